"""Convexity proved by composition (Boyd and Vandenberghe 2004, chapter 3).

A node has a *shape* on a box only if the points of the box where it is defined form a convex set.
Every statement is about that set. The nodes' ranges on the box decide signs, and so monotonicity.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from math import inf
from typing import NamedTuple

from symbolic.algebra.polynomials import Expansion
from symbolic.algebra.rewriting import rebuilt
from symbolic.algebra.semidefinite import is_semidefinite
from symbolic.deadline import heed
from symbolic.exact import Rational
from symbolic.graph import Graph
from symbolic.operations import CHANGES_AT_ZERO, EVERYWHERE, ONE_SIGN, OPERATIONS
from symbolic.structure.tree_decomposition import summands
from symbolic.sums import is_rolled, slots_under, summed

Order = Rational | float
Ranges = Mapping[int, Sequence[float]]  # of all nodes under some roots, in ascending order
_Form = tuple[tuple[int, Rational], ...]  # an affine function, by variable node; -1 is the constant
_LOGARITHMS = ("log", "log2", "log10")
_HIGHER = 3  # the degree of all that is not a quadratic
_MOST_ORDER = 2**20  # so that nested powers do not make long numbers


class Shape(NamedTuple):
    """Either order says that the function f is not negative.

    With `low` ≥ 1, f^(1/low) is convex. At inf, f is zero or log f is convex. With `high` given,
    f^(1/high) is concave. At inf, log f is concave where f > 0, and that set is convex.
    """

    convex: bool = False
    concave: bool = False
    low: Order = 0
    high: Order | None = None

    @property
    def is_affine(self) -> bool:
        return self.convex and self.concave

    def times(self, sign: Rational) -> "Shape":
        return self if sign >= 0 else Shape(self.concave, self.convex)


_NONE, _AFFINE = Shape(), Shape(True, True)


def _is_long(order: Order) -> bool:
    return order < inf and max(order.as_integer_ratio()) > _MOST_ORDER


def _of_orders(low: Order, high: Order | None) -> Shape:
    low = 0 if low < 1 or _is_long(low) else low
    high = inf if high and _is_long(high) else high
    return Shape(low >= 1, high is not None and high <= 1, low, high)


def _power(base: Shape, exponent: Rational) -> Shape:
    """A positive power scales the orders, and a negative one mirrors the logarithm."""
    if not exponent or _is_long(max(exponent, -exponent)):
        return _NONE
    if exponent > 0:
        return _of_orders(base.low * exponent, None if base.high is None else base.high * exponent)
    return _of_orders(0 if base.high is None else inf, inf if base.low == inf else None)


def _product(a: Shape, b: Shape) -> Shape:
    """Logarithms add, and a weighted geometric mean of concave functions is concave."""
    high = None if a.high is None or b.high is None else a.high + b.high
    return _of_orders(inf if a.low == b.low == inf else 0, high)


def _quotient(a: Shape, b: Shape) -> Shape:
    """For p - q ≥ 1, (g^p / h^q)^(1/(p - q)) is convex, rises with g and falls with h."""
    if b.high is not None and b.high + 1 <= a.low < inf:
        return _of_orders(a.low - b.high, None)
    return _product(a, _power(b, -1))


class _Composition:
    def __init__(
        self, graph: Graph, roots: Sequence[int], ranges: Ranges, sums: Mapping[int, Shape]
    ) -> None:
        self.graph, self.ranges, self.sums = graph, ranges, sums
        self.shapes: dict[int, Shape] = {}
        self.degrees = degrees = {-1: 0}
        self._expansion = Expansion(graph)
        ops, left, right = graph.ops, graph.left, graph.right
        whole, rooted = set(roots), set()
        for node in ranges:
            degrees[node] = self._degree(node)
            if not self._is_linear(node):
                whole.update((left[node], right[node]))
            if ops[node] in ("sqrt", "pow"):
                rooted.add(left[node])
        # The products, and the sums with them, that `_together` may yet give a shape.
        hopeful: set[int] = set()
        for node, (lo, _) in ranges.items():
            heed()
            shape, sides = self._alone(node), (left[node], right[node])
            if self._is_linear(node):
                may_mend = any(side in hopeful or degrees[side] == 2 for side in sides)
            else:
                may_mend = ops[node] == "mul" and 1 in (degrees[sides[0]], degrees[sides[1]])
            if may_mend and not (shape.convex or shape.concave):
                hopeful.add(node)
            is_norm = node in rooted and degrees[node] == 2 and shape.low < 2
            if is_norm or (node in hopeful and node in whole):
                found = self._together(node, is_norm)
                shape = found if found.convex or found.concave else shape
            if lo >= 0 and shape.convex and not shape.low:
                shape = shape._replace(low=1)
            if lo >= 0 and shape.concave and (shape.high is None or shape.high > 1):
                shape = shape._replace(high=1)
            self.shapes[node] = shape

    def _degree(self, node: int) -> int:
        graph = self.graph
        op, a, b = graph.ops[node], self.degrees[graph.left[node]], self.degrees[graph.right[node]]
        if op == "var":
            return _HIGHER if node in self.sums else int(not is_rolled(graph, node))
        if op in ("add", "sub", "neg") or not (a or b) or (op == "div" and not b):
            return max(a, b)
        if op == "mul":
            return min(a + b, _HIGHER)
        return 2 if op == "pown" and a == 1 and graph.data[graph.right[node]] == 2 else _HIGHER

    def _is_linear(self, node: int) -> bool:
        """Whether `summands` looks inside it."""
        graph = self.graph
        op = graph.ops[node]
        factor = graph.left[node] if op == "mul" else graph.right[node]
        is_multiple = op in ("mul", "div") and graph.ops[factor] == "const"
        return is_multiple or op in ("add", "sub", "neg")

    def _sign(self, node: int) -> int:
        """1 if it is never negative, else -1 if it is never positive, and else 0."""
        lo, hi = self.ranges[node]
        return 1 if lo >= 0 or self.shapes[node].low else -1 if hi <= 0 else 0

    def _size(self, node: int) -> Shape:
        """The shape of the absolute value."""
        shape, sign = self.shapes[node], self._sign(node)
        if sign > 0:
            return shape
        if sign < 0:
            return _of_orders(int(shape.concave), 1 if shape.convex else None)
        return _of_orders(int(shape.is_affine), None)

    def _alone(self, node: int) -> Shape:
        """From the shapes of the operands."""
        graph, shapes, degrees = self.graph, self.shapes, self.degrees
        op, a, b = graph.ops[node], graph.left[node], graph.right[node]
        if node in self.sums:
            return self.sums[node]
        if not degrees[node]:
            return Shape(True, True, inf, 0) if self.ranges[node][0] >= 0 else _AFFINE
        if degrees[node] == 1:
            return _AFFINE
        if b < 0:
            return self._function(node)
        p, q = shapes[a], shapes[b]
        if op in ("add", "sub"):  # the order by Minkowski's inequality, or by Hölder's at inf
            q = q.times(1 if op == "add" else -1)
            return Shape(p.convex and q.convex, p.concave and q.concave, min(p.low, q.low))
        if op == "max":
            return Shape(p.convex and q.convex, False, min(p.low, q.low))
        if op == "min":
            return Shape(False, p.concave and q.concave)
        if op in ("mul", "div"):
            if not degrees[b] or (op == "mul" and not degrees[a]):
                factor, shape = (a, q) if degrees[b] else (b, p)
                sign = self._sign(factor)
                return shape.times(sign) if sign else _AFFINE if shape.is_affine else _NONE
            sign, combined = self._sign(a) * self._sign(b), _product if op == "mul" else _quotient
            first = self._size(a) if degrees[a] else _of_orders(inf, 0)
            return combined(first, self._size(b)).times(sign) if sign else _NONE
        if op == "pown":
            sign = self._sign(a) if graph.data[b] % 2 else 1
            return _power(self._size(a), graph.data[b]).times(sign) if sign else _NONE
        if op == "pow" and graph.ops[b] == "const":
            return _power(_where_not_negative(p), graph.data[b])
        if op == "pow" and not degrees[a]:
            lo, hi = self.ranges[a]
            return _exponential(q if lo >= 1 else q.times(-1) if lo > 0 and hi <= 1 else _NONE)
        return _NONE

    def _function(self, node: int) -> Shape:
        op, a = self.graph.ops[node], self.graph.left[node]
        inner = self.shapes[a]
        if op == "neg":
            return inner.times(-1)
        if op == "abs":
            return self._size(a)
        if op == "sqrt":
            return _power(_where_not_negative(inner), Fraction(1, 2))
        if op == "exp":
            return _exponential(inner)
        if op == "cosh":
            return _of_orders(inf if self._size(a).convex else 0, None)
        if op in _LOGARITHMS:
            is_concave = inner.concave or inner.high is not None
            return Shape(inner.low == inf, is_concave or (not inner.convex and self._is_tail(a)))
        if op == "log1p" and inner.low == inf:
            return Shape(True)
        # A rising function keeps its own bend on an operand that bends the same way.
        record = OPERATIONS[op]
        bend, domain = record.bend, record.domain
        if record.curvature is CHANGES_AT_ZERO:
            bend *= self._sign(a)
        elif record.curvature is not ONE_SIGN:
            lo, hi = self.ranges[node]
            bend *= 1 if lo >= 0 else -1 if hi <= 0 else 0
        keeps_domain = domain is EVERYWHERE or (domain.is_ray and bend < 0)
        agrees = record.rising and keeps_domain and inner.times(bend).convex
        if bend and (agrees or (inner.is_affine and domain.is_interval)):
            return Shape(True).times(bend)
        return _NONE

    def _is_tail(self, node: int) -> bool:
        """Whether it is c·(1 ± erf(u)) or c·(1 ± tanh(u)), for c > 0 and an affine u.

        The first may be written with erfc. Each is an integral of a log-concave density, and so
        log-concave (Prékopa 1973).
        """
        graph, constant, others = self.graph, 0, []
        for term, weight in summands(graph, node).items():
            if graph.ops[term] == "const":
                constant += weight * graph.data[term]
            else:
                others.append((term, weight))
        if len(others) != 1 or graph.ops[others[0][0]] not in ("erf", "erfc", "tanh"):
            return False
        ((term, weight),) = others
        middle = constant + weight if graph.ops[term] == "erfc" else constant
        return middle == max(weight, -weight) > 0 and self.degrees[graph.left[term]] == 1

    def _together(self, node: int, is_norm: bool) -> Shape:
        """Of a sum whose quadratic terms, or entropies, have a shape only when taken together."""
        convex = concave = is_polynomial = True
        form: dict[tuple[int, int], Rational] = defaultdict(int)
        logarithms: dict[tuple[_Form, str], dict[int, Rational]] = defaultdict(dict)
        for term, weight in summands(self.graph, node).items():
            if (quadratic := self._quadratic(term)) is not None:
                for pair, coefficient in quadratic.items():
                    form[pair] += weight * coefficient
                continue
            is_polynomial = False
            if not self._entropy(term, weight, logarithms):
                shape = self.shapes.get(term, _NONE).times(weight)
                convex, concave = convex and shape.convex, concave and shape.concave
            if not (convex or concave):
                return _NONE
        for (factor, _), weights in logarithms.items():
            shape = self._relative_entropy(factor, weights)
            convex, concave = convex and shape.convex, concave and shape.concave
        # With 1 as a further variable, a semidefinite form is the square of an affine map's norm.
        if is_norm and is_polynomial and is_semidefinite(form):
            return Shape(True, False, 2)
        form = {pair: c for pair, c in form.items() if c and pair[0] >= 0}
        return Shape(
            convex and is_semidefinite(form),
            concave and is_semidefinite({pair: -c for pair, c in form.items()}),
        )

    def _quadratic(self, node: int) -> dict[tuple[int, int], Rational] | None:
        """Rational coefficients, by pairs of variables' nodes in which -1 stands for 1."""
        if self.degrees[node] > 2:
            return None
        found, ops = {}, self.graph.ops
        for monomial, coefficient in self._expansion.polynomial(node).items():
            if any(ops[atom] != "var" or self.degrees[atom] != 1 for atom, _ in monomial):
                return None
            *_, i, j = -1, -1, *(atom for atom, power in monomial for _ in range(power))
            found[i, j] = coefficient
        return found

    def _affine(self, node: int) -> tuple[Rational, _Form] | None:
        """As a multiple of a form whose last coefficient is 1."""
        found = self._quadratic(node) if self.degrees[node] == 1 else None
        if not (terms := sorted((j, c) for (_, j), c in (found or {}).items() if c)):
            return None
        return terms[-1][1], tuple((j, Fraction(c) / terms[-1][1]) for j, c in terms)

    def _entropy(
        self, term: int, weight: Rational, found: dict[tuple[_Form, str], dict[int, Rational]]
    ) -> bool:
        """Enter an affine function times a sum of logarithms, with quotients taken apart."""
        graph, degrees = self.graph, self.degrees
        if graph.ops[term] == "xlogx" and (affine := self._affine(u := graph.left[term])):
            weights = found[affine[1], "log"]
            weights[u] = weights.get(u, 0) + weight * affine[0]
            return True
        if graph.ops[term] != "mul":
            return False
        a, b = sorted((graph.left[term], graph.right[term]), key=degrees.__getitem__)
        if (affine := self._affine(a)) is None:
            return False
        parts = {part: w for part, w in summands(graph, b).items() if degrees[part]}
        if any(graph.ops[part] not in _LOGARITHMS for part in parts):
            return False
        for part, share in parts.items():
            weights = found[affine[1], graph.ops[part]]
            inside = graph.left[part]
            above, below, factors = graph.left[inside], graph.right[inside], [(inside, 1)]
            if graph.ops[inside] == "div" and self._sign(above) == self._sign(below) == 1:
                factors = [(above, 1), (below, -1)]
            for factor, power in factors:
                if degrees[factor]:
                    weights[factor] = weights.get(factor, 0) + weight * affine[0] * share * power
        return True

    def _relative_entropy(self, form: _Form, weights: dict[int, Rational]) -> Shape:
        """Of u·Σ w·log v. For u > 0, u·log u is convex, and so is u·log(u/v) if v is concave."""
        signs, own, others = set(), Fraction(0), []
        for operand, weight in weights.items():
            if (affine := self._affine(operand)) and affine[1] == form:
                signs.add(1 if affine[0] > 0 else -1)
                own += weight
            elif self.shapes[operand].concave:
                others.append(weight)
            else:
                return _NONE
        if len(signs) != 1:
            return _NONE
        # The shares of u·log u and of each u·log(u/v).
        shares = [own + sum(others), *(-weight for weight in others)]
        return Shape(min(shares) >= 0, max(shares) <= 0).times(signs.pop())


