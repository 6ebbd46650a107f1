"""The ranges of the elementary functions over intervals, from bounds at points."""

from collections.abc import Callable
from math import inf

from . import basic, circular, error_function, exponential, hyperbolic, rounding
from .basic import Span
from .lanes import Mask, Real, floor, larger, select, smaller
from .rounding import DOWN, UP, Direction

Bound = Callable[[Real, Direction], Real]


def _increasing(
    bound: Bound, first: float = -inf, last: float = inf, closed: bool = True
) -> Callable[[Span], Span]:
    """The range of a function that increases on its domain, from `first` to `last`."""

    def enclose(x: Span) -> Span:
        if (first, last) == (-inf, inf):
            return Span(bound(x.lo, DOWN), bound(x.hi, UP))
        outside = (x.hi < first) | (x.lo > last) if closed else (x.hi <= first) | (x.lo >= last)
        inside = Span(bound(larger(x.lo, first), DOWN), bound(smaller(x.hi, last), UP))
        return inside.emptied(outside)

    return enclose


def _odd(bound: Bound) -> Bound:
    """Extend a bound from x >= 0 to all x by f(-x) = -f(x)."""

    def extended(x: Real, direction: Direction) -> Real:
        sign = select(x < 0, -1.0, 1.0)
        return bound(abs(x), sign * direction) * sign

    return extended


def _other_leg(x: Real, d: Direction) -> Real:
    """sqrt(1 - x²) for |x| <= 1."""
    return rounding.root(rounding.multiply(rounding.add(-x, 1, d), rounding.add(x, 1, d), d), d)


def _asin(x: Real, d: Direction) -> Real:
    return rounding.near_zero(x, d, circular.angle(x, _other_leg(x, -d), d))


def _minus_acos(x: Real, d: Direction) -> Real:
    # The angle grows with the height where x > 0, and shrinks where x < 0.
    return -circular.angle(_other_leg(x, select(x < 0, 1.0, -1.0) * d), x, -d)


exp = _increasing(exponential.exp)
expm1 = _increasing(exponential.expm1)
log = _increasing(exponential.log, 0.0, closed=False)
log2 = _increasing(exponential.log2, 0.0, closed=False)
log10 = _increasing(exponential.log10, 0.0, closed=False)
log1p = _increasing(exponential.log1p, -1.0, closed=False)
asin = _increasing(_odd(_asin), -1.0, 1.0)
atan = _increasing(_odd(lambda x, d: circular.angle(x, x.like(1.0), d)))
sinh = _increasing(_odd(hyperbolic.sinh))
tanh = _increasing(_odd(hyperbolic.tanh))
asinh = _increasing(_odd(hyperbolic.asinh))
acosh = _increasing(hyperbolic.acosh, 1.0)
atanh = _increasing(_odd(hyperbolic.atanh), -1.0, 1.0, closed=False)
erf = _increasing(_odd(error_function.erf))


def acos(x: Span) -> Span:
    return basic.neg(_increasing(_minus_acos, -1.0, 1.0)(x))


def cosh(x: Span) -> Span:
    return _increasing(hyperbolic.cosh)(basic.absolute(x))


class _Arc:
    """An interval's reduced ends, and the multiples of π/2 that may lie within 2^-100 of it."""

    def __init__(self, x: Span) -> None:
        # A shorter interval holds at most five multiples, so counting modulo 8 is exact.
        self.whole_turn = ~(x.hi - x.lo < 7)
        self.start, self.end = map(circular.reduce, x.replaced(self.whole_turn, 0.0, 0.0))
        start, end = self.start.quarter, self.end.quarter
        self.first = select(self.start.head > 2.0**-99, start + 1, start)
        self.count = (select(self.end.head < -(2.0**-99), end, end + 1) - self.first) & 7

    def meets(self, quarter: int, period: int) -> Mask:
        """Whether it may hold k·π/2 for some k equal to `quarter` modulo `period`."""
        return self.whole_turn | (((quarter - self.first) & (period - 1)) < self.count)


def _wave(x: Span, shift: int) -> Span:
    arc = _Arc(x)
    ends = basic.hull(Span(*circular.wave(arc.start, shift)), Span(*circular.wave(arc.end, shift)))
    return Span(
        select(arc.meets(3 - shift, 4), -1.0, larger(ends.lo, -1.0)),
        select(arc.meets(1 - shift, 4), 1.0, smaller(ends.hi, 1.0)),
    )


def sin(x: Span) -> Span:
    return _wave(x, 0)


def cos(x: Span) -> Span:
    return _wave(x, 1)


def tan(x: Span) -> Span:
    arc = _Arc(x)
    branch = Span(circular.tangent(arc.start, DOWN), circular.tangent(arc.end, UP))
    return branch.replaced(arc.meets(1, 2), -inf, inf)


def atan2(y: Span, x: Span) -> Span:
    """The angles in (-π, π] of a box's points other than the origin. Corners are extreme."""

    def signed_angle(height: Real, across: Real, below: Mask, direction: int) -> Real:
        sign = select(below, -1.0, 1.0)
        return circular.angle(height, across, sign * direction) * sign

    left, right = x.lo < 0, x.hi > 0
    # The least angle is below the axis if any point is; the greatest only if every point is.
    below = y.lo < 0
    height = select(below, select(left, larger(-y.hi, 0.0), y.lo), select(right, y.lo, y.hi))
    across = select(below | (~right & (y.hi == 0)), x.lo, x.hi)
    lo = signed_angle(height, across, below, DOWN)

    below = (y.hi < 0) | ((y.hi == 0) & ~left & ~right)
    height = select(below, select(right, y.hi, y.lo), select(left, larger(y.lo, 0.0), y.hi))
    across = select(below | (~left & (y.hi == 0)), x.hi, x.lo)
    hi = signed_angle(height, across, below, UP)
    return Span(lo, hi).emptied((y.lo == 0) & (y.hi == 0) & ~left & ~right)


def real_power(x: Span, y: Span) -> Span:
    """IEEE 1788 pow, defined for x > 0 and for x = 0 < y. It is monotone in each argument."""

    def at(base: Real) -> Span:
        exponent = y.replaced(base < 1, y.hi, y.lo)
        lo = exponential.power(base, exponent.lo, DOWN)
        return Span(lo, exponential.power(base, exponent.hi, UP))

    corners = basic.hull(at(larger(x.lo, 0.0)), at(x.hi))
    return corners.replaced(x.hi == 0, 0.0, 0.0).emptied((x.hi < 0) | ((x.hi == 0) & (y.hi <= 0)))


def integer_power(x: Span, exponent: Span) -> Span:
    """x^n for the whole number n that the exponent holds. 0^0 = 1; 0^n is undefined for n < 0."""
    n = exponent.lo
    odd, inverse = floor(n * 0.5) * 2 != n, n < 0
    base = basic.absolute(x).replaced(odd, *x)
    least, most = base.replaced(inverse, base.hi, base.lo)
    # An odd inverse power that ends at zero from the left falls to -inf there.
    lo_sign = select((least < 0) | (odd & inverse & (least == 0)), -1.0, 1.0)
    hi_sign = select(most < 0, -1.0, 1.0)
    powers = Span(
        exponential.integer_power(abs(least), n, -lo_sign) * lo_sign,
        exponential.integer_power(abs(most), n, hi_sign) * hi_sign,
    )
    pole_inside = odd & inverse & (x.lo < 0) & (x.hi > 0)
    return powers.replaced(pole_inside, -inf, inf).emptied(inverse & (x.lo == 0) & (x.hi == 0))
