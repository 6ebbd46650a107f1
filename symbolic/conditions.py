"""Conditions and piecewise formulas, as nodes of the graph.

A condition is an `lt` or `le` node, or the constant 0 or 1. It is undefined where a side is.
"""

from fractions import Fraction

from symbolic.graph import Graph

RELATIONS = ("<", "<=", ">", ">=", "==", "!=")


def compare(graph: Graph, symbol: str, a: int, b: int) -> int:
    """The condition `a symbol b`, for a symbol of `RELATIONS`."""
    if symbol == "==" and a != b and graph.ops[a] == graph.ops[b] == "const":
        # A tolerance may yet make this true, so a factor of one keeps it from folding to false.
        gap, one = graph.constant(graph.data[a] - graph.data[b]), graph.apply("sign", graph.pi())
        a, b = graph.apply("mul", gap, one), graph.constant(0)
    if symbol in ("==", "!="):
        equal = both(graph, graph.apply("le", a, b), graph.apply("le", b, a))
        return equal if symbol == "==" else negate(graph, equal)
    op = "le" if symbol.endswith("=") else "lt"
    return graph.apply(op, a, b) if symbol.startswith("<") else graph.apply(op, b, a)


def equated(graph: Graph, node: int) -> tuple[int, int] | None:
    """The sides a and b, if the node is the condition a == b."""
    ops, left, right, data = graph.ops, graph.left, graph.right, graph.data
    if ops[node] != "lt" or ops[right[node]] != "join":
        return None
    taken, other = left[right[node]], right[right[node]]
    first, second = left[taken], right[taken]
    shape = ops[left[node]], data[left[node]], ops[right[other]], data[right[other]]
    if shape != ("const", Fraction(1, 2), "const", 0) or not ops[first] == ops[second] == "le":
        return None
    sides = left[first], right[first]
    return sides if sides == (right[second], left[second]) else None


def negate(graph: Graph, condition: int) -> int:
    op = graph.ops[condition]
    if op == "const":
        return graph.constant(1 - graph.data[condition])
    return graph.apply("le" if op == "lt" else "lt", graph.right[condition], graph.left[condition])


def both(graph: Graph, first: int, second: int) -> int:
    """`first and second`. The second need only be defined where the first is true."""
    return as_condition(graph, where(graph, first, second, graph.constant(0)))


def either(graph: Graph, first: int, second: int) -> int:
    """`first or second`. The second need only be defined where the first is false."""
    return as_condition(graph, where(graph, first, graph.constant(1), second))


def where(graph: Graph, condition: int, a: int, b: int) -> int:
    """`a` where the condition is true and `b` where it is false, whatever the other is there."""
    if graph.ops[condition] == "const":
        return a if graph.data[condition] else b
    if a == b and graph.is_total(condition):
        return a
    taken = graph.apply("when", condition, a)
    return graph.apply("join", taken, graph.apply("when", negate(graph, condition), b))


def undefined(graph: Graph) -> int:
    """A node without a value."""
    return graph.apply("sqrt", graph.constant(-1))


def as_condition(graph: Graph, truth: int) -> int:
    """Compare with a half, which a decided truth value does not touch."""
    if graph.ops[truth] != "join":
        return truth
    return graph.apply("lt", graph.constant(Fraction(1, 2)), truth)
