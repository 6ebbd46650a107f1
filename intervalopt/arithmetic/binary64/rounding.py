"""Directed rounding and error-free transforms, under the default rounding to nearest.

A direction is +1 (up) or -1 (down), the same for all lanes or one for each. Rounding down is
rounding the negated problem up. Each directed result is the tightest float, also at overflow
and underflow. With an infinite operand it is the IEEE 754 result.
"""

from typing import NamedTuple, TypeAlias

from .lanes import Mask, Real, fma, if_any, select

Direction: TypeAlias = Real | int
UP, DOWN = 1, -1

U = 2.0**-53
_MINUS_INFINITY_BITS = -(1 << 52)


def signed(x: Real, direction: Direction) -> Real:
    """x times +1 or -1."""
    if isinstance(direction, int):
        return x if direction > 0 else -x
    return x * direction


def _step_up(x: Real, where: Mask) -> Real:
    """The next float above x, which must not be -0, +inf or NaN where the mask holds."""
    bits = x.bits()
    return select(where, bits + ((bits >> 63) | 1), bits).as_bits()


def _is_negative(residual: Real) -> Mask:
    """Whether the exact value behind an FMA's result is negative.

    An exact zero rounds to +0, and a negative number that underflows to -0. So the sign bit
    decides. NaN, which comes only from an infinite operand, counts as not negative.
    """
    return residual.bits() <= _MINUS_INFINITY_BITS


def step(x: Real, direction: Direction, where: Mask) -> Real:
    """The neighbouring float where the mask holds, for finite non-zero x."""
    return signed(_step_up(signed(x, direction), where), direction)


def add(a: Real, b: Real | float, direction: Direction) -> Real:
    a, b = signed(a, direction), signed(a.like(b), direction)
    total = a + b
    # Subtracting the operand of larger size is exact (Dekker 1971), so a total that is too
    # small fails one test. Rounding is monotone, so any other total passes both.
    return signed(_step_up(total, (total - a < b) | (total - b < a)), direction)


def multiply(a: Real, b: Real | float, direction: Direction) -> Real:
    a = signed(a, direction)
    product = a * b
    return signed(_step_up(product, _is_negative(fma(-a, b, product))), direction)


def divide(a: Real, b: Real, direction: Direction) -> Real:
    """a / b, for b positive or +0."""
    a = signed(a, direction)
    quotient = a / b
    return signed(_step_up(quotient, _is_negative(fma(quotient, b, -a))), direction)


def root(a: Real, direction: Direction) -> Real:
    """The square root of the larger of a and 0."""
    a = select(a > 0, a, 0.0)
    value = a.map("sqrt")
    residual = fma(signed(value, direction), value, -signed(a, direction))
    return step(value, direction, _is_negative(residual))


def two_sum(a: Real, b: Real | float) -> tuple[Real, Real]:
    """The rounded sum and its exact error (Knuth), barring overflow."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def fast_two_sum(a: Real | float, b: Real) -> tuple[Real, Real]:
    """`two_sum`, given that a is zero or has an exponent at least that of b."""
    total = a + b
    return total, b - (total - a)


def two_product(a: Real, b: Real | float) -> tuple[Real, Real]:
    """The rounded product and its exact error, barring overflow and underflow."""
    product = a * b
    return product, fma(a, b, -product)


class Estimate(NamedTuple):
    """A number within `error` of head + tail, if the last rounding of `tail` is left aside.

    The error is itself computed with a few roundings, so it may be short by one part in 2^40.
    """

    head: Real
    tail: Real
    error: Real

    def bound(self, direction: Direction) -> Real:
        # 3u covers the rounding that made the tail, and the one of the sum below.
        margin = fma(abs(self.tail), 3 * U, self.error * 1.001)
        return add(self.head, self.tail + signed(margin, direction), direction)

    def normalised(self) -> "Estimate":
        """The same number with a tail of at most u times the head."""
        head, tail = two_sum(self.head, self.tail)
        return Estimate(head, tail, fma(abs(self.tail), U, self.error))

    def times(self, head: Real | float, tail: float = 0.0) -> "Estimate":
        """A normalised number times a constant that head + tail gives to 106 bits."""
        product, rest = two_product(self.head, head)
        rest = fma(self.head, tail, fma(self.tail, head, rest))
        # Two roundings and two dropped terms, each below 3u² of the product.
        size = abs(product.like(head))
        return Estimate(product, rest, fma(self.error, size, abs(product) * 2.0**-100))


def near_zero(x: Real, direction: Direction, elsewhere: Real) -> Real:
    """Bound a function with |f(x) - x| <= x² near 0, so that its series need not mind underflow."""
    return if_any(abs(x) < 2.0**-60, lambda: [step(x, direction, x != 0)], [elsewhere])[0]
