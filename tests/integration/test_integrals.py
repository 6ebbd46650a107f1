"""Integrals against closed forms, which mpmath evaluates."""

from fractions import Fraction

import mpmath as mp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import integrate

few = settings(max_examples=20)
tenths = st.integers(-30, 30).map(lambda k: Fraction(k, 10))
ranges = st.lists(tenths, min_size=2, max_size=2, unique=True).map(sorted)
# Also stops so early that only the first, crude bounds are there.
limits = st.sampled_from([None, None, 1, 2, 4, 9, 20])


@pytest.fixture(autouse=True)
def digits():
    with mp.workdps(70):
        yield


def real(q):
    return mp.mpf(q.numerator) / q.denominator


def check(text, bounds, exact, box_limit=None, atol=1e-20):
    sides = dict(zip("xyz", bounds if isinstance(bounds, list) else [bounds], strict=False))
    result = integrate(text, sides, atol=atol, box_limit=box_limit)
    slack = abs(exact) * mp.mpf(10) ** -60
    assert result.integral.lo - slack <= exact <= result.integral.hi + slack
    assert result.success or (box_limit and result.status == "limit")
    assert not result.success or result.integral.width <= atol


@pytest.mark.parametrize(
    ("text", "bounds", "exact"),
    [
        ("x*sin(x)/(1 + cos(x)^2)", (0, "pi"), lambda: mp.pi**2 / 4),
        ("exp(-1e12*(x - 0.37)^2)", (0, 1), lambda: mp.sqrt(mp.pi) / 10**6),
        ("1/cosh(1000*(x - 0.6))^2", (0, 1), lambda: (mp.tanh(400) + mp.tanh(600)) / 1000),
        ("1/(1 + x^2)", (0, "1e100"), lambda: mp.atan(10**100)),
        ("1/(x^2 - 2*x + 1.000001)", (0, 2), lambda: 2000 * mp.atan(1000)),
        ("log(1 + sin(x))", (0, "2*pi"), lambda: -2 * mp.pi * mp.log(2)),
        ("besselj(1, x)", (0, 50), lambda: 1 - mp.besselj(0, 50)),
        ("gamma(x)*digamma(x)", ("-0.9", "-0.5"), lambda: mp.gamma(-0.5) - mp.gamma("-0.9")),
        ("lgamma(x)", (0, 1), lambda: mp.log(2 * mp.pi) / 2),
        ("exp(x)", (0, 80), lambda: mp.expm1(80)),
        ("sin(x)", (0, "2*pi"), lambda: 0),
        ("floor(x)", (1, 101), lambda: 5050),
        ("ceil(-x^2)", (0, 6), lambda: -sum(6 - mp.sqrt(k) for k in range(1, 36))),
        ("abs(sin(x))", (0, "30*pi"), lambda: 60),
        ("abs(x^2 - 2*x + 1)", (0, 3), lambda: 3),
        ("where(x > 0 and x < 1 or x > 2, x, -1)", (-1, 3), lambda: 1),
        ("where(x^2 < 2, sqrt(2 - x^2), 0)", (-3, 3), lambda: +mp.pi),
        ("where(pi < 3, log(-1), x)", (0, 1), lambda: 0.5),
        ("atan2(x, -1)", (-1, 1), lambda: 0),
        ("x^(2*floor(pi/2))", (-3, 3), lambda: 18),
        ("x^floor(x)", (1, 3), lambda: mp.mpf(47) / 6),
        ("(x^2 - 1)/(x - 1)", (0, 3), lambda: 7.5),
        ("sin(x)/x", (-1, 2), lambda: mp.si(1) + mp.si(2)),
        ("log(abs(x^2 - 2))", (0, 2), lambda: 2 * mp.log(2) - 4 + mp.sqrt(8) * mp.asinh(1)),
        ("sqrt(tan(x))", (0, "pi/2"), lambda: mp.pi / mp.sqrt(2)),
        ("1/sqrt(1 - x^2)", (-1, 1), lambda: +mp.pi),
        ("-exp(-x)*log(x)", (0, "inf"), lambda: +mp.euler),
        ("exp(-abs(x))", (None, None), lambda: 2),
        ("exp(x)", ("-inf", "-pi"), lambda: mp.exp(-mp.pi)),
    ],
)
def test_known_integrals(text, bounds, exact):
    check(text, bounds, exact())


@few
@given(ranges, st.integers(1, 200), tenths, limits)
def test_damped_waves(ends, k, rate, limit):
    s = mp.mpc(real(rate), k)
    exact = (mp.exp(s * real(ends[1])) - mp.exp(s * real(ends[0]))) / s
    check(f"exp(({rate})*x)*cos({k}*x)", tuple(ends), exact.real, limit)


