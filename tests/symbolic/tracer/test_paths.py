"""Branches of a traced function."""

import math
import operator

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symbolic import Graph, InputError, parse, parse_condition, trace
from symbolic.tracer.calls import Setting, trace_conditions, within
from tests.symbolic.oracle import UndefinedError, evaluate

NAMES = ["x", "y"]
RELATIONS = [operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne]
UPDATES = [operator.add, operator.sub, operator.mul, lambda s, t: t - s, lambda s, t: -s, max]
GRID = [(x / 2, y / 2) for x in range(-3, 4) for y in range(-3, 4)]

# An operand is x, y, the running total, or a constant.
operands = st.integers(0, 5)
updates = st.none() | st.tuples(st.sampled_from(UPDATES), operands)
statements = st.tuples(st.sampled_from(RELATIONS), operands, operands, updates, updates)


@settings(max_examples=150)
@given(st.lists(statements, min_size=1, max_size=5))
def test_a_random_program_has_its_own_values_even_at_ties(program):
    def function(x, y):
        total = 1.0
        for relation, left, right, then, otherwise in program:
            values = [x, y, total, -1.0, 0.0, 1.5]
            if update := then if relation(values[left], values[right]) else otherwise:
                total = update[0](total, values[update[1]])
        return total

    graph = Graph()
    with within(Setting(lambda: [(-1.5, 1.5)] * 2)):
        root = trace(graph, function, NAMES, vector=False)
    for point in GRID:  # arithmetic on these floats is exact
        assert evaluate(graph, root, point) == function(*point)


def penalties(x, y):
    total = x * y
    for t in (x, y):
        if t > 1:
            total += t**3
    return total


@pytest.mark.parametrize(
    ("function", "text"),
    [
        (lambda x, y: max(x, y, 0), "max(max(x, y), 0)"),
        (lambda x, y: x if x > y else y, "max(x, y)"),
        (lambda x, y: y + (x if x <= 2 else 2), "y + min(x, 2)"),
        (lambda x, y: y - x if x < 0 else y + x, "y + abs(x)"),
        (penalties, "x*y + where(x > 1, x^3, 0) + where(y > 1, y^3, 0)"),
    ],
)
def test_branches_are_joined_in_the_simplest_form(function, text):
    graph = Graph()
    assert trace(graph, function, NAMES, vector=False) == parse(graph, text, NAMES)


@pytest.mark.parametrize(
    ("function", "text"),
    [
        (lambda x, y: 0 < x < y, "0 < x and x < y"),
        (lambda x, y: x < 0 or y == 1, "x < 0 or y == 1"),
        (lambda x, y: not x < y, "x >= y"),
    ],
)
def test_and_or_and_not_mean_what_they_do_in_text(function, text):
    graph = Graph()
    nodes = trace_conditions(graph, function, NAMES, vector=False)
    assert nodes == [parse_condition(graph, text, NAMES)]


def raises(x):
    if x < 0:
        raise ValueError("x must not be negative")
    return x


def asserts(x):
    assert x >= 0
    return x


def discards_a_root(x):
    root = math.sqrt(x)
    return x if x < 3 else root


def discards_a_call(x):
    discards_a_root(x)
    return x


@pytest.mark.parametrize(
    "function",
    [raises, asserts, discards_a_root, discards_a_call, lambda x: math.nan if x < 0 else x],
)
def test_a_branch_that_raises_or_gives_nan_has_no_value(function):
    graph = Graph()
    root = trace(graph, function, ["x"], vector=False)
    assert evaluate(graph, root, [2]) == 2
    with pytest.raises(UndefinedError):
        evaluate(graph, root, [-2])


def test_a_caught_division_by_zero_is_a_branch():
    def function(x):
        try:
            return 1 + math.sin(x) * x**-1
        except Exception:
            return -7

    graph = Graph()
    assert evaluate(graph, trace(graph, function, ["x"], vector=False), [0]) == -7


def test_numpys_scalars_divide_by_zero_without_an_error():
    def function(x):
        try:
            return 1 / x[0]
        except ZeroDivisionError:
            return -7

    graph = Graph()
    assert trace(graph, function, ["x"], vector=True) == parse(graph, "1/x", ["x"])


def test_a_branch_outside_the_bounds_is_not_followed():
    def function(x):
        if 0 <= x <= 1:
            return x**2

    graph = Graph()
    with within(Setting(lambda: [(0, 1)])):
        assert trace(graph, function, ["x"], vector=False) == parse(graph, "x^2", ["x"])
    with within(Setting(lambda: [(0, 2)])), pytest.raises(InputError, match="not NoneType"):
        trace(graph, function, ["x"], vector=False)


def halves(x):
    while x > 1:
        x = x / 2
    return x


def converges(x):
    while True:
        x = np.cos(x)
        if x < 0.1:
            return x


def recurs(x):
    return x if x < 1 else recurs(x / 2)


def masks_an_error(x):
    if x > 0:
        try:
            return x.nonsense
        except AttributeError:
            raise ValueError("failed") from None
    return x


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (halves, "a loop depends on a variable"),
        (converges, "a loop depends on a variable"),
        (recurs, "a loop depends on a variable"),
        (lambda x: sum(1 if np.sin(k * x) > 0 else x for k in range(1, 12)), "limit is 1,024"),
        (
            lambda x: x if x > np.random.default_rng().random() else 0,
            "must not be random",
        ),
        (lambda x: x if x > 0 else x.nonsense, "AttributeError"),
        (masks_an_error, "ValueError"),
        (lambda x: x if x > 0 else math.inf, "contains inf"),
    ],
)
def test_what_cannot_be_followed_is_refused(function, message):
    with pytest.raises(InputError, match=message):
        trace(Graph(), function, ["x"], vector=False)
