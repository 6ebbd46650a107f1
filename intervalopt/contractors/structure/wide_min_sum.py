"""`min_sum` and `stationary_pairs` for a sum with cycles, or with terms of more than two variables.

A term's bag is its variable's separator and then the variable (see `tree_decomposition`), and its
rows are the live tuples of cells of the bag. The rows with the same cells of the separator form a
group, which the first of them stands for. Groups are found by hashing. In a forest they are just
the parent's cells, which is what makes the kernels for pairs faster.
"""

import numpy as np

from ...arithmetic.binary64.jit import helper, kernel
from ...arithmetic.binary64.scalar import add, mul, pair_at, sum_above, sum_below
from ...extensions.forms.term_groups import CENTRE, LEAST, SLOPES

# The working space. For a row: what the subtrees of its children add, as a lower bound and as an
# upper bound at centres. For a group: the least of these over its rows, with their own terms; the
# value of its most promising row; and the least bound through the parent's rows that lead to it.
# Then, for each slot of the bag, the slope added to the row's term, and the group's λ.
_BELOW, _ATTAINED, _MESSAGE, _REACHED, _PROMISE, _ABOVE, FIXED = 0, 1, 2, 3, 4, 5, 6
_LAMBDA, PER_SLOT = 2, 3


@helper
def _bucket(
    buckets: np.ndarray, first: int, last: int, tuples: np.ndarray, row: int, slots: np.ndarray
) -> int:
    """Where, among the rows from `first` to `last`, the group belongs whose separator has the cells
    in these `slots` of `row`. Each term has twice as many buckets as rows, so some are free.
    """
    code = 0
    for slot in slots:
        if slot >= 0:
            code = ((code + tuples[slot, row]) * 1_640_531_527) & 0x7FFFFFFF
    bucket = 2 * first + ((code * 2 * (last - first)) >> 31)
    while buckets[bucket] >= 0:
        same = True
        for own, slot in enumerate(slots):
            same &= slot < 0 or tuples[own, buckets[bucket]] == tuples[slot, row]
        if same:
            break
        bucket = bucket + 1 if bucket + 1 < 2 * last else 2 * first
    return bucket


@helper
def _group(
    buckets: np.ndarray, first: int, last: int, tuples: np.ndarray, row: int, slots: np.ndarray
) -> int:
    """The group that a row of the parent leads to, or -1."""
    return buckets[_bucket(buckets, first, last, tuples, row, slots)] if first < last else -1


@helper
def _adjusted_bound(
    data: np.ndarray,
    tuples: np.ndarray,
    offsets: np.ndarray,
    work: np.ndarray,
    row: int,
    group: int,
    errors: np.ndarray,
) -> float:
    """The better of the natural and mean-value bounds on a adjusted term.

    Its distance below the centre's value is shared out between the cells, as their `errors`.
    """
    natural, centred, total, widths = data[row, LEAST], data[row, CENTRE], 0.0, 0.0
    for slot in range(len(tuples)):
        column, offset = FIXED + PER_SLOT * slot, pair_at(offsets, tuples[slot, row], 0)
        minus = -work[group, column + _LAMBDA]
        added = add(pair_at(work, row, column), (minus, minus))
        natural = sum_below(natural, mul(added, offset)[0])
        change = mul(add(pair_at(data, row, SLOPES + 2 * slot), added), offset)[0]
        centred = sum_below(centred, change)
        errors[slot, row] = -change
        total, widths = total - change, widths + (offset[1] - offset[0])
    bound = max(natural, centred)
    slack = min(data[row, CENTRE + 1] - bound, 1e300)
    for slot in range(len(tuples)):
        lo, hi = pair_at(offsets, tuples[slot, row], 0)
        share = errors[slot, row] / total if 0 < total < np.inf else (hi - lo) / widths
        errors[slot, row] = slack * share
    return bound


