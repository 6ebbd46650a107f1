"""A message must agree with the result that it stands beside."""

import re
import warnings

import numpy as np
import pytest

from intervalopt import enclose_range, maximize, minimize, prove, roots
from intervalopt.search.store.merging import merge

HARD = "sin(x*y*z)^2 + (1 + cos(2*x*z*y))/2"  # constant, but not seen to be
CUBE = dict.fromkeys("xyz", (0, 1))


@pytest.mark.parametrize("search", [minimize, maximize])
@pytest.mark.parametrize(
    ("formula", "span"),
    [
        ("abs(x/x)", (-1, 1)),
        ("sin(x)/x", (-1, 1)),
        ("1/x", (-1, 1)),
        ("x", (None, None)),
        ("x^2 - x", (1e200, 1e201)),
    ],
)
def test_only_a_missing_bound_may_be_unbounded(search, formula, span):
    result = search(formula, {"x": span}, box_limit=300_000)
    bound = result.optimum.lo if search is minimize else result.optimum.hi
    may_be = abs(bound) == np.inf and span[0] != 1e200  # which is continuous on a closed range
    assert ("unbounded" in result.message) == may_be


@pytest.mark.parametrize(
    ("equation", "span"),
    [("sin(x) - x", (-1, 2)), ("(x - 1.00000001)^2", (0, 2))],
)
def test_a_doubtful_root_is_named_within_its_box(equation, span):
    result = roots(equation, {"x": span})
    (root,) = result.roots
    assert re.search(r"x = (\S+)", result.message)[1] in root.box["x"]


def test_a_claim_that_overflows_floats_is_proved_without_them():
    assert prove("cosh(x) <= exp(x^2/2)", {"x": (1, 1000)}).status == "proved"


def test_overflow_is_no_equality_and_no_multiple_root(monkeypatch):
    monkeypatch.setattr("intervalopt.tactics.attempts.TACTICS", ())  # they take logarithms
    result = prove("exp(exp(x + y)) > exp(exp(x*y - 1))", {"x": (900, 1000), "y": (0.9, 1)})
    assert result.status == "unknown" and "overflow" in result.message
    assert roots("exp(-x) - exp(-x - 1)", {"x": (800, 900)}).status == "infeasible"
    system, bounds = ["exp(-x) - exp(-x - 1)", "y"], {"x": (800, 900), "y": (-1, 1)}
    assert "underflows" in roots(system, bounds).message
    assert "overflows" in roots(["exp(x) - exp(x - 1)", "y"], bounds).message
    assert "overflows" in roots(["atan(exp(x) - exp(x - 1))", "y"], bounds).message


def test_limits_are_quoted_as_given():
    claim = "-5 <= atan(x + y) + atan(z) - atan2(x + y + z, 1 - (x + y)*z) <= 1e-6"
    assert "the box limit (5,000) was" in prove(claim, CUBE, box_limit=5000).message
    assert "the time limit (0.125 s) was" in prove(claim, CUBE, time_limit=0.125).message
    result = enclose_range(HARD, CUBE, box_limit=5001)
    assert result.lowest.message.startswith("half of the box limit (5,001) was")
    assert result.highest.message.startswith("the box limit (5,001) was")


def test_merging_distant_boxes_warns_of_nothing():
    ends = np.array([[[-1.7e308, 1.6e308, 1.7e308]]] * 2)
    with warnings.catch_warnings(action="error"):
        assert merge(ends, 2).groups.tolist() == [0, 1, 1]
        assert len(roots("abs(x) - 1.6e308", {"x": (-1.7e308, 1.7e308)}).roots) == 2


def test_cancellation_against_a_decimal_is_not_called_overflow():
    assert "overflow" not in roots("abs(x - 0.1)", {"x": (0, 1)}).message
    assert "rounding errors" in minimize("(x - 0.1)^2", {"x": (0, 1)}, atol=0).message
