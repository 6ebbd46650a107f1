"""Prove many easy inequalities at once, without the fixed cost of a search for each."""

from collections.abc import Callable, Sequence

import numpy as np

from symbolic.relations import Relation

from ..tapes.constants import Constants
from ..tapes.lowering import Lowering
from ..tapes.program import Program

# The halvings of a box in a round, the rounds, and the most instructions times boxes in one.
_HALVINGS, _ROUNDS, _MOST_WORK = 3, 6, 200_000


def holding(constants: Constants, box: np.ndarray, inequalities: Sequence[Relation]) -> np.ndarray:
    """For each inequality, True proves it at every point of the box where it is defined.

    The parts cover the box, and a part is dropped only once its enclosures show each inequality
    that is still thought to hold.
    """
    graph, slacks = constants.graph, [slack for slack, _ in inequalities]
    lowering = Lowering(constants, Program())
    tape = lowering.program.tape(lowering.values(slacks))
    ranges: Callable[[np.ndarray], np.ndarray] = tape
    is_strict = np.array([[symbol == ">"] for _, symbol in inequalities])
    used = [graph.data[node] for node in graph.reachable(slacks) if graph.ops[node] == "var"]
    sides = [i for i in sorted(used) if -np.inf < box[0, i] < box[1, i] < np.inf]
    parts, hopeful = box[:, :, None], np.ones(len(slacks), dtype=bool)
    for done in range(_ROUNDS):
        least, most = (np.where(is_strict, end > 0, end >= 0) for end in ranges(parts))
        hopeful &= most.all(axis=1)
        parts = parts[:, :, ~least[hopeful].all(axis=0)]
        work = parts.shape[2] * (len(tape) + box.shape[1]) << _HALVINGS
        if not (sides and 0 < work <= _MOST_WORK):
            break
        for k in range(done * _HALVINGS, (done + 1) * _HALVINGS):
            parts = _halved(parts, sides[k % len(sides)])
    return hopeful & least.all(axis=1)


def _halved(boxes: np.ndarray, i: int) -> np.ndarray:
    lo, hi = boxes[:, i]
    halves, count = np.concatenate([boxes, boxes], axis=2), len(lo)
    halves[1, i, :count] = halves[0, i, count:] = np.clip(lo / 2 + hi / 2, lo, hi)
    return halves
