"""Steepest descent (Cauchy 1847)."""

from ..descent import descend
from ..interface import solver
from ..run import Run


@solver
def steepest_descent(run: Run, *, tol: float = 1e-6, line_search: str = "wolfe") -> str:
    """Search along the negative gradient. Slow in narrow valleys."""
    return descend(run, lambda x, g, free, last: -g, tol, line_search)
