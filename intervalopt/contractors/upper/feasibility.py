"""Seek feasible points for an upper bound. Each is only a trial, which `Witness` must accept, or
near which `Existence` must prove one.
"""

from collections.abc import Iterator

import numpy as np

from ...arithmetic import hazards
from ...local.linear_steps import MAX_VARIABLES, LinearSteps
from ..core.constrained import ConstrainedBatch
from ..core.witness import Witness
from .existence import Existence

_STARTS = 8  # boxes in a round
_STEPS, _FIRST_STEPS = 6, 15  # Newton steps, with and without a known feasible point
_DESCENTS = 4  # in a round
# The lengths of the steps that are tried side by side, relative to the point.
_REACHES = np.array([0.3, 0.1, 2e-2, 3e-3, 1e-4, 3e-6, 1e-8])
# Relative distances: from the constraints, for a proof to be tried; from zero or a face, to be put
# there; and from the faces, to be clear of them.
_NEAR, _SNAP, _INSET = 1e-12, 1e-11, 1e-12
_EASY = 4  # rounds in which only the usual steps are tried
_PROOFS = 2  # points for each step
_FIT = 1e-2  # a point is fitted to the constraints if it breaks them by less than this
_FIRST_DROP = 0.1  # the share of the best value by which the first step may yet lower a point's
# A proof is tried for a gain of this share of the tolerance, and is good enough if it is this near
# the point's value.
_WORTH_PROOF, _TIGHT_PROOF = 0.1, 1e-7
_WIDE_MARGIN = 1e3  # times the usual one, for inequalities that need room
_SIMPLE = 1e-6  # how far to look for a simple point


def feasible_points(batch: ConstrainedBatch) -> None:
    """Move the guesses of the most promising boxes onto the feasible set, and descend along it from
    a new best point. This rule only lowers the upper bound.
    """
    if (doubtful := batch.is_tiny & ~batch.regularity.defined).any():
        batch.unproved = float(np.fmin.reduce(batch.swept[1, 0, doubtful], initial=batch.unproved))
    if batch.formula.variables > MAX_VARIABLES or not _is_open(batch).any():
        return
    batch.memory[restore] = batch.memory.get(restore, 0) + 1
    (wanted,) = _is_open(batch).nonzero()
    chosen = wanted[batch.lower[wanted].argsort()[:_STARTS]]
    starts = batch.guess.take(chosen, axis=1)
    if batch.best.ends is None:
        restore(batch, np.hstack([starts, batch.centre[0].take(chosen, axis=1)]), _FIRST_STEPS)
    else:
        restore(batch, starts)
    for _ in range(_DESCENTS if batch.context.local else 0):
        if batch.best.ends is None or batch.best.polished or not _is_open(batch).any():
            break
        _descend(batch, batch.best.ends[0])
    batch.bound(batch.lower)


def _is_open(batch: ConstrainedBatch) -> np.ndarray:
    return batch.lower < batch.context.threshold(batch.upper)


def _descend(batch: ConstrainedBatch, start: np.ndarray) -> None:
    upper = batch.best.upper
    enough = batch.context.threshold(upper)
    x = start[:, None].repeat(len(_REACHES), axis=1)
    steps = batch.formula.derived(LinearSteps)
    restore(batch, steps.descend(x, batch.region.inner, (np.abs(x) + 0.1) * _REACHES))
    batch.best = batch.best._replace(polished=batch.best.upper >= min(enough, upper))


