"""The quasi-Newton method of Broyden, Fletcher, Goldfarb and Shanno (1970)."""

from ..descent import descend
from ..interface import solver
from ..quasi_newton import secant_rule
from ..run import Run


@solver
def bfgs(run: Run, *, tol: float = 1e-6, line_search: str = "wolfe") -> str:
    """Learn the inverse Hessian from the changes of the gradient, by the BFGS update."""
    return descend(run, secant_rule(theta=1), tol, line_search, unit_steps=True)