@kernel(
    "void(i8[::1], i8[:,::1], i8[:,::1], i8[::1], i8[:,::1], f8[:,::1], f8[:,::1], f8[:,::1],"
    " i8[::1], i8[::1], f8[:,::1], f8[::1], f8[:,::1], i8[::1])"
)
def bag_min_sum(
    parents: np.ndarray,
    slots: np.ndarray,
    own_slots: np.ndarray,
    starts: np.ndarray,
    tuples: np.ndarray,
    data: np.ndarray,
    offsets: np.ndarray,
    work: np.ndarray,
    buckets: np.ndarray,
    groups: np.ndarray,
    bounds: np.ndarray,
    through: np.ndarray,
    errors: np.ndarray,
    choice: np.ndarray,
) -> None:
    """Fill in the `bounds` on each tree's minimum, which start as inf; the bound `through` each
    row, and its `errors`; and the `choice` of a row for each term whose centres give the least
    upper bound. `work` starts as zeros, and `buckets` as -1. `slots` says where each variable's
    separator is in its parent's bag, and `own_slots` in its own; both have -1 for a dummy.

    Theorem: a point whose cells form live rows picks one group for each term. Subtracting
    λ·(x - m) from that term, over its separator, and adding it to the parent's term, whose bag
    holds the separator, leaves the sum unchanged, for any λ of the group. The bags that hold a
    variable form a subtree, so rows that agree with their parents' agree everywhere, and the
    least sum of bounds on the adjusted terms is found term by term (Bertelè and Brioschi 1972).
    """
    width, trees = len(tuples) - 1, bounds.shape[1]
    for variable in range(len(parents) - 1, trees - 1, -1):
        parent, first, last = parents[variable], starts[variable], starts[variable + 1]
        for row in range(first, last):
            bucket = _bucket(buckets, first, last, tuples, row, own_slots[variable])
            if buckets[bucket] < 0:
                buckets[bucket] = row
                for column in range(_MESSAGE, FIXED):
                    work[row, column] = np.inf
            groups[row] = group = buckets[bucket]
            # Only advice: λ is the least slope of the most promising row.
            promise = data[row, CENTRE + 1] + work[row, _BELOW]
            if promise < work[group, _PROMISE]:
                work[group, _PROMISE] = promise
                for slot in range(width):
                    column = FIXED + PER_SLOT * slot
                    lo, hi = pair_at(data, row, SLOPES + 2 * slot)
                    added = max(lo + work[row, column], 0.0) + min(hi + work[row, column], 0.0)
                    work[group, column + _LAMBDA] = added if abs(added) < np.inf else 0.0

        for row in range(first, last):
            group = groups[row]
            bound = _adjusted_bound(data, tuples, offsets, work, row, group, errors)
            through[row] = sum_below(bound, work[row, _BELOW])
            work[row, _ATTAINED] = sum_above(data[row, CENTRE + 1], work[row, _ATTAINED])
            work[group, _MESSAGE] = min(work[group, _MESSAGE], through[row])
            work[group, _REACHED] = min(work[group, _REACHED], work[row, _ATTAINED])
        # Keep each row's excess over the best one, which the bound through its parent includes.
        for row in range(first, last):
            message = work[groups[row], _MESSAGE]
            through[row] = sum_below(through[row], -message) if abs(message) < np.inf else 0.0

        if parent < trees and first < last:  # a root has one group
            bounds[0, parent] = work[first, _ABOVE] = work[first, _MESSAGE]
            bounds[1, parent] = work[first, _REACHED]
        for row in range(starts[parent], starts[parent + 1]):
            group = _group(buckets, first, last, tuples, row, slots[variable])
            if group < 0:
                work[row, _BELOW] = work[row, _ATTAINED] = np.inf
                continue
            work[row, _BELOW] = sum_below(work[row, _BELOW], work[group, _MESSAGE])
            work[row, _ATTAINED] = sum_above(work[row, _ATTAINED], work[group, _REACHED])
            for slot in range(width):
                if slots[variable, slot] < 0:
                    continue
                added = work[group, FIXED + PER_SLOT * slot + _LAMBDA]
                column = FIXED + PER_SLOT * slots[variable, slot]
                work[row, column], work[row, column + 1] = add(
                    pair_at(work, row, column), (added, added)
                )

    for variable in range(trees, len(parents)):
        parent, first, last = parents[variable], starts[variable], starts[variable + 1]
        chosen = first if parent < trees else -1
        for row in range(starts[parent], starts[parent + 1]):
            group = _group(buckets, first, last, tuples, row, slots[variable])
            if group >= 0:
                work[group, _ABOVE] = min(work[group, _ABOVE], through[row])
                chosen = group if row == choice[parent] else chosen
        choice[variable], least = -1, np.inf
        for row in range(first, last):
            through[row] = sum_below(work[groups[row], _ABOVE], through[row])
            if groups[row] == chosen and work[row, _ATTAINED] < least:
                choice[variable], least = row, work[row, _ATTAINED]


