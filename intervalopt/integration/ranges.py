"""What intervals prove of a formula on a box where it may not be analytic."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import acb, arb, ctx

from symbolic.algebra.polynomials import expanded
from symbolic.domain import requirements
from symbolic.relations import Relation, relations_of

from ..arithmetic.balls import from_bounds
from ..arithmetic.interval import Interval
from ..extensions.tapes.constants import Constants
from .analytic import Analytic

# Operations that are zero only where their first operand is.
_KEEP_ZEROS = frozenset({"abs", "neg", "sqrt", "pown", "pow", "div"})


class Survey(NamedTuple):
    values: Interval  # wherever the formula is defined; empty if that is proved to be nowhere
    is_defined: bool  # proved, but for a set of measure zero


class Ranges:
    def __init__(self, analytic: Analytic) -> None:
        self._analytic, self._graph = analytic, analytic.graph
        self._needs: dict[int, list[Relation]] = {}

    def survey(self, root: int, box: Sequence[Interval]) -> Survey:
        """No side of the box may be a point, unless the formula lacks that variable."""
        if root not in self._needs:
            self._needs[root] = requirements(self._graph, root, lambda _: False)
        ranges = Constants(self._graph, ctx.prec, [(side.lo, side.hi) for side in box])
        is_defined = True
        for slack, symbol in self._needs[root]:
            values = ranges.if_defined(slack)
            if values.is_empty or values.hi < 0 or (values.hi == 0 and symbol == ">"):
                return Survey(Interval.empty(), False)
            is_defined = (
                is_defined
                and (values.lo >= 0 or self._follows_from_guard(slack))
                and (symbol == ">=" or self._is_seldom_zero(slack, ranges, box))
            )
        return Survey(ranges.if_defined(root), is_defined)

    def _follows_from_guard(self, slack: int) -> bool:
        """Whether it is where(p >= 0, p, 1), with a polynomial p that is written in two ways."""
        graph = self._graph
        if graph.ops[slack] != "join":
            return False
        taken, other = graph.left[slack], graph.right[slack]
        if graph.right[other] != graph.constant(1):
            return False
        given = [each.slack for each in relations_of(graph, graph.left[taken])]
        needed, *known = expanded(graph, [graph.right[taken], *given])
        return needed in known

    def _is_seldom_zero(self, root: int, ranges: Constants, box: Sequence[Interval]) -> bool:
        """Whether the node's zeros in the box have measure zero.

        That holds for a function that is analytic on the box and is not zero at some point of it.
        """
        graph, pending, seen = self._graph, [root], set()
        while pending:
            if (node := pending.pop()) in seen or 0 not in ranges.if_defined(node):
                continue
            seen.add(node)
            name, a, b = graph.ops[node], graph.left[node], graph.right[node]
            if name in _KEEP_ZEROS:
                pending.append(a)
            elif name == "mul":
                pending += a, b
            elif name == "join":
                pending += graph.right[a], graph.right[b]
            elif name == "max" and (sides := [n for n in (a, b) if ranges.if_defined(n).lo >= 0]):
                pending.append(max(sides, key=lambda side: ranges.if_defined(side).hi))
            elif not self._is_analytic_and_not_zero(node, box):
                return False
        return True

    def _is_analytic_and_not_zero(self, node: int, box: Sequence[Interval]) -> bool:
        balls: list[Any] = [from_bounds(side._bounds) for side in box]
        function = self._analytic.function(node)
        if not all(ball.is_finite() for ball in balls):
            return False
        if not function([acb(ball) for ball in balls]).is_finite():
            return False
        # Off the centre and off the diagonals, where a symmetric function would vanish.
        probe = [acb(ball.mid() + ball.rad() / arb(i + 7).sqrt()) for i, ball in enumerate(balls)]
        return abs(function(probe)) > 0
