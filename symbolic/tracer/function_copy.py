"""A copy of a function that sees substitutes for `math`, `max`, `np.zeros` and their like.

The copy shares its code and its live globals with the original. What it looks up is replaced on
the way: a library function by its substitute, and the user's own functions, modules and objects
by copies and views that do the same. No module or object of the user's is changed.
"""

import builtins
import dis
import sys
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import pairwise
from types import CellType, CodeType, FrameType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from symbolic.tracer.arrays import apply_elementwise
from symbolic.tracer.frames import is_library, package
from symbolic.tracer.pure_calls import call_joined
from symbolic.tracer.substitutes import CONSTRUCTORS, on_traced, substitute
from symbolic.tracer.values import Traced

_DATA = frozenset({int, float, str, list, dict, tuple, np.ndarray, np.float64, Traced})
_SUBSTITUTED_MODULES = frozenset({"numpy", "scipy", "math", "cmath", "builtins"})
_NOT_FORWARDED = frozenset(
    {"__new__", "__init__", "__del__", "__getattribute__", "__getattr__", "__setattr__"}
    | {"__eq__", "__hash__", "__init_subclass__", "__class_getitem__"}
)


class Copier:
    """The copies for tracing `function`, and with `views` the views of objects.

    A view is not its object, which shows in `is` and in some of the standard library. So views
    are the last resort, and code that tests identity gets none.
    """

    def __init__(self, function: Any, views: bool) -> None:
        self.views = views
        self.has_objects = self._tests_identity = False
        while isinstance(function, partial):
            function = function.func
        # A library's function may be the one to trace, and then its helpers are copied too.
        self._home = str(getattr(function, "__module__", "")).rpartition(".")[0] or None
        self._made: dict[int, tuple[Any, Any]] = {}  # the original keeps its id alive
        self._scopes: dict[int, _Scope] = {}
        self._builtins = vars(builtins) | {"__import__": self._import}

    def of(self, value: Any) -> Any:
        """What the copies see in place of `value`."""
        if type(value) in _DATA or issubclass(type(value), _View):
            return value
        if id(value) not in self._made:
            self._made[id(value)] = value, self._make(value)
        return self._made[id(value)][1]

    def entry(self, function: Any) -> Any:
        """`of`, for the function to be traced, which may be an object."""
        has_call = isinstance(type(function).__call__, FunctionType)
        is_own = self._is_own(type(function).__module__)
        return self.of(function.__call__ if has_call and is_own else function)

    @property
    def are_faithful(self) -> bool:
        return not (self.views and self.has_objects and self._tests_identity)

    def flush(self) -> None:
        """Hand the copies' assignments to globals on to their modules."""
        for scope in self._scopes.values():
            scope.flush()

    def callee(self, value: Any) -> Any:
        """Like `of`, for a value that is about to be called."""
        if value is type:
            return _type
        if id(value) in CONSTRUCTORS:
            return CONSTRUCTORS[id(value)]
        if type(value) is type and value.__new__ is object.__new__ and self._is_viewed(value):
            return partial(self._construct, value)
        return self.of(value)

    def _make(self, value: Any) -> Any:
        kind: Any = type(value)
        if (found := substitute(value)) is not None:
            return found
        if isinstance(value, ModuleType):
            is_known = package(value.__name__) in _SUBSTITUTED_MODULES
            return _View(value, self) if is_known or self._is_own(value.__name__) else value
        if kind is FunctionType:
            return self._copy(value) if self._is_own(value.__globals__.get("__name__")) else value
        if kind is MethodType and type(value.__func__) is FunctionType:
            return MethodType(self.of(value.__func__), self.of(value.__self__))
        if kind is partial:
            return partial(self.entry(value.func), *value.args, **value.keywords)
        if kind is np.vectorize and not (value.excluded or value.signature):
            return on_traced(value, lambda *args: apply_elementwise(self.of(value.pyfunc), args))
        if value is np.vectorize:
            return lambda *args, **options: self.of(np.vectorize(*args, **options))
        if package(kind.__module__) == "numba" and hasattr(value, "py_func"):
            return on_traced(value, lambda *args, **named: self.of(value.py_func)(*args, **named))
        return _view_class(kind)(value, self) if self._is_viewed(kind) else value

    def _is_own(self, module: object) -> bool:
        return not is_library(module) or str(module).rpartition(".")[0] == self._home

    def _is_viewed(self, kind: type) -> bool:
        has_methods = self._has_methods(kind)
        self.has_objects |= has_methods
        return self.views and has_methods

    def _has_methods(self, kind: type) -> bool:
        """Whether a class is wholly the user's, and does more than hold data."""
        bases = [b for b in kind.__mro__[:-1] if b.__module__ not in ("abc", "typing")]
        return all(self._is_own(base.__module__) for base in bases) and any(
            isinstance(member, FunctionType | property | staticmethod)
            and (name[:2] != "__" or name == "__call__")
            for base in bases
            for name, member in vars(base).items()
        )

    def _construct(self, kind: Any, *args: Any, **options: Any) -> Any:
        made = object.__new__(kind)
        self.of(kind.__init__)(made, *args, **options)
        return self.of(made)

    def _import(self, *args: Any, **options: Any) -> Any:
        return self.of(builtins.__import__(*args, **options))

    def _copy(self, function: FunctionType) -> Any:
        code, namespace = function.__code__, function.__globals__
        instructions = list(_instructions(code))
        if any(step.opname == "DELETE_GLOBAL" or step.argval == "globals" for step in instructions):
            return function  # what the copy did to its globals would not reach the module
        self._tests_identity |= any(
            (step.opname == "IS_OP" and last.opname != "LOAD_CONST") or step.argval == "id"
            for last, step in pairwise(instructions)
        )
        if id(namespace) not in self._scopes:
            self._scopes[id(namespace)] = _Scope(namespace, self, self._builtins)
        # A cell that the function assigns to must stay shared. Others are filled below, once the
        # copy is on record, since they may hold the function itself.
        assigned = {step.argval for step in instructions if step.opname == "STORE_DEREF"}
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        fresh = {name: CellType() for name in cells.keys() - assigned if _is_code(cells[name])}
        scope = self._scopes[id(namespace)]
        copy = FunctionType(code, scope, function.__name__, None, tuple((cells | fresh).values()))

        def call(*args: Any, **options: Any) -> Any:
            return call_joined(function, copy, args, options)

        call.__dict__, call.__name__ = function.__dict__, function.__name__
        self._made[id(function)] = function, call
        for name, cell in fresh.items():
            cell.cell_contents = self.of(cells[name].cell_contents)
        copy.__defaults__ = tuple(map(self.of, function.__defaults__ or ()))
        copy.__kwdefaults__ = {k: self.of(v) for k, v in (function.__kwdefaults__ or {}).items()}
        return call


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    pending = [code]
    while pending:
        code = pending.pop()
        yield from dis.get_instructions(code)
        pending += (inner for inner in code.co_consts if isinstance(inner, CodeType))


