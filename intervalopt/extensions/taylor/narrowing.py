"""Bound and narrow boxes by the Taylor models of some *rows*, each of which has a range to lie in.

A point is *wanted* if every row is defined there and within its range. By the law of the models,
its t then meets inequalities ±p(t) <= limit between a row's polynomial and a number, and so any sum
of them with weights that are not negative. `tighten` cuts off what one such inequality forbids.
"""

from typing import NamedTuple

import numpy as np

from ...arithmetic.binary64 import scalar
from ...arithmetic.binary64.jit import helper, kernel
from ...arithmetic.binary64.scalar import sum_above
from ...arithmetic.taylor import GROUP, models, sweep
from ...arithmetic.taylor.models import HUGE, TINY
from ...arithmetic.taylor.sweep import HEADER
from . import passes, quadratics, weights
from .passes import add_scores, begin, chunks, layout_of, relative_sides, share_left, shrink
from .quadratics import SLOPES, WORK, tighten
from .tape import EVERY_OUTPUT, LAST_BIT, TaylorTape
from .weights import choose_weights

# The rows are gone through again, so many times at most, while the box shrinks to this share.
_PASSES, _WORTHWHILE = 6, 0.8
# In the scores: what the linear terms count, and a row that has no weight in the sum.
_LINEAR, _UNUSED_ROW = 0.01, 0.25


class Narrowed(NamedTuple):
    """The last axis is the boxes'."""

    ends: np.ndarray  # which hold all wanted points
    lower: np.ndarray  # a bound on the first row at the wanted points; inf if there are none
    open_rows: np.ndarray  # the bits of the rows that are not proved to hold on the whole box
    weights: np.ndarray  # of the last sum, by row; negative where the row's least value counts
    scores: np.ndarray  # by variable: how much a split across it may help


class Rows:
    """The outputs of a tape, as rows."""

    def __init__(self, tape: TaylorTape) -> None:
        self.tape, self._layout = tape, layout_of(tape)

    def narrow(
        self,
        ends: np.ndarray,
        limits: np.ndarray,
        open_rows: np.ndarray | None = None,
        region: np.ndarray | None = None,
    ) -> Narrowed:
        """`limits` has each row's least and greatest value. Rows that are not open may be left out.

        For the scores, sides are compared with those of `region`, of shape (2, variables).
        """
        (_, variables, boxes), rows = ends.shape, len(self.tape.starts) - 1
        units = np.ones(variables) if region is None else region[1] - region[0]
        if limits.shape != (rows, 2) or units.shape != (variables,):
            raise ValueError(f"expected {rows} rows of limits, and {variables} sides")
        bits = np.full(boxes, EVERY_OUTPUT) if open_rows is None else open_rows.copy()
        by_box = np.empty((boxes, rows)), np.zeros((boxes, variables))
        results = ends.transpose(2, 0, 1).copy(), np.empty(boxes), bits, *by_box
        for some in chunks(self.tape, boxes, 8):
            found = self.tape(np.ascontiguousarray(ends[:, :, some]), bits[some])
            _narrow(found, *self._layout, limits, units, *(result[some] for result in results))
        ends = results[0].transpose(1, 2, 0).copy()
        return Narrowed(ends, results[1], bits, by_box[0].T, by_box[1].T)


