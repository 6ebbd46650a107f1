"""Taylor models of high order on an interval. Use them inside `balls.working`.

Theorem (Lagrange): let f be analytic on an interval X around c. Let P(x - c) have the Taylor
coefficients of f at c below the order n, and at that order a ball that holds the coefficient at
every point of X. Then for each x in X and k ≤ n, some polynomial within P's balls has the same k-th
derivative at x as f. So P encloses the derivatives too.

Terms that cancel do so in the coefficients at c, which are as exact as the precision. Only the last
one suffers from the width of X, and it is multiplied by (x - c)ⁿ.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb, arb_poly, arb_series, ctx

from ...arithmetic.balls import from_bounds, to_bounds, working
from ...arithmetic.interval import Interval, _wrap
from ..tapes.constants import Constants
from .evaluation import Series
from .functions import listed
from .operations import PIECEWISE, RING, apply, branch
from .quadratics import Quadratic

_KINKS = ("abs", "min", "max")
_MOST_KINKS = 3  # that are taken case by case, on one interval
# The order doubles until the remainder is lost in rounding errors, or is this share of the rest.
_FIRST_ORDER, _NEGLIGIBLE = 10, 2.0**-60
# An interval that is wider than this, for its size, starts at twice the first order.
_NARROW = 2.0**-12
_SHORT = 3  # terms of a factor, as in Horner's scheme


class Model(NamedTuple):
    """`polynomial` is the theorem's P, and X is within `radius` of `centre`."""

    polynomial: arb_poly
    order: int
    centre: arb
    radius: arb

    def around(self, middle: arb, radius: arb) -> arb_poly:
        """In t, where x = middle + radius·t. It holds where that is in X."""
        return self.polynomial(arb_poly([middle - self.centre, radius]))

    def range(self, derivative: int = 0) -> Interval:
        polynomial = self.polynomial
        for _ in range(derivative):
            polynomial = polynomial.derivative()
        whole = Quadratic.of(polynomial(arb_poly([0, self.radius])))
        return between(whole.lowest, whole.highest)

    def terms(self) -> list[arb]:
        """Each at its largest. The last is the remainder."""
        return listed(self.around(self.centre, self.radius), self.order + 1)

    def is_sharp(self) -> bool:
        """Whether a higher order would gain little."""
        *terms, remainder = self.terms()
        allowed = sum(term.rad() + abs(term) * _NEGLIGIBLE for term in terms[1:]) + terms[0].rad()
        return not remainder.rad() > allowed.upper()


class Case(NamedTuple):
    """One choice of branches at the kinks. Each point of the interval is in some case.

    Where none of the `conditions` is negative, each root is what its row says: the function of a
    `Model`, or else undefined or within an `Interval`.
    """

    rows: list[Model | Interval]
    conditions: list[Model]


def between(lo: arb, hi: arb) -> Interval:
    """From the lower end of one ball to the upper end of another."""
    return _wrap((to_bounds(lo, ctx.prec)[0], to_bounds(hi, ctx.prec)[1]))


def cases(series: Series, box: Sequence[Interval]) -> list[Case]:
    """On a bounded box, at an order that suits it."""
    side = box[series.variable]
    order = _FIRST_ORDER * (1 if side.width <= _NARROW * side.mag else 2)
    most = 40 if ctx.prec < 512 else 80
    while True:
        found = cases_of_order(series, box, order)
        models = (row for case in found for row in case.rows if isinstance(row, Model))
        if order >= most or all(model.is_sharp() for model in models):
            return found
        order *= 2


def cases_of_order(series: Series, box: Sequence[Interval], order: int) -> list[Case]:
    with working(ctx.prec, order + 1):
        return _Sweep(series, [from_bounds(side._bounds) for side in box], order).cases()


class _Pair(NamedTuple):
    """The series of one function at the centre, and on the whole interval."""

    at: arb_series
    over: arb_series

    def __neg__(self) -> "_Pair":
        return _Pair(-self.at, -self.over)


class _Ranges(Constants):
    """The natural extension, from the ranges of the nodes that have a model."""

    def know(self, node: int, value: Interval) -> None:
        self._values[node] = value


