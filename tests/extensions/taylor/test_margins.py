"""Margins that others hide within a kernel, each tested alone as plain Python on rationals."""

import random
from fractions import Fraction

import numpy as np
import pytest

from intervalopt.arithmetic.taylor import models
from intervalopt.extensions.taylor import quadratics


@pytest.fixture
def tighten(monkeypatch):
    for name in ("_least", "_farthest"):
        monkeypatch.setattr(quadratics, name, getattr(quadratics, name).py_func)

    def linear(slope, limit, lo, hi):
        t, work = np.array([[lo], [hi]]), np.empty((quadratics.WORK, 1))
        given = np.array([slope]), np.array([[0, -1]]), 1.0, limit, t, work, False
        return quadratics.tighten.py_func(*given)[0], *t[:, 0].tolist()

    return linear


def test_cutting_one_end_of_a_side_keeps_the_other(tighten):
    """Its middle less its half need not be that end in floats."""
    draw = random.Random(0)
    for _ in range(100):
        lo, hi = sorted(draw.uniform(-1, 1) / 3 for _ in range(2))
        _, start, end = tighten(1.0, (lo + hi) / 2, lo, hi)
        assert start == lo and end < hi


def test_a_bound_allows_for_underflow(tighten):
    for k in range(1, 50):
        slope = k * 5e-324
        assert float(tighten(slope, np.inf, 0.3, 0.9)[0]) <= Fraction(slope) * Fraction(0.3)


@pytest.mark.parametrize(
    "products",
    [
        [(1.0, 1.0), *[(2.0**-53, 1.0)] * (2 * models.MOST_TERMS - 2)],  # each is rounded away
        [(2.0**-600, 2.0**-600)],
    ],
    ids=["rounding", "underflow"],
)
def test_above_covers_the_longest_sum(products, monkeypatch):
    monkeypatch.setattr(models, "fma", lambda a, b, c: float(Fraction(a) * Fraction(b)) + c)
    total = 0.0
    for a, b in products:
        total += a * b
    exact = sum(Fraction(a) * Fraction(b) for a, b in products)
    assert total < exact <= models._above(total)
