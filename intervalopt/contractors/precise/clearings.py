"""Stretches without a root, where no enclosure could show that: in a tail, and beside a point at
which an equation is singular, such as 0/0, an edge of the domain, a kink or a multiple root.

Theorem: there is no root where one equation has a sign other than zero, or where a condition fails
that the domain or a constraint needs. `Approach.sign` proves such a sign on a whole stretch, which
leaves out its end. That one point is examined exactly.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

from mpmath import ldexp, mpf

import symbolic
from symbolic.operations import OPERATIONS
from symbolic.relations import Relation

from ...arithmetic.interval import Interval
from ...extensions.ends.signs import holds_at, order_of, sign_at
from ...extensions.tapes.formula import System
from ..core.region import Bounds
from ..isolation.faces import bounds_in, is_within, likely_rational
from .problem import PreciseProblem, Sides, is_bounded

_MOST_FAILURES = 6  # after which no new stretch is tried, since a failure is slow
_REACH, _LEAST_REACH = Fraction(1, 4), Fraction(1, 2**4096)
_MOST_CONDITIONS = 8  # that are asked about one stretch
_MOST_ORDER, _MOST_NODES = 12, 3000  # of the derivatives that tell a multiplicity
_SIGNS = {">": (1,), ">=": (0, 1), "==": (0,)}


class Clearing(NamedTuple):
    """No other number from centre - below to centre + above is a root. None means any distance."""

    centre: int
    below: Fraction | None
    above: Fraction | None
    is_root: bool | None  # within the bounds and the constraints


class Clearings:
    """Those of one system that have been found so far. Use it at the problem's precision."""

    def __init__(self, system: System, bounds: Bounds) -> None:
        self._system, self._bounds, self._graph = system, bounds, system.graph
        self._points: dict[int, Clearing | None] = {}
        self._tails: dict[tuple[Any, ...], Fraction | None] = {}
        self._failures = _MOST_FAILURES * system.is_rolled

    def without_tails(self, sides: Sides) -> Sides:
        """The box with infinite ends cut off where that keeps every root. A side may be empty."""
        sides = list(sides)
        for i, end in ((i, end) for i in range(len(sides)) for end in (-inf, inf)):
            if sides[i].is_empty or end not in (sides[i].lo, sides[i].hi):
                continue
            others = {j: side._bounds for j, side in enumerate(sides) if j != i}
            if (key := (i, end, *others.values())) not in self._tails:
                self._tails[key] = self._reach(end, 1, i, others)
            if reach := self._tails[key]:
                last = ldexp(mpf(1), reach.denominator.bit_length() - 1)
                sides[i] &= Interval(-inf, last) if end > 0 else Interval(-last, inf)
                if sides[i].is_empty:
                    break
        return sides

    def look_in(self, problem: PreciseProblem, side: Interval) -> None:
        """Examine the likeliest singular points in a side of the only variable."""
        for centre in self._likely_points(side) if is_bounded(side) else ():
            if centre not in self._points:
                point = problem.constants.if_defined(centre)
                (value, *_), regularity = problem.functions.value([point])
                is_doubtful = value.is_empty or 0 in value
                if is_doubtful and regularity.defined[0] and regularity.smooth.all():
                    is_doubtful = 0 in problem.functions.gradient([point])[0].get(0, Interval(0))
                self._points[centre] = self._clearing(centre) if is_doubtful else None

    def narrowed(self, problem: PreciseProblem, side: Interval) -> Interval:
        """The hull of what the known clearings leave of a side."""
        for clearing, point, lo, hi in self._spans(problem):
            left = Interval.empty() if clearing.is_root is False else side & point
            left |= side & Interval(-inf, lo) if side.lo < lo else left
            left |= side & Interval(hi, inf) if side.hi > hi else left
            if (side := left).is_empty:
                break
        return side

    def only_root(
        self, problem: PreciseProblem, side: Interval
    ) -> tuple[Interval, int | None] | None:
        """A root and its multiplicity, if no other can be in the side."""
        for clearing, point, lo, hi in self._spans(problem):
            if clearing.is_root and lo <= side.lo and side.hi <= hi and not (point & side).is_empty:
                _, regularity = problem.evaluator(self._system.unconstrained).value([point])
                is_smooth = regularity.defined[0] and regularity.smooth.all()
                return point + 0, self._multiplicity(clearing.centre) if is_smooth else None
        return None

    def _multiplicity(self, root: int) -> int | None:
        """The order of the first derivative that is not zero, where the function is smooth."""
        if len(self._system.roots) > 1:
            return None
        node, last = self._system.roots[0], len(self._graph) + _MOST_NODES
        for order in range(1, _MOST_ORDER + 1):
            (node,) = symbolic.gradient(self._graph, node, 1)
            sign = sign_at(self._system.constants, node, {0: root})
            if sign != 0 or len(self._graph) > last:
                return order if sign else None
        return None

    def _spans(self, problem: PreciseProblem) -> Iterator[tuple[Clearing, Interval, Any, Any]]:
        for clearing in filter(None, self._points.values()):
            point, below, above = problem.constants.if_defined(clearing.centre), *clearing[1:3]
            lo = -inf if below is None else (point - Interval(below)).hi
            hi = inf if above is None else (point + Interval(above)).lo
            if lo <= point.lo and point.hi <= hi:
                yield clearing, point, lo, hi

    def _likely_points(self, side: Interval) -> Iterator[int]:
        """Bounds, the formulas' own constants, fractions, and fractions of π."""
        graph, system = self._graph, self._system
        yield from bounds_in(system.constants, self._bounds[0], side)
        if (fraction := likely_rational(side)) is not None:
            yield graph.constant(fraction)
        if side.width > 1e-3 * side.mag:
            return
        for node in graph.reachable([*system.roots, *system.guards]):
            if not graph.varies[node] and (value := system.constants.enclose(node)) is not None:
                if not (value & side).is_empty:
                    yield node
                elif not (-value & side).is_empty:
                    yield graph.apply("neg", node)
        if turns := likely_rational(side / system.constants.if_defined(graph.pi())):
            yield graph.apply("mul", graph.constant(turns), graph.pi())

    def _clearing(self, centre: int) -> Clearing | None:
        constants, ends, reaches = self._system.constants, self._bounds[0], []
        for side, bound in zip((-1, 1), ends, strict=True):
            is_outside = order_of(constants, centre, bound) in (0, side)
            reaches.append(None if is_outside else self._reach(centre, side, 0, {}))
            if not (is_outside or reaches[-1]):
                return None
        facts = [is_within(constants, ends, centre)]
        for relation in self._conditions():
            if False not in facts:
                facts.append(holds_at(constants, relation, {0: centre}))
        is_root = False if False in facts else None if None in facts else True
        return Clearing(centre, reaches[0], reaches[1], is_root)

    def _conditions(self) -> list[Relation]:
        """What holds at a root: the equations, the constraints, and what their domains need."""
        system, graph = self._system, self._graph
        found = [*(Relation(root, "==") for root in system.roots), *system.inequalities]
        for node in sorted(graph.always_evaluated(slack for slack, _ in found) - {-1}):
            op, operands = graph.ops[node], (graph.left[node], graph.right[node])
            if not graph.varies[node] or op in ("var", "when", "join"):
                continue
            # A constant exponent that is no fraction may be a whole number, and take any base.
            if op != "pow" or graph.varies[operands[1]] or graph.ops[operands[1]] == "const":
                needs = OPERATIONS[op].domain.conditions(graph, *(k for k in operands if k >= 0))
                found += (Relation(*need) for need in needs)
        return list(dict.fromkeys(found))

    def _reach(self, end: int | float, side: int, variable: int, others: Any) -> Fraction | None:
        """Of a stretch without a root."""
        if self._failures >= _MOST_FAILURES:
            return None
        from ...extensions.ends.approach import Approach

        for slack, symbol in self._conditions()[:_MOST_CONDITIONS]:
            found = Approach(self._graph, slack, end, side, variable, others).sign(_REACH)
            if found and found.sign not in _SIGNS[symbol] and found.reach >= _LEAST_REACH:
                return found.reach
        self._failures += 1
        return None
