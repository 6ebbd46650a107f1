"""Improve the upper bound of a sum of squares by Levenberg-Marquardt descents."""

import numpy as np

from ...local.advice import automatic
from ...local.levenberg_marquardt import descend
from ..core.batch import Batch
from ..core.rule import general
from ..values.residuals import squares_if_due
from .local_search import tried

_STARTS, _STEPS = 8, 100
# One step from all starts is allowed for every so many boxes.
_BOXES_PER_STEP = 40


@general
def least_squares(batch: Batch) -> None:
    """Descend from the best point and the best centres. This rule only lowers the upper bound."""
    if batch.context.local is not automatic or not (squares := squares_if_due(batch)):
        return
    batch.memory[least_squares] = wait = batch.memory.get(least_squares, 0) - len(batch)
    if wait > 0:
        return
    chosen = np.argsort(batch.centre_value[1])[:_STARTS]
    starts = batch.centre[0][:, chosen].T
    if batch.best.ends is not None:
        starts = np.vstack([batch.best.ends[0], starts[: _STARTS - 1]])
    bounds = np.sort(batch.region.inner, axis=0)
    points, steps = descend(squares.residuals.linearise, starts, bounds, _STEPS)
    batch.memory[least_squares] = _BOXES_PER_STEP * (steps + 1)
    batch.evaluations["gradient"] += steps * len(starts)
    batch.best = tried(batch.formula, batch.region, batch.best, points.T, batch.evaluations)
    batch.bound(batch.lower)
