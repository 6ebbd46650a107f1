"""Searches under constraints: known answers, degenerate equalities, and how a search gives up."""

import json
import math

import pytest

from intervalopt import minimize
from intervalopt.report.strict_json import dumps
from tests import known

SQUARE = {"x": (-2, 2), "y": (-2, 2)}
CIRCLE = "x^2 + y^2 == 1"


@pytest.mark.parametrize("xtol", [None, 1e-6, 1e-12])
@pytest.mark.parametrize("case", known.cases("constrained"))
def test_known_answers(case, xtol):
    result = minimize(case["minimize"], case["bounds"], constraints=case["constraints"], xtol=xtol)
    assert result.status in case["status"]
    assert all(known.covered(result.minimizers, point) for point in case.get("covers", []))
    if "minimum" in case:
        assert known.holds(result.minimum, case["minimum"])
        assert len(result.minimizers) == case.get("count", 1)
        assert all(found.unique for found in result.minimizers)
        assert result.nit < 5000


@pytest.mark.parametrize(
    ("constraints", "minimum"),
    [
        (["x^2 == 0"], "-2"),
        (["x*y == 0"], "-2"),
        ([CIRCLE, "(x - 2)^2 + y^2 == 1"], "1"),
        ([CIRCLE, "(x - 1.2)^2 + (y - 1.6)^2 == 1"], "1.4"),
        ([CIRCLE, "3*y^2 == 3 - 3*x^2"], "-sqrt(2)"),
        (["x^2 + y^2 <= 1", "x^2 + y^2 >= 1"], "-sqrt(2)"),
        (["x + y <= 0.1", "x + y >= 0.1"], "0.1"),
        (["x - y == 0.1", "3*x - 3*y == 0.3"], "-3.9"),
        (["x^2 == y^2 + 0.03", "x*y == 0.02", "x^3 + y^3 == 0.009"], "0.3"),
        (["(3*x - 1)^2 == 0"], "-5/3"),
    ],
)
def test_degenerate_constraints_are_proved(constraints, minimum):
    result = minimize("x + y", SQUARE, constraints=constraints, box_limit=20_000)
    assert result.status == "certified"
    assert known.holds(result.minimum, minimum)


def test_the_only_feasible_point_is_a_corner_that_floats_miss():
    bounds = {"x": ("0.1", 1), "y": ("0.2", 1)}
    result = minimize("x + y", bounds, constraints="x^2 + y^2 == 0.05")
    assert result.status == "certified"
    assert known.has_point(result.witness, ["0.1", "0.2"])


def test_x_is_the_middle_of_the_witness():
    result = minimize("x + 2*y", SQUARE, constraints=CIRCLE)
    assert known.has_point(result.witness, result.x)
    assert math.hypot(*result.x) == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize(
    ("constraints", "has_point"),
    [
        (["(x^2 - 2)^2 == 0"], False),
        ([CIRCLE, "(x - sqrt(2))^2 + (y - sqrt(2))^2 == 1"], False),
        (["x^2 - 2*x*y + y^2 + 1e-20 == 0"], False),
        (["exp(x) + y <= pi", "exp(x) + y >= 4*atan(1)"], False),
        (["x*(x^2 - 2)^2 == 0"], True),
        (["sin(x)^2 + cos(x)^2 == 1"], True),
    ],
)
def test_a_search_without_a_proof_ends(constraints, has_point):
    result = minimize("x + y", SQUARE, constraints=constraints, box_limit=200_000)
    assert result.status == "stalled"
    assert (result.fun < math.inf) == has_point
    assert "no feasible point could be proved" in result.message
    assert ("equality_tolerance" in result.message) == ("==" in constraints[0])


def test_a_limit_without_a_point_suggests_a_tolerance():
    result = minimize("x + y", SQUARE, constraints="(x^2 + y^2 - 3)^2 == 0", box_limit=20)
    assert (result.status, result.fun) == ("limit", math.inf)
    assert "equality_tolerance" in result.message


@pytest.mark.parametrize("tolerance", [None, 1e-8, 1e-30])
def test_a_result_states_its_tolerance(tolerance):
    result = minimize("x + y", SQUARE, constraints=CIRCLE, equality_tolerance=tolerance)
    assert result.status == "certified"
    assert result.equality_tolerance == json.loads(dumps(result))["equality_tolerance"] == tolerance
    assert ("relaxed" in result.message) == (tolerance is not None)


def test_infeasible_names_the_constraints():
    result = minimize("x", SQUARE, constraints=[CIRCLE, "x + y >= 1.5"])
    assert result.message == "no point within the bounds meets the constraints"


def test_a_strict_inequality_is_no_pole():
    result = minimize("x + y", SQUARE, constraints=["x > 0", "y > 0"], atol=0)
    assert result.status == "stalled"
    assert "pole" not in result.message


@pytest.mark.parametrize("options", [{"atol": "1e-45"}, {"xtol": "1e-45"}, {"precision": 100}])
@pytest.mark.parametrize("constraint", [CIRCLE, "x^2 + y^2 <= 1"])
def test_high_precision(constraint, options):
    result = minimize("x + y", SQUARE, constraints=constraint, **options)
    assert result.status == "certified"
    assert known.holds(result.minimum, "-sqrt(2)")
    assert known.covered(result.minimizers, ["-sqrt(0.5)"] * 2)
