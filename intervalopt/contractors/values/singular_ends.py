"""Bound the boxes that stay open at a pole or towards infinity, by a few slabs that are kept."""

import math
import operator
import sys
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from symbolic import InputError

from ...arithmetic.array import IntervalArray
from ...arithmetic.interval import Interval, precision
from ...arithmetic.multiprecision.conversion import raw_to_floats
from ...extensions.ends.corners import Separated, least_far_out, singular_terms
from ...extensions.ends.slabs import Along, End, Ranges, Work, ends_of, frozen, rungs
from ...extensions.tapes.formula import Formula
from ..core.batch import Batch
from ..core.region import FAR, Bounds, Region
from ..core.rule import general
from ..core.witness import Witness

_SEEDS, _MOST_TRIED, _MOST_SLABS = 16, 6, 128
_MOST_OPERATIONS = 2000
_FAR_OUT = (2, 4, 8, 16, 48)  # exponents of two
_SHORT = 40  # operations; a longer formula waits longer between attempts
_WAIT_PER_VARIABLE = 4  # batches. In more variables slabs cost more, and splits may do without
_AMPLE = 1e6  # times the upper bound, a bound on one term needs no thinner slab
_HOPEFUL = 8  # a pause up to which no box is given up without an attempt
# Work, in products of coefficients. Each variable adds to the advance, and as much for the tables.
_ADVANCE, _PER_VARIABLE = 8000, 3500
_PER_BATCH, _PER_OPERATION = 200, 0.02  # what a batch earns, and each operation on a box


class _Slab(NamedTuple):
    formula: Formula  # the whole, or one of its `singular_terms`
    variable: int
    lo: float
    hi: float
    ranges: Ranges  # of the coefficients; with none, it holds whatever they are
    lower: float


class _Memory(NamedTuple):
    slabs: tuple[_Slab, ...] = ()
    waiting: int = 1  # batches with such boxes, before the next attempt
    pause: float = 1
    has_corners: bool = False
    credit: float = 0


@general
def singular_ends(batch: Batch) -> None:
    """Theorem: a slab's bound holds at each point of the domain with its variable between its ends
    and its coefficients in its ranges. So it holds on a box of such points, and if it is above the
    upper bound then no such point is a minimiser.

    The wait for the next attempt doubles after each that leaves most such boxes open. Beyond an
    advance, the attempts may spend about as much as the search has spent on such boxes.
    """
    formula = batch.formula
    if formula.is_rolled or not batch.context.bounds or len(formula.value) > _MOST_OPERATIONS:
        return
    first = 1 + _WAIT_PER_VARIABLE * max(formula.variables - 2, 0)
    fresh = _Memory(waiting=first, credit=_ADVANCE + _PER_VARIABLE * formula.variables)
    slabs, waiting, pause, has_corners, credit = batch.memory.get(singular_ends, fresh)
    if not (slabs or batch.region.reaches_far) and batch.regularity.everywhere_smooth:
        return
    _apply(batch, slabs, has_corners)
    if not (is_stuck := _stuck(batch)).any():
        return
    is_last_chance = (np.nextafter(batch.ends[0], np.inf) >= batch.ends[1]).all(axis=0) & is_stuck
    work = Work(credit + _PER_BATCH + _PER_OPERATION * len(batch) * len(formula.value))
    if work.left > 0 and (waiting <= 0 or (pause <= _HOPEFUL and is_last_chance.any())):
        before, found = is_stuck.sum(), _new_slabs(batch, formula, is_stuck, work)
        _apply(batch, found, False)
        if formula.variables > 1 and work.left > 0 and (is_stuck := _stuck(batch)).any():
            found, has_corners = found + _far_slabs(batch, work), True
            for term in _corners_of(batch)[1][:-1]:
                found += _new_slabs(batch, term, is_stuck, work)
            _apply(batch, [*slabs, *found], True)
        found = [slab for slab in found if slab not in slabs]
        pause = pause + 0.25 if found and _stuck(batch).sum() <= before / 2 else 2 * pause
        newest = (*slabs, *found)[-_MOST_SLABS:]
        lasting = (slab for slab in (*slabs, *found)[:-_MOST_SLABS] if not slab.ranges)
        slabs, waiting = (*lasting, *newest), int(pause * max(len(formula.value) / _SHORT, 1))
    batch.memory[singular_ends] = _Memory(slabs, waiting - 1, pause, has_corners, work.left)