@kernel(
    "void(f8[:,:,::1], i8[::1], i8[:,::1], i8[::1], i8[:,::1], f8[:,::1], f8[::1],"
    " f8[:,:,::1], f8[::1], i8[::1], f8[:,::1], f8[:,::1])",
    GROUP,
    [models, sweep, passes, quadratics, weights],
)
def _narrow(
    found: np.ndarray,
    starts: np.ndarray,
    terms: np.ndarray,
    places: np.ndarray,
    union: np.ndarray,
    limits: np.ndarray,
    units: np.ndarray,
    ends: np.ndarray,
    lower: np.ndarray,
    open_rows: np.ndarray,
    all_weights: np.ndarray,
    scores: np.ndarray,
) -> None:
    rows, variables = len(limits), ends.shape[2]
    t, work, sides = np.empty((2, variables)), np.empty((WORK, variables)), np.empty(variables)
    # For each row, and for -p and +p: the limit, and the level of `tighten` less the limit.
    allowed, levels = np.empty((rows, 2)), np.empty((rows, 2))
    slopes, total = np.empty(len(terms)), np.empty(len(union))
    for box in range(len(found)):
        own, weights = found[box, 0], all_weights[box]
        is_empty, closed = _read_limits(own, starts, limits, allowed)
        open_rows[box] &= ~closed
        # The first row less its polynomial is at least `offset`.
        lowest, offset = own[0], -sum_above(-own[2], own[3])
        for row in range(rows):
            levels[row, 0], levels[row, 1], weights[row] = -np.inf, -np.inf, 0.0
        begin(t, sides)

        for turn in range(0 if is_empty else _PASSES):
            at_corner = turn % 2 == 1
            # The sum starts from the first row if that has a model, or else from the tightest one.
            nearest, base, base_sign, count = -np.inf, 0, 0.0, 0
            for side in range(2 * rows):
                row, sign, limit = side // 2, 2.0 * (side % 2) - 1, allowed[side // 2, side % 2]
                first, last = starts[row] + HEADER, starts[row + 1]
                is_first, weights[row] = side == 1 and offset > -np.inf, 0.0
                if is_empty or not (limit < np.inf or is_first):
                    continue
                polynomial = own[first:last], terms[first:last]
                bound, level = tighten(*polynomial, sign, limit, t, work, at_corner)
                is_empty, count, size = bound == np.inf, count + 1, own[first - 1] + TINY
                levels[row, side % 2] = level - limit
                for k in range(first, last):
                    slopes[k], size = sign * work[SLOPES, terms[k, 0]], size + abs(own[k])
                nearness = np.inf if is_first else (bound - limit) / size
                if nearness > nearest:
                    nearest, base, base_sign = nearness, row, sign
                if is_first:
                    lowest = max(lowest, -sum_above(-offset, -bound) if not is_empty else np.inf)
            weights[base] = base_sign
            if is_empty or not base_sign:
                break
            if count > 1 and choose_weights(
                base, levels, slopes, starts, terms, t, work[0], weights
            ):
                others = _weighted_sum(own, starts, places, weights, allowed, total)
                limit = sum_above(others, _weighted_limit(weights[0], allowed[0]))
                bound, _ = tighten(total, union, 1.0, limit, t, work, at_corner)
                is_empty = bound == np.inf
                if weights[0] == 1 and offset > -np.inf and not is_empty:
                    lowest = max(lowest, -sum_above(sum_above(-offset, -bound), others))
            if is_empty or (share_left(t, sides) > _WORTHWHILE and turn):
                break

        is_empty = is_empty or not shrink(ends[box], t)
        lower[box] = np.inf if is_empty else lowest
        if not is_empty:
            relative_sides(ends[box], units, sides)
            for row in range(rows):
                if open_rows[box] >> min(row, LAST_BIT) & 1 or weights[row]:
                    part = slice(starts[row], starts[row + 1])
                    weight = (1.0 if weights[row] else _UNUSED_ROW) / _spread(own[part])
                    add_scores(
                        found[box, :, part], terms[part], t, sides, weight, _LINEAR, scores[box]
                    )


@helper
def _read_limits(
    own: np.ndarray, starts: np.ndarray, limits: np.ndarray, allowed: np.ndarray
) -> tuple[bool, int]:
    """Fill `allowed`. Returns whether a row's range misses its limits, and the bits of those whose
    ranges are within them.
    """
    is_empty, closed = False, 0
    for row in range(len(limits)):
        at, least, most = starts[row], limits[row, 0], limits[row, 1]
        lo, hi, centre, radius = own[at], own[at + 1], own[at + 2], own[at + 3]
        is_empty |= not (lo <= most and hi >= least)
        if row < LAST_BIT and least <= lo and hi <= most:
            closed |= 1 << row
        allowed[row, 0] = sum_above(sum_above(-least, centre), radius) if lo < least else np.inf
        allowed[row, 1] = sum_above(sum_above(most, -centre), radius) if hi > most else np.inf
    return is_empty, closed


@helper
def _weighted_sum(
    own: np.ndarray,
    starts: np.ndarray,
    places: np.ndarray,
    weights: np.ndarray,
    allowed: np.ndarray,
    total: np.ndarray,
) -> float:
    """Write the sum's coefficients. Returns its limit, with their rounding errors, but without the
    first row's share. Weights and coefficients are below HUGE, so their products do not overflow.
    """
    for k in range(len(total)):
        total[k] = 0.0
    limit, size = 0.0, 0.0
    for row in range(len(weights)):
        if weights[row]:
            for k in range(starts[row] + HEADER, starts[row + 1]):
                total[places[k]] += weights[row] * own[k]
                size += abs(weights[row] * own[k])
            limit = sum_above(limit, _weighted_limit(weights[row], allowed[row])) if row else limit
    return sum_above(limit, (len(weights) + 1) * 2.0**-52 * size + TINY)


@helper
def _weighted_limit(weight: float, allowed: np.ndarray) -> float:
    size, limit = abs(weight), allowed[1] if weight > 0 else allowed[0]
    if weight == 0 or limit == np.inf:
        return np.inf if weight else 0.0
    return scalar.mul((size, size), (limit, limit))[1]


@helper
def _spread(model: np.ndarray) -> float:
    total = min(model[3], HUGE) + TINY
    for k in range(HEADER, len(model)):
        total += abs(model[k])
    return total
