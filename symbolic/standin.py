"""A copy of a function that sees a stand-in for NumPy.

NumPy gives no hook in `np.zeros(n)`, `np.asarray(x, dtype=float)` or `np.max([a, b])`, so traced
values fail there. In the copy those names make and accept traced arrays. It shares its code and
its live globals with the original, and neither NumPy nor the user's module is changed.
"""

import dis
from collections.abc import Callable
from functools import partial
from types import CellType, CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from symbolic.arrays import TracedArray, holds_traced, wrap

_CONVERTERS = ("array", "asarray", "asanyarray", "ascontiguousarray")
_MAKERS = ("zeros", "ones", "empty", "full", "eye", "identity")
_WRITES_GLOBAL = {dis.opmap["STORE_GLOBAL"], dis.opmap["DELETE_GLOBAL"]}


def with_standin(function: Any) -> Any:
    """The copy, which also covers the helpers that it calls by name from its own package."""
    if isinstance(function, partial):
        return partial(with_standin(function.func), *function.args, **function.keywords)
    if isinstance(type(function).__call__, FunctionType):
        function = function.__call__
    if isinstance(function, MethodType):
        return MethodType(with_standin(function.__func__), function.__self__)
    return _copy(function) if isinstance(function, FunctionType) else function


def _copy(function: FunctionType) -> FunctionType:
    if _writes_globals(function.__code__):
        return function  # the copy's writes would not reach the module
    cells = tuple(map(_cell, function.__closure__ or ()))
    scope = _Scope(function.__globals__)
    copy = FunctionType(function.__code__, scope, function.__name__, function.__defaults__, cells)
    copy.__kwdefaults__ = function.__kwdefaults__
    copy.__dict__ = function.__dict__
    return copy


def _cell(cell: CellType) -> CellType:
    """A closure keeps its cells, except for one that holds NumPy itself."""
    try:
        return CellType(_NUMPY) if cell.cell_contents is np else cell
    except ValueError:  # not assigned yet
        return cell


def _writes_globals(code: CodeType) -> bool:
    pending = [code]
    while pending:
        code = pending.pop()
        if "globals" in code.co_names or not _WRITES_GLOBAL.isdisjoint(code.co_code[::2]):
            return True
        pending += (inner for inner in code.co_consts if isinstance(inner, CodeType))
    return False


class _Scope(dict[str, Any]):
    """A module's globals, with substitutions made as each name is looked up."""

    def __init__(self, original: dict[str, Any]) -> None:
        # The interpreter reads names such as __builtins__ without calling __missing__.
        super().__init__({key: value for key, value in original.items() if key[:2] == "__"})
        self.original = original
        self.package = original.get("__package__") or ""
        self.copies: dict[FunctionType, FunctionType] = {}

    def __missing__(self, name: str) -> Any:
        value = self.original[name]
        if type(value) is not FunctionType or id(value) in _SUBSTITUTES:
            return _SUBSTITUTES.get(id(value), value)
        if value not in self.copies:
            own = (value.__globals__.get("__package__") or "") == self.package
            self.copies[value] = _copy(value) if own else value
        return self.copies[value]


class _NumPy:
    def __getattr__(self, name: str) -> Any:
        value = getattr(np, name)
        return _SUBSTITUTES.get(id(value), value)


def _convert(original: Callable[..., Any], value: Any, dtype: Any = None, **options: Any) -> Any:
    if holds_traced(value) and dtype in (None, float, np.float64, "float", "float64", "d", object):
        return original(value, object, **options).view(TracedArray)
    return original(value, dtype, **options)


def _make(original: Callable[..., Any], *args: Any, **options: Any) -> Any:
    array = original(*args, **options)
    if array.dtype != np.float64:
        return wrap(array)
    if original in (np.empty, np.empty_like):
        array.fill(np.nan)  # an entry that is never set is then refused
    return array.astype(object).view(TracedArray)


class _Lifted:
    """A function that accepts lists of traced values as arrays."""

    def __init__(self, original: Callable[..., Any]) -> None:
        self.original = original

    def __call__(self, *args: Any, **options: Any) -> Any:
        lifted = (_convert(np.asarray, arg) if holds_traced(arg) else arg for arg in args)
        return self.original(*lifted, **options)

    def __getattr__(self, name: str) -> Any:
        value = getattr(self.original, name)
        return _Lifted(value) if callable(value) else value


_NUMPY = _NumPy()
_ORIGINALS = vars(np)
_SUBSTITUTES: dict[int, Any] = {
    id(np): _NUMPY,
    **{id(f): partial(_convert, f) for f in map(_ORIGINALS.__getitem__, _CONVERTERS)},
    **{id(f): partial(_make, f) for f in map(_ORIGINALS.__getitem__, _MAKERS)},
    **{
        id(f): partial(_make, f) for f in (np.zeros_like, np.ones_like, np.empty_like, np.full_like)
    },
    **{id(f): _Lifted(f) for f in _ORIGINALS.values() if isinstance(f, np.ufunc)},
    **{id(f): _Lifted(f) for f in (np.max, np.min, np.amax, np.amin, np.ptp, np.clip)},
    **{id(f): _Lifted(f) for f in (np.where, np.all, np.any)},
}
