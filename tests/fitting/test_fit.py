from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, curve_fit

from intervalopt import FitResult, InputError, Result, fit

T = np.linspace(0, 4, 12)
Y = 2.5 * np.exp(-1.3 * T) + 0.5 + 0.02 * np.sin(37 * T)
DECAY = {"a": (0, 10), "k": (0, 5), "c": (-5, 5)}
LINE = {"a": (-9, 9), "b": (-9, 9)}


def decay(x, a, k, c):
    return a * np.exp(-k * x) + c


def line(x, a, b):
    return a * x + b


def exact_line(x, y, sigma):
    """The weighted least-squares line and its loss, in rationals."""
    rows = [
        (Fraction(a), Fraction(b), 1 / Fraction(s) ** 2)
        for a, b, s in zip(x, y, sigma, strict=True)
    ]
    total = sum(w for _, _, w in rows)
    mx, my = (sum(row[i] * row[2] for row in rows) / total for i in (0, 1))
    slope = sum(w * (a - mx) * (b - my) for a, b, w in rows) / sum(
        w * (a - mx) ** 2 for a, _, w in rows
    )
    offset = my - slope * mx
    return slope, offset, sum(w * (b - slope * a - offset) ** 2 for a, b, w in rows)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(-999, 999), st.integers(1, 30)), min_size=3, max_size=7))
def test_an_unbounded_line_holds_the_exact_least_squares_solution(rows):
    x = [f"{i}.1" for i in range(len(rows))]
    y, sigma = [f"{value}e-2" for value, _ in rows], [Fraction(s, 10) for _, s in rows]
    slope, offset, loss = exact_line(x, y, sigma)
    for model in ("a*x + b", line):
        result = fit(model, x, y, sigma=sigma)
        assert result.status == "certified" and loss in result.minimum
        assert slope in result.parameters["a"] and offset in result.parameters["b"]


@pytest.mark.parametrize("model", ["a*exp(-k*x) + c", "y = a*u + c where u = e^(-k*x)", decay])
def test_it_agrees_with_curve_fit_from_a_good_start(model):
    sigma = 0.02 + 0.01 * T
    best, _ = curve_fit(decay, T, Y, [2, 1, 0], sigma)
    result = fit(model, T, Y, DECAY, sigma)
    assert isinstance(result, FitResult) and isinstance(result, Result) and result.success
    assert result.x == pytest.approx(best, rel=1e-4)
    assert result.residuals == pytest.approx((Y - decay(T, *result.x)) / sigma)
    assert result.fun == pytest.approx((result.residuals**2).sum())
    assert (result.rows, result.weighted, result.loss) == (12, True, "squares")


def test_the_absolute_loss_is_that_of_the_best_line_through_two_points():
    x, y = [0, 1, 2, 3, 4], [0, 1, 5, 3, 4]
    losses = []
    for i, j in combinations(range(5), 2):
        slope = Fraction(y[j] - y[i], x[j] - x[i])
        losses.append(sum(abs(y[k] - y[i] - slope * (x[k] - x[i])) for k in range(5)))
    result = fit("a*x + b", x, y, LINE, loss="absolute")
    assert result.success and min(losses) in result.minimum and 1 in result.parameters["a"]


def test_the_max_loss_equioscillates():
    result = fit(line, [0, 1, 2], [0, 1, 4], LINE, loss="max")
    assert result.success and 0.5 in result.minimum
    assert 2 in result.parameters["a"] and -0.5 in result.parameters["b"]


def test_exchangeable_terms_give_two_boxes_and_parameters_span_both():
    y = np.exp(-T) + np.exp(-3 * T)
    result = fit("exp(-a*x) + exp(-b*x)", T, y, {"a": (0, 5), "b": (0, 5)}, xtol=1e-4)
    assert len(result.minimizers) == 2
    assert result.parameters["a"].to_floats() == pytest.approx((1, 3), abs=1e-3)
    ordered = fit("exp(-a*x) + exp(-b*x)", T, y, {"a": (0, 5), "b": (0, 5)}, constraints="a <= b")
    assert ordered.x == pytest.approx([1, 3], abs=1e-3) and ordered.parameters["a"].hi < 2


U, V = np.array([0.0, 1, 2, 3, 5]), np.array([1.0, 0, 4, 2, 2])
W = 2 * U - 3 * V


@pytest.mark.parametrize(
    ("model", "x"),
    [
        ("a*u + b*v", {"u": U, "v": V, "note": ["one"] * 5}),
        ("a*x[0] + b*x[1]", np.array([U, V])),
        ("a*u + b*v", np.rec.fromarrays([U, V], names="u,v")),
        (lambda x, a, b: a * x[0] + b * x[1], (U, V)),
        (lambda x, a, b: a * x[:, 0] + b * x[:, 1], np.array([U, V]).T),
        (lambda x, a, b: a * x["u"] + b * x.v, {"u": U, "v": V, "gaps": U * np.nan}),
        (lambda x, *p: np.dot(p, x), [U.tolist(), V.tolist()]),
    ],
)
def test_several_predictors(model, x):
    result = fit(model, x, W, LINE)
    assert 2 in result.parameters["a"] and -3 in result.parameters["b"] and 0 in result.minimum


def test_a_data_frame_with_a_formula_on_the_left():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"t": U, "n": np.exp(1 + U / 2), "dn": 1 + V, "who": list("abcde")})
    for result in (
        fit("log(n) = a*t + b", frame, bounds=LINE, sigma="dn/n"),
        fit(lambda x, a, b: np.exp(a * x.t + b), frame, "n", LINE, "dn"),
    ):
        assert result.x == pytest.approx([0.5, 1], abs=1e-4)


