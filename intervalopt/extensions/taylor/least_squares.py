"""Bound and narrow boxes by the Taylor models of a vector r of residuals, whose length is limited.

Squaring each residual's enclosure forgets that all of them move with the same few variables.
Instead, for any vector v, Cauchy's inequality gives v·r <= |v|·|r|. The left side is a sum of
models, so `tighten` bounds |r| by it, and cuts off the points where |r| must be above its limit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arithmetic.binary64 import scalar
from ...arithmetic.binary64.jit import helper, kernel
from ...arithmetic.binary64.scalar import sum_above
from ...arithmetic.taylor import models, sweep
from ...arithmetic.taylor.models import HUGE, TINY
from ...arithmetic.taylor.sweep import HEADER
from . import directions, passes, quadratics
from .directions import inverse_row, nearest_residual, prepare_inverse
from .passes import add_scores, begin, chunks, layout_of, relative_sides, share_left, shrink
from .quadratics import WORK, tighten
from .tape import TaylorTape

GROUP = "the kernel for least squares"
_PASSES, _WORTHWHILE = 4, 0.5
_NOISY = 0.1  # the share of the quadratic terms that is expected not to cancel
_UNUSED = 0.3  # in the scores, what a residual counts that the bound does not use
_TINY_BOX = 2.0**-22  # relative

Factors = Callable[[np.ndarray], np.ndarray] | None


class Fitted(NamedTuple):
    """The last axis is the boxes'."""

    ends: np.ndarray  # which hold all points where the sum of squares is within its limit
    lower: np.ndarray  # a bound on that sum at those points; inf if there are none
    scores: np.ndarray  # by variable: how much a split across it may help


