"""Narrow boxes by hull consistency on their slices (Trombettoni and Chabert 2007)."""

import numpy as np

from ...extensions.taylor.choice import is_intricate
from ..core.boxes import Boxes
from ..core.rule import general
from .hull import consistent

_SLICES = 4
_MOST_ENDS = 2**21  # bounds the memory of the slices


@general
def shaving(batch: Boxes) -> None:
    """The slices of a box across one variable cover it, and hull consistency keeps every wanted
    point of each. So the hull of what it leaves holds them all. That is so for each variable, and
    the box shrinks to what these hulls share.
    """
    (n, count), (lo, hi) = batch.lo.shape, batch.ends
    cuts = lo + np.linspace(0, 1, _SLICES + 1)[:, None, None] * (hi - lo)
    cuts = np.clip(np.where(np.isfinite(cuts), cuts, 0.0), lo, hi)
    cuts[0], cuts[-1] = lo, hi
    ends, step = batch.ends.copy(), max(_MOST_ENDS // (n * _SLICES * count), 1)
    for first in range(0, n, step):
        variables = np.arange(first, min(first + step, n))
        each = np.arange(len(variables))
        slices = np.empty((2, n, _SLICES, len(variables), count))
        slices[:] = batch.ends[:, :, None, None]
        slices[0, variables, :, each] = cuts[:-1, variables].transpose(1, 0, 2)
        slices[1, variables, :, each] = cuts[1:, variables].transpose(1, 0, 2)
        left = consistent(batch, consistent(batch, slices.reshape(2, n, -1)))
        left = np.where(np.isnan(left[0]).any(axis=0), np.nan, left).reshape(slices.shape)
        np.maximum(ends[0], np.fmin.reduce(left[0], axis=1).max(axis=1), out=ends[0])
        np.minimum(ends[1], np.fmax.reduce(left[1], axis=1).min(axis=1), out=ends[1])
    batch.shrink_to(ends)


@general
def thrifty_shaving(batch: Boxes) -> None:
    """On an intricate formula, Taylor models narrow as much for a small part of the cost."""
    if not is_intricate(batch.formula):
        shaving(batch)
