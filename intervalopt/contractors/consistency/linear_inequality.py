"""Narrow boxes to where a linearisation of the formula can be at most the upper bound."""

import numpy as np

from ...arithmetic.array import IntervalArray
from ...linear.inequality import solve_inequality
from ..core.batch import Batch
from ..core.rule import general
from ..values.cutoff import expansion

_intervals = IntervalArray.from_ends


@general
def linear_inequality(batch: Batch) -> None:
    """Theorem: under the hypotheses of `mean_value`, f(x) lies in U + G[i]·(x[i] - c[i]), where G
    encloses the gradient and U is f(c) + Σ G[j]·(X[j] - c[j]) over the other variables. A
    minimiser has f(x) <= upper, which is a linear inequality in x[i].
    """
    if batch.upper == np.inf:
        return
    centre, slopes, value = expansion(batch)
    terms = (_intervals(slopes) * (_intervals(batch.ends) - _intervals(centre))).lo
    # Only the lower end of U counts, so each variable's own term can be taken off the total.
    unknown = ~np.isfinite(terms)
    known = IntervalArray(np.where(unknown, 0.0, terms))
    rest = (_intervals(value) + known.sum(axis=0)) - known
    usable = batch.regularity.lipschitz & (unknown.sum(axis=0) == unknown)
    keep_below_upper(batch, slice(None), rest.ends, slopes, centre, usable)


def keep_below_upper(
    batch: Batch,
    rows: slice,
    value: np.ndarray,
    slope: np.ndarray,
    centre: np.ndarray,
    usable: np.ndarray,
) -> None:
    """Where `usable`, keep the x of the variables `rows` with value + slope·(x - centre) <= upper.

    The three are ends of intervals, and an empty one proves nothing. The widest gap is noted.
    """
    usable = usable & ~np.isnan(value[0]) & ~np.isnan(slope[0])
    side = _intervals(batch.ends[:, rows])
    pieces = solve_inequality(_intervals(value) - batch.upper, _intervals(slope))
    below, above = ((piece + _intervals(centre)) & side for piece in pieces)
    ends = batch.ends.copy()
    ends[:, rows] = kept = np.where(usable, (below | above).ends, side.ends)
    batch.shrink_to(ends)

    share = (above.lo - below.hi) / (kept[1] - kept[0])
    share = np.where(usable & (share > 0), share, -np.inf)
    (boxes,) = (share.max(axis=0) > batch.gaps[3]).nonzero()
    widest = share.argmax(axis=0)[boxes], boxes
    axes = widest[0] + (rows.start or 0)
    batch.gaps[:, boxes] = axes, below.hi[widest], above.lo[widest], share[widest]
