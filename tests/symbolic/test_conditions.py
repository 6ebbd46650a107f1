"""Conditions mean the same in text, in traced Python and in SymPy."""

import math
from itertools import product

import numpy as np
import pytest
import sympy

from symbolic import Graph, InputError, from_sympy, gradient, parse, parse_condition, read_formula
from tests.symbolic.oracle import UndefinedError, compute, number

NAMES = ("x", "y")
POINTS = list(product([-1, 0, 0.5, 1, 2], repeat=2))
X, Y = sympy.symbols("x y")


def value(graph, node, point):
    op, a, b = graph.ops[node], graph.left[node], graph.right[node]
    if op in ("const", "var"):
        return number(graph.data[node] if op == "const" else point[graph.data[node]])
    if op == "join":
        (taken,) = (side for side in (a, b) if value(graph, graph.left[side], point))
        return value(graph, graph.right[taken], point)
    return compute(op, *(value(graph, child, point) for child in (a, b) if child >= 0))


def values(formula):
    graph = Graph()
    root = read_formula(graph, formula, NAMES, vector=False)
    return [value(graph, root, point) for point in POINTS]


CONDITIONS = [
    (lambda x, y: x < y, "x < y", "y > x", "not x >= y", "~(x ≥ y)", "x - y < 0"),
    (lambda x, y: x <= y, "x <= y", "x ≤ y", "not(x > y)"),
    (lambda x, y: x == y, "x == y", "not x ≠ y"),
    (lambda x, y: x != 1, "x != 1", "x < 1 || x > 1"),
    (lambda x, y: 0 < x <= y < 2, "0 < x <= y < 2", "0 < x & x <= y && (y < 2)"),
    (lambda x, y: x < 0 or (y > 0 and x > 1), "x < 0 or y > 0 and x > 1"),
    (lambda x, y: x >= 0 and y > 0, "not x < 0 and y > 0", "~((x < 0) | (y <= 0))"),
    (lambda x, y: 0 < x < 1, "x > 0 and log(x) < 0", "1 < 2 and 0 < x < 1 or 2 < 1"),
]


@pytest.mark.parametrize("case", CONDITIONS, ids=lambda case: case[1])
def test_text(case):
    expected = [case[0](*point) for point in POINTS]
    for text in case[1:]:
        assert values(f"where({text}, 1, 0)") == expected, text
        graph = Graph()
        root = parse_condition(graph, text, NAMES)
        assert [value(graph, root, point) for point in POINTS] == expected, text


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: np.where(x < y, x, 3),
        lambda x, y: np.where((x > 0) & (y <= 1) | ~(x != y), 5, y),
        lambda x, y: np.where(np.logical_and(x >= 0, np.logical_not(y > 0)), x, y),
        lambda x, y: np.where(np.array([0.0, 1.0]) <= x, [y, 7], -x).sum(),
        lambda x, y: np.where(np.array([True, False]) | (x > 0), y, 3).sum(),
        lambda x, y: np.where([True, False], [x, np.nan], y).sum(),
        lambda x, y: np.where([x > 0, y > 0], 1, 5).sum(),
        lambda x, y: np.where(np.all(np.stack([x, y]) > 0), x, 9),
        lambda x, y: np.where(np.any(np.stack([x, y]) == 1), x, 9),
        lambda x, y: np.select([x < 0, y < 1], [y, x], 4),
        lambda x, y: (x > 0) * y + 2 * (y <= 0),
        lambda x, y: np.heaviside(x, 0.25) + y,
    ],
)
def test_traced_code_agrees_with_numpy(function):
    assert values(function) == [float(function(*np.array(point, float))) for point in POINTS]


@pytest.mark.parametrize(
    "expression",
    [
        sympy.Piecewise((X, X < 0), (Y, X <= 1), (3, True)),
        sympy.Piecewise((1, (X > 0) & (Y >= 1) | sympy.Eq(X, Y)), (2, True)),
        sympy.Piecewise((1, ~((X > 0) & sympy.Ne(Y, 1))), (2, True)),
        sympy.Piecewise((1, sympy.ITE(X > 0, Y > 0, Y < 0)), (2, True)),
        sympy.Heaviside(X) + sympy.Heaviside(Y - 1, 1),
    ],
    ids=str,
)
def test_sympy_agrees_with_itself(expression):
    assert values(expression) == [float(expression.subs({X: x, Y: y})) for x, y in POINTS]


def test_sympy_puts_a_guard_first_and_is_undefined_past_its_last_piece():
    guarded = sympy.Piecewise((1, (sympy.log(X) < 0) & (X + 1 > 1)), (0, True))
    assert values(guarded) == [0 < x < 1 for x, _ in POINTS]
    graph = Graph()
    root = from_sympy(graph, sympy.Piecewise((X, X > 0)), NAMES)
    assert value(graph, root, (2, 0)) == 2
    with pytest.raises(UndefinedError):
        value(graph, root, (0, 0))
    with pytest.raises(InputError, match="must compare numbers"):
        from_sympy(graph, sympy.Piecewise((1, X), (2, True)), NAMES)


def test_a_branch_that_is_not_taken_leaves_the_gradient_defined():
    graph = Graph()
    root = parse(graph, "exp(y*where(x > 0, sqrt(x)*y, x^2))", NAMES)
    nodes = gradient(graph, root, 2)
    for point, expected in [((-1, 1), [-2, 1]), ((1, 1), [0.5, 2])]:
        found = [float(value(graph, node, point)) / math.e for node in nodes]
        assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x < 1", "column 3: a comparison is not a number"),
        ("(x < 1)*y", "not a number"),
        ("(1 < 2)²", "not a number"),
        ("where((0 < x) < 1, 1, 2)", "not a number"),
        ("where(x < 1, y < 1, 2)", "not a number"),
        ("where(x, 1, 2)", "first argument of where must be a condition"),
        ("where(x < 1 and y, 1, 2)", "each side of 'and'"),
        ("where(not x, 1, 2)", "what follows 'not'"),
        ("where(x < 1, 2)", "three arguments, not 2"),
        ("where(x < 0,5, 1, 2)", "write 0.5"),
        ("where(x = 1, 1, 2)", "=="),
        ("x if x > 0 else y", "write where"),
    ],
)
def test_bad_text_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse(Graph(), text, NAMES)
