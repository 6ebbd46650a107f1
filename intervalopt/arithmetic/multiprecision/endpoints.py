"""Raw ends, and the one place where they are rounded outward."""

from collections.abc import Iterable
from typing import Any

from mpmath.libmp import (
    finf,
    fninf,
    fnone,
    fone,
    from_man_exp,
    fzero,
    mpf_cmp,
    mpf_neg,
    mpf_pos,
    round_ceiling,
    round_floor,
)

# libmp's (sign, odd mantissa, exponent, bit count). Zero and the infinities have mantissa 0.
Raw = tuple[int, Any, int, int]
Bounds = tuple[Raw, Raw]

EMPTY: Bounds = (finf, fninf)
ENTIRE: Bounds = (fninf, finf)
ZERO: Bounds = (fzero, fzero)
ONE: Bounds = (fone, fone)
UNIT: Bounds = (fnone, fone)
NONNEGATIVE: Bounds = (fzero, finf)

# Every finite, nonzero end has a magnitude from TINY to HUGE. That caps the cost of an exact sum,
# of a conversion and of printing.
EXPONENT_LIMIT = 2**20
HUGE: Raw = from_man_exp(1, EXPONENT_LIMIT)
TINY: Raw = from_man_exp(1, -EXPONENT_LIMIT)


def dyadic(mantissa: int, exponent: int = 0) -> Raw:
    """mantissa·2^exponent, exactly. (libmp alone strips trailing zeros in quadratic time.)"""
    if not mantissa:
        return fzero
    zeros = (mantissa & -mantissa).bit_length() - 1
    return from_man_exp(mantissa >> zeros, exponent + zeros)


def scale(x: Raw) -> int:
    """The e with 2^(e-1) <= |x| < 2^e, for finite nonzero x."""
    return x[2] + x[3]


def is_infinite(x: Raw) -> bool:
    return not x[1] and x != fzero


def is_negative(x: Raw) -> bool:
    return x[0] == 1


def is_positive(x: Raw) -> bool:
    return x[0] == 0 and x != fzero


def is_integer(x: Raw) -> bool:
    return x[2] >= 0 if x[1] else x == fzero


def less(x: Raw, y: Raw) -> bool:
    return mpf_cmp(x, y) < 0


def smaller(x: Raw, y: Raw) -> Raw:
    return y if less(y, x) else x


def larger(x: Raw, y: Raw) -> Raw:
    return y if less(x, y) else x


def _saturate(x: Raw, upward: bool) -> Raw:
    """Move an end that is past the exponent limit outward, to the next one allowed."""
    if not x[1] or -EXPONENT_LIMIT < scale(x) <= EXPONENT_LIMIT:
        return x
    if is_negative(x):
        return mpf_neg(_saturate(mpf_neg(x), not upward))
    if scale(x) > 0:
        return finf if upward and x != HUGE else HUGE
    return TINY if upward else fzero


def outward(lo: Raw, hi: Raw, bits: int) -> Bounds:
    """The tightest interval around [lo, hi] with `bits`-bit ends within the exponent limit."""
    return (
        _saturate(mpf_pos(lo, bits, round_floor), upward=False),
        _saturate(mpf_pos(hi, bits, round_ceiling), upward=True),
    )


def intersection(x: Bounds, y: Bounds) -> Bounds:
    lo, hi = larger(x[0], y[0]), smaller(x[1], y[1])
    return EMPTY if less(hi, lo) else (lo, hi)


def hull(pieces: Iterable[Bounds]) -> Bounds:
    lo, hi = EMPTY
    for piece in pieces:
        lo, hi = smaller(lo, piece[0]), larger(hi, piece[1])
    return lo, hi


def is_subset(x: Bounds, y: Bounds) -> bool:
    return not less(x[0], y[0]) and not less(y[1], x[1])
