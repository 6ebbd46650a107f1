"""Rules that divide boxes. The parts of a box cover it, apart from a gap that a rule proved."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from symbolic import InputError

from ...arithmetic.binary64.jit import helper, kernel
from ...contractors.core.boxes import Boxes
from ...contractors.core.rule import general

# From a batch, the number of parts that would fill the next one, and for each box the width below
# which a side needs no split; to the parts' ends and, ascending, the box that each comes from.
# A box that is its own only part could not be divided, unless the rules have just narrowed it.
Splitter = Callable[[Any, int, np.ndarray], tuple[np.ndarray, np.ndarray]]

# A narrower gap, as a share of its side, is not worth a split.
LEAST_GAP = 0.05
# A side is cut by its exponents if its ends are this far apart in magnitude, or if it reaches
# towards zero from below this share of the region's side.
HUGE, TINY = 2.0**40, 2.0**-60
_LARGEST, _SMALLEST = sys.float_info.max, math.ulp(0.0)
# For relative widths, the region's side counts as at most this many times the side's magnitude.
_LONGEST_UNIT = 2.0**20
_LAST = 2.0**-900  # a factor that puts a variable without slope behind all others


@general
@dataclass(frozen=True)
class Bisection:
    """Cut across the variable with the largest |∂f/∂x|·width (rule 4.2 of Gonçalves 2009).

    `ratio` places the cut. Slightly off centre, it seldom hits a minimiser at a round number,
    which all boxes around the cut would otherwise have to keep.
    """

    ratio: float = 0.4921875 + 2.0**-12 / 3

    def __post_init__(self) -> None:
        if not (isinstance(self.ratio, float) and 0.01 <= self.ratio <= 0.99):
            raise InputError(f"ratio must be a float from 0.01 to 0.99, not {self.ratio!r}")

    def __call__(
        self, batch: Boxes, wanted: int, finest: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        weights = batch.sensitivity()
        levels = max((wanted // len(batch)).bit_length() - 1, 1)
        parts = np.empty((len(batch) << levels, 2, len(weights)))
        parents = np.empty(len(parts), dtype=np.int64)
        outer = batch.region.outer
        count = _bisect(
            batch.ends, weights, batch.gaps, finest, outer, levels, self.ratio, parts, parents
        )
        return parts[:count].transpose(1, 2, 0), parents[:count]


@helper
def _cut(lo: float, hi: float, ratio: float, unit: float) -> float:
    """Where to cut a side. Ranges that span many powers of two are cut by their exponents."""
    sign = 1.0
    if -lo > hi:
        lo, hi, sign = -hi, -lo, -1.0
    base = max(lo, 1.0)
    if hi > base * HUGE:
        point = min(4 * base * base, _LARGEST)
        return sign * min(point, np.sqrt(base) * np.sqrt(hi))
    if hi < min(unit, 1.0) * TINY and lo < hi / 16:
        return 0.0 if lo < 0 else sign * np.sqrt(max(lo, _SMALLEST)) * np.sqrt(hi)
    point = lo + ratio * (hi - lo)
    return sign * (point if lo < point < hi else 0.5 * lo + 0.5 * hi)


@helper
def _choose(
    box: np.ndarray, weights: np.ndarray, finest: float, outer: np.ndarray, ratio: float
) -> int:
    """The variable to cut, or -1. Where the slopes say nothing, the relatively widest goes."""
    best, widest, best_score, widest_score = -1, -1, 0.0, -1.0
    for i in range(len(weights)):
        lo, hi, unit = box[0, i], box[1, i], outer[1, i] - outer[0, i]
        if hi - lo > finest and lo < _cut(lo, hi, ratio, unit) < hi:
            score = weights[i] * (hi - lo) if weights[i] != 0 else 0.0
            if not score <= best_score:
                best, best_score = i, score if score == score else np.inf
            share = (hi - lo) / min(unit, max(lo, -hi, 1.0) * _LONGEST_UNIT)
            share = share if weights[i] != 0 else min(share, 1.0) * _LAST
            if not share <= widest_score:
                widest, widest_score = i, share
    return best if 0 < best_score < np.inf else widest


@kernel("i8(f8[:,:,::1], f8[:,::1], f8[:,::1], f8[::1], f8[:,::1], i8, f8, f8[:,:,::1], i8[::1])")
def _bisect(
    ends: np.ndarray,
    weights: np.ndarray,
    gaps: np.ndarray,
    finest: np.ndarray,
    outer: np.ndarray,
    levels: int,
    ratio: float,
    parts: np.ndarray,
    parents: np.ndarray,
) -> int:
    """Halve each box `levels` times over, first at its gap. Returns the number of parts."""
    n, count = ends.shape[1], 0
    for box in range(ends.shape[2]):
        first = count
        for i in range(n):
            parts[first, 0, i], parts[first, 1, i] = ends[0, i, box], ends[1, i, box]
        parents[first] = box
        count += 1
        for level in range(levels):
            for part in range(first, count):
                i, below, above = int(gaps[0, box]), gaps[1, box], gaps[2, box]
                use_gap = level == 0 and gaps[3, box] >= LEAST_GAP
                if not (use_gap and parts[part, 0, i] <= below < above <= parts[part, 1, i]):
                    i = _choose(parts[part], weights[:, box], finest[box], outer, ratio)
                    if i < 0:
                        continue
                    unit = outer[1, i] - outer[0, i]
                    below = above = _cut(parts[part, 0, i], parts[part, 1, i], ratio, unit)
                for j in range(n):
                    parts[count, 0, j], parts[count, 1, j] = parts[part, 0, j], parts[part, 1, j]
                parts[part, 1, i], parts[count, 0, i] = below, above
                parents[count] = box
                count += 1
    return count
