from fractions import Fraction
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp, mpf

from intervalopt.extensions.ends.approach import Approach
from symbolic import Graph
from symbolic.text.parser import parse

from .oracle import Case, number

ONE = Fraction(1)


def ends(bounds):
    return tuple(map(mp.make_mpf, bounds))


@pytest.mark.parametrize(
    ("text", "end", "side", "sign"),
    [
        ("(1 + 1/x)^x - e", inf, 1, -1),
        ("log(x) - 2/e*sqrt(x)", "e^2", 1, -1),
        ("log(x) - 2/e*sqrt(x)", "e^2", -1, -1),
        ("-x*log(x) - (1 - x)*log(1 - x) - log(2)", "1/2", -1, -1),
        ("3 + 4*cos(x) + cos(2*x)", "pi", 1, 1),
        ("cos(pi*x) - (1 - 2*x)", "1/2", -1, 1),
        ("1/(3*e*x^3) + log(x)", "exp(-1/3)", 1, 1),
        ("x - x^3/6", "sqrt(6)", -1, 1),
        ("x^2 - x - 1", "(1 + sqrt(5))/2", -1, -1),
        ("asin(x) - pi/6", "1/2", 1, 1),
        ("(sin(x)/x)^2 + tan(x)/x - 2", 0, 1, 1),
        ("exp(x^2/2) - cosh(x)", -inf, 1, 1),
        ("exp(exp(x)) - x^x", inf, 1, 1),
        ("1 - erf(x) - exp(-x^2)", inf, 1, -1),
        ("exp(-1/x^2)", 0, -1, 1),
        ("x*(2 + sin(1/x))", 0, 1, 1),
        ("abs(x) + x", 0, -1, 0),
        ("where(x < 0, log(-1 - x^2), x)", 0, 1, 1),
    ],
)
def test_a_sign_is_found_on_a_long_stretch(text, end, side, sign):
    found = Case(text, end, side).approach.sign(ONE)
    assert found.sign == sign and found.reach >= Fraction(1, 16)


@pytest.mark.parametrize(
    ("text", "end", "sign", "change"),
    [
        ("x^(1/1000) - log(x)", inf, 1, "1e-3959"),
        ("log(log(x)) - 10", inf, 1, "1e-9565"),
        ("sqrt(x^2 + x) - x - (0.5 - 1e-350)", inf, 1, "8e-350"),
        ("(1 + 1/x)^x - e*(1 - 1e-350)", inf, 1, "2e-350"),
        ("sin(x)/(x - 1e-400)", 0, -1, "1e-400"),
        ("abs(sin(x)) - (1 - 1e-50)*abs(x)", 0, 1, "2.5e-25"),
        ("sqrt(1e-400 - x)", 0, 1, "1e-400"),
        ("exp(-1/x) - x^1000", 0, -1, "1.1e-4"),
        ("x^(1 + 1e-3) - x/2", 0, -1, "1e-301"),
        ("sin(x)", "pi - 1e-50", 1, "1e-50"),
        ("x - 3.14159265358979323846264338327950288419716939937511", "pi", -1, "4.2e-51"),
    ],
)
def test_a_stretch_stops_short_of_a_change_that_floats_cannot_see(text, end, sign, change):
    found = Case(text, end).approach.sign(ONE)
    assert found.sign == sign and mpf(change) ** 1.2 / 4 < number(found.reach) < mpf(change)


@pytest.mark.parametrize(
    "text", ["sin(1/x)", "x*(1 + sin(1/x) - 1e-50)", "sqrt(-x)", "0*log(-x)", "1/(x - abs(x))"]
)
def test_no_sign_is_given_to_what_has_none(text):
    assert Case(text, 0).approach.sign(ONE) is None


@pytest.mark.parametrize(
    ("text", "end", "limit"),
    [
        ("x*((1 + 1/x)^x - e)", inf, lambda: -mp.e / 2),
        ("(tan(sin(x)) - sin(tan(x)))/x^7", 0, lambda: mpf(1) / 30),
        ("x^x", 0, lambda: 1),
        ("x*sin(1/x)", 0, lambda: 0),
        ("log(x) + 1/x", 0, lambda: inf),
        ("x*(erf(x) - 1)*exp(x^2)", inf, lambda: -1 / mp.sqrt(mp.pi)),
    ],
)
def test_a_limit(text, end, limit):
    lo, hi = ends(Case(text, end).approach.limit())
    with mp.workprec(200):
        assert lo <= limit() <= hi and (lo == hi or hi - lo < 1e-18)


def test_a_range_has_the_limit_as_an_end():
    lo, hi = ends(Case("sin(x)/x", 0).approach.range(Fraction(1, 10)))
    assert 0.998 < lo <= mp.sinc(0.1) and hi == 1
    lo, hi = ends(Case("1/x + log(x)", 0).approach.range(Fraction(1, 10)))
    assert 7.6 < lo <= 10 + mp.log(0.1) and hi == inf


def test_other_variables_are_bounds():
    graph = Graph()
    root, zero = parse(graph, "y*x*log(x) + sin(x*y)/x", ["y", "x"]), graph.constant(0)
    others = {0: (mpf(2)._mpf_, mpf(3)._mpf_)}
    lo, hi = ends(Approach(graph, root, zero, variable=1, others=others).limit())
    assert 1.99 < lo <= 2 and 3 <= hi < 3.01
    assert Approach(graph, root, zero, variable=1).limit() is None


