"""Functions of rationals. A result is exact, or None to leave it unevaluated."""

import math
from fractions import Fraction

from symbolic.errors import InputError
from symbolic.exact import Rational, bits
from symbolic.limits import EXPONENT_LIMIT, FOLD_BITS, NUMBER_BITS

_LARGEST_INDEX = 100  # of a factorial or a Bernoulli number


def root(value: Rational, degree: int) -> Rational | None:
    if value < 0 or bits(value) > FOLD_BITS or degree > FOLD_BITS:
        return None
    found = Fraction(_floor_root(value.numerator, degree), _floor_root(value.denominator, degree))
    return found if found**degree == value else None


def _floor_root(value: int, degree: int) -> int:
    """Newton's iteration, which descends to the root from any start above it."""
    if value < 2:
        return value
    guess = 1 << -(-value.bit_length() // degree)
    while (lower := ((degree - 1) * guess + value // guess ** (degree - 1)) // degree) < guess:
        guess = lower
    return guess


def logarithm(value: Rational, base: int) -> int | None:
    if value <= 0:
        return None
    exponent = round(math.log(value.numerator, base) - math.log(value.denominator, base))
    return exponent if Fraction(base) ** exponent == value else None


def integer_power(base: Rational, exponent: Rational) -> Rational | None:
    n = int(exponent)
    if base == 0:
        return None if n < 0 else int(n == 0)
    above, below = math.log2(abs(base.numerator)), math.log2(base.denominator)
    if n * (above - below) > NUMBER_BITS:
        raise InputError(f"a constant power is too large (the limit is 2^{NUMBER_BITS})")
    if type(base) is int and n >= 0:
        return base**n
    return Fraction(base) ** n if abs(n) * max(above, below) <= FOLD_BITS else None


def power(base: Rational, exponent: Rational) -> Rational | None:
    """A fractional power, which needs a base that is not negative."""
    rooted = root(base, exponent.denominator)
    if rooted is None or abs(exponent.numerator) > EXPONENT_LIMIT:
        return None
    return integer_power(rooted, exponent.numerator)


def gamma(value: Rational) -> int | None:
    if value.denominator != 1 or not 1 <= value <= _LARGEST_INDEX:
        return None
    return math.factorial(int(value) - 1)


def zeta(value: Rational) -> Rational | None:
    """At -n it is -B(n + 1)/(n + 1), by Bernoulli's numbers with B(1) = 1/2."""
    if value.denominator != 1 or value > 0:
        return None
    if value < 0 and value % 2 == 0:
        return 0
    if (count := 1 - int(value)) > _LARGEST_INDEX:
        return None
    row = [Fraction(1, k + 1) for k in range(count + 1)]  # the method of Akiyama and Tanigawa
    while len(row) > 1:
        row = [(k + 1) * (row[k] - row[k + 1]) for k in range(len(row) - 1)]
    return -row[0] / count
