"""What the call stack says during a trace: whose code runs, what it catches, and where it fails."""

import dis
import linecache
import os
import sys
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from types import CodeType, FrameType, TracebackType

from symbolic.errors import InputError, shorten

_OURS = frozenset({"symbolic", "intervalopt"})
_LIBRARIES = frozenset(
    {"numpy", "scipy", "sympy", "mpmath", "pandas", "numba", "sklearn", "torch", "jax", "xarray"}
).union(_OURS, sys.stdlib_module_names)
_DIVISION = frozenset({"ZeroDivisionError", "ArithmeticError", "Exception", "BaseException"})


class DomainError(ValueError):
    """What a function of `math` raises outside its domain."""


def package(module: object) -> str:
    return str(module).partition(".")[0]


def is_library(module: object) -> bool:
    """From a module's name. All other code counts as the user's."""
    return package(module) in _LIBRARIES


def _module(frame: FrameType) -> object:
    return dict.get(frame.f_globals, "__name__")


def is_asked_by_user(frame: FrameType) -> bool:
    """Whether the question about a value's type, asked in this frame, comes from the user."""
    while frame.f_code.co_name in ("__instancecheck__", "isscalar") and frame.f_back:
        frame = frame.f_back
    return not is_library(_module(frame))


def _callers() -> Iterator[FrameType]:
    """From the innermost frame out to the traced function's."""
    frame: FrameType | None = sys._getframe(2)
    while frame and _module(frame) != "symbolic.tracer.calls":
        yield frame
        frame = frame.f_back


def is_within(name: str) -> bool:
    return any(frame.f_code.co_name == name for frame in _callers())


def catching(division: bool = False) -> bool:
    """Whether the traced function may catch an error here: any, or that of a division by zero."""
    return any(
        _catches(frame.f_code, division) and not is_library(_module(frame)) for frame in _callers()
    )


@lru_cache(256)
def _catches(code: CodeType, division: bool) -> bool:
    """A `with` block has a handler as well, which catches nothing unless it is `suppress`."""
    opcodes = code.co_code[::2]
    names = ("PUSH_EXC_INFO", "WITH_EXCEPT_START", "CHECK_EXC_MATCH")
    handlers, blocks, typed = (opcodes.count(dis.opmap[name]) for name in names)
    if handlers == blocks and "suppress" not in code.co_names:
        return False
    return not division or handlers - blocks > typed or not _DIVISION.isdisjoint(code.co_names)


def _entries(error: BaseException) -> Iterator[TracebackType]:
    entry = error.__traceback__
    while entry:
        yield entry
        entry = entry.tb_next


def is_deliberate(error: BaseException) -> bool:
    """Whether the function would raise this on plain floats too: by `raise`, by `assert`, or
    outside a domain. An error raised while another is handled must have such a cause."""
    cause: BaseException | None = error
    while cause is not None:
        *_, last = _entries(cause)
        raises = last.tb_frame.f_code.co_code[last.tb_lasti] == dis.opmap["RAISE_VARARGS"]
        by_user = not is_library(_module(last.tb_frame))
        if not (raises and (by_user or isinstance(cause, DomainError | ZeroDivisionError))):
            return False
        cause = cause.__context__ if cause.__context__ is not sys.exception() else None
    return True


def explain(cause: Exception, raised: Exception) -> InputError:
    """One line with the cause, the user's innermost line, and the library function called there."""
    place, called = "", None
    for entry in _entries(raised):
        module = _module(entry.tb_frame)
        if not is_library(module):
            name = os.path.basename(entry.tb_frame.f_code.co_filename)
            place, called = f"{name}, line {entry.tb_lineno}{_source(entry)}: ", None
        elif called is None and package(module) not in _OURS and not _is_decorator(entry):
            called = _public_name(entry.tb_frame)
    if isinstance(cause, InputError):
        reason = str(cause)
    else:
        detail = shorten(str(cause), 200)
        reason = f"the function raised {type(cause).__name__} when traced: {detail}"
    return InputError(f"{place}{called} cannot be traced: {reason}" if called else place + reason)


def _is_decorator(entry: TracebackType) -> bool:
    return "<locals>" in entry.tb_frame.f_code.co_qualname


def _source(entry: TracebackType) -> str:
    """The expression that was running, if its source can be found."""
    code = entry.tb_frame.f_code
    first, last, start, end = next(islice(code.co_positions(), entry.tb_lasti // 2, None))
    line = linecache.getline(code.co_filename, first or 0).encode()
    text = line[start : end if last == first else None].decode(errors="replace").strip()
    return f", in `{shorten(text, 60)}`" if text else ""


def _public_name(frame: FrameType) -> str:
    """Such as scipy.integrate.quad: the module's name up to its first private part."""
    module = str(_module(frame)).partition("._")[0].partition(".core.")[0]
    owner = frame.f_locals.get("self")
    if owner is None:
        return f"{module}.{frame.f_code.co_qualname}"
    method = "" if frame.f_code.co_name.startswith("_") else f".{frame.f_code.co_name}"
    kind = type(owner).__name__.removesuffix("_gen").removeprefix("Traced")
    return f"{module}.{kind}{method}"
