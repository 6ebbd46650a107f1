"""Try points of each box for an upper bound."""

import numpy as np

from ..core.batch import Batch


def trials(batch: Batch) -> None:
    """Try the centres. This rule only lowers the upper bound.

    A minimum at a kink, a jump or a domain's edge is often at a round number that no centre hits,
    so boxes that touch such a place also try their simplest point.
    """
    _ = batch.centre_value
    regularity = batch.regularity
    if not regularity.everywhere_smooth:
        ends = batch.ends.compress(~regularity.smooth.all(axis=0), axis=2)
        batch.try_boxes(batch.region.nearest(simplest(ends)))


def simplest(ends: np.ndarray) -> np.ndarray:
    """In each interval, 0 or else the float whose bit pattern ends in the most zeros."""
    size = np.minimum(np.abs(ends), np.finfo(float).max)
    least, most = size.min(axis=0).view(np.int64), size.max(axis=0).view(np.int64)
    differing = (least - 1) ^ most
    for shift in (1, 2, 4, 8, 16, 32):
        differing |= differing >> shift
    point = np.copysign((most & ~(differing >> 1)).view(float), ends[1])
    return np.where((ends[0] <= 0) & (ends[1] >= 0), 0.0, point)
