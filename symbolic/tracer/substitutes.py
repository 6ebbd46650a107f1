"""Replacements for the library functions that have no hook for traced values.

Each one does what the original does when it is given plain numbers.
"""

import builtins
import cmath
import math
from collections.abc import Callable
from functools import partial, reduce
from types import MethodType
from typing import Any

import numpy as np

from symbolic.tracer import array_functions, matrices
from symbolic.tracer.array_functions import FUNCTIONS
from symbolic.tracer.arrays import TracedArray, has_labels, holds_traced, wrap
from symbolic.tracer.complexes import angle
from symbolic.tracer.distributions import DISTRIBUTIONS
from symbolic.tracer.elementwise import RULES
from symbolic.tracer.frames import DomainError, catching, package
from symbolic.tracer.recording import refuse
from symbolic.tracer.rows import Rows
from symbolic.tracer.values import Complex, Condition, Traced, counted, exact, holds, record

_REAL_TYPES = (None, float, np.float64, "float", "float64", "d", object)


def substitute(value: Any) -> Any:
    """The replacement for a function, a DataFrame or a SciPy distribution, or None."""
    if id(value) in _BY_IDENTITY:
        return _BY_IDENTITY[id(value)]
    if isinstance(value, np.ufunc):
        return _Lifted(value)
    if type(value) is MethodType and _methods(value.__self__):
        return getattr(_Distribution(value.__self__), value.__name__)
    if has_labels(value) and value.ndim == 2:
        from symbolic.tracer.pandas_objects import TracedFrame

        return TracedFrame(value) if package(type(value).__module__) == "pandas" else None
    if _methods(value):
        return _Distribution(value)
    if callable(value) and package(getattr(value, "__module__", None)) == "scipy":
        rule = _SCIPY.get(getattr(value, "__name__", ""))
        return rule and on_traced(value, rule)
    return None


def on_traced(original: Any, rule: Callable[..., Any]) -> Callable[..., Any]:
    """A function that is `rule` for traced arguments, and `original` for others."""

    def call(*args: Any, **options: Any) -> Any:
        return (rule if holds_traced([args, *options.values()]) else original)(*args, **options)

    return call


def _convert(original: Callable[..., Any], value: Any, dtype: Any = None, **options: Any) -> Any:
    if type(value) is Rows and dtype in (None, float, np.float64) and not options:
        return value.copy() if original is np.array else value
    if holds_traced(value) and dtype in (*_REAL_TYPES, complex):
        array = original(value, object, **options)
        array = array.view(TracedArray) if type(array) is np.ndarray else array
        return array if dtype in (None, object, complex) else array.astype(float, copy=False)
    return original(value, dtype, **options)


def _make(original: Callable[..., Any], *args: Any, **options: Any) -> Any:
    if original is np.full and holds_traced(args) and options.get("dtype") in _REAL_TYPES:
        options["dtype"] = object
    array = original(*args, **options)
    if array.dtype not in (np.float64, np.complex128):
        return wrap(array)
    if original in (np.empty, np.empty_like):
        array.fill(np.nan)  # an entry that is never set is then refused
    return array.astype(object).view(TracedArray)


def _lift(value: Any) -> Any:
    if isinstance(value, Traced) or not holds_traced(value):
        return value
    if has_labels(value) and value.ndim == 1:
        from symbolic.tracer.pandas_objects import TracedSeries

        return TracedSeries(value)
    return _convert(np.asanyarray, value)


class _Lifted:
    """A function that accepts lists of traced values as arrays."""

    def __init__(self, original: Callable[..., Any]) -> None:
        self.original = original

    def __call__(self, *args: Any, **options: Any) -> Any:
        # A ufunc aligns a DataFrame, and np.sum may go by its columns, so it must stay one.
        is_labelled = isinstance(self.original, np.ufunc) or self.original is np.sum
        keep = has_labels if is_labelled else lambda _: False
        lifted = (arg if keep(arg) and arg.ndim == 2 else _lift(arg) for arg in args)
        return self.original(*lifted, **options)

    def __getattr__(self, name: str) -> Any:
        value = getattr(self.original, name)
        return _Lifted(value) if callable(value) else value


def _methods(value: Any) -> dict[str, Callable[..., Any]]:
    """Those that can be traced, if it is a distribution of SciPy."""
    if package(type(value).__module__) != "scipy":
        return {}
    return DISTRIBUTIONS.get(type(getattr(value, "dist", value)).__name__, {})


class _Distribution:
    """One of scipy.stats, which may be frozen with its parameters."""

    def __init__(self, original: Any, *args: Any, **options: Any) -> None:
        frozen = hasattr(original, "dist")
        self.family = original.dist if frozen else original
        self.args: tuple[Any, ...] = original.args if frozen else args
        self.options: dict[str, Any] = original.kwds if frozen else options

    def __call__(self, *args: Any, **options: Any) -> "_Distribution":
        return _Distribution(self.family, *args, **options)

    def __getattr__(self, name: str) -> Any:
        if name not in (methods := _methods(self.family)):
            is_frozen = self.args or self.options
            return getattr(
                self.family(*self.args, **self.options) if is_frozen else self.family, name
            )
        call = on_traced(getattr(self.family, name), methods[name])
        return lambda *args, **options: call(*args, *self.args, **self.options, **options)


