import numpy as np
import pytest

from intervalopt import InputError, fit, minimize, plot
from intervalopt.fitting.picture import picture

T = np.array([3.0, 0, 1, 2])
Y = np.array([9.5, 0.2, 1.1, 3.6])


def drawn(ax, name):
    [line] = [line for line in ax.lines if line.get_gid() == name]
    return line.get_xydata().T


def test_the_data_the_curve_and_the_residuals():
    result = fit("a*t^2", {"t": T}, Y, {"a": (0, 5)}, sigma=0.5)
    ax, [a] = plot.fit(result), result.x
    [below] = ax.child_axes
    x, y = drawn(ax, "fit")
    assert len(x) > 100 and y == pytest.approx(a * x**2) and below.get_xlabel() == "t"
    assert drawn(ax, "data").tolist() == [T.tolist(), Y.tolist()]
    assert drawn(below, "residuals")[1] == pytest.approx((Y - a * T**2) / 0.5)


def test_with_two_predictors_the_fitted_value_runs_across():
    result = fit("a*u + v", {"u": T, "v": T**2}, Y, {"a": (-5, 5)})
    assert drawn(plot.fit(result), "data")[0] == pytest.approx(result.x[0] * T + T**2)


def test_without_a_fit_the_data_are_still_drawn():
    result = fit("a*x", T, Y, {"a": (0, 1)}, constraints="a >= 2")
    assert [line.get_gid() for line in plot.fit(result).lines] == ["data"]


def test_a_choice_of_rows_keeps_the_outlier():
    x = np.arange(200.0)
    result = fit("a*x", x, x + 50 * (x == 77), {"a": (0, 5)})
    shown = picture(result._fit.curve, result.x, most=20)
    assert len(shown["x"]) <= 20 and {0, 77, 199} <= set(shown["x"])


def test_another_result_is_refused():
    with pytest.raises(InputError, match="a result of fit"):
        plot.fit(minimize("x", {"x": (0, 1)}))
