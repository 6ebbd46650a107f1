"""Reading a Python function by calling it on traced values. NumPy is imported on first use."""

import os
import sys
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from symbolic.conditions import RELATIONS
from symbolic.errors import InputError, shorten
from symbolic.graph import Graph
from symbolic.limits import TRACE_LIMIT
from symbolic.names import index_names
from symbolic.traced import (
    ACTIVE,
    Condition,
    Recording,
    Traced,
    node_of,
    record,
    record_comparison,
    record_where,
)

_LIBRARIES = frozenset({"symbolic", "numpy", "scipy", "sympy", "mpmath", "fractions"})


def trace(
    graph: Graph,
    function: Callable[..., Any],
    names: Sequence[str],
    *,
    vector: bool,
    args: Sequence[Any] = (),
) -> int:
    """Add what `function` computes to the graph.

    With `vector` it gets one array of the variables, as in SciPy. Otherwise it gets them one by
    one: by name if its parameters have their names, else by position. `args` come after them.
    If that call fails, the function is called once more with a stand-in for NumPy.
    """
    import numpy as np

    recording, result = _call(graph, function, names, vector, args)
    if isinstance(result, np.ndarray):
        if result.size != 1:
            raise InputError(
                f"the function must return one number, not an array of shape {result.shape}; "
                "reduce it, for example with np.sum"
            )
        result = result.flat[0]
    return _node(recording, result)


def trace_all(
    graph: Graph,
    function: Callable[..., Any],
    names: Sequence[str],
    *,
    vector: bool,
    args: Sequence[Any] = (),
) -> list[int]:
    """Like `trace`, for a function that may return an array, or lists of numbers and arrays."""
    recording, result = _call(graph, function, names, vector, args)
    return [_node(recording, value) for value in _flattened(result)]


def trace_conditions(
    graph: Graph,
    function: Callable[..., Any],
    names: Sequence[str],
    *,
    vector: bool,
    args: Sequence[Any] = (),
) -> list[int]:
    """Like `trace_all`, for a function that returns comparisons."""
    recording, result = _call(graph, function, names, vector, args)
    values = _flattened(result)
    if not values or any(type(v) is not Condition or v.recording is not recording for v in values):
        raise InputError("the function must return a comparison of its variables, as x**2 <= 1")
    return [value.node for value in values]


def _flattened(result: Any) -> list[Any]:
    import numpy as np

    values, pending = [], [result]
    while pending:
        value = pending.pop()
        if isinstance(value, np.ndarray | list | tuple):
            pending += reversed(list(value.flat) if isinstance(value, np.ndarray) else value)
        else:
            values.append(value)
    return values


def _node(recording: Recording, result: Any) -> int:
    node = None if isinstance(result, bool) else node_of(recording, result)
    if node is None:
        raise InputError(f"the function must return one real number, not {type(result).__name__}")
    return node


def _call(
    graph: Graph,
    function: Callable[..., Any],
    names: Sequence[str],
    vector: bool,
    args: Sequence[Any],
) -> tuple[Recording, Any]:
    import numpy as np

    from symbolic.arrays import TracedArray
    from symbolic.calling import arrange

    def call(target: Callable[..., Any], recording: Recording) -> Any:
        values = (Traced(recording, graph.variable(index)) for index in range(len(names)))
        variables = np.fromiter(values, object, len(names)).view(TracedArray)
        positional, keywords = arrange(function, names, variables, vector, args)
        return _run(recording, partial(target, *positional, **keywords))

    index_names(names)
    recording = Recording(graph)
    try:
        result, failed = call(function, recording), False
    except InputError:
        if recording.operations > TRACE_LIMIT:
            raise
        failed = True
    if failed:
        from symbolic.standin import with_standin

        recording = Recording(graph)
        result = call(with_standin(function), recording)
    return recording, result


def is_traced(value: object) -> bool:
    """Whether `value` is a traced scalar, or an array or list that holds one."""
    if isinstance(value, Traced):
        return True
    arrays = sys.modules.get("symbolic.arrays")  # loaded by the first trace
    return arrays is not None and arrays.holds_traced(value)


def apply_traced(op: str, *operands: Any) -> Any:
    """Apply an operation of the graph in the running trace, broadcasting over arrays.

    `op` may also be "where" or a relation such as "<". Plain numbers become exact constants.
    """
    from symbolic.arrays import apply_elementwise

    rule: Callable[..., Any] = record_where
    if op != "where":
        rule = partial(record_comparison if op in RELATIONS else record, op)
    if all(isinstance(operand, Traced | int | float) for operand in operands):
        return rule(*operands)
    return apply_elementwise(rule, operands)


def _run(recording: Recording, call: Callable[[], Any]) -> Any:
    token = ACTIVE.set(recording)
    try:
        result = call()
    except Exception as error:
        raise _explain(recording.refusal or error, error) from error
    finally:
        ACTIVE.reset(token)
    if recording.refusal is not None:
        raise _explain(recording.refusal, recording.refusal)
    return result


def _explain(cause: Exception, raised: Exception) -> InputError:
    """One line with the cause, and the innermost place outside the libraries."""
    place = ""
    for frame, line in traceback.walk_tb(raised.__traceback__):
        if str(frame.f_globals.get("__name__")).partition(".")[0] not in _LIBRARIES:
            place = f"{os.path.basename(frame.f_code.co_filename)}, line {line}: "
    if isinstance(cause, InputError):
        return InputError(f"{place}{cause}")
    detail = shorten(str(cause), 200)
    return InputError(f"{place}the function raised {type(cause).__name__} when traced: {detail}")