@settings(max_examples=60)
@given(ranges, st.integers(-3, 3).filter(bool), tenths, st.integers(0, 6), limits)
def test_kinks_and_jumps_at_irrational_places(ends, k, shift, which, limit):
    """With u = k·exp(x/2) + shift, the integral of f(u)·u' is a difference of F."""
    text, primitive = [
        ("abs(u)", lambda u: u * abs(u) / 2),
        ("sign(u)", abs),
        ("floor(u)", lambda u: mp.floor(u) * (u - (mp.floor(u) + 1) / 2)),
        ("ceil(u)", lambda u: mp.ceil(u) * (u - (mp.ceil(u) - 1) / 2)),
        ("max(u, 0) + 3*min(0, u)", lambda u: u**2 / 2 * (1 if u > 0 else 3)),
        ("where(u <= 0, 2, sqrt(u))", lambda u: 2 * u if u < 0 else 2 * u**1.5 / 3),
        ("abs(abs(u) - 1)", lambda u: mp.sign(u) * ((abs(u) - 1) * abs(abs(u) - 1) + 1) / 2),
    ][which]
    lo, hi = (primitive(k * mp.exp(real(end) / 2) + real(shift)) for end in ends)
    text = text.replace("u", f"({k}*exp(x/2) + ({shift}))")
    check(f"({text})*({k})*exp(x/2)/2", tuple(ends), hi - lo, limit, atol=1e-12)


@few
@given(ranges, tenths, st.integers(-15, 15), limits)
def test_a_power_is_integrated_across_its_pole_only_if_it_converges(ends, pole, tenth, limit):
    text, power = f"abs(x - ({pole}))^({tenth}/10)", mp.mpf(tenth) / 10 + 1
    lo, hi = (real(end - pole) for end in ends)
    if power <= 0 and lo <= 0 <= hi:
        result = integrate(text, {"x": ends}, box_limit=limit)
        assert result.status == "divergent" or (limit and result.integral.hi == mp.inf)
    else:
        lo, hi = (
            mp.sign(u) * (abs(u) ** power / power if power else mp.log(abs(u))) for u in (lo, hi)
        )
        check(text, tuple(ends), hi - lo, limit)


@few
@given(st.integers(-9, 40), st.integers(1, 50), st.sampled_from([1, -1]), limits)
def test_gamma_integrals(tenth, rate, sign, limit):
    text, s = f"({sign}*x)^({tenth}/10)*exp(-{rate}*({sign})*x)", mp.mpf(tenth) / 10 + 1
    check(text, (0, None)[::sign], mp.gamma(s) / rate**s, limit)


@pytest.mark.parametrize(
    ("text", "bounds", "status", "place"),
    [
        ("1/x", (-1, 1), "divergent", "goes to 0"),
        ("x", (None, None), "divergent", "inf"),
        ("tan(x)", (0, 2), "divergent", "pi"),
        ("1/(x^2 - 2)", (0, 2), "divergent", "sqrt(2)"),
        ("1/(x*log(x))", (2, None), "divergent", "goes to inf"),
        ("1e-300/(x - 0.123456) + 1", (0, 1), "divergent", "0.123456"),
        ("sqrt(x)^2", (-1, 1), "undefined", "between -1"),
        ("exp(log(x))", (-1, 1), "undefined", "between -1"),
        ("sqrt(x - 1e-400)", (0, 1), "undefined", "between 0"),
        ("sqrt(-x^2)", (-1, 1), "undefined", "between"),
        ("atan(1/floor(x))", (0, 2), "undefined", "between 0 and 1"),
        ("(-1)^floor(x)", (0, 3), "undefined", "exponent is a constant integer"),
        ("sqrt(1e6 - x)*exp(-x)", (0, None), "undefined", "inf"),
        ("1/(cos(x) - x)", (0, 1), "stalled", "near x = 0.739085"),
        ("sin(x)", (0, None), "stalled", "goes to inf"),
        ("exp(exp(exp(x)))", (0, 10), "stalled", "too large"),
    ],
)
def test_no_finite_value_is_given_where_none_is_proved(text, bounds, status, place):
    result = integrate(text, {"x": bounds})
    assert result.status == status and place in result.message and not result.success
    assert result.integral.is_empty if status != "stalled" else result.integral.width == mp.inf


