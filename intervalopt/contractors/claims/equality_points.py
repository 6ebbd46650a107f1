"""Prove that a formula is not negative around a point at which it is zero, or nearly.

No enclosure of the values can show that, however small the box. The signs of derivatives can,
together with the exact value at the point p. On a box X around p:

1. If f's enclosure on X is not negative, neither is f.
2. Let f be continuous, and differentiable along x[i] but for isolated points of each line. If
   ∂f/∂x[i] ≥ 0 where x[i] ≥ p[i], and ≤ 0 where x[i] ≤ p[i], then f is least at x[i] = p[i]. Each
   of these signs is a claim of the same kind, and so is what remains, with one variable less.
3. If f is convex on X, and ∇f(p)·(x - p) ≥ 0 there, then f ≥ f(p).
4. A hypothesis g ≥ 0 in the one variable x[i], with g(p) ≤ 0 and g' > 0 on X, leaves only the
   points with x[i] ≥ p[i]. If it is strict, it leaves x[i] > p[i]. There f is above its value at
   x[i] = p[i], if rule 2 holds with ∂f/∂x[i] > 0 at those points.
"""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symbolic import InputError
from symbolic.algebra.substitution import simplest_rational, substituted
from symbolic.operations import WITH_EDGE
from symbolic.relations import Relation, guards

from ...arithmetic.interval import Interval
from ...extensions.tapes.constants import Constants
from ...extensions.tapes.formula import Formula
from ...extensions.tapes.regularity import Regularity
from ...linear.definite import positive_definite
from ..core.region import Region

# The boxes X that are tried together, by their reach as a share of the region's width.
_REACHES = 4.0 ** -np.arange(20)
_HIGHEST_DERIVATIVE = 9
_LARGEST = sys.float_info.max
_MORE_BITS = 2048
_MOST_STEPS = 100  # of one attempt at a proof


class Point(NamedTuple):
    """A point of the region. `faces` has -1 where it is on the lower face, 1 on the upper."""

    nodes: tuple[int, ...]
    faces: tuple[int, ...]

    def ends(self, formula: Formula) -> np.ndarray:
        return np.array([formula.constants.floats(node) for node in self.nodes]).T

    def value(self, formula: Formula) -> Interval | None:
        """Exact where it folds or cancels to zero; None unless it is proved to be defined."""
        try:
            node = substituted(formula.graph, formula.root, dict(enumerate(self.nodes)))
        except InputError:  # a constant grew too long
            return None
        value = formula.constants.enclose(node)
        if value is not None and value.lo < 0 < value.hi:
            from ...extensions.ends.zeros import is_exactly_zero  # which loads FLINT

            if is_exactly_zero(formula.graph, node):
                return Interval(0)
            return Constants(formula.graph, _MORE_BITS).enclose(node)
        return value

    def is_feasible(self, formula: Formula) -> bool:
        """Whether it is proved to meet the constraints: their guards are defined just there."""
        graph, values = formula.graph, dict(enumerate(self.nodes))
        needs: list[Relation] = []
        # With a whole number in the place of its exponent, a real power would take any base.
        for node in graph.reachable(formula.guards):
            base, exponent = graph.left[node], graph.right[node]
            if graph.ops[node] == "pow" and graph.varies[exponent]:
                needs += Relation(base, ">="), Relation(graph.apply("max", base, exponent), ">")
        try:
            nodes = [substituted(graph, n, values) for n in formula.guards + guards(graph, needs)]
        except InputError:
            return False
        enclosures = map(formula.constants.enclose, nodes)
        return all(value is not None and not value.is_empty for value in enclosures)


def simplest_point(
    formula: Formula, region: Region, bounds: Sequence[Sequence[int | float]], ends: np.ndarray
) -> Point:
    """Of one box: on the faces that it touches, or else at a constant that the variable is compared
    with, and otherwise the simplest fractions."""
    nodes, faces, marks = [], [], formula.derived(_marks)
    sides = zip(ends.T.tolist(), region.inner.T.tolist(), bounds, strict=True)
    for i, ((lo, hi), (first, last), pair) in enumerate(sides):
        face = -1 if lo <= first > -np.inf else 1 if hi >= last < np.inf else 0
        faces.append(face)
        if face:
            nodes.append(int(pair[face > 0]))
        elif near := [
            node for node, (a, b) in marks.get(i, ()) if first < a <= hi and lo <= b < last
        ]:
            nodes.append(near[0])
        else:
            lo, hi = (min(max(end, -_LARGEST), _LARGEST) for end in (lo, hi))
            nodes.append(formula.graph.constant(simplest_rational(lo, hi)))
    return Point(tuple(nodes), tuple(faces))


