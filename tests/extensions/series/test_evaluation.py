import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp, mpf

from intervalopt.arithmetic.balls import working
from intervalopt.extensions.series.evaluation import Series
from intervalopt.extensions.series.functions import coefficients
from symbolic import Graph
from symbolic.text.parser import parse

from .oracle import SMOOTH, formulas, holds


def expand(text, x, terms=4):
    graph = Graph()
    with working(100):
        return Series(graph, [parse(graph, text, ["x"])]).at([x], terms)[0]


@pytest.mark.parametrize("name", SMOOTH)
def test_coefficients_hold_on_the_ball_and_are_tight_at_a_point(name):
    centre = 1.75 if name == "acosh" else 0.375
    with working(100), mp.workprec(200):
        at_point, on_ball = (coefficients(name, arb(centre, r), 7) for r in (0, 0.25))
        for shift in (-0.25, 0.25, 0):
            true = mp.taylor(SMOOTH[name], mpf(centre + shift), 6)
            assert all(holds(c, t, 1e-45) for c, t in zip(on_ball, true, strict=True))
        assert all(holds(c, t, 1e-45) for c, t in zip(at_point, true, strict=True))
        assert all(c.rad() < 1e-24 for c in at_point)
        assert coefficients(name, arb(centre), 1)[0].overlaps(at_point[0])


@settings(max_examples=150)
@given(formulas(), st.integers(-24, 24), st.sampled_from([0, 2**-20, 2**-6, 0.25]))
def test_a_series_holds_the_derivatives_at_each_point_of_the_ball(formula, centre, radius):
    text, function = formula
    if found := expand(text, arb(centre / 16, radius)):
        with mp.workprec(200):
            for x in {centre / 16 - radius, centre / 16 + radius}:
                true = mp.taylor(function, mpf(x), 3, chop=False)
                assert all(holds(c, t, 1e-40) for c, t in zip(found, true, strict=True)), text


@pytest.mark.parametrize(
    "text",
    [
        *("sin(x)/x", "x/x", "0*log(x)", "(1/x)^0", "sqrt(x^2)", "x^1.5", "(x - 1)^x", "abs(x)"),
        *("floor(x)", "atan2(x, -1)", "acosh(x - 2)", "where(x < 0, x, x^2)", "x + sqrt(-1)"),
        *("where(x < 1, log(x - 1), 1)", "max(x, 0)", "x/(pi - pi)", "tan(x + pi/2)"),
    ],
)
def test_there_is_no_series_where_the_formula_is_undefined_or_not_smooth(text):
    assert expand(text, arb(0)) is None
    assert expand(text, arb(0), terms=1) is None


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("abs(x - 1)", [1, -1, 0]),
        ("where(x > 1 or x < 1/2, x^2, log(x - 5))", [0, 0, 1]),
        ("floor(x + 3/2)*min(x, 1)", [0, 1, 0]),
        ("(x - 1)^-1", [-1, -1, -1]),
    ],
)
def test_decided_branches_are_followed(text, expected):
    assert expand(text, arb(0), terms=3) == expected