def restore(batch: ConstrainedBatch, x: np.ndarray, steps: int = _STEPS) -> None:
    """Try the points, and go on by Newton steps from those that are infeasible but promising."""
    stepper = batch.formula.derived(LinearSteps)
    # Whether a point in floats is unlikely to be feasible, as with equalities.
    thin = bool(batch.formula.slack_ranges[:, 1].min() < _NEAR)
    for step in range(steps):
        points = batch.region.nearest(x.compress(np.isfinite(x).all(axis=0), axis=1))
        if not points.shape[2]:
            return
        swept, upper = batch.try_boxes(points), batch.best.upper
        # The first step may well lower the value.
        ceiling = upper + (0 if step else _FIRST_DROP * abs(upper) + 1)
        go = (swept[0, 1].view(np.int64) & hazards.UNDEFINED != 0) & ~(swept[0, 0] > ceiling)
        x, values = points[0].compress(go, axis=1), swept[1, 0, go]
        last = step == steps - 1
        if len(values) and (last or (step and thin)):
            near = stepper.violation(x) < _NEAR
            _prove_best(batch, x.compress(near, axis=1), values[near])
            x = x.compress(~near & ~(values > batch.best.upper), axis=1)
        if last or not x.shape[1]:
            return
        moved = stepper.restore(x, batch.region.inner)
        failed = np.isnan(moved).any(axis=0)
        if failed.any() and (batch.best.ends is None or batch.memory.get(restore, 0) > _EASY):
            moved[:, failed] = again = _tight_step(batch, x.compress(failed, axis=1))
            thin |= not np.isnan(again).all()
        x = moved


def _tight_step(batch: ConstrainedBatch, x: np.ndarray) -> np.ndarray:
    """A step for constraints that leave no room for a margin."""
    stepper, bounds = batch.formula.derived(LinearSteps), batch.region.inner
    violation = stepper.violation(x)
    moved = np.where(violation < _NEAR, x, stepper.restore(x, bounds, margin=0.0))
    for i in (np.isnan(moved).any(axis=0) & (violation < _FIT)).nonzero()[0][:_PROOFS]:
        moved[:, i] = stepper.fit(x[:, i], bounds)
    return moved


def _prove_best(batch: ConstrainedBatch, x: np.ndarray, values: np.ndarray) -> None:
    for i in values.argsort()[:_PROOFS]:
        value, upper = float(values[i]), batch.best.upper
        enough = batch.context.threshold(upper)
        wanted = (1 - _WORTH_PROOF) * upper + _WORTH_PROOF * enough if upper < np.inf else upper
        if not value < wanted:
            return
        for found in _attempts(batch, x[:, i]):
            if found and found.upper < batch.best.upper:
                batch.best = found
                if found.upper < value + _TIGHT_PROOF * (abs(value) + 1):
                    return
        batch.unproved = min(batch.unproved, value)


def _attempts(batch: ConstrainedBatch, x: np.ndarray) -> Iterator[Witness | None]:
    """Proofs near a point, the cheapest and likeliest first."""
    existence, region = batch.formula.derived(Existence), batch.region
    first, last = region.inner
    snapped = np.where(np.abs(x) < _SNAP, 0.0, x)
    for face in (first, last):
        snapped = np.where(np.abs(x - face) < _SNAP * np.maximum(np.abs(x), 1), face, snapped)
    on_face = (snapped <= first) | (snapped >= last)
    held = on_face | (snapped == 0)
    yield existence.witness(region, snapped, held)
    if (held != on_face).any():
        yield existence.witness(region, snapped, on_face)

    # The rank may need variables that are on faces, and inequalities may need more room.
    inset = np.clip((last - first) / 4, 0.0, _INSET * np.maximum(np.abs(x), 1))
    inside = np.array([first + inset, last - inset])
    start = np.minimum(np.maximum(x, inside[0]), inside[1])[:, None]
    moved = batch.formula.derived(LinearSteps).restore(start, inside, margin=_WIDE_MARGIN)[:, 0]
    yield existence.witness(region, moved, first >= last)

    # Dependent equations, and last a simple point at which they are singular.
    for reach, still in ((_SNAP, held), (_SIMPLE, np.ones_like(held))):
        exact = existence.simple_values(region, batch.context.bounds, snapped, reach)
        yield existence.witness(region, snapped, still, exact)