@helper
def _hulls(
    tuples: np.ndarray,
    data: np.ndarray,
    live: np.ndarray,
    first: int,
    last: int,
    slot: int,
    hulls: np.ndarray,
) -> None:
    """For the cells in one slot of a term's rows, the hull of the slopes of the live ones."""
    for row in range(first, last):
        hulls[tuples[slot, row], 0], hulls[tuples[slot, row], 1] = np.inf, -np.inf
    for row in range(first, last):
        if live[row]:
            cell, (lo, hi) = tuples[slot, row], pair_at(data, row, SLOPES + 2 * slot)
            hulls[cell, 0], hulls[cell, 1] = min(hulls[cell, 0], lo), max(hulls[cell, 1], hi)


@kernel("void(i8[::1], i8[:,::1], f8[:,::1], b1[:,::1], b1[::1], f8[:,::1], f8[:,::1])")
def stationary_rows(
    starts: np.ndarray,
    tuples: np.ndarray,
    data: np.ndarray,
    faces: np.ndarray,
    live: np.ndarray,
    totals: np.ndarray,
    hulls: np.ndarray,
) -> None:
    """Clear entries of `live` by the theorem of `stationary_pairs`. `totals` starts as zeros, and
    ends with an enclosure of the whole sum's slope on each cell.

    A total's end is a bound on the sum of the terms' ends, so taking one term's end off it again,
    rounded outward, bounds the others' sum. A term's hull can only shrink after it is counted.
    """
    for variable in range(len(starts) - 1):
        first, last = starts[variable], starts[variable + 1]
        for slot in range(len(tuples)):
            _hulls(tuples, data, live, first, last, slot, hulls)
            for row in range(first, last):
                cell = tuples[slot, row]
                if hulls[cell, 0] <= hulls[cell, 1]:
                    total = add(pair_at(totals, cell, 0), pair_at(hulls, cell, 0))
                    totals[cell, 0], totals[cell, 1] = total
                    hulls[cell, 0], hulls[cell, 1] = np.inf, -np.inf  # to count it once

    for variable in range(len(starts) - 1):
        first, last = starts[variable], starts[variable + 1]
        for slot in range(len(tuples)):
            _hulls(tuples, data, live, first, last, slot, hulls)
            for row in range(first, last):
                if live[row]:
                    cell, (lo, hi) = tuples[slot, row], pair_at(data, row, SLOPES + 2 * slot)
                    least, most = pair_at(totals, cell, 0)
                    if least > -np.inf and not faces[0, cell]:
                        live[row] &= not sum_below(sum_below(least, -hulls[cell, 0]), lo) > 0
                    if most < np.inf and not faces[1, cell]:
                        live[row] &= not sum_above(sum_above(most, -hulls[cell, 1]), hi) < 0
