import pytest

from intervalopt.contractors.values.centred import slope, taylor
from intervalopt.contractors.values.cutoff import mean_value
from tests.contractors.law import contracted


@pytest.mark.parametrize("rule", [slope, taylor])
def test_a_rule_discards_what_the_mean_value_form_cannot(rule):
    problem = "x^2 - x*y + y^2", {"x": (-9, 9), "y": (-9, 9)}, [(1, 3), (1, 3)]
    assert contracted(mean_value, *problem, upper=-5.5) is not None
    assert contracted(rule, *problem, upper=-5.5) is None


@pytest.mark.parametrize("rule", [slope, taylor])
def test_a_jump_is_left_alone(rule):
    assert contracted(rule, "floor(x)", {"x": (0, 2)}, [(0.9, 2)], upper=0.5) == [(0.9, 2)]
