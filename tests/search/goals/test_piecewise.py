"""Minima of piecewise formulas."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import minimize
from tests import known, oracle
from tests.search import soundness

HALF = Fraction(1, 2)


@pytest.mark.parametrize(
    ("text", "minimum", "point"),
    [
        ("where(x < 2, 5, x^2)", 4, [2]),
        ("where(x <= 2, 5, x^2)", 4, [2]),  # an infimum
        ("where(x <= 0.1, x^2 - x, 5)", Fraction(-9, 100), [Fraction(1, 10)]),
        ("where(x < 0, x^2, x)", 0, [0]),
        ("where(x > 0, sqrt(x), -x)", 0, [0]),
        ("where(x > 1, log(x - 1)^2 - 1, 1/(3 - x))", -1, [2]),
        ("where(x < 0, 1, where(x < 1, 2 - 3*x, x))", -1, [1]),
        ("where(x == 0.5, -1, x^2)", -1, [HALF]),
        ("where(x > 0 and log(x) <= 0, -x, 3)", -1, [1]),
        ("where(x >= -1, x, log(x))", -1, [-1]),
        ("where(pi < 3, log(-1), x) + where(pi > 3, 1, log(-1))", -1, [-2]),
        ("where(x < 1, 9, x) + where(y > 0, (y - 1)^2, 1 - y)", 1, [1, 1]),
        ("where(x > 5, sqrt(x - 5)*y, (y - 0.5)^2 + x^2)", 0, [0, HALF]),
        ("where(0 <= x <= 1 and y >= 1, y - x, 4)", 0, [1, 1]),
        ("where(x + y < 1, 10, x^2 + y^2)", HALF, [HALF, HALF]),
    ],
)
def test_certified(text, minimum, point):
    result = minimize(text, dict.fromkeys("xy"[: len(point)], (-2, 3)))
    assert result.status == "certified" and minimum in result.minimum
    assert any(known.has_point(found.box, point) for found in result.minimizers)


def test_a_branch_that_meets_a_pole_is_still_enclosed():
    result = minimize("where(x > 0, x*log(x), 0)", {"x": (-1, 2)}, box_limit=20_000)
    assert result.minimum.lo <= -1 / math.e and result.fun == pytest.approx(-1 / math.e)


def test_a_huber_fit():
    data = np.array([0.0, 0.25, 0.5, 40.0])

    def loss(x):
        size = np.abs(data - x[0])
        return np.where(size <= 1, size**2 / 2, size - 0.5).sum()

    result = minimize(loss, [(-50, 50)])
    (found,) = result.minimizers
    assert result.status == "certified" and known.has_point(found.box, [Fraction(7, 12)])


def test_sympy_leaves_out_the_points_without_a_piece():
    x = sympy.Symbol("x")
    result = minimize(sympy.Piecewise((x, x >= 1), (3, x < -1)), {x: (-2, 2)})
    assert result.status == "certified" and 1 in result.minimum


def test_a_long_chain_of_branches():
    def folded(x):
        for _ in range(1500):
            x = np.where(x < 0, np.sqrt(-x), x / 2 + 0.5)
        return x

    assert 1 in minimize(folded, {"x": (1, 2)}).minimum


_PIECES = oracle.formulas(2, leaves=2)


@settings(max_examples=40)
@given(st.tuples(st.just("where"), oracle.conditions(st.integers(0, 1)), _PIECES, _PIECES))
def test_random_pieces(tree):
    case = oracle.Case(tree, ((Fraction(-1), Fraction(2)),) * 2)
    soundness.check(case, minimize(case.text, case.bounds, box_limit=3000))
