"""Prove that a constant is zero, which no enclosure can show."""

from symbolic import Graph

from ...arithmetic import balls
from .constants import Exhausted, Unknown
from .formulas import expand
from .monomials import LONGEST_REACH, Scale, Stretch

_BITS, _TERMS, _WORK = 128, 2, 5_000


def is_exactly_zero(graph: Graph, node: int) -> bool:
    """False proves nothing."""
    with balls.working(_BITS, _TERMS + 2):
        stretch = Stretch(Scale(), LONGEST_REACH, _TERMS)
        stretch.field.allowance = _WORK
        try:
            return expand(graph, graph.reachable([node]), stretch, {}).sign == 0
        except (Unknown, Exhausted):
            return False
