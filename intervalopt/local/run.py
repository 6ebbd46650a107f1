"""What all solvers share while they run: bounds, counts, budgets, the callback, the best point."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symbolic import InputError

from . import differences

# What a function raises at a point outside its domain.
_DOMAIN_ERRORS = (ArithmeticError, ValueError)


class Stopped(Exception):
    """Ends a run early, with a status for `OptimizeResult` and the reason."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status


OUT_OF_EVALUATIONS, OUT_OF_ITERATIONS, FAILED, BY_CALLBACK = 1, 2, 3, 99


@dataclass
class Run:
    """A solver sees the objective only through this, so it cannot pass a bound or a budget."""

    function: Callable[[np.ndarray], Any]
    x0: np.ndarray
    bounds: np.ndarray  # of shape (2, variables), and possibly infinite
    maxfev: float
    maxiter: float
    jac: Callable[[np.ndarray], Any] | None = None
    hess: Callable[[np.ndarray], Any] | None = None
    callback: Callable[..., Any] | None = None
    # NumPy's error handling as the caller had it, for the caller's functions to run under.
    errors: dict[str, Any] = field(default_factory=lambda: dict(np.geterr()))
    # Further fields for the result.
    extras: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.lo, self.hi = self.bounds
        self.n = len(self.x0)
        self.x0 = self.clip(self.x0)
        self.nfev = self.njev = self.nhev = self.nit = 0
        self.best_x, self.best_value = self.x0.copy(), math.inf
        self.last_error: Exception | None = None
        self._wants_result = self.callback is not None and _takes_result(self.callback)

    def clip(self, x: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(x, self.lo), self.hi)

    def require_bounds(self) -> None:
        if not np.isfinite(self.hi - self.lo).all():
            raise InputError("this solver needs finite bounds on every variable")

    def value(self, x: np.ndarray) -> float:
        """The objective at the nearest point within the bounds; inf where it has no real value."""
        if self.nfev >= self.maxfev:
            raise Stopped(OUT_OF_EVALUATIONS, "the budget of evaluations is spent")
        self.nfev += 1
        x = self.clip(x)
        value = float(self._call(self.function, x, (), "the objective"))
        if value < self.best_value:
            self.best_x, self.best_value = x, value
        return math.inf if math.isnan(value) else value

    def gradient(self, x: np.ndarray) -> np.ndarray:
        """Exact if it is known, and otherwise by differences. It may have NaN entries."""
        self.njev += 1
        if self.jac is None:
            return differences.jacobian(self.value, self.clip(x), self.bounds)
        return self._call(self.jac, self.clip(x), (self.n,), "jac")

    def hessian(self, x: np.ndarray) -> np.ndarray:
        self.nhev += 1
        if self.hess is None:
            rows = differences.jacobian(self.gradient, self.clip(x), self.bounds, 2.0**-13)
            return (rows + rows.T) / 2
        return self._call(self.hess, self.clip(x), (self.n, self.n), "hess")

    def iterated(self, x: np.ndarray | None = None, value: float | None = None) -> None:
        """Count an iteration, and show the callback its point; by default the best so far."""
        self.nit += 1
        if self.callback is not None:
            x, value = (self.best_x, self.best_value) if x is None else (self.clip(x), value)
            try:
                if self._wants_result:
                    self.callback(intermediate_result=self.result(x=x.copy(), fun=value))
                else:
                    self.callback(x.copy())
            except StopIteration:
                raise Stopped(BY_CALLBACK, "stopped by the callback") from None
        if self.nit >= self.maxiter:
            raise Stopped(OUT_OF_ITERATIONS, "the budget of iterations is spent")

    def result(self, **fields: Any) -> Any:
        from scipy.optimize import OptimizeResult

        counts = {name: getattr(self, name) for name in ("nit", "nfev", "njev", "nhev")}
        return OptimizeResult(**fields, **counts)

    def _call(self, function: Any, x: np.ndarray, shape: tuple[int, ...], what: str) -> np.ndarray:
        """NaN where the point or the answer is not real, or the function refuses the point."""
        if not np.isfinite(x).all():
            return np.full(shape, np.nan)
        try:
            with np.errstate(**self.errors):
                answer = function(x.copy())
        except InputError:
            raise
        except (*_DOMAIN_ERRORS, RuntimeWarning) as error:
            self.last_error = error
            return np.full(shape, np.nan)
        try:
            if answer is None:
                raise TypeError
            array = np.asarray(answer, dtype=complex).reshape(shape)
            return np.where(array.imag == 0, array.real, np.nan)
        except OverflowError:
            return np.full(shape, np.nan)
        except (TypeError, ValueError):
            wanted = f"numbers of shape {shape}" if shape else "one number"
            raise InputError(f"{what} must return {wanted}, not {answer!r:.60}") from None


def _takes_result(callback: Callable[..., Any]) -> bool:
    """SciPy's convention: a sole parameter of this name gets an `OptimizeResult`, not a point."""
    try:
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except (TypeError, ValueError):
        return False
