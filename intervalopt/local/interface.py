"""Turn a solver's idea, a function of a `Run`, into a method for `scipy.optimize.minimize`."""

import inspect
import math
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

import symbolic
from symbolic import InputError

from ..extensions.tapes.constants import Constants
from .objective import FloatFormula, read_objective
from .run import FAILED, Run, Stopped

Solver = Callable[..., Any]

_EVALUATIONS_PER_VARIABLE = 10_000


def solver(idea: Callable[..., str]) -> Solver:
    """`idea(run, *, option=default, ...)` returns why it has converged, or raises `Stopped`.

    A parameter named `rng` gets a generator made from the option `seed`.
    """
    own = dict(list(inspect.signature(idea).parameters.items())[1:])
    is_random = own.pop("rng", None) is not None

    def method(
        fun: Any,
        x0: Any = None,
        args: Any = (),
        *,
        bounds: Any = None,
        jac: Any = None,
        hess: Any = None,
        callback: Callable[..., Any] | None = None,
        maxfev: int | None = None,
        maxiter: int | None = None,
        seed: Any = 0,
        **options: Any,
    ) -> Any:
        options.pop("hessp", None)
        options.pop("disp", None)
        if options.pop("constraints", None):
            raise InputError(f"{idea.__name__} takes bounds, but no other constraints")
        if options.get("tol") is None or "tol" not in own:
            options.pop("tol", None)
        if unknown := sorted(options.keys() - own.keys()):
            known = ", ".join([*own, "maxfev", "maxiter"] + ["seed"] * is_random)
            raise InputError(f"{idea.__name__} has no option {unknown[0]!r}; it has {known}")
        if "tol" in options:
            number("tol", options["tol"], least=0)
        if is_random:
            options["rng"] = _generator(seed)
        run = start(fun, x0, args, bounds, jac, hess, callback, maxfev, maxiter)
        return finish(run, partial(idea, run, **options))

    shared = list(inspect.signature(method).parameters.values())
    shown = [*shared[:-1], *own.values(), shared[-1]]
    vars(method)["__signature__"] = inspect.Signature(shown)
    vars(method)["bounds_only"] = True
    method.__name__ = method.__qualname__ = idea.__name__
    method.__doc__, method.__module__ = idea.__doc__, idea.__module__
    return method


def start(
    fun: Any,
    x0: Any,
    args: Any = (),
    bounds: Any = None,
    jac: Any = None,
    hess: Any = None,
    callback: Any = None,
    maxfev: Any = None,
    maxiter: Any = None,
) -> Run:
    """Read SciPy's arguments. `fun` may also be text, SymPy or a `Problem`."""
    if hasattr(fun, "objective") and hasattr(fun, "bounds"):
        if getattr(fun, "constraints", None):
            raise InputError("the problem has constraints, but only bounds can be heeded here")
        if getattr(fun, "sense", None) == "maximize":
            raise InputError("the problem is to be maximised, but a local solver minimises")
        fun, bounds = fun.objective, fun.bounds if bounds is None else bounds
    x0, ends = _point_and_bounds(x0, bounds)
    names = list(map(str, bounds)) if isinstance(bounds, Mapping) else None
    args = args if isinstance(args, tuple) else (args,)
    function = read_objective(fun, names or [f"x[{i}]" for i in range(len(x0))], args)
    jac, hess = (read_objective(f, (), args) if callable(f) else None for f in (jac, hess))
    if isinstance(function, FloatFormula):
        jac, hess = jac or function.gradient, hess or function.hessian
    if maxfev is None:
        maxfev = _EVALUATIONS_PER_VARIABLE * len(x0) if maxiter is None else 10**7
    maxiter = math.inf if maxiter is None else number("maxiter", maxiter, least=1)
    return Run(function, x0, ends, number("maxfev", maxfev, least=1), maxiter, jac, hess, callback)


def finish(run: Run, solve: Callable[[], str]) -> Any:
    try:
        with np.errstate(all="ignore"):
            status, message = 0, solve()
    except Stopped as stop:
        status, message = stop.status, str(stop)
    if run.best_value == math.inf:
        status, message = FAILED, "the objective had no finite value at any point tried"
        if run.last_error:
            message += f"; it raised {run.last_error!r}"
    best = {"x": run.best_x, "fun": run.best_value}
    return run.result(**best, success=status == 0, status=status, message=message, **run.extras)


def number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    """An option's value, which must lie from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} must be a number from {least} to {most}, not {value!r}")
    return float(value)


def choice(name: str, value: Any, choices: Mapping[str, Any]) -> Any:
    """The entry that an option names."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return choices[value]


def finite_array(given: Any, ndmin: int = 0) -> np.ndarray:
    """As floats. It is empty unless all that is given are finite numbers."""
    try:
        array = np.array(given, dtype=float, ndmin=ndmin)
    except (TypeError, ValueError, OverflowError):
        return np.empty(0)
    return array if np.isfinite(array).all() else np.empty(0)


def _generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number or a generator, not {seed!r}") from None


def _point_and_bounds(x0: Any, bounds: Any) -> tuple[np.ndarray, np.ndarray]:
    """Without x0, the start is the middle of the bounds."""
    if hasattr(bounds, "lb"):
        bounds = _pairs(bounds.lb, bounds.ub, x0)
    given = bounds.values() if isinstance(bounds, Mapping) else () if bounds is None else bounds
    pairs = list(given) if np.iterable(given) else [given]
    if any(np.shape(pair) != (2,) for pair in pairs):
        raise InputError("bounds must be a pair (lo, hi) for each variable")
    constants = Constants(symbolic.Graph())
    ends = np.array([[_inward(constants, pair[side], side) for pair in pairs] for side in (0, 1)])
    with np.errstate(invalid="ignore"):
        middle = np.nan_to_num(ends[0] / 2 + ends[1] / 2, posinf=0, neginf=0)
    point = finite_array(middle if x0 is None else x0, ndmin=1)
    if point.ndim != 1 or not len(point):
        raise InputError(f"x0 must be a list of finite numbers, not {x0!r:.60}")
    if not pairs:
        ends = np.repeat([[-np.inf], [np.inf]], len(point), axis=1)
    if ends.shape[1] != len(point):
        raise InputError(f"x0 has {len(point)} entries, but there are {ends.shape[1]} bounds")
    if (ends[0] > np.nextafter(ends[1], np.inf)).any():
        raise InputError("a lower bound is above its upper bound")
    ends[0] = np.minimum(*ends)  # a variable fixed between two floats
    return point, ends


def _pairs(lower: Any, upper: Any, x0: Any) -> list[tuple[Any, Any]]:
    """From SciPy's `Bounds`, where a single end stands for every variable's."""
    sizes = np.size(lower), np.size(upper)
    size = max(sizes) if x0 is None else np.size(x0)
    for given in sizes:
        if given not in (1, size):
            raise InputError(f"there are {size} variables, but {given} bounds")
    return list(zip(np.resize(lower, size), np.resize(upper, size), strict=True))


def _inward(constants: Constants, end: Any, side: int) -> float:
    if end is None:
        return (-math.inf, math.inf)[side]
    node = symbolic.parse_bound(constants.graph, end)
    if isinstance(node, float):
        return node
    if not (around := constants.floats(node)):
        raise InputError(f"the bound {end!r} is undefined")
    return around[1 - side]
