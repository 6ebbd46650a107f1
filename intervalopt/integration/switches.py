"""Kinks and jumps.

A *switch* is an operation such as abs, max or floor. It chooses among analytic formulas by a
*test*, such as its operand, and changes its choice only where the test crosses a *level*. On a
piece inside which the test is analytic and stays off the levels, the chosen formula can replace the
switch. Neither the value nor the domain changes there, except perhaps at the piece's ends.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb, ctx

import symbolic
from symbolic import Graph
from symbolic.algebra.rewriting import rebuilt
from symbolic.algebra.substitution import substituted
from symbolic.deadline import heed

from ..arithmetic.balls import working
from ..extensions.ends.approach import Approach
from .analytic import Analytic
from .points import Point, Points

_AT_ZERO = frozenset({"abs", "sign", "min", "max", "lt", "le"})
_AT_INTEGERS = frozenset({"floor", "ceil"})
_SWITCHES = _AT_ZERO | _AT_INTEGERS


class Crossing(NamedTuple):
    """Near a place where a test meets a level. It only advises where to cut."""

    test: int
    level: int
    others: int = 0  # the further levels that it crosses


def replaced(graph: Graph, root: int, choices: Mapping[int, int]) -> int:
    """With other nodes in the place of some, and without the branches that are then not taken."""

    def replace(node: int, copies: dict[int, int]) -> int | None:
        if node in choices:
            return copies.get(choices[node], choices[node])
        name, a, b = graph.ops[node], copies[graph.left[node]], copies[graph.right[node]]
        if name == "join":
            taken = (graph.right[side] for side in (a, b) if graph.left[side] == graph.constant(1))
            return next(taken, None)
        if name == "pow" and graph.varies[graph.right[node]] and not graph.varies[b]:
            # A constant exponent could take a negative base. The factor 1^x keeps it varying.
            one = graph.apply("pow", graph.constant(1), graph.variable(0))
            return graph.apply("pow", a, graph.apply("mul", b, one))
        return None

    return rebuilt(graph, root, replace)


class Switches:
    """Points are values of variable 0."""

    def __init__(self, analytic: Analytic, points: Points) -> None:
        self._analytic, self._points, self._graph = analytic, points, analytic.graph
        self._innermost: dict[int, list[tuple[int, int]]] = {}
        self._slopes: dict[int, int] = {}
        self._replaced: dict[tuple, int] = {}
        self._leaves: dict[tuple[int, int, int, int], bool] = {}

    def innermost(self, root: int) -> list[tuple[int, int]]:
        """The switches that have none below them, each with its test."""
        if root not in self._innermost:
            graph, above, found = self._graph, set(), []
            for node in graph.reachable([root]):
                a, b = graph.left[node], graph.right[node]
                if a in above or b in above:
                    above.add(node)
                elif graph.ops[node] in _SWITCHES and graph.varies[node]:
                    above.add(node)
                    found.append((node, a if b < 0 else graph.apply("sub", a, b)))
            self._innermost[root] = found
        return self._innermost[root]

    def resolved(self, root: int, lo: Point, hi: Point) -> tuple[int, Crossing | None]:
        """The formula without the switches that are decided between two finite points.

        With it comes a crossing of a monotone test, if one is seen.
        """
        while True:
            choices, crossings = {}, []
            for node, test in self.innermost(root):
                heed()
                found = self._level_below(test, self._graph.ops[node] in _AT_INTEGERS, lo, hi)
                if isinstance(found, Crossing):
                    crossings.append(found)
                elif found is not None:
                    choices[node] = self._choice(node, found)
            if not choices:
                return root, crossings[len(crossings) // 2] if crossings else None
            root = self._with(root, choices)

    def resolved_on(self, root: int, box: Sequence[acb]) -> int:
        """Without the switches whose tests stay off the levels on a real box, in any variables."""
        while True:
            choices = {}
            for node, test in self.innermost(root):
                values = self._analytic.function(test)(box).real
                is_step = self._graph.ops[node] in _AT_INTEGERS
                if (found := _between_levels(values, values, is_step, strictly=True)) is not None:
                    choices[node] = self._choice(node, found)
            if not choices:
                return root
            root = self._with(root, choices)

    def _with(self, root: int, choices: dict[int, int]) -> int:
        if (key := (root, *choices.items())) not in self._replaced:
            self._replaced[key] = replaced(self._graph, root, choices)
        return self._replaced[key]

    def cuts(self, crossing: Crossing, lo: Point, hi: Point) -> list[Point]:
        """The crossing itself if it has a name, or else points close to it on both sides.

        They are proved to lie in order, strictly between the ends. There may be none.
        """
        test, level, _ = crossing
        first, last = self._points.ball(lo), self._points.ball(hi)
        whole = first.union(last)
        around = whole
        for _ in range(ctx.prec):  # interval Newton, which at least halves a monotone bracket
            heed()
            middle = around.mid()
            gap, slope = self._at(test, middle) - level, self._at(self._slope(test), around)
            step = middle - gap / slope
            if not (step.is_finite() and step.overlaps(around)):
                break
            before, around = around.rad(), around.intersection(step)
            if not around.rad() < before * 0.9:
                break
        middle, radius = around.mid(), 64 * around.rad() + abs(whole).upper() / 2 ** (ctx.prec - 8)
        below, above = (middle - radius).mid(), (middle + radius).mid()
        if first < below and above < last:
            for name in self._points.names(below, above):
                if self._seems_level(test, level, name):
                    return [self._points.of(name)]
        return [cut for cut in (below, above) if first < cut < last] if below < above else []

    def _at(self, node: int, x: arb) -> arb:
        return self._analytic.function(node)([acb(x)]).real

    def _slope(self, test: int) -> int:
        if test not in self._slopes:
            (self._slopes[test],) = symbolic.gradient(self._graph, test, 1)
        return self._slopes[test]

    def _seems_level(self, test: int, level: int, place: Point) -> bool:
        with working(4 * ctx.prec):
            return self._at(test, self._points.ball(place)).contains(level)

    def _leaves_level(self, test: int, level: int, end: Point, side: int, sign: int) -> bool:
        """Whether test - level is proved to have this sign just inside an end.

        It must be known to move that way, strictly, as one goes from the end to that side.
        """
        graph, place = self._graph, self._points.node(end)
        if (key := (test, level, place, side)) not in self._leaves:
            gap = graph.apply("sub", test, graph.constant(level))
            is_proved = False
            with suppress(symbolic.InputError):  # a number grew too long
                is_proved = substituted(graph, gap, {0: place}) == graph.constant(0)
            if not is_proved and isinstance(end, int):
                found = Approach(graph, gap, place, side).sign(Fraction(1, 2**64))
                is_proved = found is not None and found.sign == sign
            self._leaves[key] = is_proved
        return self._leaves[key]

    def _level_below(self, test: int, is_step: bool, lo: Point, hi: Point) -> int | Crossing | None:
        """The k for which the test is in (k, k + 1) strictly between the points, if that is proved.

        If the only level is zero, it is -1 for a negative test and 0 for a positive one.
        """
        whole = self._points.ball(lo).union(self._points.ball(hi))
        values = self._at(test, whole)
        if not values.is_finite():
            return None
        if (found := _between_levels(values, values, is_step, strictly=True)) is not None:
            return found
        if not abs(slope := self._at(self._slope(test), whole)) > 0:
            return None
        # A strictly monotone test stays strictly between its values at the ends.
        ends = []
        for toward, (end, side) in zip(
            (1, -1), [(lo, 1), (hi, -1)][:: 1 if slope > 0 else -1], strict=True
        ):
            value = self._at(test, self._points.ball(end))
            if not value.is_finite() or (is_step and not abs(value) < 2**ctx.prec):
                return None
            level = _floor(value.upper()) if is_step else 0
            is_tie = value.contains(level) and not value.is_exact()
            if is_tie and self._leaves_level(test, level, end, side, toward):
                value = arb(level)
            ends.append(value)
        if (found := _between_levels(ends[0], ends[1], is_step, strictly=False)) is not None:
            return found
        if not is_step:
            return Crossing(test, 0)
        least, most = _floor(ends[0].lower()) + 1, -_floor(-ends[1].upper()) - 1
        return Crossing(test, (least + most) // 2, most - least)

    def _choice(self, node: int, below: int) -> int:
        graph = self._graph
        name, a, b = graph.ops[node], graph.left[node], graph.right[node]
        is_negative = below < 0
        if name == "abs":
            return graph.apply("neg", a) if is_negative else a
        if name in ("min", "max"):
            return a if is_negative == (name == "min") else b
        values = {"floor": below, "ceil": below + 1, "sign": -1 if is_negative else 1}
        return graph.constant(values.get(name, int(is_negative)))


def _floor(x: arb) -> int:
    """Of a ball of radius zero."""
    mantissa, exponent = map(int, x.man_exp())
    return mantissa << exponent if exponent >= 0 else mantissa >> min(-exponent, 2**31)


def _between_levels(least: arb, most: arb, is_step: bool, strictly: bool) -> int | None:
    def precedes(a: arb | int, b: arb | int) -> bool:
        return a < b if strictly else a <= b

    if not is_step:
        return 0 if precedes(0, least) else -1 if precedes(most, 0) else None
    if not abs(least) < 2**ctx.prec:
        return None
    level = _floor(least.lower())
    return level if precedes(level, least) and precedes(most, level + 1) else None
