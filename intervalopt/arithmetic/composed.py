"""The functions that are made of several operations, such as `cot`, `hypot` or `np.interp`.

The tracer knows each as a formula. Here that formula is recorded, and evaluated on intervals.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np
from mpmath import mp

from symbolic.errors import InputError
from symbolic.exact import from_number
from symbolic.graph import Graph
from symbolic.operations import WITH_ORDER
from symbolic.tracer import special
from symbolic.tracer.elementwise import RULES
from symbolic.tracer.handlers import HANDLERS
from symbolic.tracer.recording import ACTIVE, Recording
from symbolic.tracer.values import Traced, exact, record

from .multiprecision import conversion

Apply = Callable[..., Any]

# The rules that take and give numbers, not truth values.
UFUNCS = frozenset(RULES).difference(
    name
    for name in RULES
    if name.startswith(("less", "greater", "equal", "not_", "logical", "bitwise", "invert", "is"))
    or name in ("fmin", "fmax")
)
_ORDER_FIRST = WITH_ORDER | special.ORDER_FIRST


def apply_ufunc(apply: Apply, convert: Callable[[Any], Any], name: str, *operands: Any) -> Any:
    """A ufunc, or a function of `symbolic.composed`.

    `apply` is that of `interval` or of `array`, and `convert` makes its operands.
    """
    if name == "clip":  # an end may be infinite, which no interval is
        x, lower, upper = operands
        for op, end, none in (("max", lower, -np.inf), ("min", upper, np.inf)):
            is_none = end is None or (isinstance(end, float) and end == none)
            x = convert(x) if is_none else apply(op, convert(x), convert(end))
        return x
    if name == "_lambertw":
        return _lambertw(apply, convert, *operands)
    order = (_order(name, operands[0]),) if name in _ORDER_FIRST else ()
    values = list(map(convert, operands[len(order) :]))
    graph, node = _formula(name, len(values), order)
    (result,) = evaluate(apply, convert, graph, [node], values)
    if name == "cot":  # between two poles, both terms of (1/t - t)/2 fall as t = tan(x/2) rises
        t = apply("tan", values[0] / 2)
        return result & (1 / t - t) / 2
    # A remainder lies between 0 and the divisor, which x - y·floor(x/y) does not show.
    return result & (values[1] | 0) if name == "remainder" else result


def _order(name: str, given: Any) -> Fraction:
    """A number, its text, or an interval that holds it alone."""
    if np.ndim(given) == 0 and np.all(getattr(given, "lo", 0) == getattr(given, "hi", 0)):
        given = getattr(given, "lo", given)
        number = conversion.to_exact(given[()] if isinstance(given, np.ndarray) else given)
        order = number if isinstance(number, Fraction) else from_number(mp.make_mpf(number))
        if isinstance(order, int | Fraction):
            return Fraction(order)
    raise InputError(f"the order of {name} must be one exact number, and comes first")


def _lambertw(apply: Apply, convert: Callable[[Any], Any], x: Any, k: Any, _: Any) -> Any:
    """SciPy's, which has complex values where ours has none."""
    if np.any(np.asarray(k) != 0):
        special.check_branch(1)
    x = convert(x)
    if np.any((x + apply("exp", convert(-1))).lo < 0):
        raise InputError(special.LAMBERT_IS_COMPLEX)
    return apply("lambertw", x)


@lru_cache(1024)
def _formula(name: str, count: int, order: tuple[Fraction, ...]) -> tuple[Graph, int]:
    graph, rule = Graph(), RULES.get(name) or partial(record, name)
    return graph, recorded(graph, lambda variable: rule(*order, *map(variable, range(count)))).node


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