def _where_not_negative(shape: Shape) -> Shape:
    """A concave function is not negative on a convex set, and a fractional power needs no more."""
    if shape.concave and shape.high is None:
        return _of_orders(max(shape.low, int(shape.convex)), 1)
    return shape


def _exponential(shape: Shape) -> Shape:
    return _of_orders(inf if shape.convex else 0, inf if shape.concave else None)


def shapes(
    graph: Graph, roots: Sequence[int], enclose: Callable[[list[int]], list[list[float]]]
) -> list[Shape]:
    """`enclose` gives the ranges of nodes on the box; for the parts of a term, over all its rows.

    A column of data is a constant with a range, and a sum over data has the shape that sums keep.
    """

    def composed(own: Sequence[int], sums: Mapping[int, Shape]) -> list[Shape]:
        nodes = graph.reachable(own)
        ranges = dict(zip(nodes, enclose(nodes), strict=True))
        found = _Composition(graph, own, ranges, sums).shapes
        return [found[root] for root in own]

    sums = {
        node: composed([each.term], {})[0]._replace(high=None)
        for node, each in slots_under(graph, roots).items()
    }
    return composed(roots, sums)


def recast(graph: Graph, root: int) -> int:
    """The same function wherever the formula is defined, written so that more shapes show.

    Terms of weight zero go, and so do branches that agree and the shift in a log-sum-exp. Under a
    logarithm, 1 - a/(a + b) becomes b/(a + b).
    """
    sums = {
        node: summed(graph, _recast(graph, each.term, {}), each.rows)
        for node, each in slots_under(graph, [root]).items()
    }
    return _recast(graph, root, sums)


