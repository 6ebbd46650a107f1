"""Tell when cancellation holds up a search in one variable. This only advises, and loads no Arb.

Its sign is a long run of adjacent boxes, on each of which the enclosure is far wider than the
change in the values. Many boxes alone are no sign: a fast oscillation has them, and suits floats.
"""

import math

import numpy as np

from ..engine.goal import Goal
from ..goals.bounding import Bounding
from ..goals.roots import Roots
from ..model import Model
from ..store.merging import merge
from ..strategies.recipes import STRATEGIES

# Why the search in floats was left. Checkpoints store this.
CANCELS = "terms cancel"
# Floats get about as much time as the models would take: these boxes, and more for each operation.
_BOXES, _BOXES_PER_OPERATION = 4000, 16
# Floats have more rules for poles and for infinity. While one is open they get so many times more.
_LONGER = 16
_CROWD, _RUN, _SAMPLE = 256, 16, 64  # boxes: in all, to a run on average, and that are examined
# Rounding errors break runs up. So there may be many, and neighbours are then joined.
_MOST_RUNS, _MOST_KEPT = 1000, 64
_EXCESS = 1000  # of an enclosure's width over the change in the values


def free_variable(model: Model) -> int | None:
    """The variable that is not fixed, if there is just one and the formula has no long sum."""
    formula = model.formula
    if not (formula.constraints or any(formula.graph.varies[node] for node in formula.nodes)):
        return None
    free = [i for i, (lo, hi) in enumerate(model.bounds) if lo != hi or type(lo) is not type(hi)]
    return free[0] if len(free) == 1 and not formula.is_rolled else None


class Watch:
    """Says when to look for cancellation: each time that the work of a long search has doubled.

    A strategy that the user chose is left to run until it stalls.
    """

    def __init__(self, goal: Goal) -> None:
        self._goal, self._first = goal, math.inf
        is_usual = isinstance(goal, Bounding) and goal.recipe == STRATEGIES["auto"]
        if (is_usual or isinstance(goal, Roots)) and free_variable(goal.model) is not None:
            self._first = _BOXES + _BOXES_PER_OPERATION * len(goal.model.formula.value)
        self._next = self._first

    def is_due(self) -> bool:
        goal, state = self._goal, self._goal.state
        if state.processed < self._next or goal.is_finishing:
            return False
        self._next = 2 * state.processed
        is_bounded = isinstance(goal, Roots) or state.frontier.lowest > -math.inf
        return is_bounded or state.processed >= _LONGER * self._first


def cancelling(model: Model, ends: np.ndarray) -> np.ndarray | None:
    """The runs that these open boxes form, if the formula or a constraint cancels on most."""
    if (count := ends.shape[2]) < _CROWD:
        return None
    formula, sample = model.formula, np.ascontiguousarray(ends[:, :, :: count // _SAMPLE])
    sample = sample.compress(np.isfinite(sample).all(axis=(0, 1)), axis=2)
    if not sample.shape[2]:
        return None
    systems = [formula, formula.slacks] if formula.constraints else [formula]
    places = sample[0], sample[0] / 2 + sample[1] / 2, sample[1]
    with np.errstate(all="ignore"):
        (lo, hi), *points = (
            np.concatenate([system.value(boxes)[:, :-1] for system in systems], axis=1)
            for boxes in (sample, *(np.array([x, x]) for x in places))
        )
        lows, highs = np.stack(points, axis=1)
        change = np.maximum(lows.max(axis=0) - highs.min(axis=0), 0)
        # An infinite enclosure may be a pole's, unless the points have one too.
        is_fair = np.isfinite(hi - lo) | np.isinf(highs - lows).all(axis=0)
        cancels = is_fair & (hi - lo > _EXCESS * change)
    cancels[1:] &= (lo[1:] < 0) & (hi[1:] > 0)  # a constraint matters only where it is undecided
    if cancels.any(axis=0).mean() < 0.5:
        return None
    runs = merge(ends, min(count // _RUN, _MOST_RUNS))
    return None if runs.coarse else merge(runs.ends, _MOST_KEPT).ends
