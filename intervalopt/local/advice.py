"""A local solver as the search calls it: for points to try, and trusted with nothing."""

import difflib
import logging
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from symbolic import InputError

from .. import local
from .lbfgs import descend
from .objective import FloatFormula

logger = logging.getLogger("intervalopt")

_ITERATIONS = 60
# What SciPy's methods take, of the things that some of them warn about.
_BOUNDED = {"nelder-mead", "powell", "l-bfgs-b", "tnc", "slsqp", "cobyla", "cobyqa", "trust-constr"}
_WITHOUT_GRADIENT = {"nelder-mead", "powell", "cobyla", "cobyqa"}
_CONSTRAINED = {"slsqp", "cobyla", "cobyqa", "trust-constr"}
_WITH_HESSIAN = {"newton-cg", "dogleg", "trust-ncg", "trust-krylov", "trust-exact", "trust-constr"}


@dataclass(frozen=True)
class Request:
    """Improve on `start` within `bounds`. A gain below `tolerance` is of no use."""

    formula: FloatFormula
    start: np.ndarray
    bounds: np.ndarray
    tolerance: float
    # To save evaluations rather than time.
    thrifty: bool = False
    hurry: Callable[[], bool] = bool


# Returns points to try, one to a column.
Adviser = Callable[[Request], np.ndarray]


def automatic(request: Request) -> np.ndarray:
    evaluate, start, bounds = request.formula.values_and_gradients, request.start, request.bounds
    with np.errstate(all="ignore"):
        point = descend(evaluate, start, bounds, _ITERATIONS, request.tolerance, request.thrifty)
    return point[:, None]


class _Spent(BaseException):
    """Ends a solver's turn. It is no Exception, so that the solver does not catch it."""


class Guest:
    """Runs a method in SciPy's custom form on a budget, and survives whatever it does.

    One that cannot take constraints finds the objective undefined where they fail.
    """

    def __init__(self, method: Callable[..., Any], takes_constraints: bool = True) -> None:
        self.method = method
        self.takes_constraints = takes_constraints
        self._has_failed = False

    def __call__(self, request: Request) -> np.ndarray:
        formula, start = request.formula, request.start
        # Global heuristics need finite bounds.
        reach = 10 * (1 + np.abs(start))
        with np.errstate(over="ignore"):
            lo, hi = np.where(
                np.isinf(request.bounds), [start - reach, start + reach], request.bounds
            )
        points, least, calls = [start], np.inf, 2000 + 500 * len(start)

        def metered(function: Callable[[Any], Any], x: Any, *_: Any) -> Any:
            nonlocal calls
            calls -= 1
            if calls < 0 or request.hurry():
                raise _Spent
            return function(x)

        def value(x: Any) -> float:
            nonlocal least
            result = formula(x)
            if formula.formula.constraints and not formula.is_feasible(x):
                return result if self.takes_constraints else np.nan
            if result < least and ((lo <= x) & (x <= hi)).all():
                least, points[0] = result, np.array(x, dtype=float).reshape(start.shape)
            return result

        def rows(function: Callable[[Any], Any], which: np.ndarray, x: Any, *_: Any) -> Any:
            return metered(function, x)[which]

        is_equality = np.array([symbol == "==" for _, symbol in formula.formula.constraints], bool)
        constraints = tuple(
            {
                "type": kind,
                "fun": partial(rows, formula.slacks, which),
                "jac": partial(rows, formula.slack_jacobian, which),
            }
            for kind, which in (("eq", is_equality), ("ineq", ~is_equality))
            if which.any() and self.takes_constraints
        )
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                answer = self.method(
                    partial(metered, value),
                    start.copy(),
                    args=(),
                    jac=partial(metered, formula.gradient),
                    hess=partial(metered, formula.hessian),
                    hessp=None,
                    bounds=list(zip(lo.tolist(), hi.tolist(), strict=True)),
                    constraints=constraints,
                    callback=None,
                )
                claimed = answer["x"] if isinstance(answer, dict) else getattr(answer, "x", answer)
                points.append(np.array(claimed, dtype=float).reshape(start.shape))
        except _Spent:
            pass
        except Exception as error:
            if not self._has_failed:
                logger.warning("intervalopt: going on, though the local solver raised %r", error)
            self._has_failed = True
        return np.array(points).T


def read_local(given: Any) -> Adviser | None:
    """The `local` option of `minimize`."""
    if given is None:
        return None
    if callable(given):
        return Guest(given, not getattr(given, "bounds_only", False))
    if isinstance(given, str):
        if given == "auto":
            return automatic
        if given in local.SOLVERS:
            return read_local(getattr(local, given))
        if given.startswith("scipy:"):
            name = given.removeprefix("scipy:")
            return Guest(scipy_method(name), name.lower() in _CONSTRAINED)
    names = ["auto", *local.SOLVERS]
    close = difflib.get_close_matches(str(given).lower(), names, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"the choices are {', '.join(names)}"
    raise InputError(
        f"unknown local solver {given!r}; {hint}" + ("" if close else ", scipy:METHOD")
    )


def scipy_method(name: str) -> Callable[..., Any]:
    from scipy.optimize import minimize, show_options

    key = name.lower()
    try:
        show_options("minimize", key, disp=False)
    except ValueError:
        raise InputError(
            f"the local solver {name!r} is no method of scipy.optimize.minimize"
        ) from None

    def method(
        fun: Any, x0: Any, *, jac: Any, hess: Any, bounds: Any, constraints: Any = (), **_: Any
    ) -> Any:
        return minimize(
            fun,
            x0,
            method=key,
            jac=None if key in _WITHOUT_GRADIENT else jac,
            hess=hess if key in _WITH_HESSIAN else None,
            bounds=bounds if key in _BOUNDED else None,
            constraints=constraints,
        )

    return method