def _unshifted(graph: Graph, shift: int, logarithm: int) -> int | None:
    """m + log Σ exp(a - m) as log Σ exp(a). If m is the greatest a, the sum is from 1 to the number
    of terms, so a clip outside that range does nothing.
    """
    ops, left, right = graph.ops, graph.left, graph.right
    if ops[shift] != "max" or ops[logarithm] != "log":
        return None
    inside, clips = left[logarithm], []
    while ops[inside] in ("min", "max") and ops[left[inside]] == "const":
        clips.append((ops[inside], graph.data[left[inside]]))
        inside = right[inside]
    weights = summands(graph, inside)
    exponents = [left[term] if ops[term] == "exp" else term for term in weights]
    if any(ops[e] != "sub" or right[e] != shift or e in weights for e in exponents):
        return None
    operands = {left[exponent] for exponent in exponents}
    if clips:
        nodes = {shift}
        for node in reversed(graph.reachable([shift])):
            if node in nodes and node not in operands and ops[node] == "max":
                nodes = nodes - {node} | {left[node], right[node]}
        most = sum(weights.values())
        is_idle = all(end <= 1 if op == "max" else end >= most for op, end in clips)
        if not (is_idle and nodes == operands and min(weights.values()) >= 1):
            return None

    def replace(node: int, _: dict[int, int]) -> int | None:
        return graph.apply("exp", left[left[node]]) if node in weights else None

    return graph.apply("log", rebuilt(graph, inside, replace))


