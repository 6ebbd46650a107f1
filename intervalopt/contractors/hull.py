"""Hull consistency: narrow boxes to where the formula is defined and takes a wanted value."""

import numpy as np

from .batch import Batch
from .boxes import Boxes


def hull_consistency(batch: Boxes) -> None:
    """Propagate the wanted values back through the formula (see `extensions.backward`).

    They are those up to the upper bound, or zero for equations. Every point of the domain with
    such a value stays, so the rule needs neither smoothness nor distance from the faces.
    """
    target = np.empty((2, 1, len(batch)))
    target[0], target[1] = (-np.inf, batch.upper) if isinstance(batch, Batch) else (0.0, 0.0)
    swept = batch.formula.preimage(batch.ends, target)
    batch.evaluations["value"] += len(batch)
    batch.discard(np.isnan(swept[0, -1]))
    batch.shrink_to(swept[:, :-1])
