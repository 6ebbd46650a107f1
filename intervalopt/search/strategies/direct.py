"""DIRECT's selection and division, as parts of a strategy (Gonçalves 2009, section 4.8)."""

import numpy as np

from ...contractors.core.batch import Batch
from ...contractors.core.rule import general
from ...local.potentially_optimal import potentially_optimal as lower_right_hull
from .selection import OpenBoxes
from .splitting import HUGE, LEAST_GAP, TINY, Bisection

# Sizes that agree this closely are equal but for rounding.
_DIGITS = 9
# A box gets two parts for each side that is cut, so in many variables only some are.
_MOST_SIDES = 32


@general
def note_centre(batch: Batch) -> None:
    """Evaluate each centre for `potentially_optimal`. This rule only lowers the upper bound."""
    batch.set_note(note_centre, batch.centre_value[1])


def _relative(widths: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Widths as in the unit cube. Unbounded and fixed variables keep their own scale."""
    unit = (bounds[1] - bounds[0])[:, None]
    return widths / np.where((unit > 0) & (unit < np.inf), unit, 1.0)


@general
def potentially_optimal(boxes: OpenBoxes, count: int) -> np.ndarray:
    """The boxes that would have the least bound for some Lipschitz constant.

    A box's value is the one that `note_centre` found, or else its lower bound. Where that is
    unknown or infinite, the box counts as the worst, or for -inf as the best.
    """
    sizes = np.linalg.norm(_relative(boxes.hi - boxes.lo, boxes.bounds), axis=0)
    fractions, exponents = np.frexp(np.minimum(sizes, 1e300))
    sizes = np.ldexp(fractions.round(_DIGITS), exponents)
    values = boxes.notes.get(note_centre, boxes.lower)
    finite = values[np.isfinite(values)]
    best, worst = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
    values = np.nan_to_num(values, nan=worst, posinf=worst, neginf=best)
    return lower_right_hull(sizes, values, best)[:count]


@general
def trisection(batch: Batch, wanted: int, finest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut all the longest sides in three, so that the best samples get the largest parts.

    A box with a gap, or with a side too long or too short for thirds, is bisected instead.
    """
    lo, hi = batch.ends
    widths, size = hi - lo, np.maximum(-lo, hi)
    cuts = np.array([lo + widths / 3, hi - widths / 3])
    open_sides = (widths > finest) & (batch.sensitivity() != 0)
    lengths = np.where(open_sides, _relative(widths, batch.region.outer), 0.0)
    sides = open_sides & (lengths >= lengths.max(axis=0) * (1 - 10.0**-_DIGITS))
    sides &= sides.cumsum(axis=0) <= _MOST_SIDES
    # Beyond these magnitudes, thirds would take hundreds of steps to reach 0 or infinity.
    fit = (lo < cuts[0]) & (cuts[0] < cuts[1]) & (cuts[1] < hi) & (size > TINY) & (size < HUGE)
    thirds = sides.any(axis=0) & (fit | ~sides).all(axis=0) & (batch.gaps[3] < LEAST_GAP)
    sides &= thirds

    # One column for each side that is cut. Its outer parts span the middle of the earlier sides.
    axes, boxes = sides.nonzero()
    columns, rank = np.arange(len(axes)), _ranks(batch, sides)
    earlier = sides[:, boxes] & (rank[:, boxes] < rank[axes, boxes])
    left = np.where(earlier, cuts[:, :, boxes], batch.ends[:, :, boxes])
    right = left.copy()
    left[1, axes, columns], right[0, axes, columns] = cuts[:, axes, boxes]
    middle = np.where(sides, cuts, batch.ends)[:, :, thirds]

    halves, halved = Bisection(0.5)(batch, 0, finest)
    parts = np.concatenate([left, right, middle, halves[:, :, ~thirds[halved]]], axis=2)
    parents = np.concatenate([boxes, boxes, thirds.nonzero()[0], halved[~thirds[halved]]])
    order = parents.argsort(kind="stable")
    return parts.take(order, axis=2), parents[order]


def _ranks(batch: Batch, sides: np.ndarray) -> np.ndarray:
    """The order of each box's sides, by the better value a third of the side from the centre."""
    values = np.full(sides.shape, np.inf)
    axes, boxes = (sides & (sides.sum(axis=0) > 1)).nonzero()
    for sign in (-1, 1) if len(axes) else ():
        points = batch.centre[0][:, boxes]
        points[axes, np.arange(len(axes))] += sign * (batch.hi - batch.lo)[axes, boxes] / 3
        sampled = batch.try_boxes(batch.region.nearest(points))[1, 0]
        values[axes, boxes] = np.fmin(values[axes, boxes], sampled)
    return values.argsort(axis=0, kind="stable").argsort(axis=0)
