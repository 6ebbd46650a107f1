"""Powers as Python takes them, where the exponent moves in steps."""

from symbolic.conditions import compare, where
from symbolic.graph import Graph
from symbolic.operations import OPERATIONS, STEPS
from symbolic.sums import Sum, slots_under

_STEPS = frozenset(name for name, op in OPERATIONS.items() if op.smoothness is STEPS) | {"join"}


def has_steps(graph: Graph, node: int) -> bool:
    """Whether a part of it moves in steps, be it in the term of a sum over data."""
    terms = (found.term for found in slots_under(graph, [node]).values() if isinstance(found, Sum))
    return any(graph.ops[n] in _STEPS and graph.varies[n] for n in graph.reachable([node, *terms]))


def power(graph: Graph, base: int, exponent: int) -> int:
    """The graph's `pow` leaves out negative bases unless the exponent is a constant integer. One
    such as round(t) is whole on entire boxes, where Python takes any base, and so must we."""
    apply, number = graph.apply, graph.constant
    plain = apply("pow", base, exponent)
    if graph.ops[plain] != "pow" or (graph.ops[base] == "const" and graph.data[base] > 0):
        return plain
    if not has_steps(graph, exponent):
        return plain
    zero, one = number(0), number(1)
    sign = apply("cos", apply("mul", graph.pi(), exponent))
    signed = apply("mul", sign, apply("pow", apply("neg", base), exponent))
    whole = where(graph, compare(graph, "==", exponent, zero), one, signed)
    is_whole = apply("le", exponent, apply("floor", exponent))
    return where(graph, apply("lt", zero, base), plain, where(graph, is_whole, whole, plain))
