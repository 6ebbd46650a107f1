"""Directed bounds on exp, log and powers at a point, each with its error analysis."""

from fractions import Fraction
from math import factorial, inf, sqrt

from . import constants, rounding
from .lanes import (
    Mask,
    Real,
    Whole,
    floor,
    fma,
    horner,
    if_any,
    larger,
    nearest,
    repeat,
    select,
    smaller,
)
from .rounding import Direction, Estimate, U, fast_two_sum, near_zero, two_product, two_sum

LN2_HEAD, LN2_TAIL = constants.split(constants.LN2)
_TWO_THIRDS = constants.split(Fraction(2, 3))
_EXP_SERIES = [1 / factorial(n) for n in range(2, 15)]
_LOG_SERIES = [2 / n for n in range(5, 27, 2)]


def _power_of_two(k: Whole) -> Real:
    return ((k + 1023) << 52).as_bits()


def _scaled(x: Real, k: Real, direction: Direction) -> Real:
    """x·2^k. The first half of the scaling is exact, since x is far from both ends of the range."""
    exponent = k.to_whole()
    half = exponent >> 1
    return rounding.multiply(x * _power_of_two(half), _power_of_two(exponent - half), direction)


def _reduced_expm1(x: Real, tail: Real | float) -> tuple[Real, Estimate]:
    """k and exp(x + tail)/2^k - 1, for |x| <= 760 and |tail| <= 2^-41.

    The argument is k·ln 2 + r + s with |r| < 0.3467 and |s| <= 2^-40. Unless k is 0, x and
    k·LN2_HEAD are multiples of 2^-54, so r is exact; s is off by u|s| + 2^-107|k|.

    p = exp(r) - 1 - r is summed to r^14. Truncation costs 0.02u of p, Horner's rule with rounded
    coefficients 1.5u, and the two products 2u. The term s·exp(r) is off by 5u|s| and leaves out
    0.71s². Underflow, which needs |x| < 2^-500, is left to the caller.
    """
    k = nearest(x * (1 / LN2_HEAD))
    r, s = fma(k, -LN2_HEAD, x), fma(k, -LN2_TAIL, tail)
    p = (r * r) * horner(r, _EXP_SERIES)
    error = fma(p, 4 * U, fma(abs(s), 2.0**-39, abs(k) * 2.0**-105))
    return k, Estimate(r, fma(s, (r + p) + 1, p), error)


def _plus(constant: Real, term: Estimate) -> Estimate:
    head, rest = two_sum(constant, term.head)
    return Estimate(head, rest + term.tail, fma(abs(term.tail), U, term.error))


def exp(x: Real, direction: Direction, tail: Real | float = 0.0, shift: int = 0) -> Real:
    """exp(x + tail)·2^shift. Past the clamps, the bounds are those of overflow and underflow."""
    x = smaller(larger(x, -760.0), 720.0)
    k, part = _reduced_expm1(x, tail)
    head, rest = fast_two_sum(1.0, part.head)
    error = fma(abs(part.tail), U, part.error) + select(x == 0, 0.0, 2.0**-200)
    return _scaled(Estimate(head, rest + part.tail, error).bound(direction), k + shift, direction)


def expm1(x: Real, direction: Direction) -> Real:
    """exp(x) - 1 = 2^k·(1 - 2^-k + part). No float lies between -1 and the value at -40."""
    k, part = _reduced_expm1(smaller(larger(x, -40.0), 720.0), 0.0)
    # Past k = 54, 1 - 2^-k rounds to the same floats whatever k is.
    constant = rounding.add(-_power_of_two((-smaller(k, 60.0)).to_whole()), 1.0, direction)
    value = _scaled(_plus(constant, part).bound(direction), k, direction)
    return near_zero(x, direction, larger(value, -1.0))


def _mantissa(x: Real) -> tuple[Real, Real]:
    """k and m with x = m·2^k and 0.7071 <= m < 1.4143, for finite x > 0."""
    tiny = x < 2.0**-1000
    bits = select(tiny, x * 2.0**100, x).bits()
    k = (bits - x.like(sqrt(0.5)).bits()) >> 52
    return k.to_real() - select(tiny, 100.0, 0.0), (bits - (k << 52)).as_bits()


def _logarithm(x: Real) -> Estimate:
    """log x, normalised and good to 62 bits, for finite x > 0.

    log x = k·ln 2 + 2s + 2s³/3 + rest, where s = (m - 1)/(m + 1) is 0 or between 2^-55 and
    0.1716 in size. The first three terms are carried as pairs of floats, and the dozen roundings
    in their tails cost under 2^-97·(|s| + |k|). The rest is summed to s^25: truncation costs 0.03u
    of it, the powers and products 5u, Horner's rule 1.7u, and the cut series for the effect of
    the tail of s 0.5u.
    """
    k, m = _mantissa(x)
    below, below_tail = fast_two_sum(1.0, m)
    inverse = 1 / below
    s = (m - 1) * inverse
    s_tail = fma(-s, below_tail, fma(-s, below, m - 1)) * inverse

    z, z_tail = two_product(s, s)
    cube, cube_tail = two_product(z, s)
    third, third_tail = two_product(cube, _TWO_THIRDS[0])
    third_tail = fma(fma(z_tail, s, cube_tail), _TWO_THIRDS[0], third_tail)
    third_tail = fma(cube, _TWO_THIRDS[1], third_tail)
    rest = (cube * z) * horner(z, _LOG_SERIES)

    whole, whole_tail = two_product(k, LN2_HEAD)
    series, series_tail = fast_two_sum(s + s, third)
    head, head_tail = fast_two_sum(whole, series)
    tail = (fma(k, LN2_TAIL, whole_tail) + head_tail) + (series_tail + third_tail)
    tail = fma(s_tail, horner(z, [2.0, 2.0, 2.0]), tail)
    error = fma(abs(rest), 9 * U, (abs(s) + abs(k)) * 2.0**-95)
    return Estimate(head, tail + rest, error).normalised()


