"""Directed bounds on the hyperbolic functions and their inverses, for x >= 0.

Each is a chain of monotone steps, every one rounded the way that keeps the bound.
"""

from math import inf, nextafter

from .exponential import LN2_HEAD, exp, expm1, log1p
from .lanes import Real, larger, select, smaller
from .rounding import Direction, add, divide, multiply, near_zero, root

# From here on, asinh x and acosh x differ from log(1 + x) + ln 2 by less than 2^-499.
_HUGE = 2.0**500


def sinh(x: Real, d: Direction) -> Real:
    """(e + e/(e + 1))/2 with e = exp(x) - 1, or h - 1/(4h) with h = exp(x)/2."""
    e = expm1(smaller(x, 1.0), d)
    small = add(e, divide(e, add(e, 1.0, -d), d), d) * 0.5
    h = exp(x, d, shift=-1)
    large = add(h, divide(x.like(-0.25), h, d), d)
    return near_zero(x, d, select(x < 1, small, large))


def cosh(x: Real, d: Direction) -> Real:
    """h + 1/(4h), which increases with h = exp(x)/2 from 1/2 on."""
    h = larger(exp(x, d, shift=-1), 0.5)
    return larger(add(h, divide(x.like(0.25), h, d), d), 1.0)


def tanh(x: Real, d: Direction) -> Real:
    """e/(e + 2) with e = exp(2x) - 1. No float lies between the value at 20 and 1."""
    e = expm1(smaller(x, 20.0) * 2, d)
    return near_zero(x, d, smaller(divide(e, add(e, 2.0, -d), d), 1.0))


def _inverse(x: Real, argument: Real, d: Direction) -> Real:
    huge = x >= _HUGE
    # Both floats are further than 2^-60 from ln 2.
    ln2 = select(x.like(d) > 0, nextafter(LN2_HEAD, inf), LN2_HEAD)
    return add(log1p(select(huge, x, argument), d), select(huge, ln2, 0.0), d)


def asinh(x: Real, d: Direction) -> Real:
    """log(1 + x + s/(1 + sqrt(1 + s))), which increases with s = x²."""
    s = multiply(x, x, d)
    below = add(root(add(s, 1.0, -d), -d), 1.0, -d)
    return near_zero(x, d, _inverse(x, add(x, divide(s, below, d), d), d))


def acosh(x: Real, d: Direction) -> Real:
    """log(1 + t + sqrt(t·(t + 2))) with t = x - 1, for x >= 1."""
    t = add(x, -1.0, d)
    return _inverse(x, add(t, root(multiply(t, add(t, 2.0, d), d), d), d), d)


def atanh(x: Real, d: Direction) -> Real:
    """log(1 + 2x/(1 - x))/2, for x <= 1."""
    ratio = divide(x + x, abs(add(-x, 1.0, -d)), d)
    return near_zero(x, d, log1p(ratio, d) * 0.5)
