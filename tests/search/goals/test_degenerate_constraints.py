"""Constraints that nearly hold, or hold at no point that can be proved."""

from fractions import Fraction

import pytest

from intervalopt import minimize, prove, roots
from intervalopt.search.goals import claim

LINE = {"x": (1, 2)}


@pytest.mark.parametrize(
    "near", ["0*x == 1e-12", "x - x == -9e-9", "1/3 == 0.333333333 <= x", lambda x: 0 * x == 1e-9]
)
def test_a_tolerance_relaxes_an_equality_between_numbers(near):
    relaxed = {"constraints": near, "equality_tolerance": "1e-8"}
    assert 1 in minimize("x", LINE, **relaxed).minimum
    assert prove("x > 1.5", LINE, **relaxed).status == "refuted"
    assert [found.unique for found in roots("x^2 - 2", LINE, **relaxed).roots] == [True]
    for tolerance in (None, "1e-13"):
        result = minimize("x", LINE, constraints=near, equality_tolerance=tolerance)
        assert result.status == "infeasible"


def test_a_false_equality_between_numbers_still_chooses_its_branch():
    assert minimize("where(1 == 2, log(-x), x)", LINE).fun == 1


def test_a_claim_gives_up_on_a_continuum_without_a_proved_point(monkeypatch):
    monkeypatch.setattr(claim, "_CONTINUUM", 300)
    result = prove(
        "exp(x^2 + y^2) >= exp(1.1) - 1e-17",
        {"x": (-2, 2), "y": (-2, 2)},
        constraints=["sin(x^2 + y^2 - 1.1) == 0", "sin(x^2 + y^2 - 1.1) > 0", "x^2 + y^2 <= 2"],
        callback=lambda so_far: so_far.nit > 30_000,
    )
    assert result.status == "unknown"
    assert claim.CROWDED in result.message


def test_a_gap_that_is_down_to_the_constraints_rounding_ends_the_search():
    bounds = {"x": ("-0.9", "0.1"), "y": (-1, 1)}
    constraints = ["y - x^3 > -0.001", "x^3 + 2*y < 0.001 - 1e-30"]
    options = {"atol": "1e-40", "rtol": 0, "box_limit": 100_000}
    result = minimize("y - 2*x^3", bounds, constraints=constraints, **options)
    assert result.status == "stalled"
    assert Fraction(-1, 500) + Fraction(1, 3 * 10**30) in result.minimum
