"""Seek feasible points for an upper bound. Each is only a trial, which `Witness` must accept."""

import numpy as np

from ..arithmetic import hazards
from ..local.linear_steps import MAX_VARIABLES, LinearSteps
from .constrained import ConstrainedBatch

_STARTS = 8
_STEPS, _FIRST_STEPS = 6, 15
_DESCENTS = 4
# The lengths of the steps that are tried side by side, relative to the point.
_REACHES = np.array([0.3, 0.1, 2e-2, 3e-3, 1e-4, 3e-6, 1e-8])


def feasible_points(batch: ConstrainedBatch) -> None:
    """Move the guesses of the most promising boxes onto the feasible set, and descend along it from
    a new best point. This rule only lowers the upper bound.
    """
    if batch.formula.variables > MAX_VARIABLES or not _is_open(batch).any():
        return
    (wanted,) = _is_open(batch).nonzero()
    chosen = wanted[batch.lower[wanted].argsort()[:_STARTS]]
    starts = batch.guess.take(chosen, axis=1)
    if batch.best.ends is None:
        restore(batch, np.hstack([starts, batch.centre[0].take(chosen, axis=1)]), _FIRST_STEPS)
    else:
        restore(batch, starts)
    for _ in range(_DESCENTS if batch.local else 0):
        if batch.best.ends is None or batch.best.polished or not _is_open(batch).any():
            break
        _descend(batch, batch.best.ends[0])
    batch.bound(batch.lower)


def _is_open(batch: ConstrainedBatch) -> np.ndarray:
    return batch.lower < (
        batch.allowance.threshold(batch.upper) if batch.allowance else batch.upper
    )


def _descend(batch: ConstrainedBatch, start: np.ndarray) -> None:
    upper = batch.best.upper
    enough = batch.allowance.threshold(upper) if batch.allowance else upper
    x = start[:, None].repeat(len(_REACHES), axis=1)
    steps = batch.formula.derived(LinearSteps)
    restore(batch, steps.descend(x, batch.region.inner, (np.abs(x) + 0.1) * _REACHES))
    batch.best = batch.best._replace(polished=batch.best.upper >= min(enough, upper))


def restore(batch: ConstrainedBatch, x: np.ndarray, steps: int = _STEPS) -> None:
    """Try the points, and go on by Newton steps from those that are infeasible but promising."""
    stepper = batch.formula.derived(LinearSteps)
    for step in range(steps):
        points = batch.region.nearest(x.compress(np.isfinite(x).all(axis=0), axis=1))
        if not points.shape[2]:
            return
        swept, upper = batch.try_boxes(points), batch.best.upper
        # The first step may well lower the value.
        ceiling = upper + (0 if step else 0.1 * abs(upper) + 1)
        go = (swept[0, 1].view(np.int64) & hazards.UNDEFINED != 0) & ~(swept[0, 0] > ceiling)
        if not go.any() or step == steps - 1:
            return
        x = stepper.restore(points[0].compress(go, axis=1), batch.region.inner)
