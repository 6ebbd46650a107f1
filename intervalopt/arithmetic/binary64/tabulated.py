"""The range of any special function on an interval, from a table that grows as it is used.

A table is a binary tree of closed intervals. Each node has the function's range on its interval.
A leaf may also have a polynomial, and the one place where the function may turn.

Theorem: the range on an interval is within the hull of the ranges on pieces that cover it. On a
piece of a leaf, the extremes are at the ends or at the turn.

`special.tables` makes the nodes. They lie in memory by address, and never change once a slot points
to them, so threads need no lock to read them. Where a node cannot be made, its parent's range does.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from .jit import helper, native
from .lanes import DOUBLE, INT64
from .link import MAKE, TABLES, call_linked, linked
from .scalar import add, scale
from .sweep import LANES

# The places of a node's fields, in words. A range that is empty has the ends inf and -inf.
# `TERMS` is 0 for a leaf without a polynomial, and `FORK` for a node with children.
LEAST, MOST, TERMS = range(3)
FORK = -1
# The children cover [start, LEFT_END] and [RIGHT_START, end]. These two are equal, unless the node
# is between neighbouring floats. Its children are then those floats alone.
LEFT_END, RIGHT_START, LEFT, RIGHT = range(3, 7)
# f(x) is within SCALE·(p(t) ± ERROR), with t = (x - CENTRE)/RADIUS and p evaluated in floats.
CENTRE, RADIUS, SCALE, ERROR, TURN_LO, TURN_HI, TURN_LEAST, TURN_MOST, COEFFICIENTS = range(3, 12)
# The tables form a list. Each entry has a function's number and the ends of its order.
NUMBER, ORDER_LO, ORDER_HI, ROOT, NEXT = range(5)

Pair = tuple[float, float]


def _place(builder: Any, values: Any, kind: Any) -> Any:
    return builder.gep(builder.inttoptr(values[0], kind.as_pointer()), [values[1]])


@intrinsic
def _real(_: Any, address: Any, field: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_place(builder, values, DOUBLE))

    return types.float64(types.int64, types.int64), emit


@intrinsic
def _slot(_: Any, address: Any, field: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_place(builder, values, INT64), "acquire", 8)

    return types.int64(types.int64, types.int64), emit


@intrinsic
def _store(_: Any, address: Any, field: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _place(builder, values, DOUBLE))

    return types.void(types.int64, types.int64, types.float64), emit


@intrinsic
def _first_table(_: Any) -> Any:
    return types.int64(), lambda context, builder, *_: linked(builder, TABLES)


@intrinsic
def _make(_: Any, slot: Any, table: Any, start: Any, end: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        call_linked(builder, MAKE, list(values))

    return types.void(types.int64, types.int64, types.float64, types.float64), emit


@helper
def _table(number: int, lo: float, hi: float) -> int:
    """The entry for a function and its order, or 0."""
    slot = _first_table()
    while True:
        if not _slot(slot, 0):
            _make(slot, -1 - number, lo, hi)
        entry = _slot(slot, 0)
        if not entry or (
            _real(entry, NUMBER) == number
            and _real(entry, ORDER_LO) == lo
            and _real(entry, ORDER_HI) == hi
        ):
            return entry
        slot = entry + 8 * NEXT


@helper
def _child(table: int, node: int, field: int, start: float, end: float) -> int:
    if not _slot(node, field):
        _make(node + 8 * field, table, start, end)
    return _slot(node, field)


@helper
def _on_leaf(node: int, lo: float, hi: float) -> Pair:
    centre, radius, error = _real(node, CENTRE), _real(node, RADIUS), _real(node, ERROR)
    s, t = (lo - centre) / radius, (hi - centre) / radius
    p = q = 0.0
    for k in range(int(_real(node, TERMS)) - 1, -1, -1):
        coefficient = _real(node, COEFFICIENTS + k)
        p, q = p * s + coefficient, q * t + coefficient
    factor = _real(node, SCALE)
    least, most = scale(add((min(p, q), max(p, q)), (-error, error)), (factor, factor))
    if lo < hi and lo <= _real(node, TURN_HI) and _real(node, TURN_LO) <= hi:
        least, most = min(least, _real(node, TURN_LEAST)), max(most, _real(node, TURN_MOST))
    return max(least, _real(node, LEAST)), min(most, _real(node, MOST))


@helper
def _range(table: int, lo: float, hi: float) -> Pair:
    """Go down until the interval meets both children, and then towards each of its ends in turn.
    A child that it covers on the way gives its whole range.
    """
    least, most = np.inf, -np.inf
    node, start, end = _slot(table, ROOT), -np.inf, np.inf
    later, later_start, later_end = 0, 0.0, 0.0
    while node:
        low, high, terms = _real(node, LEAST), _real(node, MOST), _real(node, TERMS)
        is_cut = (low < least or high > most) and (start < lo or hi < end)
        onward = 0
        if is_cut and terms > 0:
            low, high = _on_leaf(node, max(lo, start), min(hi, end))
        elif is_cut and terms == FORK:
            left_end, right_start = _real(node, LEFT_END), _real(node, RIGHT_START)
            if hi <= left_end:
                onward, end = _child(table, node, LEFT, start, left_end), left_end
            elif lo >= right_start:
                onward, start = _child(table, node, RIGHT, right_start, end), right_start
            else:
                left = _child(table, node, LEFT, start, left_end)
                right = _child(table, node, RIGHT, right_start, end)
                if left and right and lo <= start:
                    least, most = min(least, _real(left, LEAST)), max(most, _real(left, MOST))
                    onward, start = right, right_start
                elif left and right and end <= hi:
                    least, most = min(least, _real(right, LEAST)), max(most, _real(right, MOST))
                    onward, end = left, left_end
                elif left and right:  # only once, since every node below has an end covered
                    later, later_start, later_end = right, right_start, end
                    onward, end = left, left_end
        if onward:
            node = onward
        else:
            least, most = min(least, low), max(most, high)
            node, start, end, later = later, later_start, later_end, 0
    return (least, most) if least <= most else (np.nan, np.nan)


@native("void(i8, i8, i8, i8, i8, i8, i8, i8)", "the kernel for special functions")
def ranges(
    code: int, packs: int, out: int, step: int, x: int, x_step: int, n: int, n_step: int
) -> None:
    """One instruction of a sweep, on the rows at these addresses. See `operations.CODES`."""
    table, number, has_order = 0, code // 2, code % 2
    for pack in range(packs):
        for lane in range(LANES):
            at, to, by = pack * x_step + lane, pack * step + lane, pack * n_step + lane
            lo, hi = _real(x, at), _real(x, at + LANES)
            first, last = (_real(n, by), _real(n, by + LANES)) if has_order else (0.0, 0.0)
            least = most = np.nan
            if lo <= hi and first <= last:
                if not table or _real(table, ORDER_LO) != first or _real(table, ORDER_HI) != last:
                    table = _table(number, first, last)
                least, most = _range(table, lo, hi) if table else (-np.inf, np.inf)
            _store(out, to, least)
            _store(out, to + LANES, most)
