"""Interval arithmetic and certified global minimisation."""

# ruff: noqa: F401, F403

from importlib import import_module
from typing import TYPE_CHECKING, Any

import symbolic

if getattr(symbolic, "PROJECT", None) != "intervalopt":
    raise ImportError(
        f"intervalopt needs its own package 'symbolic', but found an unrelated one: {symbolic}. "
        "Install intervalopt in an environment without it."
    )

from symbolic import InputError

if TYPE_CHECKING:
    from . import problems
    from .api.optimize import maximize, minimize
    from .arithmetic.array import IntervalArray
    from .arithmetic.interval import Interval, precision
    from .functions import *
    from .problem import Problem
    from .search.result import Result, Status

# Each name's module is imported on first use, so that `Interval` does not wait for Numba.
_HOMES = {
    "api.optimize": "minimize maximize",
    "arithmetic.array": "IntervalArray",
    "arithmetic.interval": "Interval precision",
    "functions": "sqrt exp log log2 log10 expm1 log1p sin cos tan asin acos atan atan2 sinh cosh "
    "tanh asinh acosh atanh erf abs min max sign floor ceil",
    "problem": "Problem",
    "search.result": "Result Status",
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names.split()}
_SUBMODULES = ("problems",)

__all__ = ["InputError", *_MODULES, *_SUBMODULES]


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f".{name}", __name__)
    if name not in _MODULES:
        raise AttributeError(f"module 'intervalopt' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_MODULES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
