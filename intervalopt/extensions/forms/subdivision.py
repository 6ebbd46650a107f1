"""Prove many easy inequalities at once, without the fixed cost of a search for each."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import compress

import numpy as np

from symbolic.relations import Relation

from ..tapes.formula import Functions

# The halvings of a box in a round, the most rounds, and the most operations times boxes in one.
_HALVINGS, _ROUNDS, _MOST_WORK = 3, 8, 1_000_000
_BUDGET = 300  # the most that a Taylor model may cost for each operation


def holding(
    functions: Functions, box: np.ndarray, inequalities: Sequence[Relation], by_models: bool
) -> list[Relation]:
    """Inequalities that are proved at every point of the box where they are defined. They are on
    nodes that `functions` has, or can add to its program. `by_models` allows Taylor models.

    The parts cover the box, and one is dropped only once its enclosures show each inequality that
    may still be returned.
    """
    parts, tape = box[:, :, None], functions.tape([slack for slack, _ in inequalities])
    everywhere, somewhere = _signs(tape(parts), inequalities)[:, :, 0]
    proved = list(compress(inequalities, everywhere))
    if not (rest := list(compress(inequalities, somewhere & ~everywhere))):
        return proved
    graph, slacks = functions.graph, [slack for slack, _ in rest]
    used = sorted(graph.variables_under(slacks))
    if not (sides := [i for i in used if -np.inf < box[0, i] < box[1, i] < np.inf]):
        return proved

    ranges, cost = _enclosure(functions, slacks, by_models)
    hopeful = np.ones(len(rest), dtype=bool)
    for done in range(_ROUNDS):
        for k in range(done * _HALVINGS, (done + 1) * _HALVINGS):
            parts = _halved(parts, sides[k % len(sides)])
        everywhere, somewhere = _signs(ranges(parts), rest)
        hopeful &= somewhere.all(axis=1)
        parts = parts[:, :, ~everywhere[hopeful].all(axis=0)]
        if not 0 < parts.shape[2] * (cost + box.shape[1]) << _HALVINGS <= _MOST_WORK:
            break
    return proved + list(compress(rest, hopeful & everywhere.all(axis=1)))


def _signs(ranges: np.ndarray, inequalities: Sequence[Relation]) -> np.ndarray:
    """Whether each holds on all of each box, and whether it may hold on some of it."""
    is_strict = np.array([symbol == ">" for _, symbol in inequalities], dtype=bool)[:, None]
    return np.where(is_strict, ranges > 0, ranges >= 0)


def _enclosure(
    functions: Functions, nodes: list[int], by_models: bool
) -> tuple[Callable[[np.ndarray], np.ndarray], int]:
    """From boxes to the nodes' ranges, and its cost for a box."""
    tape = functions.tape(nodes)
    if by_models:
        from ..taylor.patterns import TooLarge
        from ..taylor.tape import TaylorTape

        with suppress(TooLarge):
            models = TaylorTape(tape, 2, _BUDGET * len(tape))
            return lambda boxes: models.ranges(models(boxes)), models.cost // 5
    return tape, len(tape)


def _halved(boxes: np.ndarray, i: int) -> np.ndarray:
    lo, hi = boxes[:, i]
    halves, count = np.concatenate([boxes, boxes], axis=2), len(lo)
    halves[1, i, :count] = halves[0, i, count:] = np.clip(lo / 2 + hi / 2, lo, hi)
    return halves