def late_offset(x, a, b):
    y = a * x
    y[8:] += b
    return y + b


@pytest.mark.parametrize(
    "model",
    [
        lambda x, a, b: a * (x - x.mean()) + b,
        lambda x, a, b: a * (x - x[3]) + b,
        lambda x, a, b: np.cumsum(a * x) + b,
        lambda x, a, b: a * x / len(x) + b,
        lambda x, a, b: a * x[::-1] + b,
        lambda x, a, b: a * T + b,
        lambda x, a, b: np.where(x < 2, a * x, b),
        lambda x, a, b: a * x + b * x.max(),
        late_offset,
    ],
)
def test_a_function_means_what_it_computes_on_all_the_data(model):
    best, _ = curve_fit(model, T, Y)
    result = fit(model, T, Y, LINE)
    assert result.x == pytest.approx(best, rel=1e-3)
    assert result.residuals == pytest.approx(Y - model(T, *result.x))


@pytest.mark.parametrize(
    ("bounds", "meant"),
    [
        ({"b": (0, 5), "a": (1, 9)}, [[1, 0], [9, 5]]),
        ([(0, 10), (0, 5)], [[0, 0], [10, 5]]),
        (([0, 0], [10, 5]), [[0, 0], [10, 5]]),
        (([0, 0], [5, 5]), [[0, 0], [5, 5]]),
        ((0, [5, 10]), [[0, 0], [5, 10]]),
        ((-1, np.inf), [[-1, -1], [np.inf, np.inf]]),
        (Bounds([0, 1], [5, 10]), [[0, 1], [5, 10]]),
    ],
)
def test_forms_of_bounds(bounds, meant):
    result = fit(line, T, Y, bounds, box_limit=1)
    assert result.names == ("a", "b") and result._fit.model.region.outer.tolist() == meant


def test_a_parameter_with_a_default_keeps_it_unless_it_has_bounds():
    def model(x, a, b=2.0, *, c=1.0):
        return a * x + b + c * x**2

    result = fit(model, U, 3 * U + 2 + 4 * U**2, {"c": (0, 9), "a": (0, 9)})
    assert result.names == ("a", "c") and result.x == pytest.approx([3, 4], abs=1e-3)


def with_gap(value):
    return [*Y[:3], value, *Y[4:]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"y": with_gap(np.nan)}, "y has nan at index 3"),
        ({"x": np.array(with_gap(np.inf))}, "x has inf at index 3"),
        ({"y": with_gap(None)}, "index 3"),
        ({"y": np.ma.masked_less(Y, 2)}, "y is masked at index 2"),
        ({"y": Y + 1j}, "index 0"),
        ({"y": Y[:, None]}, r"shape \(12, 1\)"),
        ({"y": Y[1:]}, "x has 12 values, but y has 11"),
        ({"y": Y[1:], "model": line}, "x has 12 values, but y has 11"),
        ({"x": [], "y": []}, "empty"),
        ({"y": None}, "y is missing"),
        ({"x": np.arange(12).astype("datetime64[D]")}, "dates"),
        ({"sigma": T}, "sigma must be positive, but is 0 at index 0"),
        ({"sigma": -1}, "sigma must be positive"),
        ({"sigma": [1, 2]}, "sigma has 2"),
        ({"sigma": np.eye(12)}, "covariance"),
        ({"sigma": "a"}, "has the parameter 'a'"),
        ({"loss": "huber"}, "loss must be"),
        ({"x": {"x": T, "a": T}}, "'a' is both a column and a parameter"),
        ({"x": {"x": T, "a": T}, "model": line}, "'a' is both a column and a parameter"),
        ({"x": {"t": with_gap(np.nan)}, "model": lambda x, a, b: a * x["t"] + b}, "t has nan"),
        ({"model": "a*x"}, "does not depend on the parameter 'b'"),
        ({"model": lambda x, a, b: a * x}, "does not depend on the parameter 'b'"),
        ({"model": lambda x, a: a * x}, "bounds for 'b'"),
        ({"model": decay}, "'k' has no bounds"),
        ({"model": lambda x, a, b: (a * x + b)[1:]}, "returns 11 values"),
        ({"model": "a*t + b"}, "'t' is neither"),
        ({"model": "a*log(x - 1) + b"}, "undefined at index 0, for all parameters"),
        ({"model": "log(y - 1) = a*x + b"}, r"log\(y - 1\) is undefined at index 4"),
        ({"model": "y/a = x + b"}, "has the parameter 'a'"),
        ({"model": "x = a*x + b"}, "the left side must use it"),
        ({"model": "a*e^x + b", "x": {"x": T, "e": T}}, "may mean the column"),
        ({"model": "a*x[0] + b*x[1]", "x": np.array([T, T]).T}, "give x.T"),
        ({"model": T}, "text or a function"),
        ({"bounds": [(0, 1), (0, 1)]}, "by name"),
        ({"model": line, "bounds": ([0, 1], [5, 10])}, "may be two pairs"),
        ({"model": line, "bounds": [1, 2]}, "x0="),
        ({"model": "a*expo(x) + b"}, "function.*exp"),
        ({"y": LINE, "bounds": None}, "bounds="),
        ({"model": decay, "bounds": [1, 1, 1]}, "x0="),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        fit(**{"model": "a*x + b", "x": T, "y": Y, "bounds": LINE} | changes)


def test_the_callback_gets_a_fit_that_is_true():
    seen = []
    final = fit(decay, T, Y, DECAY, callback=lambda running: seen.append(running.parameters["k"]))
    assert seen and all(not (final.parameters["k"] & each).is_empty for each in seen)
