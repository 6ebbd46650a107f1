"""Large and deep formulas: no recursion, and graphs that grow linearly."""

import numpy as np
import pytest
import sympy

from symbolic import Graph, InputError, from_sympy, gradient, hessian, limits, parse, trace


def test_a_hundred_thousand_terms_in_ten_thousand_variables():
    names = [f"x{i}" for i in range(10_000)]
    text = " + ".join(f"{k // 10_000 + 1}*x{k % 10_000}^2" for k in range(100_000))
    graph = Graph()
    first = gradient(graph, parse(graph, text, names), len(names))
    assert hessian(graph, first) == {(i, i): graph.constant(110) for i in range(10_000)}
    assert len(graph) < 250_000


def test_a_traced_chain_has_a_banded_hessian():
    count = 3000
    graph = Graph()
    names = [f"x[{i}]" for i in range(count)]
    root = trace(graph, lambda x: np.sum((x[1:] - x[:-1] ** 2) ** 2), names, vector=True)
    entries = hessian(graph, gradient(graph, root, count))
    assert len(entries) == 2 * count - 1 and all(j - i <= 1 for i, j in entries)
    assert len(graph) < 20 * count


@pytest.mark.parametrize("opening", ["sin(", "3*(1 + ", "x*(1 + ", "max(x, 2*", "x^("])
def test_deep_nesting(opening):
    depth = 2000
    graph = Graph()
    root = parse(graph, opening * depth + "x^2" + ")" * depth, ["x"])
    assert list(hessian(graph, gradient(graph, root, 1))) == [(0, 0)]
    assert len(graph) < 60 * depth


def test_a_deep_sympy_expression():
    expression = sympy.Symbol("x")
    for _ in range(2000):
        expression = sympy.sin(expression, evaluate=False)
    graph = Graph()
    root = from_sympy(graph, expression, ["x"])
    assert root == parse(graph, "sin(" * 2000 + "x" + ")" * 2000, ["x"])


def test_input_past_the_limits_is_refused():
    with pytest.raises(InputError, match="characters; the limit"):
        parse(Graph(), "x" * (limits.TEXT_LIMIT + 1), ["x"])
    with pytest.raises(InputError, match="nested more than"):
        parse(Graph(), "(" * (limits.NESTING_LIMIT + 2), ["x"])
    with pytest.raises(InputError, match="variables; the limit"):
        parse(Graph(), "x", ["x"] * (limits.VARIABLE_LIMIT + 1))


def test_an_endless_function_is_stopped(monkeypatch):
    def endless(x):
        while True:
            x = x + 1

    monkeypatch.setattr("symbolic.tracer.recording.TRACE_LIMIT", 1000)
    with pytest.raises(InputError, match="operations"):
        trace(Graph(), endless, ["x"], vector=False)
