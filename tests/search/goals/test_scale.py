"""Defaults that follow the size of the values and of the variables."""

import math

import pytest

from intervalopt import enclose_range, maximize, minimize, problems, resume, roots
from intervalopt.modelling.reading import read_model
from intervalopt.search.goals.scale import scaled
from intervalopt.search.settings import Settings

WAVES, SPAN = "(sin(x) + sin(10*x/3))", {"x": (2.7, 7.5)}
LEAST, GREATEST, AT = -1.8995993491521135, 0.8883147801206, 5.145735290
FARADS = "1e-12", "1e-11"


def default_atol(formula, bounds):
    model = read_model(formula, bounds, (), 1, None, None)
    return scaled(Settings.read(), model)[0].atol


@pytest.mark.parametrize("size", [1e-4, 1e-12, 1e-200])
@pytest.mark.parametrize("offset", [0, 3])
def test_small_values_get_as_many_digits(size, offset):
    formula = f"{size}*({WAVES} + {offset})"
    result = minimize(formula, SPAN)
    (found,) = result.minimizers
    assert result.success and found.unique and abs(found.box["x"].mid - AT) < 1e-6
    ends = enclose_range(formula, SPAN).range
    assert float(ends.lo) / size - offset == pytest.approx(LEAST, abs=1e-7)
    assert float(ends.hi) / size - offset == pytest.approx(GREATEST, abs=1e-7)


def test_capacitances():
    result = minimize("a + b", {"a": FARADS, "b": FARADS}, constraints="a*b/(a + b) >= 2e-12")
    assert result.success and "8e-12" in result.minimum and result.minimum.width < 1e-18


def test_a_shallow_well_beside_a_pole():
    result = minimize("4*1.65e-21*(r^-12 - r^-6)", {"r": ("0.001", 3)})
    assert result.success and "-1.65e-21" in result.minimum and result.minimum.width < 1e-28


@pytest.mark.parametrize(
    ("formula", "most"),
    [
        ("1e-12*(x^2 - 2*x + 1)", 1e-19),
        ("1e-12*(sin(x)^2 + cos(x)^2)", 1e-19),
        ("1 - cos(x/1e5)", 1e-12),  # whose rounding errors are large for its values
    ],
)
def test_small_values_stay_within_reach_of_floats(formula, most):
    result = minimize(formula, {"x": (-1, 2)})
    assert result.success and result.precision == 53 and result.minimum.width <= most


@pytest.mark.parametrize(
    ("formula", "span"),
    [
        ("0", (0, 1)),
        ("x^2", (-1, 1)),
        ("sin(x)^2 + cos(x)^2 - 1", (0, 1)),
        ("(x^2 - 2*x + 1)*exp(-x^2)", (-200, 300)),
        ("(x^2 - 2*x + 1)*(9 - x^2)*exp(-x^2)", (-200, 300)),
        ("sqrt(-1 - x^2)", (None, None)),
        ("x", (-1.7e308, 1.7e308)),
    ],
)
def test_ordinary_formulas_keep_the_usual_tolerance(formula, span):
    assert default_atol(formula, {"x": span}) == 1e-8


@pytest.mark.parametrize("name", ["easom", "shekel5", "hartman6", "michalewicz5", "rosenbrock2"])
def test_classic_problems_keep_the_usual_tolerance(name):
    assert default_atol(problems.get(name), None) == 1e-8


def test_a_given_tolerance_is_taken_as_it_is():
    result = minimize(f"1e-12*{WAVES}", SPAN, atol=1e-8, local=None)
    assert result.success and result.minimum.width > 1e-19
    assert scaled(settings := Settings.read(rtol=1e-8), result._model) == (settings, 0)


def test_a_checkpoint_keeps_the_fitted_tolerance(tmp_path):
    first = maximize(f"1e-12*{WAVES}", SPAN, box_limit=1, checkpoint=tmp_path / "run.ckpt")
    result = resume(tmp_path / "run.ckpt")
    assert first.status == "limit" and result.success and result.maximum.width < 1e-19


@pytest.mark.parametrize("options", [{}, {"precision": 64}])
def test_minimisers_are_told_apart_in_a_short_range(options):
    result = minimize("abs(sin(1e12*c))", {"c": FARADS}, **options)
    assert len(result.minimizers) == 3
    for k, found in enumerate(result.minimizers, 1):
        assert float(found.box["c"].mid) * 1e12 == pytest.approx(k * math.pi, abs=0.01)


def test_double_roots_are_told_apart_in_a_short_range():
    found = [float(root.box["c"].mid) for root in roots("sin(1e12*c)^2", {"c": FARADS}).roots]
    assert [c * 1e12 / math.pi for c in found] == pytest.approx([1, 2, 3])


def test_a_fitted_tolerance_that_costs_too_much_is_given_up():
    result = minimize("max(x, y) - (x + y)/2", {"x": (0, 1e-4), "y": (0, 1e-4)}, box_limit=10**6)
    assert result.status == "certified" and 0 in result.minimum and result.minimum.width <= 1e-8


def test_a_part_keeps_its_share_of_the_tolerance_however_long_it_takes(monkeypatch):
    monkeypatch.setattr("intervalopt.search.goals.scale._BOXES", 0)
    ring = "(x^4 + 2*x^2*y^2 + y^4 - 2*x^2 - 2*y^2 + 2)"
    product = f"{ring} * {ring.replace('x', 'u').replace('y', 'v')}"
    assert minimize(product, dict.fromkeys("xyuv", (-2, 2)), box_limit=2 * 10**6).success
