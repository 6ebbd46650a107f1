"""Brackets around the zeros of a function's derivative. Each cell is searched once."""

from collections.abc import Iterator
from functools import lru_cache

from flint import arb
from mpmath.libmp import mpf_add, mpf_shift, round_ceiling, round_floor, to_int

from ..balls import exactly, from_bounds, working
from ..multiprecision.endpoints import Bounds, Raw, dyadic, is_infinite
from .coefficients import sign_of
from .function import Function, UndecidedError, as_ball, size_of

_MOST_STEPS, _MOST_PARTS = 200, 200
_SIGN_BITS = 32


def floor(x: Raw) -> int:
    return int(to_int(x, round_floor))


def ceil(x: Raw) -> int:
    return int(to_int(x, round_ceiling))


def cells(x: Bounds, width: int) -> Iterator[Bounds]:
    """From the multiples of `width`, those that cover x."""
    if is_infinite(x[0]) or size_of((x[0], x[0])) > 1100:
        raise UndecidedError
    start = floor(x[0]) // width * width
    last = None if is_infinite(x[1]) else ceil(x[1])
    while True:
        yield dyadic(start), dyadic(start + width)
        start += width
        if last is not None and start >= last:
            return


@lru_cache(4096)
def slope_sign(function: Function, x: Raw, order: Bounds | None) -> int:
    for bits in (_SIGN_BITS, 8 * _SIGN_BITS):
        with working(bits + size_of((x, x))):
            if sign := sign_of(function.series(exactly(x), as_ball(order), 2)[1]):
                return sign
    raise UndecidedError


def lone_turn(
    function: Function, cell: Bounds, order: Bounds | None, bits: int, first: int = 0
) -> list[Bounds]:
    """In a cell where the derivative changes sign at most once. `first` is its sign at the start,
    if the function is singular there.
    """
    first = first or slope_sign(function, cell[0], order)
    if first == slope_sign(function, cell[1], order):
        return []
    return [bracket(function, cell, order, bits, first)]


@lru_cache(4096)
def bracket(
    function: Function, cell: Bounds, order: Bounds | None, bits: int, first: int
) -> Bounds:
    """In a cell where the derivative has the sign `first`, and then the other.

    Newton's method only proposes points. An end moves to one where the sign is proved.
    """
    with working(bits + size_of(cell) + 24):
        ends, ball = [exactly(end) for end in cell], as_ball(order)

        def visit(x: arb) -> arb:
            """Gives Newton's step, or zero if the sign is not known."""
            _, slope, curve = function.series(x, ball, 3)
            if not (sign := sign_of(slope)):
                return arb(0)
            ends[sign != first] = x
            return (slope.mid() / (2 * curve.mid())).mid()

        x, before = ((ends[0] + ends[1]) / 2).mid(), ends[1] - ends[0]
        for _ in range(_MOST_STEPS):
            step, gap = visit(x), abs(x).min(1) * arb((1, -bits - 4))
            if abs(step) < gap:
                break
            following = (x - step).mid()
            if not (ends[0] < following < ends[1] and 2 * abs(step) < before):
                following = ((ends[0] + ends[1]) / 2).mid()
            x, before = following, abs(following - x)
        for side in (-1, 1):
            reach = 4 * gap
            while ends[0] < (near := (x + side * reach).mid()) < ends[1]:
                visit(near)
                reach *= 16
    lo, hi = (dyadic(*map(int, end.man_exp())) for end in ends)
    return lo, hi


@lru_cache(1024)
def all_turns(function: Function, cell: Bounds, order: Bounds | None, bits: int) -> list[Bounds]:
    """Halve the cell until the first or the second derivative keeps its sign on each part."""
    found, pending = [], [cell]
    for _ in range(_MOST_PARTS):
        part = lo, hi = pending.pop()
        with working(_SIGN_BITS + max(size_of(part), lo[3], hi[3])):
            _, slope, curve = function.series(from_bounds(part), as_ball(order), 3)
        if not sign_of(slope):
            if sign_of(curve):
                found += lone_turn(function, part, order, bits)
            else:
                middle = mpf_shift(mpf_add(lo, hi), -1)
                pending += (middle, hi), (lo, middle)
        if not pending:
            return found
    raise UndecidedError