def _stuck(batch: Batch) -> np.ndarray:
    """A pole under a bounded function is left to the splits."""
    at_pole = ~batch.regularity.without_poles & np.isinf(batch.value.ends).any(axis=0)
    at_end = at_pole | (np.abs(batch.ends).max(axis=(0, 1)) > FAR)
    return at_end & batch.alive & (batch.lower < batch.context.threshold(batch.upper))


def _apply(batch: Batch, slabs: Sequence[_Slab], has_corners: bool) -> None:
    """The bounds for the terms of a sum add up."""
    separated, terms = _corners_of(batch) if has_corners else (None, [])
    if separated and separated.tables:
        batch.bound(separated.lower(batch.ends))
    values = {term: term.value(batch.ends)[:, 0] for term in terms}
    coefficients = {
        (formula, i): formula.derived(Along, i).coefficients(batch.ends)
        for formula, i in {(slab.formula, slab.variable) for slab in slabs if slab.ranges}
    }
    for formula, i, first, last, ranges, lower in slabs:
        lo, hi = batch.ends[:, i]
        holds = _within(coefficients[formula, i], np.array(ranges).T) if ranges else True
        from_below, from_above = holds & (lo >= first), holds & (hi <= last)
        found = np.where(from_below & from_above, lower, -np.inf)
        if formula is not batch.formula:
            values[formula] = np.maximum(values[formula], np.minimum(found, sys.float_info.max))
            continue
        batch.bound(found)
        if lower > batch.upper and ((from_below & (lo < last)) | (from_above & (hi > first))).any():
            ends = batch.ends.copy()
            ends[:, i] = np.where(from_below, last, np.nan), np.where(from_above, first, np.nan)
            batch.narrow(*ends)
    if values:
        batch.bound(reduce(operator.add, map(IntervalArray.from_ends, values.values())).ends[0])


def _corners_of(batch: Batch) -> tuple[Separated | None, list[Formula]]:
    return batch.formula.derived(_corners, batch.region, tuple(batch.context.bounds))