@pytest.mark.parametrize(
    "text", ["sqrt(abs(cos(x) - x) - 1e-30)", "asin(1 + 1e-30 - (x - 0.3)^2)", "0*log(x - 1e-30)"]
)
def test_a_tiny_gap_in_the_domain_is_not_overlooked(text):
    found = integrate(text, {"x": (0, 1)}, atol=1e-3, box_limit=400).integral
    assert found.is_empty or found.width == mp.inf


def test_digamma_between_two_poles_takes_few_boxes():
    result = integrate("digamma(x)", {"x": (-1.875, -1.125)}, atol=1e-12, box_limit=50)
    with mp.workdps(40):
        assert result.success and mp.log(mp.gamma(-1.125) / mp.gamma(-1.875)) in result.integral


def test_an_undefined_point_without_a_name_does_not_matter():
    root = mp.findroot(lambda x: mp.cos(x) - x, 0.7)
    smooth = mp.quad(lambda x: mp.atan(mp.cos(x) - x), [0, 1])  # atan(1/u) is ±π/2 - atan(u)
    check("atan(1/(cos(x) - x))", (0, 1), (2 * root - 1) * mp.pi / 2 - smooth, atol=1e-12)


def test_a_relative_tolerance_follows_a_tiny_value_and_gives_up_at_zero():
    found = integrate("exp(x)", {"x": (-1020, -1010)}, rtol=1e-20).integral
    assert mp.exp(-1010) - mp.exp(-1020) in found and found.width <= 1e-20 * found.lo
    found = integrate("1e-30/sqrt(x)", {"x": (0, 1)}).integral
    assert "2e-30" in found and found.width < 1e-37
    result = integrate("x^3", {"x": ("-0.1", "0.1")}, rtol=1e-5)
    assert result.status == "stalled" and "give atol" in result.message and 0 in result.integral


@few
@given(ranges, ranges, st.integers(1, 5), limits)
def test_smooth_integrands_in_two_variables(xs, ys, k, limit):
    corners = [(i == j, real(x) + k * real(y)) for i, x in enumerate(xs) for j, y in enumerate(ys)]
    exact = sum(-mp.sin(u) if is_same else mp.sin(u) for is_same, u in corners) / k
    check(f"sin(x + {k}*y)", [tuple(xs), tuple(ys)], exact, limit, atol=1e-10)


@settings(max_examples=40)
@given(ranges, ranges, st.integers(0, 2), st.sampled_from([1, 3, 30, 300, 3000]))
def test_kinks_and_jumps_in_two_variables(xs, ys, which, limit):
    text, twice_integrated = [
        ("abs(x + y)", lambda u: abs(u) ** 3 / 6),
        ("where(x + y > 0, 1, 0)", lambda u: max(u, 0 * u) ** 2 / 2),
        ("max(x + y, 0)^2 + (x + y)^4", lambda u: max(u, 0 * u) ** 4 / 12 + u**6 / 30),
    ][which]
    corners = [((-1) ** (i + j), x + y) for i, x in enumerate(xs) for j, y in enumerate(ys)]
    exact = sum(sign * twice_integrated(u) for sign, u in corners)
    check(text, [tuple(xs), tuple(ys)], real(exact), limit, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "bounds", "exact", "atol"),
    [
        ("exp(-x^2 - y^2)*z", [(0, 1)] * 3, lambda: mp.pi / 8 * mp.erf(1) ** 2, 1e-11),
        ("sqrt(x*y)", [(0, 1)] * 2, lambda: mp.mpf(4) / 9, 1e-6),
        ("floor(x)*exp(y)", [(0, 3), (0, 1)], lambda: 3 * (mp.e - 1), 1e-8),
        ("atan(y/x)", [(0, 1)] * 2, lambda: mp.pi / 4, 1e-4),
        ("where(x^2 + y^2 <= 1, sqrt(1 - x^2 - y^2), 0)", [(0, 1)] * 2, lambda: mp.pi / 6, 1e-3),
        ("1/sqrt(y)", [(0, "pi"), (0, 1)], lambda: 2 * mp.pi, 1e-30),
    ],
)
def test_known_integrals_over_boxes(text, bounds, exact, atol):
    check(text, bounds, exact(), atol=atol)


@pytest.mark.parametrize(
    "text", ["sqrt(x - y)", "sqrt(x + y - 1e-400)", "(x - y)/(x + y)^3", "1/(x - y)"]
)
def test_no_finite_value_over_a_box_without_proof(text):
    found = integrate(text, {"x": (0, 1), "y": (0, 1)}, box_limit=20_000).integral
    assert found.is_empty or found.width == mp.inf
