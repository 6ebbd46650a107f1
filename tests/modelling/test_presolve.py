import pickle
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intervalopt import maximize, minimize, problems
from intervalopt.modelling.presolve import reduced
from intervalopt.modelling.reading import read_model
from tests import known

FREE = (None, None)
BOUNDS = {"t": FREE, "x": (-2, 2), "y": (-2, 2)}
BOWL = "(x - 1)^2 + (y + 0.5)^2 + 3"


def substituted(objective, bounds, constraints, tolerance=None):
    model = reduced(read_model(objective, bounds, (), 1, constraints, tolerance))
    names = [list(bounds)[i] for i in model.defined.variables] if model.defined else []
    return names, len(model.formula.constraints)


@pytest.mark.parametrize(
    ("objective", "t", "constraints", "tolerance", "expected"),
    [
        ("t", FREE, [f"t == {BOWL}"], None, (["t"], 0)),
        ("t", FREE, [f"2*t - ({BOWL}) == 0"], 1e-8, (["t"], 0)),
        ("t", (0, 1e8), [f"t >= {BOWL}"], None, (["t"], 0)),
        ("t", (4, 5), [f"t == {BOWL}"], None, (["t"], 2)),
        ("t", (4, 5), [f"t >= {BOWL}"], None, ([], 1)),
        ("t", FREE, [f"t <= {BOWL}"], None, ([], 1)),
        ("t", FREE, [f"t > {BOWL}"], None, ([], 1)),
        ("t^2", FREE, [f"t == {BOWL}"], None, (["t"], 0)),
        ("t^2", FREE, [f"t == {BOWL}"], 1e-8, ([], 1)),
        ("x^2", FREE, ["t == sqrt(y)"], None, ([], 1)),
        ("t^1000000000", FREE, ["t == 1.5"], None, ([], 1)),
        ("x^t", FREE, ["t == 2"], None, ([], 1)),
        ("t", FREE, [f"t + sin(t) == {BOWL}"], None, ([], 1)),
    ],
)
def test_what_is_substituted(objective, t, constraints, tolerance, expected):
    assert substituted(objective, BOUNDS | {"t": t}, constraints, tolerance) == expected


def test_definitions_in_any_order_and_no_cycle():
    bounds = {"t": FREE, "u": FREE, "v": FREE, "x": (-2, 2)}
    chain = ["t == u^2 + v", "u == v - 1", "v == x^2"]
    assert substituted("t", bounds, chain) == (["t", "u", "v"], 0)
    result = minimize("t", bounds, constraints=chain, xtol=1e-8)
    assert known.holds(result.minimum, "3/4") and len(result.minimizers) == 2
    assert known.covered(result.minimizers, ["3/4", "-1/2", "1/2", "sqrt(1/2)"])
    assert substituted("x^2", bounds, ["u == v^2", "v == u^3"]) == (["u"], 1)


@pytest.mark.parametrize("options", [{}, {"xtol": 1e-7}, {"atol": "1e-40"}, {"precision": 70}])
def test_the_result_has_the_defined_variable(options):
    result = minimize("t", BOUNDS, constraints=f"t == 1e3*({BOWL}) + 1/3", **options)
    assert result.success and result.names == ("t", "x", "y")
    assert known.covered(result.minimizers, ["3000 + 1/3", "1", "-0.5"])
    assert result.x == pytest.approx([3000 + 1 / 3, 1, -0.5], abs=1e-3)
    assert result.witness["t"].lo <= result.minimum.hi and result.witness["t"].width < 1e-9
    assert result.minimizers[0].box["t"].width <= options.get("xtol", 1)
    assert result.tree.nodes[0]["box"]["t"].hi == float("inf")
    assert result.explain([0, -2, 2]).rule
    assert pickle.loads(pickle.dumps(result)).x.tolist() == result.x.tolist()


def test_a_tolerance_moves_the_optimum():
    options = {"constraints": f"2*t == {BOWL}", "equality_tolerance": "1e-3"}
    assert Fraction("1.4995") in minimize("t", BOUNDS, **options).minimum
    assert Fraction("9.1255") in maximize("t", BOUNDS, **options).maximum


def test_structure_is_used_behind_an_objective_variable():
    problem = problems.get("michalewicz50")
    bounds = {**problem.bounds, "t": (-1e8, 1e8)}
    result = minimize("t", bounds, constraints=f"t == {problem.objective}", box_limit=500_000)
    assert result.success and known.holds(result.minimum, problem.minimum)


@settings(max_examples=30)
@given(
    st.sampled_from(["t", "-t", "2*t + x", "t - y^2", "(t - 1)^2 + x", "x*y"]),
    st.sampled_from(["x*y", "x^2 - y", "sqrt(x) + y", "abs(x) + y/3", "log(y + 1)*x"]),
    st.sampled_from(["t == {}", "-3*t == {}", "t >= {}", "2*t <= {}"]),
    st.sampled_from([(-50, 50), (0, 50), (-50, "0.5"), (1, 2), (40, 50)]),
    st.sampled_from([None, "0.01"]),
)
def test_the_answer_is_that_of_the_problem_as_stated(objective, value, form, t, tolerance):
    """Within a `max`, the variable cannot be substituted."""
    options = {"atol": 1e-5, "box_limit": 600, "workers": 1}
    bounds, constraint = BOUNDS | {"t": t}, form.format(value)
    found = minimize(
        objective, bounds, constraints=constraint, equality_tolerance=tolerance, **options
    )
    hidden = constraint.replace("t ", "max(t, t - 1) ", 1)
    plain = minimize(objective, bounds, constraints=hidden, equality_tolerance=tolerance, **options)
    if "infeasible" in (found.status, plain.status):
        assert found.witness is None and plain.witness is None
    else:
        assert not (found.minimum & plain.minimum).is_empty


def test_a_precise_value_beyond_the_floats_leaves_x_finite():
    result = maximize("x", {"x": (0, 1000), "t": FREE}, constraints="t == exp(x)", precision=100)
    assert result.x.tolist() == [1000, sys.float_info.max]
