"""Discard or flatten the boxes on which the formula is monotone."""

import numpy as np

from ..core.batch import Batch
from ..core.rule import general


@general
def monotonicity(batch: Batch) -> None:
    """Theorem: let f be Lipschitz along x[i] on an open set around the box, with a generalised
    derivative that is positive on the box. A small step down in x[i] then lowers f from any of
    its points, so a minimiser lies on the problem's lower face. Likewise for a negative one.

    A box away from that face is discarded. Where it is not `movable` it is cut down to its own
    face instead, which needs no step outside the box and keeps the infimum.
    """
    if batch.has_no_free_variable:
        return
    slopes, (lo, hi), region = batch.gradient.ends, batch.ends, batch.region
    rising, falling = slopes[0] > 0, slopes[1] < 0
    if region.is_bounded and batch.regularity.everywhere_smooth:
        down, up = region.first, region.last
    else:
        lipschitz, movable = batch.regularity.lipschitz, batch.movable
        rising &= lipschitz & (lo > -np.inf)
        falling &= lipschitz & (hi < np.inf)
        down = np.where(movable, region.first, np.maximum(region.first, lo))
        up = np.where(movable, region.last, np.minimum(region.last, hi))
    away = ((rising & (lo > down)) | (falling & (hi < up))).any(axis=0)
    batch.discard(away)
    rising &= hi > down
    falling &= lo < up
    if np.count_nonzero((rising | falling) & ~away):
        batch.narrow(np.where(falling, up, lo), np.where(rising, down, hi))
