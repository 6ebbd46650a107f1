import builtins
import importlib.metadata
import math
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize
import sympy

import intervalopt
from intervalopt import InputError, Interval, maximize, minimize

X, Y = sympy.symbols("x y")


@pytest.mark.parametrize(
    ("objective", "bounds", "args"),
    [
        ("(x - 1)^2 + sin(y)", {"x": (-2, 3), "y": (0, 6)}, ()),
        ("(x[0] - 1)^2 + sin(x[1])", np.array([[-2, 3], [0, 6]]), ()),
        ((X - 1) ** 2 + sympy.sin(Y), {X: (-2, None), Y: (0, 2 * sympy.pi)}, ()),
        (
            lambda y, x: (x - 1) ** 2 + intervalopt.sin(y),
            {"x": Interval(0, 3), "y": ["0", "6"]},
            (),
        ),
        (lambda x, a: (x[0] - a) ** 2 + np.sin(x[1]), scipy.optimize.Bounds([0, 0], [3, 6]), (1,)),
        (lambda x, a: (x[0] - a[0]) ** 2 + np.sin(x[1]), [(0, 3), (0, 6)], np.ones(2)),
    ],
)
def test_every_way_in_gives_the_same_answer(objective, bounds, args):
    result = minimize(objective, bounds, args=args, xtol=1e-9)
    assert result.success and -1 in result.minimum
    assert result.x == pytest.approx([1, 1.5 * math.pi], abs=1e-4)
    assert [found.unique for found in result.minimizers] == [True]


def test_maximize_has_its_own_names():
    result = maximize("x*(1 - x)", {"x": (0, 3)})
    assert 0.25 in result.maximum and result.fun <= 0.25
    assert 0.5 in result.maximizers[0].box["x"]
    with pytest.raises(AttributeError, match="maximum"):
        _ = result.minimum


def test_a_missing_tolerance_is_zero():
    bounds = {"x": (0, 3)}
    assert minimize("1e6 + sin(3*x)", bounds, atol=1e-9).minimum.width <= 1e-9
    assert minimize("1e-20*sin(3*x)", bounds, rtol=1e-6).minimum.width <= 1e-26


def test_text_is_exact_and_a_float_is_its_binary_value():
    assert minimize("x", {"x": (0.1, 1)}).minimum == Interval(0.1)
    assert Fraction(1, 10) in minimize("x", {"x": ("0.1", 1)}).minimum


def test_the_precision_setting_does_not_reach_a_search():
    with intervalopt.precision(5):
        result = minimize("sin(x) + pi", {"x": ("0.1", 6)})
        assert result.minimum == minimize("sin(x) + pi", {"x": ("0.1", 6)}).minimum
    assert result.minimum.width <= 1e-8 * math.pi


def test_the_local_solver_is_optional():
    assert minimize("(x - 0.3)^2 + y^4", {"x": (-1, 1), "y": (-1, 2)}, local=None).success


@pytest.mark.parametrize(
    ("bounds", "options", "cause"),
    [
        (None, {}, "bounds must be"),
        ({}, {}, "no bounds"),
        ((0, 1), {}, "a starting point in x0="),
        ("x^2", {}, "formula comes before the bounds"),
        (np.sin, {}, "formula comes before the bounds"),
        ({"x": (0, 1)}, {"progress": "no"}, "progress must be True or False"),
        ({"x": "01"}, {}, "pair"),
        ({"x": (0, 1, 2)}, {}, "pair"),
        ({1: (0, 1)}, {}, "name"),
        ({"y": (0, 1)}, {}, "'x'"),
        ({"x": (1, 0)}, {}, "reversed"),
        ({"x": (0.1, "0.1")}, {}, "reversed"),
        ({"x": ("pi", 3)}, {}, "reversed"),
        ({"x": ("sqrt(2)^2", 2)}, {}, "cannot tell"),
        ({"x": (0, math.nan)}, {}, "NaN"),
        ({"x": (0, "1/0")}, {}, "undefined"),
        ({"x": ("sin(pi*1e60)", 2)}, {}, "accurately"),
        ({"x": (0, "1e400")}, {}, "range of floats"),
        ({"x": (math.inf, math.inf)}, {}, "no real number"),
        ({"x": Interval.empty()}, {}, "empty"),
        ({"x": (0, 1)}, {"atol": -1}, "atol"),
        ({"x": (0, 1)}, {"xtol": math.nan}, "xtol"),
        ({"x": (0, 1)}, {"rtol": [1]}, "rtol"),
        ({"x": (0, 1)}, {"box_limit": 1.5}, "whole"),
        ({"x": (0, 1)}, {"workers": 0}, "workers"),
        ({"x": (0, 1)}, {"callback": 3}, "callback"),
        ({"x": (0, 1)}, {"strategy": "fast"}, "strategy"),
        ({"x": (0, 1)}, {"local": "fast"}, "local"),
    ],
)
def test_bad_input_names_its_cause(bounds, options, cause):
    with pytest.raises(InputError, match=cause):
        minimize("x", bounds, **options)


def test_every_exported_name_exists():
    assert all(getattr(intervalopt, name) for name in intervalopt.__all__)
    assert set(intervalopt.functions.__all__) <= set(dir(intervalopt))
    assert set(dir(intervalopt)) - set(intervalopt.__all__) <= set(intervalopt.functions.__all__)
    assert not set(intervalopt.__all__) & set(dir(builtins))
    assert intervalopt.__version__ == importlib.metadata.version("intervalopt")


def test_a_claim_takes_no_name_that_a_formula_would_refuse():
    with pytest.raises(InputError, match="cannot be the name"):
        intervalopt.prove("x >= 0", {"x": (0, 1), "x<": (1, 1)})


def test_a_misspelt_sense_or_flag_is_refused():
    with pytest.raises(InputError, match="sense must be"):
        minimize(intervalopt.Problem("x", {"x": (0, 1)}, sense="max"))
    with pytest.raises(InputError, match="mixed must be"):
        intervalopt.enclose("x", {"x": (0, 1)}, mixed="no")


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "plane.bch"
    path.write_text("variables x in [0,1]; y in [2,3]; minimize x + y;")
    return path


def test_bounds_override_those_of_a_problem_as_of_a_file(model):
    for given in model, intervalopt.load(model), intervalopt.Problem(X + Y, {X: (0, 1), Y: (2, 3)}):
        result = minimize(given, {"y": (5, 6)})
        assert (result.minimum, result.names) == (5, ("x", "y"))
        with pytest.raises(InputError, match="there is no variable 'z'"):
            minimize(given, {"z": (5, 6)})


def test_a_certificate_does_not_replace_the_model(model, monkeypatch):
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(model.parent))
    with pytest.raises(InputError, match="the model's file"):
        minimize("~/plane.bch", certificate=model)
    assert minimize("~/plane.bch").minimum == 2


def test_an_unrelated_package_named_symbolic_is_reported(tmp_path):
    (tmp_path / "symbolic.py").write_text("")
    command = [sys.executable, "-c", "import intervalopt"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "unrelated" in run.stderr.splitlines()[-1]
