from fractions import Fraction

import pytest
from flint import arb, ctx
from hypothesis import given
from hypothesis import strategies as st
from mpmath.libmp import finf, fone, to_rational

from intervalopt.arithmetic import balls
from intervalopt.arithmetic.multiprecision.endpoints import ENTIRE, HUGE, dyadic

ends = st.builds(dyadic, st.integers(-(2**300), 2**300), st.integers(-2000, 2000))


def value(end):
    return Fraction(*map(int, to_rational(end)))


@given(ends, ends, st.integers(10, 200))
def test_an_interval_comes_back_around_itself(a, b, bits):
    a, b = sorted((a, b), key=value)
    with balls.working(bits):
        lo, hi = map(value, balls.to_bounds(balls.from_bounds((a, b)), bits))
        assert balls.to_bounds(balls.from_bounds((a, a)), 400) == (a, a)
    assert lo <= value(a) <= value(b) <= hi
    assert hi - lo <= Fraction(101, 100) * (value(b) - value(a)) + max(-lo, hi) / 2 ** (bits - 4)


def test_what_is_not_finite_or_too_large_stays_true():
    with balls.working(53):
        assert balls.to_bounds(balls.from_bounds((fone, finf)), 53) == ENTIRE
        assert balls.to_bounds(arb(-1).sqrt(), 53) == ENTIRE
        assert balls.to_bounds(arb((1, 10**30), (1, 0)), 53) == (HUGE, finf)


def test_the_callers_settings_come_back():
    before = ctx.prec, ctx.cap
    with pytest.raises(ZeroDivisionError), balls.working(before[0] + 7, before[1] + 3):
        assert (ctx.prec, ctx.cap) == (before[0] + 7, before[1] + 3)
        raise ZeroDivisionError
    assert (ctx.prec, ctx.cap) == before
