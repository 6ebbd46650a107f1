"""Discard or flatten the boxes on which the formula is concave along a variable."""

import numpy as np

from ..core.batch import Batch
from ..core.rule import general


@general
def nonconvexity(batch: Batch) -> None:
    """Theorem: let f be twice differentiable along x[i] on an open set around the box, with a
    negative second derivative on the box. From any of its points a small step one way or the
    other lowers f, so a minimiser lies on one of the problem's two faces in x[i].

    A box that touches neither is discarded, and one that touches both gets a gap between them.
    """
    if batch.has_no_free_variable or (hessian := batch.formula.hessian) is None:
        return
    region = batch.region
    concave = batch.hessian_entries[1].take(hessian.diagonal, axis=0) < 0
    if not np.count_nonzero(concave):
        return
    concave &= batch.movable & batch.regularity.smooth
    low, high = region.touches(batch.ends)
    both = concave & low & high & (region.first < region.last)
    if np.count_nonzero(both):
        (boxes,) = both.any(axis=0).nonzero()
        axes = both.argmax(axis=0)[boxes]
        batch.gaps[:, boxes] = axes, *region.inner[:, axes], np.ones(len(boxes))
    batch.narrow(
        np.where(concave & ~low, region.last, -np.inf),
        np.where(concave & ~high, region.first, np.inf),
    )
