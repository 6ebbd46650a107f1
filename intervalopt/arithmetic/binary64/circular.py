"""Estimates of sine, cosine, tangent and angles at a point, each with its error analysis."""

from fractions import Fraction
from functools import cache
from math import factorial
from typing import NamedTuple

from mpmath import libmp

from . import constants, rounding
from .lanes import Real, Whole, fma, horner, if_any, lookup, nearest, select
from .rounding import Direction, Estimate, U, fast_two_sum, near_zero, two_product, two_sum

_HALF_PI = constants.split(constants.PI / 2, 3)
_SINE_SERIES = [(-1) ** n / factorial(2 * n + 1) for n in range(1, 9)]
_COSINE_SERIES = [(-1) ** n / factorial(2 * n) for n in range(2, 10)]
_ARCTANGENT_SERIES = [(-1) ** n / (2 * n + 1) for n in range(1, 15)]
_LARGE_EXPONENT = 30


class Reduced(NamedTuple):
    """x = quarter·π/2 + head + tail modulo 4π, with |head| < 0.7855 and |tail| <= u|head|.

    It is exact if |x| < 0.78, and otherwise off by at most 2^-100|head| + 2^-124.
    """

    x: Real
    quarter: Whole
    head: Real
    tail: Real


def reduce(x: Real) -> Reduced:
    """Subtract the nearest multiple k·π/2 from a finite x.

    For |k| < 2^30, three floats give π/2 to 2^-162. The first difference is exact, being a multiple
    of 2^-53 below 1. The two roundings in the tail cost 2u·(u|head| + 2^-105|k|).
    """
    k = nearest(x * float(2 / constants.PI))
    second, second_tail = two_product(k, _HALF_PI[1])
    head, tail = two_sum(fma(k, -_HALF_PI[0], x), -second)
    tail = fma(k, -_HALF_PI[2], tail - second_tail)
    large = abs(x) >= 2.0**_LARGE_EXPONENT
    k, head, tail = if_any(large, lambda: _reduce_large(x), [k, head, tail])
    return Reduced(x, k.to_whole(), *two_sum(head, tail))


@cache
def _turns() -> list[tuple[float, ...]]:
    """For each large exponent, the quarter turns in one unit of the last place, modulo 8."""
    unit = 2 / constants.PI / 2**52
    return [constants.split(unit * 2**e % 8, 4) for e in range(_LARGE_EXPONENT, 1024)]


def _reduce_large(x: Real) -> list[Real]:
    """The reduction of Payne and Hanek (1983): x is an integer below 2^53 times a tabled unit.

    The row is good to 2^-213. Every product and sum is exact, except among the terms below 2^-99
    and in the tail, which cost 2^-148 and u²|head|. Multiplying by π/2 adds 2^-102|head|.
    """
    bits = x.bits()
    exponent = (bits >> 52) & 0x7FF
    integer = (bits + ((1075 - exponent) << 52)).as_bits()
    row = lookup("quarter_turns", _turns(), exponent - (1023 + _LARGE_EXPONENT))
    (a, a_tail), (b, b_tail), (c, c_tail) = (two_product(integer, part) for part in row[:3])
    total, first = two_sum(fma(nearest(a * 0.125), -8.0, a), a_tail)
    total, small = two_sum(total, b)
    tiny = fma(integer, row[3], c_tail)
    for term in (first, b_tail, c):
        small, rest = two_sum(small, term)
        tiny = tiny + rest
    k = nearest(total)
    turn, turn_tail = two_sum(total - k, small)
    head, tail = two_product(turn, _HALF_PI[0])
    return [k, head, fma(turn, _HALF_PI[1], fma(turn_tail + tiny, _HALF_PI[0], tail))]


def _sine_and_cosine(angle: Reduced) -> tuple[Estimate, Estimate]:
    """Of the remainder r + t alone. The sine is valid unless |x| < 2^-300, where it underflows.

    p = sin r - r is summed to r^17: truncation costs 0.02u of p, Horner's rule 1.7u and the
    products 3u; taking t·(1 - r²/2) for t·cos r costs 0.2u. q = cos r - 1 + r²/2 is summed to r^18:
    Horner's rule costs 1.7u of q and the products 4u; taking t·r for t·sin r costs 4.1u. The
    reduction, the terms in t² and the roundings among the tails fit in the last error terms.
    """
    r, t = angle.head, angle.tail
    z, z_tail = two_product(r, r)
    p = (z * r) * horner(z, _SINE_SERIES)
    reduction = fma(abs(r), 2.0**-99, select(abs(angle.x) < 0.78, 0.0, 2.0**-123))
    sine = Estimate(r, fma(t, fma(z, -0.5, 1.0), p), fma(abs(p), 5.5 * U, reduction))

    head, rest = fast_two_sum(1.0, z * -0.5)
    q = (z * z) * horner(z, _COSINE_SERIES)
    tail = fma(-t, r, fma(z_tail, -0.5, rest)) + q
    return sine, Estimate(head, tail, fma(q, 11 * U, select(angle.x == 0, 0.0, 2.0**-98)))


