import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from intervalopt import fit
from intervalopt.fitting.losses import Fit, loss_model
from intervalopt.fitting.reading import read_curve
from intervalopt.fitting.unbounded import narrowed

T = np.linspace(0, 4, 12)
Y = 2.5 * np.exp(-1.3 * T) + 0.5 + 0.02 * np.sin(37 * T)
FREE = (None, None)


def box_below(upper, model, bounds, y=Y, loss="max"):
    curve = read_curve(model, T, y, bounds, None)
    return narrowed(Fit(curve, loss, loss_model(curve, loss)), upper).region.outer


@settings(max_examples=25)
@given(
    st.floats(0.05, 3), st.floats(1, 1e3), st.floats(-1e3, 1e3), st.sampled_from(["max", "squares"])
)
def test_no_parameters_with_a_small_loss_are_lost(k, upper, shift, loss):
    bounds = {"a": FREE, "c": FREE, "k": (0.05, 3)}
    box = box_below(upper, "a*exp(-k*x) + c", bounds, Y + shift, loss)
    assert np.isfinite(box).all()
    matrix, size = np.column_stack([np.exp(-k * T), T**0]), upper if loss == "max" else upper**0.5
    limits = np.concatenate([Y + shift + size, size - Y - shift])
    for direction in [*np.eye(2), *-np.eye(2)]:
        farthest = linprog(direction, np.vstack([matrix, -matrix]), limits, bounds=FREE).x
        assert ((box[0, :2] <= farthest) & (farthest <= box[1, :2])).all()


@pytest.mark.parametrize(
    "model", ["a*x + floor(b)", "a*b*x", "(a + b)*x", "a*x + 1/b", "a*x + where(b < 9, b, 0)"]
)
def test_a_parameter_that_the_data_do_not_bound_linearly_stays_unbounded(model):
    assert np.isinf(box_below(100, model, {"a": FREE, "b": FREE})).all()


def test_linear_parameters_beside_a_bounded_one():
    bounded = fit("a*exp(-k*x) + c", T, Y, {"a": (0, 10), "k": (0, 5), "c": (-5, 5)})
    free = fit("a*exp(-k*x) + c", T, Y, {"a": ("0.1", None), "k": (0.1, 5), "c": FREE})
    assert free.success and not (free.minimum & bounded.minimum).is_empty


def test_a_confidence_region_is_not_cut_off_by_the_bounds_that_hold_the_best_fit():
    result = fit("c", [0, 1, 2, 3], [1, 1.1, 0.9, 1], {"c": FREE}, sigma=1000)
    assert result.confidence(0.95)["c"].to_floats() == pytest.approx((-979, 981), rel=5e-3)
    assert "proved to hold every best fit" in str(result.explain([500]))


def test_a_constraint_may_put_the_best_fit_far_from_the_free_one():
    result = fit("a*x + b", T, Y, constraints="a >= 1e6")
    assert result.success and 1e6 in result.parameters["a"]


def test_a_search_without_limits_ends_and_names_what_needs_bounds(monkeypatch):
    monkeypatch.setattr("intervalopt.api.fit._PATIENCE", 0)
    result = fit("a*sin(w*x)", T, Y, {"a": (0, 5), "w": FREE})
    assert not result.success and "give bounds for w," in result.message


def test_a_model_that_no_parameters_define_on_all_rows_says_so():
    result = fit("sqrt(a - x) + sqrt(x - a)", T, Y, {"a": (0, 9)})
    assert result.status == "infeasible" and "defined on every row" in str(result)
    assert result.parameters["a"].is_empty and result.residuals is None
