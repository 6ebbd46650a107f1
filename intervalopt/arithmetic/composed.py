"""NumPy's functions that are made of several operations, such as `hypot` or `interp`.

The tracer knows each as a formula. Here that formula is recorded, and evaluated on intervals.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from symbolic.graph import Graph
from symbolic.tracer.elementwise import RULES
from symbolic.tracer.handlers import HANDLERS
from symbolic.tracer.recording import ACTIVE, Recording
from symbolic.tracer.values import Traced, exact

Apply = Callable[..., Any]

# The rules that take and give numbers, not truth values.
UFUNCS = frozenset(RULES).difference(
    name
    for name in RULES
    if name.startswith(("less", "greater", "equal", "not_", "logical", "bitwise", "invert", "is"))
    or name in ("fmin", "fmax")
)


def apply_ufunc(apply: Apply, convert: Callable[[Any], Any], name: str, *operands: Any) -> Any:
    """`apply` is that of `interval` or of `array`, and `convert` makes its operands."""
    if name == "clip":  # an end may be infinite, which no interval is
        x, lower, upper = operands
        for op, end, none in (("max", lower, -np.inf), ("min", upper, np.inf)):
            is_none = end is None or (isinstance(end, float) and end == none)
            x = convert(x) if is_none else apply(op, convert(x), convert(end))
        return x
    values = list(map(convert, operands))
    if name == "cbrt":  # each power sees only its own side of 0
        third = convert(Fraction(1, 3))
        return apply("pow", values[0], third) | -apply("pow", -values[0], third)
    graph, node = _formula(name, len(values))
    (result,) = evaluate(apply, convert, graph, [node], values)
    # A remainder lies between 0 and the divisor, which x - y·floor(x/y) does not show.
    return result & (values[1] | 0) if name == "remainder" else result


@cache
def _formula(name: str, count: int) -> tuple[Graph, int]:
    graph = Graph()
    return graph, recorded(graph, lambda variable: RULES[name](*map(variable, range(count)))).node


def recorded(graph: Graph, call: Callable[[Callable[[int], Traced]], Any]) -> Any:
    """The result of `call`, which gets a function that makes the variables, as traced values."""
    recording = Recording(graph, HANDLERS, np.float64)
    token = ACTIVE.set(recording)
    try:
        result = call(lambda index: Traced(recording, graph.variable(index)))
        return np.frompyfunc(exact, 1, 1)(np.asarray(result, dtype=object))
    finally:
        ACTIVE.reset(token)


def evaluate(
    apply: Apply,
    convert: Callable[[Any], Any],
    graph: Graph,
    nodes: Sequence[int],
    variables: Sequence[Any],
) -> list[Any]:
    values: dict[int, Any] = {}
    for node in graph.reachable(nodes):
        op, children = graph.ops[node], (graph.left[node], graph.right[node])
        if op == "var":
            values[node] = variables[graph.data[node]]
        elif op == "const":
            values[node] = convert(graph.data[node])
        elif op == "pi":
            values[node] = apply("acos", convert(-1))
        else:
            values[node] = apply(op, *(values[child] for child in children if child >= 0))
    return [values[node] for node in nodes]
