"""Intervals of shape (rows, boxes) on either back end.

The compiled one has an `IntervalArray`, and the precise one a NumPy array of `Interval` objects.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arithmetic import array, interval
from ...arithmetic.array import IntervalArray
from ...arithmetic.interval import Interval

Rows = Any


def stack(parts: Sequence[Rows]) -> Rows:
    return np.concatenate(list(parts))


def choose(mask: Any, chosen: Rows, other: Rows) -> Rows:
    """`other` has as many axes as `chosen`, or is an `Interval`."""
    if not isinstance(chosen, IntervalArray):
        return np.where(mask, chosen, np.asarray(other, dtype=object))
    ends = IntervalArray(other).ends
    ends = ends if ends.ndim > 1 else ends.reshape(2, *[1] * chosen.ndim)
    return IntervalArray.from_ends(np.where(mask, chosen.ends, ends))


def is_empty(rows: Rows) -> np.ndarray:
    if isinstance(rows, IntervalArray):
        return rows.is_empty
    return _each(lambda x: x.is_empty, rows).astype(bool)


def is_bounded(rows: Rows) -> np.ndarray:
    if isinstance(rows, IntervalArray):
        return np.isfinite(rows.lo) & np.isfinite(rows.hi)
    return _each(lambda x: x.mag < math.inf, rows).astype(bool)


def widths(rows: Rows) -> Rows:
    """Roughly, as finite points that are not negative."""
    if isinstance(rows, IntervalArray):
        return _points(np.nan_to_num(rows.width))
    return _each(lambda x: Interval(x.width if x.width < math.inf else 1), rows)


def point_at(box: Rows, share: Any) -> Rows:
    """Holds a point of each side, about `share` of the way along it; `share` is from 0 to 1."""
    if not isinstance(box, IntervalArray):
        return _each(_point_at, box, share)
    with np.errstate(all="ignore"):
        point = np.nan_to_num((1 - share) * box.lo + share * box.hi, posinf=0, neginf=0)
    return _points(np.clip(point, box.lo, box.hi))


def _point_at(side: Interval, share: float) -> Interval:
    if not side.mag < math.inf:
        return Interval(min(max(0, side.lo), side.hi))
    lo, hi = Interval(side.lo), Interval(side.hi)
    return Interval((((1 - Interval(share)) * lo + share * hi) & side).mid)


def upward(rows: Rows) -> Rows:
    """The half-lines that begin at the lower ends."""
    if isinstance(rows, IntervalArray):
        return array.apply("max", rows, IntervalArray.entire(()))
    return _each(lambda x: interval.apply("max", x, Interval.entire()), rows)


def _points(values: np.ndarray) -> IntervalArray:
    return IntervalArray.from_ends(np.array([values, values]))


def _each(function: Any, *arrays: Any) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.frompyfunc(function, len(arrays), 1)(*arrays)
