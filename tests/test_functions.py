"""The public functions, and how they choose between intervals, arrays and traced values."""

import math

import numpy as np
import pytest

import symbolic
from intervalopt import functions
from intervalopt.arithmetic.array import IntervalArray
from intervalopt.arithmetic.interval import Interval, apply, precision
from symbolic import Graph, InputError
from symbolic.graph import BINARY
from symbolic.operations import TEXT_NAMES

# `test_special_names.py` has the others.
ELEMENTARY = [name for name in functions.__all__ if name in TEXT_NAMES]


@pytest.mark.parametrize("name", ELEMENTARY)
def test_each_function_is_the_one_it_names(name):
    function = getattr(functions, name)
    points = [(0.3, -0.7)] if name in BINARY else [(-0.3,), (0.7,), (1.3,)]
    for point in points:
        scalar, array = function(*point), function(*(np.array([x]) for x in point))
        assert isinstance(scalar, Interval) and isinstance(array, IntervalArray)
        assert scalar == apply(name, *map(Interval, point))
        if scalar.is_empty:
            assert array[0].is_empty
        else:
            assert array[0].to_floats() == pytest.approx(scalar.to_floats(), rel=1e-14)


def test_text_is_exact_and_the_precision_applies():
    with precision(200):
        root = functions.sqrt("0.01")
        assert "0.1" in root and 0 < root.width < 2.0**-200


def test_min_and_max_take_any_mixture():
    assert functions.min(Interval(0, 5), 4, Interval(1, 3)) == Interval(0, 3)
    greatest = functions.max(Interval(0, 2), [1, 5], IntervalArray(0, 3))
    assert list(greatest) == [Interval(1, 3), Interval(5)]
    with pytest.raises(TypeError):
        functions.min([1, 2])


@pytest.mark.parametrize("value", [math.nan, "one", None, 1j, [math.inf]])
def test_bad_operands_are_refused(value):
    with pytest.raises(InputError):
        functions.exp(value)


def assert_traces_to(function, text):
    graph, names = Graph(), ["x", "y"]
    assert symbolic.trace(graph, function, names, vector=False) == symbolic.parse(
        graph, text, names
    )


@pytest.mark.parametrize("name", ELEMENTARY)
def test_traced_operands_give_a_formula(name):
    function = getattr(functions, name)
    if name in BINARY:
        assert_traces_to(lambda x, y: function(x, y), f"{name}(x, y)")
    else:
        assert_traces_to(lambda x, y: function(x) + y, f"{name}(x) + y")


def test_constants_stay_exact_while_tracing():
    assert_traces_to(lambda x, y: functions.sqrt(2) * x + y, "sqrt(2) * x + y")
    assert_traces_to(lambda x, y: functions.log(np.array([2, 3]))[1] * x + y, "log(3) * x + y")
    assert_traces_to(lambda x, y: functions.sin([x, y])[1], "sin(y)")


@pytest.mark.parametrize(
    ("symbol", "expected"),
    [("<", "ahbbh"), ("<=", "aaahh"), (">", "bbbhh"), (">=", "bhaah"), ("==", "bhahh")],
)
def test_where_takes_the_hull_of_the_branches_that_may_be_taken(symbol, expected):
    sides = [Interval(-1, 0), Interval(0, 1), Interval(1), Interval(1, 2), Interval(0, 2)]
    meanings = {"a": Interval(3), "b": Interval(5, 6), "h": Interval(3, 6)}
    results = [meanings[letter] for letter in expected]
    assert [functions.where((x, symbol, 1), 3, Interval(5, 6)) for x in sides] == results
    assert list(functions.where((IntervalArray(sides), symbol, 1), 3, Interval(5, 6))) == results


@pytest.mark.parametrize("kind", [Interval, IntervalArray])
def test_where_needs_its_condition_defined_but_not_both_branches(kind):
    x = kind(-2, -1)
    assert functions.where((x, ">", 0), functions.log(x), -x) == Interval(1, 2)
    assert functions.where((x, "!=", -1), functions.log(x), 7) == Interval(7)
    assert functions.where((x, "<", 0), functions.log(x), -x).is_empty
    assert functions.where((functions.log(x), "<", 0), 1, 2).is_empty
    with pytest.raises(ValueError, match=r"cannot decide.*where"):
        functions.where(x < -1.5, 1, 2)


@pytest.mark.parametrize("where", [functions.where, np.where])
def test_where_takes_masks(where):
    x = IntervalArray([-2, 1], [-1, 4])
    assert list(where(x > 0, np.sqrt(x), 9)) == [Interval(9), Interval(1, 2)]
    with pytest.raises(InputError, match="mask"):
        where(x, 1, 2)


def test_where_gives_a_formula_while_tracing():
    assert_traces_to(lambda x, y: functions.where(x < 1, 2, y), "where(x < 1, 2, y)")
    assert_traces_to(lambda x, y: functions.where((x, ">=", y), x, 0), "where(x >= y, x, 0)")
    assert_traces_to(lambda x, y: functions.where(False, x, y), "y")
    assert_traces_to(lambda x, y: functions.where([True, False], x, y)[1], "y")
    with pytest.raises(InputError, match="relation"):
        functions.where((1, "=<", 2), 1, 2)
