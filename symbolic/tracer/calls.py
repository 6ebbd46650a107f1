"""Reading a Python function by calling it on traced values. NumPy is imported on first use."""

import math
import sys
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from symbolic.conditions import RELATIONS
from symbolic.errors import InputError
from symbolic.graph import Graph
from symbolic.limits import TRACE_LIMIT
from symbolic.text.names import index_names
from symbolic.tracer.frames import explain, is_deliberate
from symbolic.tracer.paths import Box, Outcome, Path, explore
from symbolic.tracer.recording import ACTIVE, Recording
from symbolic.tracer.values import (
    Condition,
    Traced,
    node_of,
    record,
    record_comparison,
    record_where,
)

if TYPE_CHECKING:
    from symbolic.tracer.function_copy import Copier

_NO_COMPARISON = "the function must return a comparison of its variables, as x**2 <= 1"


@dataclass
class Setting:
    """What the reader knows about the functions that it is about to trace, and gets back.

    `box` gives the variables' bounds, so that a branch outside them is not followed. A point where
    a function returns `excluded`, an infinity that cannot be the optimum, is left out.
    """

    box: Callable[[], Box] = tuple
    excluded: float | None = None
    always: Callable[[int], bool] = lambda condition: False  # proved throughout the box
    column: Callable[[Any], Hashable] | None = None  # as in `Recording`
    shared: dict[bool, tuple[Recording, Any]] = field(default_factory=dict)
    traces: list["Trace"] = field(default_factory=list)


_SETTING: ContextVar[Setting | None] = ContextVar("setting", default=None)


