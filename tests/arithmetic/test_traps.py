"""Arguments on which other interval libraries, or Python itself, give a wrong answer."""

import math
from fractions import Fraction
from functools import partial

import flint
import numpy as np
import pytest

from intervalopt.arithmetic.interval import Interval, apply, precision
from tests.arithmetic import oracle, samples
from tests.arithmetic.subjects import assert_tight_enclosures


@pytest.mark.parametrize(
    ("name", "point"),
    [
        ("exp", [2.0**-25]),
        ("exp", [-(2.0**-37)]),
        ("log", [float.fromhex("0x1.0000000001d80p+0")]),
        ("atan", [float.fromhex("0x1.6882e621ea103p-68")]),
        ("pow", [float.fromhex("0x1.0000000001160p+0"), 1.5]),
        ("cos", [samples.HARDEST_TO_REDUCE]),
        ("tan", [samples.HARDEST_TO_REDUCE]),
        ("mul", [1e-200, 1e-200]),
        ("mul", [math.nextafter(1, 2), math.ldexp(math.nextafter(1, 2), -1000)]),
        ("div", [5e-324, 3.0]),
        ("sqrt", [1.5e-323]),
        ("add", [samples.LARGEST, 1.0]),
        ("add", [samples.LARGEST, -1.5 * math.ulp(samples.LARGEST)]),
        ("add", [-1.5 * math.ulp(samples.LARGEST), samples.LARGEST]),
    ],
)
def test_hard_points(subject, name, point):
    case = [(value, value) for value in point]
    results = subject.evaluate(partial(subject.apply, name), [case])
    assert_tight_enclosures([case], results, [oracle.tightest(name, *case)], subject.excess(name))


def test_domains_clip_and_zero_absorbs_infinity(subject):
    assert subject.evaluate(np.sqrt, [[(-1, 4)], [(-2, -1)]]) == [(0, 2), None]
    assert subject.evaluate(np.multiply, [[(0, 0), (1, math.inf)]]) == [(0, 0)]


@pytest.mark.parametrize(
    ("function", "x", "y"), [(np.exp, 0, 1), (np.log, 1, 0), (np.sin, 0, 0), (np.cos, 0, 1)]
)
def test_special_values_are_exact(subject, function, x, y):
    assert subject.evaluate(function, [[(x, x)]]) == [(y, y)]


def test_a_fraction_base_is_not_rounded_to_a_float(subject):
    [(lo, hi)] = subject.evaluate(lambda n: Fraction(1, 3) ** n, [[(100, 100)]])
    assert lo <= Fraction(1, 3**100) <= hi < lo * (1 + 1e-12)


def test_an_integer_exponent_that_is_not_a_float_keeps_negative_bases(subject):
    assert subject.evaluate(lambda x: x ** (2**53 + 1), [[(-1, -1)]]) == [(-1, -1)]


def test_log_just_above_a_quarter():
    x = Interval(Fraction(1, 4) + Fraction(1, 2**500))
    assert apply("log", x) == apply("log", Interval(0.25))


@pytest.mark.parametrize("name", ["sin", "tan", "log", "atan", "asinh"])
def test_arguments_far_beyond_the_floats_against_arb(name):
    x = 3**20_000
    with precision(100):
        result = apply(name, Interval(x))
    with flint.ctx.workprec(40_000):
        lo, hi = (flint.arb(tuple(map(int, end.man_exp))) for end in (result.mig, result.mag))
        value = getattr(flint.arb(x), name)()
        assert (value > 0) == (result > 0)
        assert lo < abs(value) < hi < lo * (1 + flint.arb(2) ** -98)