class Residuals:
    """The outputs of a tape, as residuals."""

    def __init__(self, tape: TaylorTape) -> None:
        self.tape, self._layout = tape, layout_of(tape)

    def linearise(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For advice: the residuals and their slopes near each row of `points`, from the models on
        tiny boxes. A residual is NaN where it is undefined.
        """
        starts, (i, j) = self.tape.starts, self.tape.terms.T
        half = _TINY_BOX * np.where(points == 0, _TINY_BOX, np.abs(points))
        ends = np.array([(points - half).T, (points + half).T])
        found, (linear,) = self.tape(ends)[:, 0], ((i >= 0) & (j < 0)).nonzero()
        slopes = np.zeros((len(points), len(starts) - 1, points.shape[1]))
        slopes[:, starts.searchsorted(linear, "right") - 1, i[linear]] = found[:, linear]
        is_known = np.isfinite(found[:, starts[:-1]] + found[:, starts[:-1] + 1])
        values = np.where(is_known, found[:, starts[:-1] + 2], np.nan)
        return values, slopes / (0.5 * (ends[1] - ends[0]).T[:, None])

    def narrow(
        self, ends: np.ndarray, limits: np.ndarray, region: np.ndarray, factors: Factors = None
    ) -> Fitted:
        """`limits` has the most that the sum of squares may be in each box. `factors` gives, for
        some boxes, the numbers by which the residuals are multiplied, of shape (boxes, rows).
        """
        (_, variables, boxes), rows = ends.shape, len(self.tape.starts) - 1
        units = region[1] - region[0]
        if limits.shape != (boxes,) or units.shape != (variables,):
            raise ValueError(f"expected {boxes} limits, and {variables} sides")
        results = ends.transpose(2, 0, 1).copy(), np.empty(boxes), np.zeros((boxes, variables))
        for some in chunks(self.tape, boxes, 1):
            found = self.tape(ends[:, :, some])
            scales = np.empty((len(found), rows))
            scales[:] = factors(ends[:, :, some]) if factors else 1.0
            given = scales, limits[some].copy(), units
            _narrow(found, *self._layout, *given, *(result[some] for result in results))
        return Fitted(results[0].transpose(1, 2, 0).copy(), results[1], results[2].T)


@kernel(
    "void(f8[:,:,::1], i8[::1], i8[:,::1], i8[::1], i8[:,::1], f8[:,::1], f8[::1], f8[::1],"
    " f8[:,:,::1], f8[::1], f8[:,::1])",
    GROUP,
    [models, sweep, quadratics, passes, directions],
)
def _narrow(
    found: np.ndarray,
    starts: np.ndarray,
    terms: np.ndarray,
    places: np.ndarray,
    union: np.ndarray,
    scales: np.ndarray,
    limits: np.ndarray,
    units: np.ndarray,
    ends: np.ndarray,
    lower: np.ndarray,
    scores: np.ndarray,
) -> None:
    m, n = len(starts) - 1, ends.shape[2]
    t, work, sides = np.empty((2, n)), np.empty((WORK, n)), np.empty(n)
    dense, total = np.zeros((m, len(union))), np.empty(len(union))
    # Of each residual: the constant term, the radius, and the sum of the sizes of all its numbers.
    exact = np.empty((3, m))
    rows, slopes, square = np.empty((4, m)), np.empty((m, n)), np.empty((2, n, n))
    nearest, v = np.empty(m), np.empty(m)
    for box in range(len(found)):
        is_empty = (
            _read(found[box, 0], starts, places, scales[box], dense, exact) or limits[box] < 0
        )
        most = np.sqrt(limits[box]) * (1 + 2.0**-51)  # the greatest length of r
        least = 0.0
        begin(t, sides)
        for _ in range(0 if is_empty else _PASSES):
            _linearise(dense, exact, union, t, rows, slopes)
            shown = min(nearest_residual(rows, slopes, t, square, work, nearest), most)
            room = np.sqrt(most**2 - shown**2)
            # First look along the nearest residual, and then towards each end of each side.
            for turn in range(1 + 2 * n if most < np.inf else 1):
                if turn == 1:
                    prepare_inverse(rows, slopes, t, room, square, work)
                if turn % 2:
                    inverse_row(turn // 2, rows, slopes, square[1], work)
                for k in range(m):
                    aside = (room if turn % 2 else -room) * rows[3, k] if turn else 0.0
                    v[k] = shown * nearest[k] + aside
                least = max(least, _look_along(v, most, dense, exact, union, t, total, work))
                if least > most or least == np.inf:
                    is_empty = True
                    break
            if is_empty or share_left(t, sides) > _WORTHWHILE:
                break
        if is_empty or not shrink(ends[box], t):
            lower[box] = np.inf
        else:
            lower[box] = scalar.mul((least, least), (least, least))[0]
            relative_sides(ends[box], units, sides)
            for k in range(m):
                part = slice(starts[k], starts[k + 1])
                weight = abs(nearest[k]) + _UNUSED / np.sqrt(m)
                add_scores(found[box, :, part], terms[part], t, sides, weight, 0.0, scores[box])


@helper
def _read(
    own: np.ndarray,
    starts: np.ndarray,
    places: np.ndarray,
    scales: np.ndarray,
    dense: np.ndarray,
    exact: np.ndarray,
) -> bool:
    """Returns whether a residual is undefined throughout. `_look_along` covers the rounding."""
    is_empty = False
    for k in range(len(dense)):
        at = starts[k]
        is_empty |= not own[at] <= own[at + 1]
        size = abs(own[at + 2]) + own[at + 3]
        for column in range(at + HEADER, starts[k + 1]):
            dense[k, places[column]] = scales[k] * own[column]
            size += abs(own[column])
        exact[0, k], exact[1, k], exact[2, k] = (
            scales[k] * own[at + 2],
            scales[k] * own[at + 3],
            scales[k] * size,
        )
    return is_empty


@helper
def _linearise(
    dense: np.ndarray,
    exact: np.ndarray,
    union: np.ndarray,
    t: np.ndarray,
    rows: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """About the middle of t, for `directions`. Quadratic terms partly cancel, so count partly."""
    for k in range(len(dense)):
        for i in range(t.shape[1]):
            slopes[k, i] = 0.0
        rows[0, k], rows[1, k] = exact[0, k], exact[1, k] if exact[2, k] < HUGE else np.inf
    for column in range(len(union)):
        i, j = union[column, 0], union[column, 1]
        x, y = 0.5 * (t[0, i] + t[1, i]), 0.5 * (t[0, j] + t[1, j])
        area = 0.25 * _NOISY * (t[1, i] - t[0, i]) * (t[1, j] - t[0, j])
        for k in range(len(dense)):
            value = dense[k, column]
            if j < 0:
                slopes[k, i] += value
            else:
                slopes[k, i] += value * y
                slopes[k, j] += value * x
                rows[0, k] -= value * x * y
                rows[1, k] += abs(value) * area


@helper
def _look_along(
    v: np.ndarray,
    most: float,
    dense: np.ndarray,
    exact: np.ndarray,
    union: np.ndarray,
    t: np.ndarray,
    total: np.ndarray,
    work: np.ndarray,
) -> float:
    """Narrow t to the points with v·r <= |v|·most. Returns a bound on |r|; inf if none is left.

    v is first scaled to entries of at most 1, and loses those of residuals that are too large. So
    nothing overflows, and each sum is within `error` times the sum of the sizes of its terms.
    """
    greatest = 0.0
    for k in range(len(v)):
        v[k] = v[k] if abs(v[k]) < np.inf and exact[2, k] < HUGE else 0.0
        greatest = max(greatest, abs(v[k]))
    if not greatest:
        return 0.0
    for column in range(len(total)):
        total[column] = 0.0
    offset, size, length, error = 0.0, 0.0, 0.0, (len(v) + 4) * 2.0**-51
    for k in range(len(v)):
        weight = v[k] / greatest
        if weight:
            offset += weight * exact[0, k] - abs(weight) * exact[1, k]
            size, length = size + abs(weight) * exact[2, k], length + weight * weight
            for column in range(len(total)):
                total[column] += weight * dense[k, column]
    # Now v·r is at least the polynomial `total` plus `offset`.
    offset, length = -sum_above(-offset, error * size + TINY), np.sqrt(length) * (1 + error)
    limit = sum_above(length * most + TINY, -offset)
    bound, _ = tighten(total, union, 1.0, limit, t, work, True)
    if bound == np.inf:
        return np.inf
    along = max(-sum_above(-bound, -offset), 0.0)
    return scalar.div((along, along), (length, length))[0]
