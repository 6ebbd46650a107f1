"""`fit`."""

from collections.abc import Callable
from functools import partial
from os import PathLike
from typing import Any

from symbolic.readers.constraints import listed

from ..fitting.losses import Fit, check_loss
from ..fitting.reading import read_curve
from ..search.settings import Tolerance, Workers
from ..search.strategies.strategy import Strategy
from .fit_result import FitResult
from .optimize import optimize_model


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
    problem = Fit(
        read_curve(model, x, y, bounds, sigma), loss, listed(constraints), equality_tolerance
    )
    completed = partial(FitResult.of, fit=problem)
    return completed(
        optimize_model(lambda: (problem.model(), None), None, completed=completed, **options)
    )
