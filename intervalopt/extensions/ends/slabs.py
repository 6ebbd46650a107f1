"""Lower bounds on slabs along a singular face or an infinite side, by the expansions of `ends`.

The largest parts of the formula that lack the slab's variable are its *coefficients*. A bound holds
wherever those lie in given ranges, so one expansion serves many boxes. Only that step loads Arb.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from mpmath.libmp import fninf, from_float

from symbolic import Graph, InputError
from symbolic.algebra.rewriting import rebuilt
from symbolic.algebra.substitution import simplest_rational, substituted

from ...arithmetic.multiprecision.conversion import raw_to_floats
from ..tapes.constants import Constants
from ..tapes.formula import Formula
from ..tapes.regularity import Regularity

if TYPE_CHECKING:
    from .approach import Approach

Ranges = tuple[tuple[float, float], ...]
Bounds = Sequence[tuple[int | float, int | float]]  # constant nodes, or infinities

_WORK = 0.03  # a share of what an expansion may usually spend
_OVERHEAD = 100  # of one bound, in products of coefficients
_FAR = 2.0**20
_BRANCHING = ("when", "lt", "le")  # no variable can stand for these
_HALVINGS = (2, 4, 8, 16, 32, 48, 128, 320, 1000)
_MOST_VARIABLES = 8  # of one box that are examined


class End(NamedTuple):
    variable: int
    place: int | float  # a constant node, or an infinity
    sides: tuple[int, ...]  # 1 if the region goes on above the place, and -1 if below


def floats_around(formula: Formula, place: int | float) -> tuple[float, float]:
    if isinstance(place, float):
        return place, place
    return formula.constants.floats(place) or (-math.inf, math.inf)


def frozen(ends: np.ndarray) -> Ranges:
    return tuple(map(tuple, ends.T.tolist()))


def rungs(formula: Formula, end: End) -> list[tuple[int, tuple[float, float]]]:
    """Ever more halvings for `Along.least`, each with floats between which its bound holds."""
    below, above = floats_around(formula, end.place)
    if isinstance(end.place, float):
        return [(k, (2.0**k, below) if below > 0 else (below, -(2.0**k))) for k in _HALVINGS]
    found = []
    for k in _HALVINGS:  # a side that is left out lies outside the region
        lo = math.nextafter(above - 2.0**-k, math.inf) if -1 in end.sides else -math.inf
        hi = math.nextafter(below + 2.0**-k, -math.inf) if 1 in end.sides else math.inf
        found += [(k, (lo, hi))] * (lo < below and above < hi)
    return found


def ends_of(
    formula: Formula,
    outer: np.ndarray,
    bounds: Bounds,
    box: np.ndarray,
    centre: np.ndarray,
) -> Iterator[End]:
    """The infinite ends that a box is far towards, and the poles that are found on planes through
    it, at a bound or at a simple number. `outer` is around the exact `bounds`.
    """
    formula = formula.unconstrained
    rough = ~_regularity(formula, box).lipschitz[:, 0] | (np.abs(box).max(axis=0) > _FAR)
    for i in np.flatnonzero(rough)[:_MOST_VARIABLES].tolist():
        (lo, hi), (first, last) = box[:, i].tolist(), outer[:, i].tolist()
        if last == math.inf and hi > _FAR:
            yield End(i, math.inf, (-1,))
        if first == -math.inf and lo < -_FAR:
            yield End(i, -math.inf, (1,))
        for place in dict.fromkeys(_simple_places(formula.graph, bounds[i], lo, hi)):
            plane = centre.copy()
            plane[:, i] = below, above = floats_around(formula, place)
            if below > hi or above < lo or (found := _regularity(formula, plane)).lipschitz[i, 0]:
                continue
            sides = [
                side for side, end in zip((-1, 1), bounds[i], strict=True) if not _is(end, place)
            ]
            if sides and not found.defined[0]:
                yield End(i, place, tuple(sides))


def _is(end: int | float, node: int) -> bool:
    return isinstance(end, int) and end == node


def _simple_places(
    graph: Graph, bounds: tuple[int | float, int | float], lo: float, hi: float
) -> Iterator[int]:
    yield from (end for end in bounds if isinstance(end, int))
    lo, hi = max(lo, -_FAR), min(hi, _FAR)
    if lo <= hi:
        yield graph.constant(simplest_rational(lo, hi))
        slack = 4 * math.ulp(max(-lo, hi))
        times = simplest_rational((lo - slack) / math.pi, (hi + slack) / math.pi)
        yield graph.apply("mul", graph.constant(times), graph.pi())


def _regularity(formula: Formula, box: np.ndarray) -> Regularity:
    return Regularity(formula.value(box[:, :, None])[:, -1].view(np.int64), formula.variables)


class Along:
    """A formula as a function of one variable, now number 0, and of its coefficients."""

    def __init__(self, formula: Formula, variable: int) -> None:
        graph = formula.graph
        root = rebuilt(graph, formula.root, partial(_power_of_factors, graph))
        depends, coefficients = {-1: False}, dict[int, int]()
        for node in graph.reachable([root]):
            op, parts = graph.ops[node], (graph.left[node], graph.right[node])
            is_own = op in _BRANCHING or (op == "var" and graph.data[node] == variable)
            depends[node] = is_own or any(depends[part] for part in parts)
            for part in parts if depends[node] else [node] * (node == root):
                if part >= 0 and graph.varies[part] and not depends[part]:
                    coefficients.setdefault(part, len(coefficients) + 1)

        numbers = {graph.variable(variable): 0, **coefficients}
        root = rebuilt(
            graph, root, lambda node, _: graph.variable(numbers[node]) if node in numbers else None
        )
        self._tape = formula.tape(list(coefficients)) if coefficients else None
        self._formula = Formula(formula.constants, root, len(numbers))

    def coefficients(self, ends: np.ndarray) -> np.ndarray:
        """Their ends on boxes."""
        return self._tape(ends) if self._tape else np.empty((2, 0, ends.shape[2]))

    def least(self, end: End, ranges: Ranges, halvings: int) -> tuple[float, float]:
        """A lower bound where the formula is defined, its coefficients are in `ranges`, and the
        variable is within 2^-halvings of the place on its sides, or beyond 2^halvings. Then the
        work that it took.
        """
        found = [self._beside(end.place, side, ranges, halvings) for side in end.sides]
        if isinstance(end.place, int):
            found.append((self._formula.derived(_on_plane, end.place, ranges), 0))
        return min(found)[0], _OVERHEAD + sum(spent for _, spent in found)

    def _beside(
        self, place: int | float, side: int, ranges: Ranges, halvings: int
    ) -> tuple[float, float]:
        """Theorem: if the formula is Lipschitz along a coefficient, with a slope that is never
        negative, then it is least with that at its lower end. Likewise for the upper one.
        """
        formula, (lo, hi) = self._formula, floats_around(self._formula, place)
        if isinstance(place, float):
            stretch = sorted((place, -side * 2.0**halvings))
        elif side > 0:
            stretch = [lo, math.nextafter(hi + 2.0**-halvings, math.inf)]
        else:
            stretch = [math.nextafter(lo - 2.0**-halvings, -math.inf), hi]
        box = np.array([stretch, *ranges]).T
        if (natural := _natural(formula, box)) == math.inf:
            return natural, 0
        if ranges:
            slopes = formula.gradient(box[:, :, None])[:, :, 0]
            lipschitz = _regularity(formula, box).lipschitz[:, 0]
            rising, falling = lipschitz & (slopes[0] >= 0), lipschitz & (slopes[1] <= 0)
            box = np.where(rising, box[0], np.where(falling, box[1], box))
        if not np.isfinite(box[:, 1:]).all():
            return natural, 0
        approach = _approach(formula, place, side, 0, box)
        found = approach.range(Fraction(1, 2**halvings))
        return max(natural, raw_to_floats(found[0])[0]) if found else natural, approach.spent


class Work:
    """What may still be spent, in products of coefficients. A bound is charged once, whether or not
    an earlier run or another thread has left it in the cache, so that runs repeat.
    """

    def __init__(self, left: float) -> None:
        self.left, self._paid = left, dict[Hashable, float]()

    def least(self, formula: Formula, end: End, ranges: Ranges, halvings: int) -> float:
        """As `Along.least`, or -∞ if nothing is left."""
        key = formula, end, ranges, halvings
        if key not in self._paid and self.left > 0:
            self._paid[key], spent = formula.derived(_least, end, ranges, halvings)
            self.left -= spent
        return self._paid.get(key, -math.inf)


def _least(formula: Formula, end: End, ranges: Ranges, halvings: int) -> tuple[float, float]:
    return formula.derived(Along, end.variable).least(end, ranges, halvings)


def _power_of_factors(graph: Graph, node: int, copies: dict[int, int]) -> int | None:
    """(a/x)² as a²/x², whose coefficient has a sign. Likewise for products and higher powers."""
    base, n = copies[graph.left[node]], graph.right[node]
    if graph.ops[node] != "pown" or graph.data[n] < 1 or graph.ops[base] not in ("mul", "div"):
        return None
    powers = (graph.apply("pown", side[base], n) for side in (graph.left, graph.right))
    return graph.apply(graph.ops[base], *powers)


def _natural(formula: Formula, box: np.ndarray) -> float:
    lower = float(formula.value(box[:, :, None])[0, 0, 0])
    return math.inf if math.isnan(lower) else lower


def _on_plane(formula: Formula, place: int, ranges: Ranges) -> float:
    try:
        root = substituted(formula.graph, formula.root, {0: place})
        plane = Formula(Constants(formula.graph), root, formula.variables)
    except InputError:
        return -math.inf
    return _natural(plane, np.array([(0.0, 0.0), *ranges]).T)


def _approach(
    formula: Formula, place: int | float, side: int, variable: int, box: np.ndarray
) -> "Approach":
    from .approach import Approach

    others = {i: (from_float(lo), from_float(hi)) for i, (lo, hi) in enumerate(box.T.tolist())}
    del others[variable]
    return Approach(formula.graph, formula.root, place, side, variable, others, _WORK)


def plunges(formula: Formula, end: End, side: int, point: np.ndarray) -> bool:
    """Whether the limit is proved to be -∞, with the other variables in the box `point`."""
    return _approach(formula, end.place, side, end.variable, point).limit() == (fninf, fninf)