class _Sweep:
    """Walks the graph once for each case. A node is a `_Pair`, or a ball if it is constant."""

    def __init__(self, series: Series, point: list[arb], order: int) -> None:
        self.series, self.order = series, order
        x = point[series.variable]
        self.centre, self.radius = x.mid(), x.rad()
        self._leaves: list[Any] = list(point)
        self._leaves[series.variable] = _Pair(arb_series([x.mid(), 1]), arb_series([x, 1]))
        # By the operands' identities, so that cases share work. An entry keeps its operands alive.
        self._known: dict[tuple[str, int, int], tuple[Any, ...]] = {}
        # The signs at the undecided kinks: of the cases to come, and of this one.
        self._pending: list[list[int]] = [[]]
        self._signs: list[int] = []
        self._conditions: list[Model] = []

    def cases(self) -> list[Case]:
        found = []
        while self._pending:
            self._signs, self._conditions = self._pending.pop(), []
            values = self.series.walk(self._leaves, self._operate)
            found.append(Case(self._rows(values), self._conditions))
        return found

    def _rows(self, values: dict[int, Any]) -> list[Model | Interval]:
        graph, roots = self.series.graph, self.series.roots
        ranges = _Ranges(graph, ctx.prec)
        if any(values[root] is None for root in roots):
            rough = [node for node in self.series.nodes if values[node] is None]
            for node in {side[node] for node in rough for side in (graph.left, graph.right)}:
                if node >= 0 and graph.varies[node] and values[node] is not None:
                    ranges.know(node, self._range(values[node]))
        return [
            ranges.if_defined(root) if values[root] is None else self._model(values[root])
            for root in roots
        ]

    def _range(self, value: _Pair | arb) -> Interval:
        direct = value if isinstance(value, arb) else value.over[0]
        return self._model(value).range() & between(direct, direct)

    def _model(self, value: _Pair | arb) -> Model:
        n = self.order
        terms = [value] if isinstance(value, arb) else [*listed(value.at, n), value.over[n]]
        return Model(arb_poly(terms), n, self.centre, self.radius)

    def _operate(self, name: str, a: Any, b: Any) -> Any:
        if name not in PIECEWISE:
            return self._smooth(name, a, b)
        lead = a if b is None else self._smooth("sub", a, b)
        is_constant = isinstance(lead, arb)
        found = branch(name, a, b, lead if is_constant else self._tight(lead).over[0], is_constant)
        if found is not None or name not in _KINKS or (k := len(self._conditions)) == _MOST_KINKS:
            return found
        if k == len(self._signs):
            self._pending.append([*self._signs, -1])
            self._signs.append(1)
        self._conditions.append(self._model(lead if self._signs[k] > 0 else -lead))
        return branch(name, a, b, arb(self._signs[k]), is_constant)

    def _smooth(self, name: str, a: Any, b: Any) -> Any:
        key = name, id(a), id(b)
        if key not in self._known:
            self._known[key] = self._applied(name, [a] if b is None else [a, b]), a, b
        return self._known[key][0]

    def _applied(self, name: str, operands: list[Any]) -> Any:
        lengths = [x.over.length() if isinstance(x, _Pair) else -1 for x in operands]
        if max(lengths) < 0:
            return apply(name, *operands)
        if name not in RING or (name == "mul" and min(lengths) > _SHORT):
            operands = [self._tight(x) if isinstance(x, _Pair) else x for x in operands]
        over: Any = apply(name, *(x.over if isinstance(x, _Pair) else x for x in operands))
        at: Any = apply(name, *(x.at if isinstance(x, _Pair) else x for x in operands))
        return None if at is None or over is None else _Pair(at, over)

    def _tight(self, pair: _Pair) -> _Pair:
        """The function's own model encloses its coefficients too, and knows what has cancelled."""
        if pair.over.length() <= 2 and pair.over[1].is_exact():
            return pair
        count = self.order + 1
        shifted = self._model(pair).polynomial(arb_poly([arb(0, self.radius), 1]))
        both = list(zip(listed(pair.over, count), listed(shifted, count), strict=True))
        higher = (min(each, key=arb.rad) for each in both[1:])
        return _Pair(pair.at, arb_series([arb.intersection(*both[0]), *higher]))