def _by_parts(power):
    return lambda t: mp.expint(power, -1j / t) * t ** (power - 1)


@pytest.mark.parametrize(
    ("text", "end", "side", "primitive"),
    [
        ("x^(-0.99)", 0, 1, lambda t: 100 * mp.root(t, 100)),
        ("x^(pi - 4)", 0, 1, lambda t: t ** (mp.pi - 3) / (mp.pi - 3)),
        ("log(x)^2", 0, 1, lambda t: t * (mp.log(t) ** 2 - 2 * mp.log(t) + 2)),
        ("1/(x*log(x)^2)", 0, 1, lambda t: -1 / mp.log(t)),
        ("1/log(x)", 0, 1, mp.li),
        ("sin(x)/x", 0, -1, mp.si),
        ("x^x*(1 + log(x))", 0, 1, lambda t: t**t - 1),
        ("log(-log(x)) + 1/log(x)", 0, 1, lambda t: t * mp.log(-mp.log(t))),
        ("1/sqrt(1 - x^2)", 1, -1, lambda t: mp.acos(1 - t)),
        ("sqrt(tan(x))/sin(x)^2", "pi/2", -1, lambda t: 2 * mp.sqrt(mp.tan(t))),
        ("1/(1 + x^2)", -inf, 1, mp.atan),
        ("1/(x*log(x)*log(log(x))^2)", inf, 1, lambda t: 1 / mp.log(-mp.log(t))),
        ("exp(-x^2)", inf, 1, lambda t: mp.sqrt(mp.pi) / 2 * mp.erfc(1 / t)),
        ("exp(-x)*log(x)", inf, 1, lambda t: mp.e1(1 / t) - mp.exp(-1 / t) * mp.log(t)),
        ("1/cosh(x)", inf, 1, lambda t: 2 * mp.atan(mp.exp(-1 / t))),
        ("exp(-x)*cos(x)", inf, 1, lambda t: (mp.exp((1j - 1) / t) / (1 - 1j)).real),
        ("sin(x)/x", inf, 1, lambda t: mp.pi / 2 - mp.si(1 / t)),
        ("cos(x)/sqrt(-x)", -inf, 1, lambda t: _by_parts(mpf(0.5))(t).real),
        ("sin(1/x)", 0, 1, lambda t: _by_parts(2)(t).imag),
        ("sin(x)^2/x^2", inf, 1, lambda t: t / 2 - _by_parts(2)(t / 2).real),
        ("cos(x + 1/x)*(1 - 1/x^2)/x - sin(x + 1/x)/x^2", inf, 1, lambda t: -t * mp.sin(t + 1 / t)),
    ],
)
def test_an_integral_reaches_thirty_digits(text, end, side, primitive):
    found = Case(text, end, side).approach.integral(ONE, Fraction(1, 10**30), 64)
    lo, hi = ends(found.value)
    with mp.workprec(500):
        assert lo <= primitive(number(found.reach)) <= hi and hi - lo <= 1e-30
    assert not found.diverges and (found.reach >= 2**-9 or "log(-log" in text)


FACTORS = {
    "exp(x)": mp.exp,
    "1/(1 - x)": lambda x: 1 / (1 - x),
    "cos(sqrt(x))": lambda x: mp.cos(mp.sqrt(x)),
    "x^x": lambda x: x**x,
    "log(-log(x))": lambda x: mp.log(-mp.log(x)),
}


@settings(max_examples=25)
@given(
    st.fractions(Fraction(-3, 4), 2, max_denominator=4),
    st.integers(-2, 2),
    st.sampled_from(list(FACTORS)),
    st.integers(1, 12),
)
def test_random_integrals_hold_the_quadrature(p, q, factor, digits):
    case = Case(f"x^({p})*log(x)^({q})*{factor}", 0)
    found = case.approach.integral(ONE, Fraction(1, 10**digits), 64)
    lo, hi = ends(found.value)
    with mp.workdps(20):
        start = -mp.log(number(found.reach))
        points = [start + step for step in (0, 2, 20, 300)]
        f, rate = FACTORS[factor], number(p + 1)
        value = mp.quad(
            lambda s: mp.exp(-rate * s) * (-s) ** q * f(mp.exp(-s)), points, maxdegree=4
        )
    assert lo - 1e-14 <= value <= hi + 1e-14 and hi - lo <= 10.0**-digits


@pytest.mark.parametrize(
    ("text", "end", "direction"),
    [
        ("1/x", 0, 1),
        ("1/(x*log(x))", 0, -1),
        ("1/(x*log(x)*log(log(x)))", inf, 1),
        ("1/x^2 - 1e-400/x", inf, -1),
        ("x^(-1 + 1e-50)", inf, 1),
        ("exp(-x + x^2*1e-400)", inf, 1),
        ("sin(x)^2/x", inf, 1),
        ("1/x", -inf, -1),
        ("sin(x)", inf, None),
        ("x*sin(x^2)", inf, None),
        ("sin(log(x))/x", inf, None),
        ("sin(x + sqrt(x))/x", inf, None),
        ("sign(sin(x))*sin(x)/x", inf, None),
        ("tan(x)*exp(-x)", inf, None),
        ("sqrt(cos(1/x))", 0, None),
    ],
)
def test_no_value_is_given_to_an_integral_that_may_have_none(text, end, direction):
    found = Case(text, end).approach.integral(ONE, Fraction(1, 10**10), 64)
    assert (found and found.diverges) == direction
