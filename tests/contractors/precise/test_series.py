"""The rule `series` keeps what is sought, by mpmath's values on a grid."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import inf, mp, mpf

from intervalopt.contractors.core.witness import Witness
from intervalopt.contractors.precise import rules
from intervalopt.modelling.reading import read_model
from tests.extensions.series.oracle import Undefined, formulas

from .test_law import precise_batch, system

SLACK = mpf("1e-50")
STARTS, WIDTHS = st.integers(-16, 16), st.sampled_from([1 / 16, 1, 4])


def sifted(model, cuts):
    """The rule, on the boxes between these points."""
    batch = precise_batch(model, np.array([[cuts[:-1]], [cuts[1:]]]), Witness())
    batch.problem.modelled = 0
    rules.series(batch)
    batch.compress()
    return batch


def value_of(function, x):
    try:
        return function(mpf(x))
    except Undefined:
        return None


def test_no_point_is_below_the_bound_and_the_witness_is_true():
    closed = []

    @settings(max_examples=80)
    @given(formulas(), st.none() | formulas(1), STARTS, WIDTHS)
    def check(formula, constraint, start, width):
        (text, function), grid = formula, (start / 8 + width * np.arange(33) / 32).tolist()
        given = constraint and f"{constraint[0]} >= 1/3"
        model = read_model(text, {"x": (grid[0], grid[-1])}, constraints=given)
        batch = sifted(model, grid[::8])

        def feasible(x):
            slack = value_of(constraint[1], x) if constraint else 1
            return value_of(function, x) if slack is not None and 3 * slack >= 1 - SLACK else None

        with mp.workprec(250):
            lower = min(batch.lower, default=inf)
            assert all(y is None or y + SLACK >= lower for y in map(feasible, grid)), text
            if batch.best.ends is not None:
                x = batch.best.ends[0, 0]
                assert grid[0] <= x <= grid[-1]
                assert lower - SLACK <= feasible(x) <= batch.upper + SLACK, text
        closed.append(batch.upper - lower < 1e-20)

    check()
    assert sum(closed) > 20


@settings(max_examples=60)
@given(formulas(), STARTS, WIDTHS, st.integers(0, 32), st.booleans())
def test_a_planted_root_or_minimiser_is_kept(formula, start, width, place, is_root):
    (text, function), lo = formula, start / 8
    x, bounds = lo + width * place / 32, {"x": (lo, lo + width)}
    with mp.workprec(250):
        if value_of(function, x) is None:
            return
    there = text.replace("*x", f"*({x})")
    if is_root:
        model = system([f"{text} - {there}"], bounds)
    else:
        model = read_model(f"({text} - {there})^2 + abs(x - ({x}))^3", bounds)
    batch = sifted(model, [lo, lo + width * 0.375, lo + width])
    assert any(x in part for box in batch.boxes for part in box.parts), text
