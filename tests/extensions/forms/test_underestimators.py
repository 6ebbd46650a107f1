from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import InputError, Interval, precision
from intervalopt.underestimators import alpha_bb, fractional, mccormick, secant
from tests import oracle
from tests.extensions.forms.test_enclosures import exact

NUMBERS = st.fractions(-4, 4, max_denominator=8)
SIDES = st.lists(NUMBERS, min_size=2, max_size=2).map(sorted)
SHARES = st.lists(st.fractions(0, 1, max_denominator=4), min_size=3, max_size=3)


def inside(sides, shares):
    return [lo + (hi - lo) * share for (lo, hi), share in zip(sides, shares, strict=False)]


def check_convex(under, p, q):
    middle = [(a + b) / 2 for a, b in zip(p, q, strict=True)]
    assert under(middle).lo <= ((under(p) + under(q)) / 2).hi


@settings(max_examples=60)
@given(SIDES, SIDES, SHARES, SHARES, st.tuples(NUMBERS, NUMBERS), st.booleans())
def test_products_and_quotients(x, y, first, second, guess, divide):
    divide = divide and not y[0] <= 0 <= y[1]
    under = (fractional if divide else mccormick)(x, y)

    def f(a, b):
        return a / b if divide else a * b

    p, least = inside([x, y], first), min(f(a, b) for a in x for b in y)
    assert exact(under(p).lo) <= f(*p)
    check_convex(under, p, inside([x, y], second))
    assert exact(under.lower_bound(guess)) <= least
    assert least - Fraction(1, 10**10) <= exact(under.lower_bound()) <= least


@settings(max_examples=25)
@given(oracle.cases(smooth=True), SHARES, SHARES, st.lists(NUMBERS, min_size=3, max_size=3))
def test_alpha_bb_is_convex_and_bounds_from_any_point(case, first, second, guess):
    under = alpha_bb(case.text, case.bounds)
    p = inside(case.ranges, first)
    check_convex(under, p, inside(case.ranges, second))
    bounds = [under.lower_bound(), under.lower_bound(guess[: len(p)])]
    for point in [*case.points(), tuple(p)]:
        value = oracle.value_or_none(case.tree, point)
        assert value is None or not value < Interval(max(*bounds, -1e300)).to_floats()[0]
    assert value is None or not value < under(p).to_floats()[0]


def test_alpha_bb_of_a_saddle():
    under = alpha_bb("x*y", {"x": (-1, 1), "y": (-2, 2)})
    assert [float(alpha.hi) for alpha in under.alpha] == pytest.approx([2, 0.5])
    assert float(under.lower_bound()) == pytest.approx(-2)
    assert under.lower_bound([1, 2]) < -10


def test_a_secant_meets_its_function_at_the_ends():
    with precision(200):
        under = secant("log(x)", {"x": (1, "e")})
        assert 0 in under(1) and abs(under("(1 + e)/2") - 0.5).hi < 1e-55
        assert -1e-55 < under.lower_bound() <= 0
    assert 1 in secant("-x^4 + x^3 - x^2 + 1", {"x": (0, 2)})(0)  # proved concave only in parts
    assert secant("sqrt(x)", {"x": (0, 4)})(1) == 0.5
    assert secant("-x^2", {"x": (3, 3)}).lower_bound() == -9


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: secant("x^3", {"x": (-1, 1)}), "concave"),
        (lambda: secant("abs(x)", {"x": (-1, 1)}), "concave"),
        (lambda: secant("sqrt(x^2)", {"x": (-1, 1)}), "concave"),
        (lambda: secant("sqrt(x)", {"x": (-1, 1)}), "concave"),
        (lambda: secant("x", {"x": (0, 1), "y": (0, 1)}), "one variable"),
        (lambda: alpha_bb("abs(x)", {"x": (-1, 1)}), "smooth"),
        (lambda: fractional((1, 2), (0, 1)), "exclude zero"),
        (lambda: mccormick((0, None), (0, 1)), "finite"),
        (lambda: mccormick((0, 1), (0, 1))([2, 0]), "outside"),
    ],
)
def test_hypotheses_are_checked(call, words):
    with pytest.raises(InputError, match=words):
        call()
