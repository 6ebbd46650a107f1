"""Rules that pick the next boxes from the frontier. They only advise."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symbolic import InputError

from ...contractors.core.boxes import read_only
from ...contractors.core.rule import general, rule_name
from ..store.frontier import Frontier
from ..store.nodes import Nodes, joined
from ..store.notes import Notes

# Depth first, a rule chooses among this many times as many of the deepest boxes as it may take.
_WINDOW = 4
# The frontier's own order gets a box each round, and one more for each so many rounds gone by.
# Depth first it is for each so many boxes, since a continuum takes tens of thousands to show.
_ROUNDS_PER_BOX, _BOXES_PER_BOX = 64, 32
# Where a round takes a single box, it gets every so many rounds instead.
_TURN = 8


@dataclass(frozen=True, eq=False)
class OpenBoxes:
    """The boxes to choose from, as read-only arrays whose last axis is the boxes'."""

    lo: np.ndarray
    hi: np.ndarray
    lower: np.ndarray
    depth: np.ndarray
    # The problem's own ends, of shape (2, variables).
    bounds: np.ndarray
    notes: dict[Hashable, np.ndarray] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.lower)


# From the open boxes and the most that may be taken, to the positions of those to take.
Selector = Callable[[OpenBoxes, int], Any]


@general
def best_first(boxes: OpenBoxes, count: int) -> np.ndarray:
    """The boxes with the least lower bounds, and among equals the deepest."""
    return np.lexsort((-boxes.depth, boxes.lower))[:count]


def take_advised(
    select: Selector,
    frontier: Frontier,
    count: int,
    ceiling: float,
    rounds: int,
    processed: int,
    bounds: np.ndarray,
    notes: Notes,
) -> Nodes:
    """Remove up to `count` boxes. Those whose lower bound is above the ceiling need no work.

    The first boxes in the frontier's own order always get their turn, so the search ends as it
    would without the rule, whatever that prefers.
    """
    if select is best_first:  # which the heap answers without a look at the other boxes
        return frontier.pop(count, ceiling)
    extra = processed // _BOXES_PER_BOX if frontier.deepest_first else rounds // _ROUNDS_PER_BOX
    own = min(1 + extra, count // 2) or int(rounds % _TURN == _TURN - 1)
    nodes = frontier.view()
    if frontier.deepest_first:
        offered = np.argsort(-nodes.depth, kind="stable")[: _WINDOW * count]
    else:
        (offered,) = (nodes.lower <= ceiling).nonzero()
    if not len(offered) or own == count:
        return frontier.pop(count, ceiling)
    shown = nodes.take(offered)
    lo, hi, lower, depth = map(read_only, (*shown.ends, shown.lower, shown.depth))
    boxes = OpenBoxes(lo, hi, lower, depth, read_only(bounds), notes.read(shown.number))
    with np.errstate(all="ignore"):
        advice = select(boxes, count - own)
    chosen = offered[_positions(select, advice, len(boxes))[: count - own]]
    if not len(chosen):
        return frontier.pop(count, ceiling)
    # The heap's first box is at position 0.
    own -= bool(own and 0 in chosen)
    return joined([frontier.take(chosen), frontier.pop(own, ceiling)])


def _positions(select: Selector, advice: Any, size: int) -> np.ndarray:
    """The advice as distinct positions, in its order."""
    rule = f"the selection rule {rule_name(select)}"
    try:
        positions = np.atleast_1d(advice)
    except (TypeError, ValueError):
        positions = np.array([None])
    if not positions.size:
        return np.empty(0, dtype=np.int64)
    if positions.dtype.kind not in "iu" or positions.ndim > 1:
        got = "None" if advice is None else f"{positions.dtype} of shape {positions.shape}"
        raise InputError(f"{rule} must return a list of integer indices, not {got}")
    if len(outside := positions[(positions < 0) | (positions >= size)]):
        raise InputError(f"{rule} returned the index {outside[0]}, outside 0 to {size - 1}")
    return positions[np.sort(np.unique(positions, return_index=True)[1])]
