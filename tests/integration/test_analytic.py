"""The evaluation on complex balls, and the product rule on top of it, against mpmath."""

import math

import mpmath as mp
import pytest
from flint import acb, arb
from hypothesis import given, settings
from hypothesis import strategies as st

import symbolic
from intervalopt.arithmetic.balls import working
from intervalopt.integration.analytic import Analytic
from intervalopt.integration.gauss import by_gauss

INF = math.inf
# The principal branch, and the closed parts of the real axis on which it is not analytic.
REAL_CUTS = {
    "sqrt(x)": (mp.sqrt, [(-INF, 0)]),
    "sqrt(x)^2": (lambda z: z, [(-INF, 0)]),
    "0*log(x)": (lambda z: 0, [(-INF, 0)]),
    "log2(x)": (lambda z: mp.log(z, 2), [(-INF, 0)]),
    "log10(x)": (mp.log10, [(-INF, 0)]),
    "log1p(x)": (mp.log1p, [(-INF, -1)]),
    "x^(1/3)": (mp.cbrt, [(-INF, 0)]),
    "x^x": (lambda z: z**z, [(-INF, 0)]),
    "asin(x)": (mp.asin, [(-INF, -1), (1, INF)]),
    "acos(x)": (mp.acos, [(-INF, -1), (1, INF)]),
    "atanh(x)": (mp.atanh, [(-INF, -1), (1, INF)]),
    "acosh(x)": (mp.acosh, [(-INF, 1)]),
    "sin(1/x)^0": (lambda z: 1, [(0, 0)]),
    "x/(x^2*sinh(x)*exp(x))": (lambda z: 1 / (z * mp.sinh(z) * mp.exp(z)), [(0, 0)]),
    "cosh(x/4)^-3": (lambda z: mp.cosh(z / 4) ** -3, []),
    "atan2(x, 9)": (lambda z: mp.atan(z / 9), []),
    "atan2(-9, x)": (lambda z: mp.atan(z / 9) - mp.pi / 2, []),
    "1/gamma(x)": (mp.rgamma, [(-k, -k) for k in range(5)]),
    "1/(x^2 - 2*x + 17/16)": (lambda z: 1 / ((z - 1) ** 2 + 1 / 16), []),
    "sqrt(exp(x) - x - 3/4)": (lambda z: mp.sqrt(mp.exp(z) - z - 0.75), []),
    "abs(x)": (None, [(-INF, INF)]),
}
centres = st.integers(-24, 24).map(lambda k: k / 8)
radii = st.sampled_from([0, 2**-20, 1 / 8, 1 / 2, 1])


def function(text, names=("x",)):
    graph = symbolic.Graph()
    return Analytic(graph).function(symbolic.parse(graph, text, names))


def holds(ball, value):
    centre, radius = (mp.ldexp(*map(int, part.man_exp())) for part in (ball.mid(), ball.rad()))
    return abs(centre - value) <= radius + mp.mpf(10) ** -40


@pytest.mark.parametrize("text", REAL_CUTS)
@settings(max_examples=40)
@given(centres, radii, st.just(0) | centres, radii)
def test_a_finite_value_is_off_the_cuts_and_holds_the_branch(text, x, dx, y, dy):
    exact, cuts = REAL_CUTS[text]
    with working(64), mp.workdps(50):
        value = function(text)([acb(arb(x, dx), arb(y, dy))])
        if abs(y) <= dy and any(lo <= x + dx and x - dx <= hi for lo, hi in cuts):
            assert not value.is_finite()
        elif value.is_finite():
            expected = mp.mpc(exact(mp.mpc(x + dx, y - dy)))
            assert holds(value.real, expected.real) and holds(value.imag, expected.imag)
        else:
            assert dx or dy or exact is None or (x, abs(y)) == (1, 1 / 4)


@pytest.mark.parametrize("text", ["atan(x)", "asinh(x)", "atan2(x, 1)", "atan2(1, x)"])
def test_the_imaginary_cuts_are_refused(text):
    with working(64):
        assert not function(text)([acb(arb(0, 0.1), -2)]).is_finite()
        assert function(text)([acb(arb(1, 0.1), -2)]).is_finite()


@settings(max_examples=60)
@given(st.integers(1, 30), st.integers(1, 16), centres, st.integers(-40, 8))
def test_the_product_rule_holds_the_integral_even_with_few_points(k, gap, lo, exponent):
    with working(96), mp.workdps(50):
        pole = mp.mpf(gap) / 8
        f = function(f"cos({k}*x)/(y + {gap}/8)", ("x", "y"))
        found, _, _ = by_gauss(f, [(lo, lo + 1), (0, 1)], arb(2.0**exponent))
        exact = (mp.sin(k * (mp.mpf(lo) + 1)) - mp.sin(k * mp.mpf(lo))) / k * mp.log(1 + 1 / pole)
        assert found is not None or gap < 3 or k > 20
        assert found is None or (holds(found, exact) and found.rad() < 2.0 ** (exponent + 1))
