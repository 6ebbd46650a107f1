"""Interval operations that round once or not at all. Each gives the tightest result.

An interval has lo <= hi, lo < inf and hi > -inf, or else both ends are NaN and it is empty.
An operation may return anything for an empty operand, unless its docstring says otherwise.
"""

from math import inf, nan
from typing import NamedTuple

from . import rounding
from .lanes import Mask, Real, larger, select, smaller
from .rounding import DOWN, UP


class Span(NamedTuple):
    """One interval in each lane."""

    lo: Real
    hi: Real

    def is_empty(self) -> Mask:
        return self.lo.is_nan()

    def holds_zero(self) -> Mask:
        return (self.lo <= 0) & (self.hi >= 0)

    def replaced(self, where: Mask, lo: Real | float, hi: Real | float) -> "Span":
        return Span(select(where, lo, self.lo), select(where, hi, self.hi))

    def emptied(self, where: Mask) -> "Span":
        return self.replaced(where, nan, nan)


def neg(x: Span) -> Span:
    """Keeps the empty set."""
    return Span(-x.hi, -x.lo)


def add(x: Span, y: Span) -> Span:
    """Keeps the empty set."""
    return Span(rounding.add(x.lo, y.lo, DOWN), rounding.add(x.hi, y.hi, UP))


def sub(x: Span, y: Span) -> Span:
    """Keeps the empty set."""
    return add(x, neg(y))


def mul(x: Span, y: Span) -> Span:
    """A product is extreme at an end of x, whose sign picks the end of y. Zero times inf is 0."""

    def products(end: Real) -> Span:
        factor = y.replaced(end < 0, y.hi, y.lo)
        lo, hi = rounding.multiply(end, factor.lo, DOWN), rounding.multiply(end, factor.hi, UP)
        return Span(select(lo.is_nan(), 0.0, lo), select(hi.is_nan(), 0.0, hi))

    first, second = products(x.lo), products(x.hi)
    return Span(smaller(first.lo, second.lo), larger(first.hi, second.hi))


def scale(x: Span, y: Span) -> Span:
    """x·y for a bounded y that excludes zero, at half the cost. Keeps an empty x."""
    flip = y.lo < 0
    x, y = x.replaced(flip, *neg(x)), y.replaced(flip, *neg(y))
    return Span(
        rounding.multiply(x.lo, select(x.lo < 0, y.hi, y.lo), DOWN),
        rounding.multiply(x.hi, select(x.hi < 0, y.lo, y.hi), UP),
    )


def div(x: Span, y: Span) -> Span:
    """Once y >= 0, dividing by y.lo moves an end of x away from zero, and by y.hi towards it."""
    flip = y.hi <= 0
    x, y = x.replaced(flip, *neg(x)), y.replaced(flip, *neg(y))
    least = abs(y.lo)
    quotient = Span(
        rounding.divide(x.lo, select(x.lo < 0, least, y.hi), DOWN),
        rounding.divide(x.hi, select(x.hi > 0, least, y.hi), UP),
    )
    both_signs = (y.lo < 0) & ((x.lo < 0) | (x.hi > 0))
    return quotient.replaced(both_signs, -inf, inf).emptied(y.hi == 0)


def _solutions(x: Span, y: Span, upper_piece: bool) -> Span:
    """The solutions t of y·t = x: two pieces if y has both signs and x has one."""
    anything = x.holds_zero() & y.holds_zero()
    two = (y.lo < 0) & (y.hi > 0) & ~anything
    positive_part = (x.lo > 0) ^ (not upper_piece)
    part = Span(select(two & positive_part, 0.0, y.lo), select(two & ~positive_part, 0.0, y.hi))
    piece = div(x, part)
    return piece.emptied(~two) if upper_piece else piece.replaced(anything, -inf, inf)


def solve_below(x: Span, y: Span) -> Span:
    return _solutions(x, y, upper_piece=False)


def solve_above(x: Span, y: Span) -> Span:
    return _solutions(x, y, upper_piece=True)


def absolute(x: Span) -> Span:
    return Span(larger(larger(x.lo, -x.hi), 0.0), larger(-x.lo, x.hi))


def square(x: Span) -> Span:
    lo, hi = absolute(x)
    return Span(rounding.multiply(lo, lo, DOWN), rounding.multiply(hi, hi, UP))


def sqrt(x: Span) -> Span:
    return Span(rounding.root(x.lo, DOWN), rounding.root(x.hi, UP)).emptied(x.hi < 0)


def minimum(x: Span, y: Span) -> Span:
    return Span(smaller(x.lo, y.lo), smaller(x.hi, y.hi))


def maximum(x: Span, y: Span) -> Span:
    return Span(larger(x.lo, y.lo), larger(x.hi, y.hi))


def sign(x: Span) -> Span:
    return Span(*(select(end > 0, 1.0, select(end < 0, -1.0, 0.0)) for end in x))


def step(x: Span) -> Span:
    """0 below zero, 1 above, and all of [0, 1] at zero."""
    return Span(select(x.lo > 0, 1.0, 0.0), select(x.hi < 0, 0.0, 1.0))


def floor(x: Span) -> Span:
    return Span(x.lo.map("floor"), x.hi.map("floor"))


def ceil(x: Span) -> Span:
    return Span(x.lo.map("ceil"), x.hi.map("ceil"))


def intersect(x: Span, y: Span) -> Span:
    """Keeps the empty set."""
    meet = (x.lo <= y.hi) & (y.lo <= x.hi)
    return Span(larger(x.lo, y.lo), smaller(x.hi, y.hi)).emptied(~meet)


def hull(x: Span, y: Span) -> Span:
    """The least interval around both, either of which may be empty."""
    return Span(smaller(x.lo, y.lo), larger(x.hi, y.hi)).replaced(y.is_empty(), *x)


def lt(x: Span, y: Span) -> Span:
    """The hull of the truth values, 0 and 1, of x < y."""
    return Span(select(x.hi < y.lo, 1.0, 0.0), select(x.lo < y.hi, 1.0, 0.0))


def le(x: Span, y: Span) -> Span:
    return Span(select(x.hi <= y.lo, 1.0, 0.0), select(x.lo <= y.hi, 1.0, 0.0))


def when(condition: Span, x: Span) -> Span:
    """x if the condition may be true, and otherwise empty. Keeps the empty set."""
    return x.emptied(~(condition.hi > 0))
