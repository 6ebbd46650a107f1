from fractions import Fraction
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

from .oracle import Case, number
from .test_expansion import check

ONE = Fraction(1)
BESSEL = [f"bessel{kind}({order}, x)" for kind in "jyik" for order in ("0", "-3", "1/3", "-21/2")]
SERIES = [
    *((text, end) for text in BESSEL for end in (0, inf)),
    *((f"{name}(x)", end) for name in ("gamma", "lgamma", "digamma") for end in (-2, 0, 3, inf)),
    *(("polygamma(2, x)", end) for end in (-1, "1/2", inf)),
    *((f"{name}(x)", end) for name in ("erfc", "ei") for end in (-inf, -1, 0, inf)),
    *(("zeta(x)", end) for end in (0, 1, 3, 4, inf)),
    *(("li(x)", end) for end in (0, 1, inf)),
    *(("lambertw(x)", end) for end in (0, "e", 2, inf)),
    ("lambertw(x^2 - 1/e)", 0),
    ("erfinv(1 - x^5)", 0),
    ("erfinv(x^4 - 1)", 0),
    ("besselj(3, x)", -inf),
    ("besseli(1, x)", 2),
    ("erfinv(x)", "1/3"),
]


@pytest.mark.parametrize(("text", "end"), SERIES)
def test_each_series_holds_where_its_remainder_is_largest(text, end):
    assert check(Case(text, end), Fraction(1, 4), 2, [1], bits=230)


@settings(max_examples=15)
@given(st.sampled_from(SERIES), st.sampled_from([1, -1]), st.integers(3, 9), st.integers(2, 4))
def test_each_series_holds_with_more_terms(series, side, terms, halvings):
    check(Case(*series, side), Fraction(1, 2**halvings), terms, [Fraction(6, 7)], bits=230)


@pytest.mark.parametrize(
    ("text", "end", "sign"),
    [
        ("lambertw(x) - log(x) + log(log(x))/2", "e", -1),
        ("lgamma(x) - ((x - 1/2)*log(x) - x + log(2*pi)/2 + 1/(12*x))", inf, -1),
        ("gamma(x) - sqrt(pi)/2", "3/2", 1),
        ("gamma(x) - 1/x + euler", 0, 1),
        ("digamma(x) + euler + log(4)", "1/2", 1),
        ("polygamma(2, x) + 14*zeta(3)", "1/2", 1),
        ("zeta(x) - pi^4/90", 4, -1),
        ("atan(x) + atan(1/3) - pi/4", "1/2", 1),
        ("atan(x) + atan(1/3 - 1e-70) - pi/4", "1/2", -1),
        ("zeta(x) - exp(euler*(x - 1))/(x - 1)", 1, -1),
        ("erfc(x/sqrt(2))/2 - exp(-x^2/2)/(x*sqrt(2*pi))", inf, -1),
        ("besselk(0, x) + log(x/2) + euler", 0, 1),
        ("sqrt(x)*besselj(0, x) - 0.8", inf, -1),
        ("sqrt(x)*besselj(0, x) - 0.7978845608", inf, None),
    ],
)
def test_a_sign_after_exact_cancellation(text, end, sign):
    found = Case(text, end).approach.sign(ONE)
    assert (found and found.sign) == sign


@pytest.mark.parametrize(
    ("text", "end", "primitive"),
    [
        ("erfc(x)", inf, lambda t: mp.exp(-1 / t**2) / mp.sqrt(mp.pi) - mp.erfc(1 / t) / t),
        ("besselk(1, x)", inf, lambda t: mp.besselk(0, 1 / t)),
        ("x*besselk(0, x)", 0, lambda t: 1 - t * mp.besselk(1, t)),
        ("besselj(1, x)", inf, lambda t: mp.besselj(0, 1 / t)),
        ("digamma(x) + 1/x", 0, lambda t: mp.loggamma(1 + t)),
        ("ei(x)", 0, lambda t: t * mp.ei(t) - mp.expm1(t)),
    ],
)
def test_an_integral_reaches_thirty_digits(text, end, primitive):
    found = Case(text, end).approach.integral(ONE, Fraction(1, 10**30), 64)
    lo, hi = map(mp.make_mpf, found.value)
    with mp.workprec(300):
        assert lo <= primitive(number(found.reach)) <= hi and hi - lo <= 1e-30
    assert found.reach >= 2**-8
