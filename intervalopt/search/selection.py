"""Rules that pick the next boxes from the frontier."""

from collections.abc import Callable

from .frontier import Frontier
from .nodes import Nodes

# Takes up to `count` boxes. Those whose lower bound is above the ceiling need no work.
Selector = Callable[[Frontier, int, float], Nodes]


def best_first(frontier: Frontier, count: int, ceiling: float) -> Nodes:
    """The boxes with the least lower bounds, and among equals the deepest."""
    return frontier.pop(count, ceiling)
