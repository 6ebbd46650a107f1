"""The quasi-Newton method of Davidon (1959) and of Fletcher and Powell (1963)."""

from ..descent import descend
from ..interface import solver
from ..quasi_newton import secant_rule
from ..run import Run


@solver
def dfp(run: Run, *, tol: float = 1e-6, line_search: str = "wolfe") -> str:
    """Learn the inverse Hessian by the DFP update, which needs accurate line searches."""
    return descend(run, secant_rule(theta=0), tol, line_search, c2=0.1, unit_steps=True)
