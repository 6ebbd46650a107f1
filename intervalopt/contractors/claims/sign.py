"""Boxes in a search for a point where a formula is negative, and the rules that only suit those.

**The law.** If the infimum over the region breaks the claim, then it is also the infimum over the
boxes that a rule keeps. So every rule for a minimum applies, with zero for an upper bound.
"""

from collections.abc import Sequence

import numpy as np

from ..core.batch import Batch
from ..core.constrained import ConstrainedBatch
from ..core.rule import Contractor, Rule


class SignBatch(Batch):
    upper_is_final = True  # a lower one ends the search

    @property
    def upper(self) -> float:
        return min(self.best.upper, 0.0)

    def bound(self, lower: np.ndarray) -> None:
        super().bound(lower)
        if not self.context.strict:
            self.discard(self.lower >= 0)


class ConstrainedSignBatch(SignBatch, ConstrainedBatch):
    """The infimum of the law is then over the points that meet the hypotheses."""


def in_zones(ends: np.ndarray, zones: Sequence[np.ndarray]) -> np.ndarray:
    inside = np.zeros(ends.shape[2], dtype=bool)
    for lo, hi in zones:
        inside |= ((ends[0] >= lo[:, None]) & (ends[1] <= hi[:, None])).all(axis=0)
    return inside


def _drop_proved(batch: SignBatch) -> None:
    """The claim holds on a part of a box on which it holds."""
    batch.discard(in_zones(batch.ends, batch.context.zones))


# Saved runs know it by this name.
proved_zones: Contractor = Rule("contact", _drop_proved)


def weak_monotonicity(batch: SignBatch) -> None:
    """Theorem: if f is Lipschitz along x[i] with a derivative that is not negative on the box, then
    no point has a lower value than the one below it on the box's lower face. Likewise above.

    Where that face is outside the region, the region's own takes its place. A hypothesis that may
    be active keeps its variables from being `lipschitz`, so the point on the face is feasible too.
    """
    slopes, (lo, hi), region = batch.gradient.ends, batch.ends, batch.region
    lipschitz = batch.regularity.lipschitz
    rising = lipschitz & (slopes[0] >= 0) & (lo > -np.inf)
    falling = lipschitz & (slopes[1] <= 0) & (hi < np.inf) & ~rising
    down, up = np.maximum(region.first, lo), np.minimum(region.last, hi)
    if np.count_nonzero((rising & (hi > down)) | (falling & (lo < up))):
        batch.narrow(np.where(falling, up, lo), np.where(rising, down, hi))