def _marks(formula: Formula) -> dict[int, list[tuple[int, tuple[float, float]]]]:
    """By variable, the constants such as π/2 that it is compared with, and floats around them."""
    graph, marks = formula.graph, dict[int, list[tuple[int, tuple[float, float]]]]()
    for slack in formula.root, *(slack for slack, _ in formula.constraints):
        sides = graph.left[slack], graph.right[slack]
        for x, mark in (sides, sides[::-1]) if graph.ops[slack] == "sub" else ():
            is_plain = graph.ops[x] == "var" and not graph.varies[mark]
            if is_plain and (ends := formula.constants.floats(mark)):
                marks.setdefault(graph.data[x], []).append((mark, ends))
    return marks


@np.errstate(all="ignore")
def zone(
    formula: Formula,
    region: Region,
    point: Point,
    claim: Relation,
    given: Sequence[Relation] = (),
    seems_convex: bool = False,
) -> np.ndarray | None:
    """The ends of a box around the point, in which the claim holds at all points of the region
    where it is defined and `given` hold. These are inequalities in the formula's graph."""
    ends, outer = point.ends(formula), region.outer[:, :, None]
    scale = np.minimum(outer[1] - outer[0], 16 * (1 + np.abs(ends[0, :, None])))
    boxes = np.clip(ends[:, :, None] + np.array([-scale, scale]) * _REACHES, *outer)
    ways = [
        () if fixed else tuple(way for way in (1, -1) if way != face)
        for face, fixed in zip(point.faces, region.fixed[:, 0], strict=True)
    ]
    signs = _Signs(formula, point, seems_convex)
    try:
        around, proved = signs.within(given, _Around(boxes, ways))
        if all(around.ways[i] for i in around.beyond):  # or else no point is left
            proved &= signs.holds(claim.slack, around, claim.symbol == ">")
    except InputError:
        return None
    return boxes[:, :, proved.argmax()] if proved.any() else None


class _Around(NamedTuple):
    """Boxes around the point, and for each variable the directions in which they go on from it."""

    boxes: np.ndarray
    ways: list[tuple[int, ...]]
    order: int = 0  # of the derivative in question
    beyond: frozenset[int] = frozenset()  # only points count that differ from it in each of these