def _recast(graph: Graph, root: int, sums: Mapping[int, int]) -> int:
    ops, left, right = graph.ops, graph.left, graph.right
    zero, one = graph.constant(0), graph.constant(1)

    def replace(node: int, copies: dict[int, int]) -> int | None:
        op, inside = ops[node], copies[left[node]]
        if node in sums:
            return sums[node]
        if op == "mul" and inside == zero:
            return zero
        if op == "join" and right[inside] == right[copies[right[node]]]:
            return right[inside] if ops[inside] == ops[copies[right[node]]] == "when" else None
        if op == "add":
            sides = inside, copies[right[node]]
            return _unshifted(graph, *sides) or _unshifted(graph, *sides[::-1])
        if op == "log1p" and ops[inside] == "neg":
            op, whole, share = "log", one, left[inside]
        elif op in _LOGARITHMS and ops[inside] == "sub":
            whole, share = left[inside], right[inside]
        else:
            return None
        if whole != one or not graph.varies[share]:
            return None
        if ops[share] == "div":
            above, below = left[share], right[share]
        elif ops[share] == "pown" and graph.data[right[share]] == -1:
            above, below = one, left[share]
        else:
            return None
        if ops[below] != "add" or above not in (left[below], right[below]):
            return None
        other = right[below] if above == left[below] else left[below]
        return graph.apply(op, graph.apply("div", other, below))

    return rebuilt(graph, root, replace)