def _is_code(cell: CellType) -> bool:
    """Whether the cell may need a replacement. Data stays shared, since others may assign to it."""
    try:
        value = cell.cell_contents
    except ValueError:  # not assigned yet
        return False
    is_own = not is_library(type(value).__module__)
    return is_own or callable(value) or isinstance(value, ModuleType) or bool(substitute(value))


def _is_called(frame: FrameType) -> bool:
    """Whether the frame is looking up a name in order to call it."""
    opcode, argument = frame.f_code.co_code[frame.f_lasti : frame.f_lasti + 2]
    return dis.opname[opcode] == "LOAD_GLOBAL" and bool(argument & 1)


def _type(value: Any, *rest: Any) -> Any:
    if rest:
        return type(value, *rest)
    return value.recording.scalar if type(value) is Traced else type(_target(value))


class _Scope(dict[str, Any]):
    """A module's globals, with replacements made as each name is looked up."""

    def __init__(self, original: dict[str, Any], copier: Copier, builtins: Any) -> None:
        # The interpreter reads names such as __builtins__ without calling __missing__.
        super().__init__({key: value for key, value in original.items() if key[:2] == "__"})
        self["__builtins__"] = builtins
        self.original, self.copier, self.special = original, copier, frozenset(self)

    def flush(self) -> None:
        if len(self) > len(self.special):
            self.original |= {name: _target(self.pop(name)) for name in self.keys() - self.special}

    def __missing__(self, name: str) -> Any:
        self.flush()
        value = self.original[name] if name in self.original else vars(builtins)[name]
        if isinstance(value, type) and _is_called(sys._getframe(1)):
            return self.copier.callee(value)
        return self.copier.of(value)


class _View:
    """A module or an object, with replacements made as each attribute is looked up."""

    __slots__ = ("parts",)

    def __init__(self, target: Any, copier: Copier) -> None:
        object.__setattr__(self, "parts", (target, copier))

    def __getattribute__(self, name: str) -> Any:
        target, copier = object.__getattribute__(self, "parts")
        member = getattr(type(target), name, None)
        if isinstance(member, property) and member.fget:
            return copier.of(copier.of(member.fget)(self))
        return copier.of(getattr(target, name))

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(_target(self), name, _target(value))

    def __eq__(self, other: object) -> Any:
        return _target(self) == _target(other)

    def __hash__(self) -> int:
        return hash(_target(self))


def _target(value: Any) -> Any:
    return object.__getattribute__(value, "parts")[0] if issubclass(type(value), _View) else value


@lru_cache(64)
def _view_class(kind: type) -> type:
    """Python finds operators on the class, so a view needs one that has the same."""

    def forward(name: str) -> Callable[..., Any]:
        return lambda self, *args, **options: getattr(self, name)(*args, **options)

    special = {name for name in dir(kind) if name[:2] == "__"} - _NOT_FORWARDED
    own = {name: forward(name) for name in special if type(getattr(kind, name, 0)) is FunctionType}
    return type(kind.__name__, (_View,), {"__slots__": (), **own})
