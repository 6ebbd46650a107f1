"""Integer and real powers (pown and pow of IEEE 1788)."""

from math import isqrt

from mpmath.libmp import (
    finf,
    fone,
    fzero,
    mpf_div,
    mpf_shift,
    round_ceiling,
    round_floor,
    to_int,
)

from symbolic.errors import InputError

from . import basic, estimates
from .endpoints import (
    EMPTY,
    ENTIRE,
    NONNEGATIVE,
    ONE,
    ZERO,
    Bounds,
    Raw,
    dyadic,
    hull,
    intersection,
    is_infinite,
    is_integer,
    is_negative,
    is_positive,
    less,
    outward,
)

# Up to about this length, an exact integer power is cheaper than an exponential and a logarithm.
_CHEAP_BITS = 4000


def _exact_root(x: Raw) -> Raw | None:
    mantissa, exponent = int(x[1]), x[2]
    if exponent % 2:
        return None
    root = isqrt(mantissa)
    return dyadic(root, exponent // 2) if root * root == mantissa else None


def _power_at(x: Raw, y: Raw, bits: int) -> Bounds:
    """Enclose x^y or its limit, for x >= 0. A value that fits in `bits` bits comes out exact."""
    if x == fone or y == fzero:
        return ONE
    above_one = less(fone, x) == is_positive(y)
    if x == fzero or is_infinite(x) or is_infinite(y):
        return (finf, finf) if above_one else ZERO
    while not is_integer(y) and (root := _exact_root(x)):
        x, y = root, mpf_shift(y, 1)
    if is_integer(y):
        n = int(to_int(y))
        _, mantissa, exponent, length = x
        if (length - 1) * abs(n) <= bits + _CHEAP_BITS:
            value = dyadic(1 if mantissa == 1 else mantissa ** abs(n), exponent * abs(n))
            if n > 0:
                return outward(value, value, bits)
            lo, hi = (mpf_div(fone, value, bits, way) for way in (round_floor, round_ceiling))
            return outward(lo, hi, bits)
    enclosure = estimates.enclose(estimates.power, x, y, bits=bits)
    return intersection(enclosure, (fone, finf) if above_one else (fzero, fone))


def _over_corners(x: Bounds, y: Bounds, bits: int) -> Bounds:
    """For x >= 0, the power is monotone in each argument, so the corners decide."""
    return hull(_power_at(base, exponent, bits) for base in set(x) for exponent in set(y))


def real_power(x: Bounds, y: Bounds, bits: int) -> Bounds:
    """x^y, defined for x > 0, and for x = 0 with y > 0."""
    x = intersection(x, NONNEGATIVE)
    if x == EMPTY:
        return EMPTY
    if x == ZERO:
        return ZERO if is_positive(y[1]) else EMPTY
    return _over_corners(x, y, bits)


def holds_one_integer(x: Bounds) -> bool:
    return x[0] == x[1] and is_integer(x[0])


def integer_power(x: Bounds, n: Bounds, bits: int) -> Bounds:
    """x^n, defined everywhere but at x = 0 with n < 0."""
    if not holds_one_integer(n):
        raise InputError("the exponent of pown must be a single integer")
    if n == ZERO:
        return ONE
    is_even = n[0][2] > 0
    if is_even or not is_negative(x[0]):
        return real_power(basic.absolute(x), n, bits)
    if is_negative(n[0]) and is_positive(x[1]):
        return ENTIRE
    return hull([basic.neg(real_power(basic.neg(x), n, bits)), real_power(x, n, bits)])
