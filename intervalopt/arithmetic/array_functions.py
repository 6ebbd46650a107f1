"""NumPy's functions of whole arrays, on intervals: each element becomes a traced variable."""

from typing import Any

import numpy as np

from symbolic.errors import InputError
from symbolic.graph import Graph
from symbolic.tracer.array_functions import FUNCTIONS
from symbolic.tracer.arrays import TracedArray, apply_function, apply_ufunc
from symbolic.tracer.values import exact

from . import composed

_NUMERIC = FUNCTIONS.keys() - {np.isclose}
# NumPy's code for these uses no rounded constant of its own, as that for `cov` uses 1/n.
_EXACT = frozenset(
    {"mean", "average", "var", "std", "ptp", "amax", "amin", "cumsum", "cumprod", "diff"}
    | {"trapezoid", "outer", "inner", "vdot", "einsum", "trace", "polyval", "cross", "kron", "clip"}
    | {"ravel", "hstack", "vstack", "column_stack", "append", "roll", "flip", "tile", "repeat"}
    | {"squeeze", "atleast_1d", "atleast_2d", "diag", "real"}
)


def through_formula(
    apply: composed.Apply, scalar: type, function: Any, method: str, args: Any, options: Any
) -> Any:
    """A `scalar` interval, or an array of objects that holds some.

    `apply` is that of the scalar type. `method` is that of a ufunc, or empty.
    """
    name = function.__name__
    if options.get("out") is not None or not (method or function in _NUMERIC or name in _EXACT):
        return NotImplemented
    graph, variables = Graph(), list[Any]()

    def call(variable: Any) -> Any:
        def traced(value: Any) -> Any:
            if isinstance(value, list | tuple):
                return type(value)(map(traced, value))
            if isinstance(value, scalar):
                variables.append(value)
                return variable(len(variables) - 1)
            # NumPy's own code would round what it does to plain floats, such as summing weights.
            kind = getattr(value, "dtype", np.dtype(type(value))).kind
            is_rounded = kind == "f" and function not in FUNCTIONS
            is_array = hasattr(value, "__array_function__")
            if is_array and (kind == "O" or is_rounded):
                objects = np.asarray(value, dtype=object)
                return np.asarray(np.frompyfunc(traced, 1, 1)(objects)).view(TracedArray)
            return exact(value) if is_rounded and np.isfinite(value) else value

        inputs, named = traced(list(args)), {key: traced(value) for key, value in options.items()}
        if method:
            result = apply_ufunc(function, method, inputs, named)
        else:
            result = apply_function(function, inputs, named)
        if isinstance(result, list | tuple):
            raise InputError("it returns several arrays")
        return result

    try:
        results = np.asarray(composed.recorded(graph, call))
    except InputError as error:
        raise TypeError(f"{name} does not work on intervals in this form ({error})") from None
    nodes = [result.node for result in results.flat]
    values = composed.evaluate(apply, scalar, graph, nodes, variables)
    return np.fromiter(values, object, len(values)).reshape(results.shape)[()]