def _choose(quarter: Whole, even: Estimate, odd: Estimate) -> Estimate:
    is_even = (quarter & 1) == 0
    return Estimate(*(select(is_even, a, b) for a, b in zip(even, odd, strict=True)))


def wave(angle: Reduced, shift: int) -> tuple[Real, Real]:
    """Bounds below and above sin(x + shift·π/2), for a shift of 0 or 1."""
    quarter = angle.quarter + shift
    head, tail, error = _choose(quarter, *_sine_and_cosine(angle))
    sign = select((quarter & 2) == 0, 1.0, -1.0)
    value = Estimate(head * sign, tail * sign, error)
    lo, hi = value.bound(rounding.DOWN), value.bound(rounding.UP)
    if shift:
        return lo, hi
    return near_zero(angle.x, rounding.DOWN, lo), near_zero(angle.x, rounding.UP, hi)


def tangent(angle: Reduced, direction: Direction) -> Real:
    """tan x, for an x at least 2^-100 from every pole.

    The divisor then has a relative error below 2^-22, so the first-order bound on the quotient's
    error is short by less than 1%. The roundings in the tail cost under 2^-101 of the quotient.
    """
    sine, cosine = (part.normalised() for part in _sine_and_cosine(angle))
    above = _choose(angle.quarter, sine, Estimate(-cosine.head, -cosine.tail, cosine.error))
    below = _choose(angle.quarter, cosine, sine)
    head = above.head / below.head
    tail = fma(-head, below.tail, fma(-head, below.head, above.head) + above.tail) / below.head
    error = fma(abs(head), below.error, above.error) / abs(below.head)
    value = Estimate(head, tail, fma(error, 1.01, abs(head) * 2.0**-100))
    return near_zero(angle.x, direction, value.bound(direction))


def _arctangent_of(c: Fraction) -> tuple[float, ...]:
    raw = libmp.from_rational(c.numerator, c.denominator, 53)
    return constants.split(constants.exact(libmp.mpf_atan(raw, 400)))


def angle(y: Real, x: Real, direction: Direction) -> Real:
    """The angle in [0, π] of the point (x, y), for y >= 0; not both zero, nor both infinite.

    It is 0, π/2 or π, plus or minus atan t with t in [0, 1], and t is rounded the way that keeps
    the bound. With c the nearest of 0, 1/2 and 1, atan t = atan c + atan w, where
    w = (t - c)/(1 + ct) is at most 1/4 in size and has an exact numerator and denominator.
    p = atan w - w is summed to w^29: truncation costs 0.02u of p, Horner's rule 1.7u and the
    products 3u; taking 1 - w² for the slope costs 0.4u. The tails' roundings cost 2^-100 of the
    terms. If w³ underflows, that last part covers it, unless the result is t itself.
    """
    y, size = abs(y), abs(x)
    steep, behind = y > size, x < 0
    sign = select(steep ^ behind, -1.0, 1.0)
    quarters = select(steep, 1.0, select(behind, 2.0, 0.0))
    t = rounding.divide(select(steep, size, y), select(steep, y, size), sign * direction)

    c = nearest(t + t) * 0.5
    below, below_tail = fast_two_sum(1.0, c * t)
    w = (t - c) / below
    w_tail = fma(-w, below_tail, fma(-w, below, t - c)) / below
    z = w * w
    p = (z * w) * horner(z, _ARCTANGENT_SERIES)

    at_half, at_one = _arctangent_of(Fraction(1, 2)), _arctangent_of(Fraction(1))
    known, known_tail = (
        select(c == 0, 0.0, select(c == 1, one, half))
        for half, one in zip(at_half, at_one, strict=True)
    )
    part, part_tail = fast_two_sum(known, w)
    head, tail = fast_two_sum(quarters * _HALF_PI[0], part * sign)
    small = fma(w_tail, 1 - z, part_tail + known_tail)
    tail = fma(p, sign, fma(small, sign, fma(quarters, _HALF_PI[1], tail)))
    value = Estimate(head, tail, fma(abs(p), 5.5 * U, head * 2.0**-98)).bound(direction)
    return select(quarters == 0, near_zero(t, direction, value), value)
