import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt.contractors import (
    box_consistency,
    gradient_consistency,
    linear_inequality,
    taylor_model,
)
from intervalopt.contractors.derivatives.monotonicity import monotonicity
from intervalopt.contractors.derivatives.newton import newton
from intervalopt.contractors.derivatives.nonconvexity import nonconvexity
from intervalopt.contractors.values.centred import slope, taylor
from intervalopt.contractors.values.cutoff import cutoff, mean_value, undefined
from tests import oracle
from tests.contractors import law
from tests.contractors.law import contracted

RULES = [undefined, cutoff, mean_value, monotonicity, nonconvexity, newton]
RULES += [linear_inequality, box_consistency, gradient_consistency, slope, taylor, taylor_model]


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_removes_no_minimiser(rule):
    removed = []

    @settings(max_examples=80)
    @given(oracle.cases() | oracle.cases(smooth=True), st.sampled_from([1e-6, 0.02, 0.5, 8]))
    def check(case, size):
        removed.append(law.check(rule, case, size))

    check()
    assert sum(removed) > 100


def test_the_law_catches_a_rule_that_forgets_faces():
    def careless(batch):
        batch.discard((batch.gradient.lo > 0).any(axis=0))

    with pytest.raises(AssertionError):
        law.check(careless, oracle.Case(("+", 0, "1"), ((0, 1),)), 0.1)


@pytest.mark.parametrize("rule", [monotonicity, nonconvexity, newton, gradient_consistency])
@pytest.mark.parametrize("text", ["abs(x) - x^2/9", "sqrt(x)", "x - floor(x)", "x^1.5 + x"])
def test_a_box_that_touches_a_kink_edge_or_jump_keeps_it(rule, text):
    assert contracted(rule, text, {"x": (-1, 1)}, [(0, 0.5)])[0][0] == 0


def test_monotonicity_discards_inside_and_flattens_at_a_face():
    bounds = {"x": ("0.1", 3), "y": (-1, 1)}
    assert contracted(monotonicity, "x + y^2", bounds, [(1, 2), (-1, 1)]) is None
    below = math.nextafter(0.1, 0)
    assert contracted(monotonicity, "x + y^2", bounds, [(below, 2), (-1, 1)])[0] == (below, 0.1)


def test_a_kink_in_one_variable_leaves_the_others_testable():
    bounds = {"x": (-1, 1), "y": (-3, 3)}
    assert contracted(monotonicity, "sqrt(x) + y", bounds, [(-1, 1), (0, 1)]) is None
    assert contracted(newton, "abs(x) + (y - 1)^2", bounds, [(-1, 1), (0, 2)])[1] == (1, 1)


def test_an_unbounded_box_is_flattened_but_never_discarded():
    bounds, box = {"x": (-1, 1), "y": (0, None)}, [(0, 1), (1, math.inf)]
    assert contracted(monotonicity, "x + exp(-y)", bounds, box) == [(0, 0), (1, math.inf)]


def test_nonconvexity_keeps_only_faces():
    assert contracted(nonconvexity, "-x^2", {"x": (-2, 3)}, [(-1, 1)]) is None
    assert contracted(nonconvexity, "-x^2", {"x": (-2, 3)}, [(-1, 3)]) == [(3, 3)]


def test_newton_solves_coupled_variables_in_one_step():
    text, bounds = "(x + y - 1)^2 + 0.01*(x - y)^2", {"x": (-9, 9), "y": (-9, 9)}
    for lo, hi in contracted(newton, text, bounds, [(0, 2), (-1, 1)]):
        assert 0.5 - 1e-12 < lo <= 0.5 <= hi < 0.5 + 1e-12