def _scalar(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.size == 1:
        return value.item()
    if not isinstance(value, Traced) and np.ndim(value):
        refuse("one number is needed, not an array; use NumPy's function")
    return value


# Where the functions of `math` do not raise ValueError.
_DOMAINS: dict[str, Callable[..., Any]] = {
    "log": lambda x, base=2: (exact(x) > 0) & (exact(base) > 0),
    **dict.fromkeys(("log2", "log10"), lambda x: x > 0),
    **dict.fromkeys(("asin", "acos"), lambda x: abs(x) <= 1),
    **dict.fromkeys(("gamma", "lgamma"), lambda x: (x > 0) | (x > record("floor", x))),
    "sqrt": lambda x: x >= 0,
    "log1p": lambda x: x > -1,
    "acosh": lambda x: x >= 1,
    "atanh": lambda x: abs(x) < 1,
    "pow": lambda x, y: holds(x > 0) or (y >= 0 if x == 0 else y % 1 == 0),
}


def _math(name: str, *args: Any, **options: Any) -> Any:
    if name in _OF_SEQUENCES:
        return _OF_SEQUENCES[name](*args)
    args = tuple(counted(_scalar(arg)) for arg in args)
    rule = _MATH.get(name) or (name != "remainder" and RULES.get(name))  # ours rounds down
    if not rule:
        refuse(f"math.{name} is not supported on variables")
    # If the function may catch the error, then whether it is raised is a branch.
    if name in _DOMAINS and catching() and not holds(_DOMAINS[name](*args)):
        raise DomainError("math domain error")
    value = rule(*args, **options)
    if type(value) is Traced and (path := value.recording.path):
        value.recording.has_python_floats = True
        path.required += [value.node] * (name in _DOMAINS)
    return value


def _cmath(name: str, *args: Any) -> Any:
    if name == "phase":
        return angle(*args)
    if name == "rect":
        return args[0] * record("exp", record("mul", 1j, args[1]))
    return record(name, record("add", 0j, *args))


def _log(x: Any, base: Any = None) -> Traced:
    return record("log", x) if base is None else record("div", _log(x), _log(base))


def _is_close(a: Any, b: Any, *, rel_tol: Any = 1e-9, abs_tol: Any = 0) -> Any:
    size = record("max", record("abs", a), record("abs", b))
    return abs(exact(a) - b) <= record("max", rel_tol * size, abs_tol)


def _sum(terms: Any, /, start: Any = 0) -> Any:
    return start + terms.sum() if type(terms) is Rows else sum(terms, start)


def _fsum(terms: Any) -> Any:
    if type(terms) is Rows:
        return terms.sum()
    terms = list(terms)
    return sum(map(exact, terms)) if holds_traced(terms) else math.fsum(terms)


def _extreme(original: Callable[..., Any], name: str, *args: Any, **options: Any) -> Any:
    items = list(args[0] if len(args) == 1 else args)
    is_plain = not any(isinstance(item, Traced) for item in items)
    if is_plain or options.get("key"):
        return original(items, **options)
    return reduce(RULES[name], (counted(_scalar(item)) for item in items))


def _complex(real: Any = 0, imag: Any = 0) -> Traced:
    return record("add", _scalar(real), record("mul", 1j, _scalar(imag)))


def _float(x: Any) -> Traced:
    if type(x := _scalar(x)) is Complex:
        refuse("a complex value cannot become a float; take its abs() or .real")
    (x := exact(x)).recording.has_python_floats = True
    return x


def _int(x: Any) -> Traced:
    return _float(x) if type(x) is Condition else RULES["trunc"](_float(x))


def _map(function: Any, *iterables: Any) -> Any:
    return map(CONSTRUCTORS.get(id(function), function), *iterables)


_MATH: dict[str, Callable[..., Any]] = {
    "log": _log,
    "isclose": _is_close,
    **{name: partial(record, name) for name in ("pow", "atan2", "hypot")},
}
_OF_SEQUENCES: dict[str, Callable[..., Any]] = {
    "dist": lambda p, q: record("hypot", *(exact(a) - b for a, b in zip(p, q, strict=True))),
    "prod": math.prod,
}
_SCIPY: dict[str, Callable[..., Any]] = {
    "logsumexp": array_functions.logsumexp,
    "polygamma": array_functions.polygamma,
    "factorial": array_functions.factorial,
    "comb": array_functions.comb,
    "softmax": array_functions.softmax,
    "log_softmax": array_functions.log_softmax,
    **{f.__name__: f for f in (matrices.norm, matrices.det, matrices.inv, matrices.solve)},
}
_CONVERTERS = (np.array, np.asarray, np.asanyarray, np.ascontiguousarray)
_MAKERS = (np.zeros, np.ones, np.empty, np.full, np.eye, np.identity)
_MAKERS_ALIKE = (np.zeros_like, np.ones_like, np.empty_like, np.full_like)
_OF_ARRAYS = (np.max, np.min, np.amax, np.amin, np.ptp, np.clip, np.all, np.any, np.real, np.imag)
_BY_IDENTITY: dict[int, Any] = {
    **{id(f): partial(_convert, f) for f in _CONVERTERS},
    **{id(f): partial(_make, f) for f in (*_MAKERS, *_MAKERS_ALIKE)},
    **{id(f): _Lifted(f) for f in (*_OF_ARRAYS, np.sum, np.mean, np.var, np.std, *FUNCTIONS)},
    **{
        id(f): on_traced(f, partial(rule, name))
        for module, rule in ((math, _math), (cmath, _cmath))
        for name, f in vars(module).items()
        if callable(f) and name[0] != "_"
    },
    id(math.fsum): _fsum,
    id(builtins.sum): _sum,
    id(builtins.max): partial(_extreme, max, "maximum"),
    id(builtins.min): partial(_extreme, min, "minimum"),
}
# Types are replaced only where they are called, so that `dtype=float` keeps its meaning.
CONSTRUCTORS: dict[int, Callable[..., Any]] = {
    id(float): on_traced(float, _float),
    id(int): on_traced(int, _int),
    id(complex): on_traced(complex, _complex),
    id(map): _map,
}
