"""A directed bound on erf at a point, from Taylor series about the multiples of 1/8."""

from fractions import Fraction
from functools import cache
from math import factorial

from mpmath import MPContext

from . import constants
from .lanes import Real, fma, horner, larger, lookup, nearest, select, smaller
from .rounding import Direction, Estimate, U, fast_two_sum, two_product

_DEGREE = 13
# No float lies between the value here and 1.
_END = 6


@cache
def _series() -> list[list[float]]:
    """For each centre a: erf a as two floats, then the coefficients of degree 1 and up.

    Derivative n + 1 is (-1)^n·H_n(a)·erf'(a), where H_n is Hermite's polynomial.
    """
    mp = MPContext()
    mp.prec = 300
    rows = []
    for j in range(8 * _END + 1):
        a, centre = Fraction(j, 8), mp.mpf(j) / 8
        slope = constants.exact((2 / mp.sqrt(mp.pi) * mp.exp(-(centre**2)))._mpf_)
        row = list(constants.split(constants.exact(mp.erf(centre)._mpf_)))
        previous, hermite = Fraction(0), Fraction(1)
        for n in range(_DEGREE):
            row.append(float((-1) ** n * hermite * slope / factorial(n + 1)))
            previous, hermite = hermite, 2 * a * hermite - 2 * n * previous
        rows.append(row)
    return rows


def erf(x: Real, direction: Direction) -> Real:
    """erf x for x >= 0, as a series in the exact difference h = x - a, with |h| <= 1/16.

    Cramér's inequality bounds derivative n + 1 by 1.23·sqrt(2^n·n!), so truncation costs
    0.001u|h|. The rounded slope costs u|h|. The later terms sum to at most 0.9h², and with their
    roundings cost 0.3u|h|. Underflow costs at most two of the least floats.
    """
    x = smaller(x, float(_END))
    j = nearest(x * 8)
    h = fma(j, -0.125, x)
    value, value_tail, slope, *others = lookup("erf_series", _series(), j.to_whole())
    linear, linear_tail = two_product(slope, h)
    head, tail = fast_two_sum(value, linear)
    tail = fma(h * h, horner(h, others), (tail + value_tail) + linear_tail)
    error = fma(abs(h), 1.4 * U, head * 2.0**-100) + select(x == 0, 0.0, 2.0**-1073)
    return smaller(larger(Estimate(head, tail, error).bound(direction), 0.0), 1.0)
