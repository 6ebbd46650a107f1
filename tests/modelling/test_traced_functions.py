"""Python functions as the public calls read them, with the check on plain floats."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.special
import sympy

import intervalopt
from intervalopt import (
    InputError,
    Interval,
    IntervalArray,
    enclose,
    maximize,
    minimize,
    prove,
    roots,
)
from intervalopt.modelling.reading import read_model

SQUARE = {"x": (-2, 2), "y": (-2, 2)}
DATA = pd.DataFrame({"t": [1.0, 2.0, 3.0], "y": [1.0, 3.0, 2.0]})
SHORT = np.linspace(1, 2, 50, dtype=np.float32)
LONG = np.random.default_rng(0).normal(size=300) * 1e8


def two_faced(x):
    """No placeholder has this type."""
    return x + 1e-4 if type(x) is float else x


@pytest.mark.parametrize(
    "call",
    [
        lambda: minimize(two_faced, {"x": (0, 1)}),
        lambda: minimize(two_faced, {"x": (None, None)}),
        lambda: enclose(two_faced, {"x": IntervalArray([0, 1], 2)}),
        lambda: roots(lambda x, y: [y, two_faced(x)], SQUARE),
        lambda: prove(lambda x: two_faced(x) <= 0.5, {"x": (0, 1)}),
        lambda: minimize("x", {"x": (0, 1)}, constraints=lambda x: two_faced(x) >= 0.5),
        lambda: minimize("x", {"x": (0, 1)}, constraints={"type": "eq", "fun": two_faced}),
        lambda: minimize(lambda x: x[0] * np.random.default_rng().random(), [(1, 2)]),
    ],
)
def test_a_function_that_differs_on_floats_is_refused(call):
    with pytest.raises(InputError, match=r"at x.* = .* returns .*, but the formula recorded"):
        call()


def test_the_refusal_shows_the_point_and_both_values():
    with pytest.raises(InputError, match=r"at x = 2\.0, two_faced .* 2\.0001, but .* gives 2;"):
        minimize(two_faced, {"x": (2, 2)})


CORRECT = {
    "cancellation": lambda x: (1e20 + x) - 1e20,
    "another order": lambda x: np.sum(x + LONG) - np.sum(LONG),
    "difference quotient": lambda x: (np.sin(x + 1e-12) - np.sin(x)) / 1e-12,
    "jumps": lambda x: np.floor(1e15 * x) % 2 + np.sign(x * 0.1 - x / 10),
    "undefined": lambda x: np.log(x) + math.sqrt(x - 0.5) + x**0.3,
    "past a NaN": lambda x: np.where(np.log(x) > 0, 1, 2),
    "overflow": lambda x: 1 / (1 + np.exp(2000 * x)) + math.exp(900 * x) * 0,
    "underflow": lambda x: np.log(np.exp(x - 740)) + 740,
    "lost digits": lambda x: np.log(np.exp(1e-13 * x)),
    "short floats": lambda x: np.sum((x * SHORT - SHORT) ** 2),
    "inversion": lambda x: np.where(~(x > 0), 1, 2),
    "interval": lambda x: intervalopt.sin(x) + intervalopt.sqrt(2),
    "intervals": lambda x: intervalopt.exp([x]),
    "fraction": lambda x: Fraction(1, 3),
    "decimal": lambda x: x * Decimal("0.1"),
    "only traced": lambda x: x.sin(),
    "constants": lambda x: np.sum(np.cos(np.radians(np.full_like(np.array([x]), 90))) * x),
    "tail": lambda x: scipy.special.erfc(20 + x),
}


@pytest.mark.parametrize("name", CORRECT)
@pytest.mark.parametrize("bounds", [(-1, 1), (0.3, 0.3), (0, None), (-1e300, 1e300)])
def test_a_correct_function_passes_the_check(name, bounds):
    assert read_model(CORRECT[name], {"x": bounds}).positions == {"x": 0}


def test_a_large_function_is_called_on_fewer_points():
    def calls(shape):
        seen, data = [], np.arange(np.prod(shape)).reshape(shape)
        read_model(lambda x: seen.append(x) or np.sum(np.sin(x + data)), {"x": (0, 1)})
        return len(seen)

    # A long flat array stays one term, which is cheaper to check.
    assert (calls(3), calls((300, 100)), calls(30_000)) == (13, 3, 7)


def careful(x):
    try:
        return sum(math.log(x) / (x + k) for k in range(300)) if np.isfinite(np.log(x)) else 9
    except (ValueError, ZeroDivisionError):
        return -1


def walled(x):
    return math.inf if x < 1 else x


@pytest.mark.parametrize(
    ("function", "bounds", "least"),
    [
        (lambda a: (a * DATA.t - DATA.y).var(), {"a": (0, 3)}, 0.75),
        (lambda x: x - 1 if isinstance(x, float) else x, {"x": (0, 1)}, -1),
        (lambda x: max(abs(x - 1)), [(-5, 5)] * 3, 0),
        (lambda x: np.sum(x**2), {"x": (1, 2)}, 1),
        (lambda x: -np.sinc(x), {"x": (-3, 4)}, -1),
        (lambda x: np.interp(x, [0, 1, 3], [2, -1, 4]), {"x": (-3, 4)}, -1),
        (lambda x: scipy.special.logsumexp([x, -x]) - np.sqrt(x), {"x": (1600, 5000)}, 1560),
        (lambda w: abs(1 / (1 + 1j * w * 0.75)), {"w": (0, 1)}, Fraction(4, 5)),
        (lambda x: sum(t**2 if t < 0.5 else 3 - t for t in x), [(-1, 2)] * 8, 0),
        (lambda x, n: x ** int(n), {"x": (-2, 2), "n": (1, 3.5)}, -8),
        (careful, {"x": (1, 2)}, 0),
        (walled, {"x": (-3, 4)}, 1),
    ],
)
def test_everyday_code_is_certified(function, bounds, least):
    result = minimize(function, bounds, workers=1)
    assert result.status == "certified" and least in result.minimum + Interval(-1e-300, 0)


def test_an_infinite_branch_is_left_out_only_where_it_cannot_be_the_answer():
    assert -1 in maximize(lambda x: -walled(x), {"x": (-3, 4)}).maximum
    with pytest.raises(InputError, match="contains inf"):
        maximize(walled, {"x": (-3, 4)})


@pytest.mark.parametrize(
    ("constraint", "least"),
    [
        (lambda x, y: 0 <= x <= 1 and y >= x + 1, 1),
        (lambda x, *_: x >= 1, -1),
        (lambda x, **others: x >= 1, -1),
        (lambda x, y: x >= 1 or y >= 0, -2),
        ({"type": "ineq", "fun": lambda v, a=1: v[1] - a}, -1),
        ({"type": "ineq", "fun": lambda v, *args: 1 + np.min(v)}, -2),
        ({"type": "ineq", "fun": lambda x: 2 - np.sum(x**2)}, -2),
        ({"type": "ineq", "fun": lambda v, a, b: a * v[0] - b, "args": np.array([2, 1])}, -1.5),
        ({"type": "ineq", "fun": lambda v, w: w @ v, "args": np.array([1.0, 0.0])}, -2),
    ],
)
def test_constraints_get_the_arguments_that_they_expect(constraint, least):
    assert least in minimize("x + y", SQUARE, constraints=constraint, workers=1).minimum


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (lambda x, top=1: x >= top, "'top' would receive the variable 'y'"),
        ({"type": "ineq", "fun": lambda y: y - 1}, "'y' may mean that variable or an array"),
    ],
)
def test_a_constraint_with_two_readings_is_refused(constraint, message):
    with pytest.raises(InputError, match=message):
        minimize("x + y", SQUARE, constraints=constraint)


def test_a_derivative_at_the_edge_of_a_box_sees_both_branches():
    slopes = intervalopt.enclose_gradient(lambda x: x if x >= 0 else -x, {"x": (0, 1)})
    assert Interval(-1, 1) in slopes[0]


class Recorder:
    def __init__(self):
        self.best, self.parts = math.inf, [self]

    def cost(self, x):
        value = math.exp(x)
        if value < self.best:
            self.best, self.best_x = value, x
        return value

    def wave(self, x):
        return math.sin(x)

    def by_identity(self, x):
        return self.wave(x) - (5 if x > 0.999 and self.parts[0] is self else 0)


def test_a_function_may_note_its_best_value():
    recorder = Recorder()
    assert 1 in minimize(recorder.cost, {"x": (0, 1)}).minimum
    assert recorder.best == math.exp(recorder.best_x)


def test_code_that_tests_identity_is_not_misread():
    with pytest.raises(InputError, match=r"math\.sin\(x\)"):
        minimize(Recorder().by_identity, {"x": (0, 1)})


def test_a_sympy_formula_without_a_domain_is_infeasible():
    u = sympy.Symbol("u")
    assert minimize(sympy.log(u - 9) + sympy.floor(u), {u: (0, 3)}).status == "infeasible"