class _Signs:
    def __init__(self, formula: Formula, point: Point, seems_convex: bool) -> None:
        self.seems_convex = seems_convex  # then rule 3 comes first
        self.graph, self.constants, self.count = formula.graph, formula.constants, formula.variables
        self.point, self.ends = point, point.ends(formula)
        # Higher derivatives grow fast, and count as several steps.
        self.steps, self.step_size = 0, 10 + len(formula.value)

    def within(self, given: Sequence[Relation], around: _Around) -> tuple[_Around, np.ndarray]:
        """Rule 4: what the hypotheses leave of the boxes, and on which that is proved."""
        boxes, ways, beyond = around.boxes.copy(), list(around.ways), set()
        proved = np.ones(boxes.shape[2], dtype=bool)
        for slack, symbol in given:
            if len(variables := _variables(formula := self._formula(slack))) != 1:
                continue
            if (value := self.point.value(formula)) is None or not value.hi <= 0:
                continue
            (i,), regularity = variables, _regularity(formula, around.boxes)
            lo, hi = formula.gradient(around.boxes)[:, i]
            for way, is_monotone in ((1, lo > 0), (-1, hi < 0)):
                if (
                    found := proved & is_monotone & regularity.defined & regularity.smooth[i]
                ).any():
                    proved, ways[i] = found, tuple(each for each in ways[i] if each == way)
                    boxes[int(way < 0), i] = self.ends[int(way < 0), i]
                    beyond |= {i} if symbol == ">" else set()
        return _Around(boxes, ways, 0, frozenset(beyond)), proved

    def holds(self, node: int, around: _Around, strict: bool = False) -> np.ndarray:
        """The boxes on which the node is proved not negative, or positive."""
        formula, boxes = self._formula(node), around.boxes
        self.steps += 1 + len(formula.value) // self.step_size
        lower = formula.value(boxes)[0, 0]
        proved = lower > 0 if strict else lower >= 0
        if proved[0] or self.steps > _MOST_STEPS:
            return proved
        variables = _variables(formula)
        if must_rise := not self._holds_at_point(formula, strict):
            variables = [i for i in variables if strict and i in around.beyond]
            if not (variables and self._holds_at_point(formula)):
                return proved
        if not variables:
            return np.ones_like(proved)
        regularity = _regularity(formula, boxes)
        is_first = self.seems_convex and not (must_rise or around.order)
        if is_first and (found := self._convex(formula, regularity, around)).any():
            return proved | found
        for i in variables:
            if self.steps > _MOST_STEPS:
                break
            found = self._least_at_point(formula, regularity, around, i, must_rise)
            if found.any():
                rest = substituted(self.graph, node, {i: self.point.nodes[i]})
                found &= self.holds(rest, around, strict and not must_rise)
                if found.any():
                    return proved | found
        return proved if must_rise else proved | self._convex(formula, regularity, around)

    def _formula(self, node: int) -> Formula:
        return Formula(self.constants, node, self.count)

    def _holds_at_point(self, formula: Formula, strict: bool = False) -> bool:
        value = self.point.value(formula)
        return value is not None and (value.lo > 0 if strict else value.lo >= 0)

    def _slope(self, formula: Formula, i: int, way: int) -> int:
        slope = formula.gradient_nodes[i]
        return slope if way > 0 else self.graph.apply("neg", slope)

    def _least_at_point(
        self, formula: Formula, regularity: Regularity, around: _Around, i: int, strict: bool
    ) -> np.ndarray:
        """The hypotheses of rule 2. Only a smooth formula has higher derivatives."""
        boxes, ways, order, beyond = around
        found = regularity.continuous | (not ways[i])
        smooth = regularity.smooth[i] & (order < _HIGHEST_DERIVATIVE)
        for way in ways[i]:
            half = boxes.copy()
            half[int(way < 0), i] = self.ends[int(way < 0), i]
            slope = self._slope(formula, i, way)
            inner = _Around(half, [*ways[:i], (way,), *ways[i + 1 :]], order + 1, beyond)
            rising = smooth & self.holds(slope, inner, strict) if smooth.any() else smooth
            if not regularity.smooth[i].all():
                least = self._formula(slope).value(half)[0, 0]
                direct = least > 0 if strict else least >= 0
                rising = rising | (
                    direct & (regularity.lipschitz[i] | self._few_edges(formula, half, i))
                )
            if not (found := found & rising).any():
                break
        return found

    def _few_edges(self, formula: Formula, boxes: np.ndarray, i: int) -> np.ndarray:
        """Where a formula is continuous, only a root or its like can keep it from being Lipschitz.

        Each line along x[i] meets such an edge once at most, if its operand is strictly monotone.
        """
        graph, few = self.graph, np.ones(boxes.shape[2], dtype=bool)
        for node in graph.reachable([formula.root]):
            if graph.ops[node] in WITH_EDGE:
                operand = self._formula(graph.left[node])
                lo, hi = operand.gradient(boxes)[:, i]
                monotone = _regularity(operand, boxes).smooth[i] & ((lo > 0) | (hi < 0))
                if graph.ops[node] == "pow":
                    monotone &= not graph.varies[graph.right[node]]
                few &= monotone | _regularity(self._formula(node), boxes).lipschitz[i]
        return few

    def _convex(self, formula: Formula, regularity: Regularity, around: _Around) -> np.ndarray:
        """Rule 3."""
        boxes, ways, *_ = around
        moving = [i for i in _variables(formula) if ways[i]]
        convex = np.zeros(boxes.shape[2], dtype=bool)
        if len(moving) < 2 or self.steps > _MOST_STEPS or (hessian := formula.hessian) is None:
            return convex
        slopes = (self._slope(formula, i, way) for i in moving for way in ways[i])
        if all(self._holds_at_point(self._formula(s)) for s in slopes):
            rows = np.zeros(boxes.shape[1:], dtype=bool)
            rows[moving] = True
            positive_definite(hessian.tape(boxes), *hessian.pattern, rows, convex)
        return convex & regularity.defined & regularity.smooth[moving].all(axis=0)


def _variables(formula: Formula) -> list[int]:
    return formula.graph.variables_under([formula.root])


def _regularity(formula: Formula, boxes: np.ndarray) -> Regularity:
    return Regularity(formula.value(boxes)[:, -1].view(np.int64), formula.variables)
