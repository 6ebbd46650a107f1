"""Improve the upper bound with a local solver, whose answer is only another point to try."""

from collections import Counter

import numpy as np

from ..extensions.formula import Formula
from ..local.lbfgs import descend
from .batch import Batch
from .region import Region
from .witness import Witness

_ITERATIONS = 60
_RELATIVE_GAIN = 1e-7


def local_search(batch: Batch) -> None:
    """Descend from each new best point, within its box. This rule only lowers the upper bound."""
    descended(batch)


def descended(batch: Batch) -> np.ndarray:
    """Marks the box in which `local_search` has found the best point, if there is one."""
    return batch.remember("descended", _descend, batch)


def _descend(batch: Batch) -> np.ndarray:
    _ = batch.centre_value
    best, marked = batch.best, np.zeros(len(batch), dtype=bool)
    if best.ends is None or best.polished:
        return marked
    start = best.ends[0, :, None]
    for box in np.flatnonzero(((batch.lo <= start) & (start <= batch.hi)).all(axis=0))[:1]:
        if batch.local:
            bounds = np.clip(batch.ends[:, :, box], *np.sort(batch.region.inner, axis=0))
            tolerance = _RELATIVE_GAIN * (1 + abs(best.upper))
            best = polish(
                batch.formula,
                batch.region,
                best,
                bounds,
                tolerance,
                batch.evaluations,
                thrifty=True,
            )
        batch.best, marked[box] = best._replace(polished=True), True
    return marked


def polish(
    formula: Formula,
    region: Region,
    best: Witness,
    bounds: np.ndarray,
    tolerance: float,
    evaluations: Counter[str],
    thrifty: bool = False,
) -> Witness:
    """The better of `best` and the point that a descent from it reaches within `bounds`."""

    def evaluate(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        evaluations.update(value=points.shape[1], gradient=points.shape[1], local_sweeps=1)
        swept = formula.value_and_gradient(np.array([points, points]))
        return swept[1, 0], 0.5 * (swept[0, 1:] + swept[1, 1:])

    assert best.ends is not None
    with np.errstate(all="ignore"):
        point = descend(evaluate, best.ends[0], bounds, _ITERATIONS, tolerance, thrifty)
    trial = region.nearest(point[:, None])
    evaluations["value"] += 1
    return best.improved(region, trial, formula.value(trial))
