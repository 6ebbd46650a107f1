"""Hull consistency: narrow boxes to where the formula is defined and takes a wanted value."""

import numpy as np

from ..core.batch import Batch
from ..core.boxes import Boxes
from ..core.rule import general

_PASSES = 4
_WORTHWHILE = 0.9  # another pass follows if a side has shrunk to this share


@general
def hull_consistency(batch: Boxes) -> None:
    """Propagate the wanted values back through the formula (see `tapes.backward`).

    They are those up to the upper bound, or zero for equations, and those that the constraints
    allow. Every feasible point of the domain with such a value stays, so the rule needs neither
    smoothness nor distance from the faces. Constraints narrow each other, so they get more passes.
    """
    ends = consistent(batch, batch.ends)
    for _ in range(_PASSES - 1 if batch.formula.constraints else 0):
        before, ends = ends, consistent(batch, ends)
        if not (ends[1] - ends[0] < _WORTHWHILE * (before[1] - before[0])).any():
            break
    batch.shrink_to(ends)


def consistent(batch: Boxes, ends: np.ndarray) -> np.ndarray:
    """One pass over any boxes. One that has no point left comes back as NaN."""
    swept = batch.formula.preimage(ends, wanted(batch, ends.shape[2]))
    batch.evaluations["value"] += ends.shape[2]
    return np.where(np.isnan(swept[0, -1]), np.nan, swept[:, :-1])


def wanted(batch: Boxes, count: int) -> np.ndarray:
    target = np.empty((2, 1, count))
    target[0], target[1] = (-np.inf, batch.upper) if isinstance(batch, Batch) else (0.0, 0.0)
    return target
