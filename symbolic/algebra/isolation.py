"""Solve an equation for a variable, by undoing the operations around it."""

from fractions import Fraction
from typing import NamedTuple

from symbolic.graph import Graph

_INVERSES = {"exp": "log", "log": "exp", "expm1": "log1p", "log1p": "expm1", "sinh": "asinh"}
_MOST_SOLUTIONS = 2


class Solutions(NamedTuple):
    """Let the formula be defined and zero at a point. Then the `divisors` are defined there, up to
    the first that is zero. If none is, the variable equals one of `values`, which is defined, and
    none of `not_negative` is negative or undefined. The variable occurs in none of these."""

    values: list[int]
    divisors: list[int]
    not_negative: list[int]


def with_variable(graph: Graph, root: int, i: int) -> set[int]:
    """The root's nodes in which variable i occurs."""
    found = {graph.variable(i)}
    for node in (nodes := graph.reachable([root])):
        if graph.left[node] in found or graph.right[node] in found:
            found.add(node)
    return found.intersection(nodes)


def affine(graph: Graph, root: int, i: int) -> tuple[int, int, int]:
    """Nodes u, a and b, such that the root is a·u + b and is defined just where they are, and
    variable i, which must occur, does so only in u. At worst, u is the root."""
    zero, one = graph.constant(0), graph.constant(1)
    forms: dict[int, tuple[int, int, int]] = {}
    for node in sorted(with_variable(graph, root, i)):
        op, left, right = graph.ops[node], graph.left[node], graph.right[node]
        (u, a, b), (v, c, d) = (forms.get(side, (-1, zero, side)) for side in (left, right))
        if op == "neg":
            forms[node] = u, graph.apply(op, a), graph.apply(op, b)
        elif op in ("add", "sub") and (u == v or min(u, v) < 0):
            forms[node] = max(u, v), graph.apply(op, a, c), graph.apply(op, b, d)
        elif op in ("mul", "div") and v < 0:
            forms[node] = u, graph.apply(op, a, d), graph.apply(op, b, d)
        elif op == "mul" and u < 0:
            forms[node] = v, graph.apply(op, b, c), graph.apply(op, b, d)
        elif op == "div" and u < 0:
            forms[node] = graph.apply("pown", right, graph.constant(-1)), b, zero
        else:
            forms[node] = node, one, zero
    return forms[root]


def solutions(graph: Graph, root: int, i: int) -> Solutions | None:
    if not with_variable(graph, root, i):
        return None
    values, divisors, not_negative = [graph.constant(0)], list[int](), list[int]()
    while len(values) <= _MOST_SOLUTIONS:
        u, a, b = affine(graph, root, i)
        values = [graph.apply("div", graph.apply("sub", value, b), a) for value in values]
        divisors.append(a)
        op, root, exponent = graph.ops[u], graph.left[u], graph.right[u]
        if op == "var":
            return Solutions(values, divisors, not_negative)
        if op in _INVERSES:
            values = [graph.apply(_INVERSES[op], value) for value in values]
            continue
        is_power = op in ("pow", "pown") and graph.ops[exponent] == "const"
        if not (n := Fraction(1, 2) if op == "sqrt" else is_power and graph.data[exponent]):
            return None
        inverse = graph.constant(1 / Fraction(n))
        not_negative += values if op != "pown" and len(values) == 1 else []
        # A whole power may have a negative base.
        mirrored = values if n % 2 == 0 else [graph.apply("neg", value) for value in values]
        values = [graph.apply("pow", value, inverse) for value in values]
        if op == "pown" and abs(n) > 1:
            values += [graph.apply("neg", graph.apply("pow", each, inverse)) for each in mirrored]
    return None
