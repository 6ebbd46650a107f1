"""Exact numbers from Python's types, and directed conversion to ends and floats.

libmp's conversions are avoided: `to_float` and `from_str` do not honour their direction.
"""

import math
import sys
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np
from mpmath import mpf
from mpmath.libmp import (
    finf,
    fnan,
    fninf,
    mpf_abs,
    mpf_add,
    mpf_div,
    mpf_shift,
    round_ceiling,
    round_floor,
    to_rational,
)

from symbolic.errors import InputError

from ..binary64.environment import check_environment
from .endpoints import (
    EXPONENT_LIMIT,
    HUGE,
    TINY,
    Bounds,
    Raw,
    dyadic,
    is_infinite,
    is_negative,
    less,
    outward,
    scale,
)
from .parsing import OUT_OF_RANGE, parse_number

# An extended real, held exactly: raw if it is infinite or a binary fraction.
Exact = Raw | Fraction

# An end in Python's own types, since raw ones differ between mpmath's versions and back ends.
Portable = tuple[int, int] | float

NUMBER_TYPES = (float, int, mpf, Rational, Decimal, np.floating)

NOT_A_NUMBER = "NaN is not a number that an interval can hold"


def is_nan(value: Any) -> bool:
    return value.is_nan() if isinstance(value, Decimal) else bool(value != value)


def to_exact(value: Any) -> Exact:
    """The exact value of text, or of one of `NUMBER_TYPES`."""
    if isinstance(value, str | Decimal):
        value = parse_number(str(value))
    if isinstance(value, float | np.floating):
        if value != value:
            raise InputError(NOT_A_NUMBER)
        if value in (math.inf, -math.inf):
            return finf if value > 0 else fninf
        if not value and any(np.abs(value).tobytes()):  # a subnormal number that reads as zero
            check_environment()
        numerator, denominator = value.as_integer_ratio()
    elif isinstance(value, int | Rational):
        numerator, denominator = int(value.numerator), int(value.denominator)
    elif isinstance(value, mpf):
        return to_exact(math.nan) if value._mpf_ == fnan else _within_limit(value._mpf_)
    else:
        raise InputError(f"an interval's end must be a real number or text, not {type(value)}")
    if denominator & (denominator - 1) == 0:
        return _within_limit(dyadic(numerator, 1 - denominator.bit_length()))
    if abs(numerator.bit_length() - denominator.bit_length()) >= EXPONENT_LIMIT:
        raise InputError(OUT_OF_RANGE)
    return value if isinstance(value, Fraction) else Fraction(numerator, denominator)


def _within_limit(x: Raw) -> Raw:
    if x[1] and abs(scale(x)) >= EXPONENT_LIMIT:
        size = mpf_abs(x)
        if less(size, TINY) or less(HUGE, size):
            raise InputError(OUT_OF_RANGE)
    return x


def to_bounds(x: Exact, bits: int) -> Bounds:
    """x itself if it is a binary fraction, otherwise its two neighbours at `bits` bits."""
    if not isinstance(x, Fraction):
        return x, x
    numerator, denominator = dyadic(int(x.numerator)), dyadic(int(x.denominator))
    lo, hi = (mpf_div(numerator, denominator, bits, way) for way in (round_floor, round_ceiling))
    return outward(lo, hi, bits)


def stand_in(x: Exact, others: Bounds) -> Raw:
    """A raw number that compares with both of `others` just as x does."""
    if not isinstance(x, Fraction):
        return x
    # No number as short as the others lies strictly between these neighbours, and x does.
    return mpf_shift(mpf_add(*to_bounds(x, max(2, others[0][3], others[1][3]))), -1)


def exactly_less(x: Exact, y: Exact) -> bool:
    if not isinstance(y, Fraction):
        return less(stand_in(x, (y, y)), y)
    return x < y if isinstance(x, Fraction) else less(x, stand_in(y, (x, x)))


def to_portable(x: Raw) -> Portable:
    sign = -1 if is_negative(x) else 1
    return sign * math.inf if is_infinite(x) else (sign * int(x[1]), int(x[2]))


def from_portable(x: Portable) -> Raw:
    return dyadic(*x) if isinstance(x, tuple) else finf if x > 0 else fninf


def _ratio_to_floats(numerator: int, denominator: int) -> tuple[float, float]:
    try:
        nearest = numerator / denominator  # correctly rounded, subnormals included
    except OverflowError:
        largest = sys.float_info.max
        return (largest, math.inf) if numerator > 0 else (-math.inf, -largest)
    if numerator and abs(nearest) <= sys.float_info.min:
        check_environment()
    top, bottom = nearest.as_integer_ratio()
    excess = top * denominator - numerator * bottom
    if excess > 0:
        return math.nextafter(nearest, -math.inf), nearest + 0.0  # no negative zero
    if excess < 0:
        return nearest, math.nextafter(nearest, math.inf) + 0.0
    return nearest, nearest


def rational_to_floats(q: int | Fraction) -> tuple[float, float]:
    """The tightest pair of floats around q."""
    return _ratio_to_floats(*q.as_integer_ratio())


def raw_to_floats(x: Raw) -> tuple[float, float]:
    """The tightest pair of floats around x."""
    if is_infinite(x):
        return (-math.inf, -math.inf) if is_negative(x) else (math.inf, math.inf)
    # All numbers of one sign beyond 2^±1100 have the same neighbours, so keep the integers short.
    clipped = max(-1100, min(scale(x), 1100))
    numerator, denominator = to_rational(mpf_shift(x, clipped - scale(x)))
    return _ratio_to_floats(int(numerator), int(denominator))
