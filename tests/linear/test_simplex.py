from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from intervalopt.linear import simplex


def solve(a, ranges, box, narrow=True):
    rows, n = a.shape
    starts, columns = np.arange(rows + 1) * n, np.tile(np.arange(n), rows)
    entries = np.repeat(a.reshape(1, -1, 1), 2, axis=2)
    wanted = np.arange(n if narrow else 0)
    found = simplex.solve(starts, columns, entries, ranges[None].copy(), box[None], wanted)
    return found.lower[0], found.ends[0], found.points[0]


def program(seed):
    """Small whole numbers, so that ties, parallel rows and infeasible programs are common."""
    random = np.random.default_rng(seed)
    n, rows = random.integers(1, 7), random.integers(2, 9)
    a = random.integers(-3, 4, (rows, n)) * 1.0
    ranges = np.sort(random.integers(-6, 7, (rows, 2)), axis=1) * 1.0
    ranges[random.random(rows) < 0.4, 0], ranges[random.random(rows) < 0.4, 1] = -np.inf, np.inf
    ranges[0] = -np.inf, np.inf
    return a, ranges, np.sort(random.integers(-5, 6, (n, 2)), axis=1) * 1.0


def highs(cost, a, ranges, box):
    rows, limits = np.vstack([a, -a]), np.concatenate([ranges[:, 1], -ranges[:, 0]])
    found = linprog(cost, rows[limits < np.inf], limits[limits < np.inf], bounds=box)
    return found.fun if found.status == 0 else np.inf


@pytest.mark.parametrize("seed", range(60))
def test_bounds_agree_with_highs(seed):
    a, ranges, box = program(seed)
    lower, ends, point = solve(a, ranges, box)
    best = highs(a[0], a, ranges, box)
    assert lower == pytest.approx(best, abs=1e-9)
    if best < np.inf:
        assert a[0] @ point == pytest.approx(best, abs=1e-7)
        for j, unit in enumerate(np.eye(len(box))):
            least, slack = highs(unit, a, ranges, box), 0.03 * np.ptp(box[j]) + 1e-9
            assert least - slack <= ends[j, 0] <= least + 1e-9


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.sampled_from([0, 3, 8, 150]), st.booleans())
def test_a_planted_point_is_never_cut_off(seed, spread, unbounded):
    """The rows pass through the point as tightly as floats can, at wildly different scales."""
    random = np.random.default_rng(seed)
    n, rows = random.integers(1, 6), random.integers(2, 9)

    def numbers(*shape):
        return random.normal(size=shape) * 10.0 ** random.integers(-spread, spread + 1, shape)

    a, point = numbers(rows, n), numbers(n)
    values = [sum(Fraction(c) * Fraction(x) for c, x in zip(row, point, strict=True)) for row in a]
    ranges = np.nextafter(np.array(values, dtype=float)[:, None], [-np.inf, np.inf])
    ranges[random.random(rows) < 0.6, 0] = ranges[0, 0] = -np.inf
    box = point[:, None] + np.abs(numbers(n, 2)) * [-1, 1] * (random.random((n, 2)) < 0.8)
    if unbounded:
        box[0, 1] = np.inf
    lower, ends, _ = solve(a, ranges, box)
    assert not lower > values[0]
    assert ((ends[:, 0] <= point) & (point <= ends[:, 1])).all()


def test_rows_that_are_not_numbers_are_left_out():
    a = np.array([[1.0, 1], [np.nan, 1], [np.inf, 1], [1, -1], [1, 0]])
    ranges = np.array([[-np.inf, np.inf], [5, 5], [5, 5], [np.nan, np.nan], [0.5, np.inf]])
    assert solve(a, ranges, np.array([[0.0, 1], [0, 1]]))[0] == pytest.approx(0.5)
