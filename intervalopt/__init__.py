"""Interval arithmetic and certified global minimisation."""

# ruff: noqa: F403, F405

from importlib import import_module
from typing import TYPE_CHECKING, Any

import symbolic

if getattr(symbolic, "PROJECT", None) != "intervalopt":
    raise ImportError(
        f"intervalopt needs its own package 'symbolic', but found an unrelated one: {symbolic}. "
        "Install intervalopt in an environment without it."
    )

from symbolic import InputError
from symbolic.composed import ARGUMENTS

if TYPE_CHECKING:
    from . import contractors, local, problems, search, underestimators
    from .api.confidence import Confidence
    from .api.enclose import enclose, enclose_gradient, enclose_hessian, enclose_range
    from .api.fit import fit
    from .api.fit_result import FitResult
    from .api.integrate import IntegralResult, integrate
    from .api.linear import solve_linear
    from .api.optimize import maximize, minimize
    from .api.pave import pave
    from .api.prove import prove
    from .api.range_result import RangeResult
    from .api.resume import resume
    from .api.roots import roots
    from .arithmetic.array import IntervalArray
    from .arithmetic.box import Box
    from .arithmetic.interval import Interval, precision
    from .functions import *
    from .modelling.loading import load
    from .problem import Problem
    from .report.results import PavingResult, ProofResult, Result, RootResult
    from .search.results.stop import Status
    from .search.strategies.strategy import Strategy

_ONLY_IN_TEXT = {"pow", "polygamma", "zeta_derivative"}
# Each name's module is imported on first use, so that `Interval` does not wait for Numba.
_HOMES = {
    "api.confidence": "Confidence",
    "api.enclose": "enclose enclose_gradient enclose_hessian enclose_range",
    "api.fit": "fit",
    "api.fit_result": "FitResult",
    "api.integrate": "integrate IntegralResult",
    "api.linear": "solve_linear",
    "modelling.loading": "load",
    "report.results": "PavingResult ProofResult Result RootResult",
    "api.pave": "pave",
    "api.prove": "prove",
    "api.range_result": "RangeResult",
    "api.resume": "resume",
    "api.roots": "roots",
    "api.optimize": "minimize maximize",
    "arithmetic.array": "IntervalArray",
    "arithmetic.box": "Box",
    "arithmetic.interval": "Interval precision",
    "functions": " ".join({*ARGUMENTS, "where", "euler"} - _ONLY_IN_TEXT),
    "problem": "Problem",
    "search.results.stop": "Status",
    "search.strategies.strategy": "Strategy",
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names.split()}
_SUBMODULES = ("problems", "local", "contractors", "search", "underestimators", "plot")

# Written out, since type checkers read it. `import *` leaves out `plot`, which needs Matplotlib,
# and `abs`, `min` and `max`, which would replace Python's own. Nor has it `gamma`, `hypot`, `sec`
# and their like, which would replace a program's own names, or those that it took from SciPy.
__all__ = [  # noqa: RUF022
    "minimize", "maximize", "roots", "prove", "pave", "resume", "load", "solve_linear",
    "enclose", "enclose_gradient", "enclose_hessian", "enclose_range", "fit", "FitResult",
    "integrate", "IntegralResult",
    "Problem", "Strategy", "Result", "RootResult", "ProofResult", "RangeResult", "Status",
    "PavingResult", "Confidence", "Box", "Interval", "IntervalArray", "precision", "InputError",
    "sqrt", "exp", "log", "log2", "log10", "expm1", "log1p", "erf", "sign", "floor", "ceil",
    "where", "sin", "cos", "tan", "asin", "acos", "atan", "atan2",
    "sinh", "cosh", "tanh", "asinh", "acosh", "atanh",
    "contractors", "local", "problems", "search", "underestimators",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    if name in _SUBMODULES:
        return import_module(f".{name}", __name__)
    if name not in _MODULES:
        raise AttributeError(f"module 'intervalopt' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_MODULES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return sorted({*__all__, *_MODULES})
