"""`fit`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from ..fitting.losses import Fit, check_loss, loss_model
from ..fitting.reading import read_curve
from ..fitting.unbounded import narrowed
from ..search.model import Model
from ..search.settings import Tolerance, Workers
from ..search.strategies.strategy import Strategy
from .fit_result import FitResult
from .optimize import optimize_model

# Boxes times rows, after which a search without limits must have bounded every parameter.
_PATIENCE, _FEWEST_BOXES = 20_000_000, 5_000


def fit(
    model: Any,
    x: Any,
    y: Any = None,
    bounds: Any = None,
    sigma: Any = None,
    loss: str = "squares",
    *,
    constraints: Any = None,
    equality_tolerance: Tolerance | None = None,
    atol: Tolerance | None = None,
    rtol: Tolerance | None = None,
    xtol: Tolerance | None = None,
    time_limit: float | None = None,
    box_limit: int | None = None,
    memory_limit: int | None = None,
    strategy: str | Strategy = "auto",
    local: str | Callable[..., Any] | None = "auto",
    x0: Any = None,
    precision: int | None = None,
    workers: Workers | None = None,
    progress: bool = False,
    callback: Callable[[FitResult], object] | None = None,
    tree_limit: int | None = None,
    certificate: str | PathLike[str] | None = None,
    checkpoint: str | PathLike[str] | None = None,
    checkpoint_every: float | None = None,
) -> FitResult:
    """Enclose the least loss of a model on data, and cover every best fit.

    Parameters
    ----------
    model
        Text such as "a*exp(-k*x) + c" or "log(y) = a + b*t", or a function f(x, a, b, ...) as for
        SciPy's `curve_fit`.
    x
        An array, which text calls `x`; an array for each predictor, `x[0]`, `x[1]` and so on; or a
        mapping or a DataFrame, whose columns text calls by name.
    y
        The measured values, or the name of their column in `x`. None if the model has a left side
        made of the columns of `x`.
    bounds
        A mapping from each parameter to (lo, hi). For a function, also pairs in the order of its
        signature, or (lower ends, upper ends). None leaves an end, or all parameters, unbounded.
    sigma
        What each residual is divided by: a positive number, one for each row, or a column's name.
    loss
        "squares" for the sum of the squared residuals, "absolute" for the sum of their sizes, or
        "max" for the largest size.

    The other options are those of `minimize`.
    """
    return _fit(**locals())


def _fit(
    model: Any,
    x: Any,
    y: Any,
    bounds: Any,
    sigma: Any,
    loss: str,
    constraints: Any,
    equality_tolerance: Any,
    **options: Any,
) -> FitResult:
    check_loss(loss)
    curve = read_curve(model, x, y, bounds, sigma)
    problem = Fit(curve, loss, loss_model(curve, loss, constraints, equality_tolerance))
    watch = _Watch(options["callback"])

    def read() -> tuple[Model, None]:
        # A certificate is for the bounds as stated.
        return problem.model if options["certificate"] else narrowed(problem), None

    is_endless = options["time_limit"] is None and options["box_limit"] is None
    is_unbounded = np.isinf(curve.box).any()
    if is_endless and is_unbounded and (watch.callback is None or callable(watch.callback)):
        options["callback"] = watch
    completed = partial(FitResult.of, fit=problem)
    result = completed(optimize_model(read, None, completed=completed, fit=problem, **options))
    return replace(result, _gave_up=watch.gave_up and result._was_stopped)


class _Watch:
    """The user's callback, and an end to a search without limits that cannot bound a parameter."""

    def __init__(self, callback: Callable[[FitResult], object] | None) -> None:
        self.callback = callback
        self.is_on, self.gave_up = True, False

    def __call__(self, running: FitResult) -> None:
        if self.callback:
            self.callback(running)
        if self.is_on and running.nit > max(_PATIENCE / max(running.rows, 100), _FEWEST_BOXES):
            self.is_on, self.gave_up = False, bool(running._unbounded)
            if self.gave_up:
                raise StopIteration