def _within(values: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    return ((values[0] >= ranges[0, :, None]) & (values[1] <= ranges[1, :, None])).all(axis=0)


def _new_slabs(batch: Batch, formula: Formula, is_stuck: np.ndarray, work: Work) -> list[_Slab]:
    """A slab is tried for all boxes whose coefficients have the signs of one box's, and if that
    settles nothing, for the coefficients near that box's own.
    """
    boxes = batch.ends.compress(is_stuck, axis=2)
    centres, found = batch.centre.compress(is_stuck, axis=2), list[_Slab]()
    tried: list[tuple[End, np.ndarray]] = []
    for seed in range(0, boxes.shape[2], -(-boxes.shape[2] // _SEEDS)):
        centre = centres[:, :, seed]
        given = batch.region, tuple(batch.context.bounds), frozen(boxes[:, :, seed])
        for end in formula.derived(_ends_of, *given, frozen(centre)):
            values = formula.derived(Along, end.variable).coefficients(boxes)
            own = values[:, :, [seed]]
            if np.isnan(own).any() or any(e == end and _within(own, r)[0] for e, r in tried):
                continue
            alike = values[:, :, (np.sign(values) == np.sign(own)).all(axis=(0, 1))]
            near = alike[:, :, _within(alike, (own + (own - own[::-1]))[:, :, 0])]
            for group in (alike, np.concatenate([own, near], axis=2)):
                if len(tried) >= _MOST_TRIED or work.left <= 0:
                    return found
                ranges = np.array([group[0].min(axis=1), group[1].max(axis=1)])
                found += (slabs := _ladder(batch, formula, end, frozen(ranges), centre, work))
                if slabs and slabs[-1].lower >= batch.context.threshold(batch.upper):
                    break
            tried.append((end, ranges))
    return found


def _ladder(
    batch: Batch, formula: Formula, end: End, ranges: Ranges, centre: np.ndarray, work: Work
) -> list[_Slab]:
    """Ever thinner slabs, until one closes the gap. The infimum may be the limit at the end, so the
    edge of each that does not is tried for an upper bound.
    """
    steps = rungs(formula, end)
    if not steps or (best := work.least(formula, end, ranges, steps[-1][0])) == -math.inf:
        return []
    slabs: list[_Slab] = []
    is_whole, threshold = formula is batch.formula, batch.context.threshold
    is_hopeless = False
    if is_whole and best < threshold(batch.upper):
        nearest = _at_edge(batch, centre, end, *steps[-1])
        is_hopeless = nearest.ends is None or best < threshold(nearest.upper)
    for k, sides in steps:
        lower = work.least(formula, end, ranges, k)
        if lower == -math.inf:
            continue
        if not slabs or lower > slabs[-1].lower:
            slabs.append(_Slab(formula, end.variable, *sides, ranges, lower))
        if not is_whole:  # the other terms may be far below zero
            if lower > batch.upper + _AMPLE * (abs(batch.upper) + 1):
                break
            continue
        if best < threshold(batch.upper):
            found = _at_edge(batch, centre, end, *(steps[-1] if is_hopeless else (k, sides)))
            batch.best = min(batch.best, found, key=lambda witness: witness.upper)
        if is_hopeless or _is_enough(batch, lower, best):
            break
    return slabs


def _is_enough(batch: Batch, lower: float, best: float) -> bool:
    """If the thinnest slab is above the upper bound, one is wanted that lets the boxes go."""
    upper = batch.upper
    return lower > upper or (best <= upper and lower >= batch.context.threshold(upper))


def _far_slabs(batch: Batch, work: Work) -> list[_Slab]:
    """For all infinite sides at once."""
    formula, region, slabs = batch.formula, batch.region, list[_Slab]()
    if (best := least_far_out(formula, region.outer, _FAR_OUT[-1], work)) == -math.inf:
        return []
    for k in _FAR_OUT:
        if (lower := least_far_out(formula, region.outer, k, work)) > -math.inf:
            for side, i in np.argwhere(np.isinf(region.outer)).tolist():
                sides = (2.0**k, math.inf) if side else (-math.inf, -(2.0**k))
                slabs.append(_Slab(formula, i, *sides, (), lower))
            if _is_enough(batch, lower, best):
                break
    return slabs


def _at_edge(
    batch: Batch, centre: np.ndarray, end: End, halvings: int, sides: tuple[float, float]
) -> Witness:
    """Floats cancel or overflow there, so the value comes from more bits."""
    best = Witness()
    for edge in filter(math.isfinite, sides):
        point = centre.copy()
        point[:, end.variable] = edge
        if batch.region.meets(point[:, :, None])[0]:
            lower, upper = batch.formula.derived(_value, frozen(point), 128 + 4 * halvings)
            best = Witness(upper, lower, point) if upper < best.upper else best
    return best


# These extend the graph or are slow, so they run through `derived`, which locks and remembers.


def _ends_of(formula: Formula, region: Region, bounds: Bounds, *boxes: Ranges) -> list[End]:
    box, centre = (np.array(each).T for each in boxes)
    return list(ends_of(formula, region.outer, bounds, box, centre))


def _corners(
    formula: Formula, region: Region, bounds: Bounds
) -> tuple[Separated | None, list[Formula]]:
    try:
        work = Work(_PER_VARIABLE * formula.variables)
        return Separated(formula, region.outer, bounds, work), singular_terms(formula, region.outer)
    except InputError:  # a constant grew too long
        return None, []


def _value(formula: Formula, point: Ranges, bits: int) -> tuple[float, float]:
    """The whole line, unless the formula is defined there and the constraints hold."""
    from ...extensions.tapes.precise import PreciseFunctions

    with precision(bits):
        (value,), regularity = PreciseFunctions(formula).value([Interval(*x) for x in point])
    if not regularity.defined[0]:
        return -math.inf, math.inf
    return raw_to_floats(value.lo._mpf_)[0], raw_to_floats(value.hi._mpf_)[1]
