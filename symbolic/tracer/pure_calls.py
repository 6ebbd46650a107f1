"""Join the branches of a helper function where it returns.

Called for each of n data points, a helper with one `if` would give its caller 2^n paths. If it
cannot change anything, it may be called again at will, and so its paths are explored on the spot.
"""

import dis
from collections.abc import Callable
from functools import lru_cache
from numbers import Number
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from symbolic.tracer.frames import package
from symbolic.tracer.paths import Outcome, Path, explore
from symbolic.tracer.recording import ACTIVE
from symbolic.tracer.values import Traced, node_of

_NUMERICAL = frozenset({"math", "numpy", "scipy", "intervalopt"})
_HARMLESS = frozenset({"abs", "min", "max", "pow", "round", "float", "int", "range", "sum", "len"})
_EFFECTS = frozenset({"STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR", "DELETE_ATTR", "IMPORT_NAME"})
_SHORT = 32  # a longer tuple is not looked into, since that is done at every call


class _NotJoinable(Exception):
    pass


def call_joined(original: FunctionType, copy: Callable[..., Any], args: Any, options: Any) -> Any:
    """The result of `copy`, as one piecewise value if `original` is a pure function of numbers."""
    recording = ACTIVE.get()
    outer = recording and recording.path
    if not (recording and outer) or original in outer.inside:
        return copy(*args, **options)
    if not _is_pure(original, [*args, *options.values()]):
        return copy(*args, **options)
    results, paths = [], []

    def run(path: Path) -> Outcome:
        recording.path, path.inside, before = path, (*outer.inside, original), recording.operations
        try:
            result = copy(*args, **options)
        except Exception:
            if recording.refusal is None:  # the caller may catch it, or never take this path
                raise _NotJoinable from None
            raise
        finally:
            recording.path, path.operations = outer, recording.operations - before
        results.append(result)
        paths.append(path)
        if not path.decisions:
            return []
        if type(result) is not Traced and not _is_finite(result):
            raise _NotJoinable
        return [node_of(recording, result) or 0]

    try:
        nodes = explore(recording.graph, outer.box, run)
    except _NotJoinable:
        nodes = None
    if nodes is None:
        return copy(*args, **options)
    if not nodes:
        outer.required += paths[0].required
        return results[0]
    if any(path.required for path in paths):
        outer.required += nodes
    if all(type(result) is int for result in results):
        recording.choices[nodes[0]] = sorted(set(results))
    return Traced(recording, nodes[0])


def _is_finite(value: Any) -> bool:
    return type(value) is int or (isinstance(value, float) and bool(np.isfinite(value)))


def _is_pure(function: FunctionType, arguments: list[Any]) -> bool:
    """Whether all that it can reach is numbers, numerical libraries and other such functions."""
    pending, seen = [function, *arguments], set()
    while pending:
        value = pending.pop()
        if type(value) is Traced or id(value) in seen:
            continue
        seen.add(id(value))
        if type(value) is tuple and len(value) <= _SHORT:
            pending += value
        elif type(value) is FunctionType and package(value.__module__) not in _NUMERICAL:
            names = _globals_read(value.__code__)
            if names is None or not names - value.__globals__.keys() <= _HARMLESS:
                return False
            pending += (value.__globals__[name] for name in names & value.__globals__.keys())
            pending += [*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
            pending += vars(value).values()
            try:
                pending += [cell.cell_contents for cell in value.__closure__ or ()]
            except ValueError:  # not assigned yet
                return False
        elif not _is_inert(value):
            return False
    return True


def _is_inert(value: Any) -> bool:
    if isinstance(value, ModuleType):
        return package(value.__name__) in _NUMERICAL
    if isinstance(value, FunctionType | BuiltinFunctionType | type(np.sum)):
        return package(value.__module__) in _NUMERICAL
    return value is None or isinstance(value, Number | str | np.ufunc)


@lru_cache(256)
def _globals_read(code: CodeType) -> frozenset[str] | None:
    """None if the code assigns to anything outside itself, or holds other code."""
    steps = list(dis.get_instructions(code))
    if any(step.opname in _EFFECTS or isinstance(step.argval, CodeType) for step in steps):
        return None
    return frozenset(step.argval for step in steps if step.opname == "LOAD_GLOBAL")
