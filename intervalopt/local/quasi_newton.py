"""The update of an inverse Hessian that DFP and BFGS share."""

import numpy as np

from .descent import Rule, Step


def updated(inverse: np.ndarray, s: np.ndarray, y: np.ndarray, theta: float) -> np.ndarray:
    """Broyden's family: DFP at θ = 0, BFGS at 1. It stays positive definite only if s·y > 0."""
    if not s @ y > 1e-10 * np.linalg.norm(s) * np.linalg.norm(y):
        return inverse
    rho, v = 1 / (s @ y), inverse @ y
    return (
        inverse
        + rho * (1 + theta * rho * (y @ v)) * np.outer(s, s)
        + (theta - 1) / (y @ v) * np.outer(v, v)
        - theta * rho * (np.outer(v, s) + np.outer(s, v))
    )


def secant_rule(theta: float) -> Rule:
    inverse: np.ndarray = np.empty(0)

    def rule(x: np.ndarray, g: np.ndarray, free: np.ndarray, last: Step | None) -> np.ndarray:
        nonlocal inverse
        inverse = np.eye(len(x)) if last is None else updated(inverse, last.s, last.y, theta)
        return -inverse @ g

    return rule