@contextmanager
def within(setting: Setting) -> Iterator[None]:
    token = _SETTING.set(setting)
    try:
        yield
    finally:
        _SETTING.reset(token)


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
    """
    return Trace(graph, function, names, vector, args, "number").nodes[0]


def trace_all(
    graph: Graph,
    function: Callable[..., Any],
    names: Sequence[str],
    *,
    vector: bool,
    args: Sequence[Any] = (),
) -> list[int]:
    """Like `trace`, for a function that may return an array, or lists of numbers and arrays."""
    return Trace(graph, function, names, vector, args, "numbers").nodes


def trace_conditions(
    graph: Graph,
    function: Callable[..., Any],
    names: Sequence[str],
    *,
    vector: bool,
    args: Sequence[Any] = (),
) -> list[int]:
    """Like `trace_all`, for a function that returns comparisons."""
    return Trace(graph, function, names, vector, args, "conditions").nodes


class Trace:
    """The `nodes` for what a function `returns`: a "number", "numbers" or "conditions".

    The function itself is called first. If that fails, a copy with substitutes for library
    functions is called once for each path through its branches.
    """

    def __init__(
        self,
        graph: Graph,
        function: Callable[..., Any],
        names: Sequence[str],
        vector: bool,
        args: Sequence[Any],
        returns: str,
    ) -> None:
        from symbolic.tracer.arguments import arranger

        self.graph, self.function, self.names, self.vector = graph, function, names, vector
        self.returns, self.args = returns, args
        self._setting = _SETTING.get() or Setting()
        self._variables(None)  # which checks their names
        self._arrange = arranger(function, names, vector, len(args))
        self.operations = 0  # of the last call
        self.cancelled: set[int] = set()
        self.inverts = self.has_short_floats = self.skips_nan = False
        self.raised: InputError | None = None  # by the function itself, on one of its paths
        try:
            nodes = self._run(function, args, None)
        except _WrongResult:
            raise
        except InputError:
            if self.operations > TRACE_LIMIT:
                raise
            nodes = None
        self.nodes = self._explore() if nodes is None else nodes
        self._setting.traces.append(self)

    def on_floats(self, point: Any, scalar: type) -> list[Any]:
        """What the function returns at a point, which is an array."""
        variables = point.copy() if self.vector else list(map(scalar, point))
        positional, keywords = self._arrange(variables, self.args)
        return _flattened(self.function(*positional, **keywords))

    def _explore(self) -> list[int]:
        from symbolic.tracer.function_copy import Copier

        copier = Copier(self.function, views=False)
        try:
            return self._follow_paths(copier)
        except InputError as error:
            if not copier.has_objects:
                raise
            failure = error
        nodes = self._follow_paths(copier := Copier(self.function, views=True))
        if not copier.are_faithful:
            raise failure
        return nodes

    def _follow_paths(self, copier: "Copier") -> list[int]:
        copy, args = copier.entry(self.function), list(map(copier.of, self.args))

        def call(*positional: Any, **keywords: Any) -> Any:
            try:
                return copy(*positional, **keywords)
            finally:
                copier.flush()

        def run(path: Path) -> Outcome:
            try:
                return self._run(call, args, path)
            finally:
                path.operations = self.operations

        nodes = explore(self.graph, self._setting.box(), run, self.returns == "conditions")
        if nodes is None:
            raise self.raised or InputError("the function returns no finite value on any branch")
        return nodes

    def _variables(self, path: Path | None) -> tuple[Recording, Any]:
        """Plain calls share theirs, so that many constraints are read in linear time."""
        import numpy as np

        from symbolic.tracer.arrays import TracedArray
        from symbolic.tracer.handlers import HANDLERS

        setting, count = self._setting, len(self.names)
        if path is None and self.vector in setting.shared:
            recording, variables = setting.shared[self.vector]
        else:
            index_names(self.names)
            scalar = np.float64 if self.vector else float
            recording = Recording(self.graph, HANDLERS, scalar, setting.always)
            recording.column = setting.column
            values = (Traced(recording, self.graph.variable(index)) for index in range(count))
            variables = np.fromiter(values, object, count).view(TracedArray)
            if path is None:
                setting.shared[self.vector] = recording, variables
        recording.begin(path)
        return recording, variables.copy()

    def _run(self, function: Callable[..., Any], args: Sequence[Any], path: Path | None) -> Outcome:
        from symbolic.tracer.leftovers import restoring

        recording, variables = self._variables(path)
        positional, keywords = self._arrange(variables, args)
        token = ACTIVE.set(recording)
        try:
            with restoring(self.function):
                result = function(*positional, **keywords)
        except Exception as error:
            failure = explain(recording.refusal or error, error)
            if recording.refusal is None and path and path.decisions and is_deliberate(error):
                self.raised = self.raised or failure
                return None
            raise failure from error
        finally:
            ACTIVE.reset(token)
            self.operations = recording.operations
            self.cancelled.update(recording.cancelled)
            self.inverts |= recording.inverts
            self.skips_nan |= recording.skips_nan
            self.has_short_floats |= recording.has_short_floats
        if recording.refusal is not None:
            raise explain(recording.refusal, recording.refusal)
        try:
            return self._outcome(recording, result)
        except InputError as error:
            raise _WrongResult(str(error)) from None

    def _outcome(self, recording: Recording, result: Any) -> Outcome:
        import numpy as np

        values, branched = _flattened(result), recording.path is not None
        if self.returns == "conditions":
            if not values:
                raise InputError(_NO_COMPARISON)
            return [_condition(recording, value, branched) for value in values]
        if self.returns == "number":
            if isinstance(result, list | tuple):
                values = [result]
            elif len(values) != 1:
                raise InputError(
                    f"the function must return one number, not an array of shape "
                    f"{np.shape(result)}; reduce it, for example with np.sum"
                )
        left_out = [self._setting.excluded] if self.returns == "number" else []
        if branched and any(
            isinstance(value, float) and (math.isnan(value) or value in left_out)
            for value in values
        ):
            return None
        return [_node(recording, value) for value in values]


class _WrongResult(InputError):
    """The function ran, and so substitutes would not help."""


def _flattened(result: Any) -> list[Any]:
    import numpy as np

    from symbolic.tracer.arrays import has_labels

    values, pending = [], [result]
    while pending:
        value = pending.pop()
        if type(value) is Traced:
            values.append(value)
        elif isinstance(value, np.ndarray) or has_labels(value):
            pending += reversed(list(np.asarray(value).flat))
        elif isinstance(value, list | tuple):
            pending += reversed(value)
        else:
            values.append(value)
    return values


def _node(recording: Recording, result: Any) -> int:
    node = None if isinstance(result, bool) else node_of(recording, result)
    if node is None:
        raise InputError(f"the function must return one real number, not {type(result).__name__}")
    return node


def _condition(recording: Recording, result: Any, branched: bool) -> int:
    if type(result) is Condition and result.recording is recording:
        return result.node
    if branched and type(result).__name__ == "bool":  # NumPy's too
        return recording.graph.constant(int(result))
    raise InputError(_NO_COMPARISON)


def is_traced(value: object) -> bool:
    """Whether `value` is a traced scalar, or an array or list that holds one."""
    if isinstance(value, Traced):
        return True
    arrays = sys.modules.get("symbolic.tracer.arrays")  # loaded by the first trace
    return arrays is not None and arrays.holds_traced(value)


def apply_traced(op: str, *operands: Any) -> Any:
    """Apply an operation of the graph in the running trace, broadcasting over arrays.

    `op` may also be "where" or a relation such as "<". Plain numbers become exact constants.
    """
    from symbolic.tracer.arrays import apply_elementwise

    rule: Callable[..., Any] = record_where
    if op != "where":
        rule = partial(record_comparison if op in RELATIONS else record, op)
    if all(isinstance(operand, Traced | int | float) for operand in operands):
        return rule(*operands)
    return apply_elementwise(rule, operands)