def _with_limits(x: Real, value: Real) -> Real:
    """A logarithm's value, with its limits where x <= 0 and at infinity."""
    return select(x <= 0, -inf, select(x == inf, inf, value))


def log(x: Real, direction: Direction) -> Real:
    return _with_limits(x, _logarithm(x).bound(direction))


def log2(x: Real, direction: Direction) -> Real:
    k, m = _mantissa(x)
    value = _logarithm(x).times(*constants.split(1 / constants.LN2)).bound(direction)
    return _with_limits(x, select(m == 1, k, value))


def log10(x: Real, direction: Direction) -> Real:
    value = _logarithm(x).times(*constants.split(1 / constants.LN10)).bound(direction)
    return _with_limits(x, value)


def log1p(x: Real, direction: Direction) -> Real:
    """log(h + t) = log h + c, with c = t/h off by u|c| + 0.51c², where |c| <= u."""
    head, tail = two_sum(x, 1.0)
    c = tail / head
    main = _logarithm(head)
    total = _plus(c, Estimate(main.head, main.tail, fma(abs(c), 1.6 * U, main.error)))
    return near_zero(x, direction, _with_limits(head, total.bound(direction)))


def power(x: Real, y: Real, direction: Direction) -> Real:
    """x^y = exp(y·log x) for x >= 0, with its limits at 0 and infinity; 0^0 = 1^inf = 1."""
    logarithm = _logarithm(x)
    coarse = _with_limits(x, logarithm.head) * y
    one = (y == 0) | (x == 1)
    ordinary = (abs(coarse) < 800) & ~one
    exponent = logarithm.times(y)
    # Below 800·2^-51 in all. The last term covers underflow in the product.
    margin = rounding.signed(exponent.error * 1.001 + 2.0**-200, direction)
    tail = select(ordinary, rounding.add(exponent.tail, margin, direction), 0.0)
    # exp covers its own underflow only for a head other than 0, so move a tiny head off it.
    head = select(abs(coarse) < 2.0**-300, 2.0**-300, coarse)
    return select(one, 1.0, exp(head, direction, tail))


def integer_power(x: Real, n: Real, direction: Direction) -> Real:
    """x^n for x >= 0 and a whole n, with its limits at 0 and infinity.

    Up to |n| = 1024 this squares and multiplies pairs of floats. A tail stays below 1024u of
    its head, so each of the 22 products is off by under 2^-85, and squaring multiplies those
    errors to under 2^-80 in all. Every factor lies between 1 and the result, so a result in the
    middle of the range rules out overflow and underflow. If no product rounds, there is no error.
    """

    def product(a: Real, a_tail: Real, b: Real, b_tail: Real) -> tuple[Real, Real, Mask]:
        head, rest = two_product(a, b)
        return head, fma(a, b_tail, fma(a_tail, b, rest)), rest != 0

    def use_one_bit(count: Real, *state: Real) -> tuple[Mask, list[Real]]:
        base, base_tail, base_error, head, tail, error = state
        half = floor(count * 0.5)
        odd = count != half + half
        *both, rounded = product(head, tail, base, base_tail)
        both.append(select(rounded, 2.0**-78, larger(error, base_error)))
        result = [select(odd, new, old) for new, old in zip(both, state[3:], strict=True)]
        *squared, rounded = product(base, base_tail, base, base_tail)
        return half > 0, [half, *squared, select(rounded, 2.0**-78, base_error), *result]

    zero, short = x.like(0.0), abs(n) <= 1024
    start = [select(short, abs(n), 0.0), x, zero, zero, x.like(1.0), zero, zero]
    head, tail, relative = repeat(use_one_bit, start)[-3:]
    inverse = n < 0
    value = Estimate(head, tail, head * relative).bound(select(inverse, -1.0, 1.0) * direction)
    (value,) = if_any(inverse, lambda: [rounding.divide(x.like(1.0), value, direction)], [value])

    limit = ((x == 0) | (x == inf)) & (n != 0)
    hard = ~(short & (head > 2.0**-800) & (head < 2.0**800)) & ~limit
    (value,) = if_any(hard, lambda: [power(x, n, direction)], [value])
    return select(limit, select((x == 0) ^ inverse, 0.0, inf), value)
