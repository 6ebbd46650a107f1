"""Limited-memory BFGS (Nocedal 1980), projected onto a box."""

from collections import deque
from collections.abc import Callable

import numpy as np

# From points, one to a column, to their values and gradients.
Evaluate = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

# A sweep costs the same for eight points as for one, so the line search tries eight steps at once.
_STEPS = np.array([4.0, 2.0, 1.0, 0.5, 0.2, 0.05, 0.005, 1e-4])
_MEMORY = 5


def descend(
    evaluate: Evaluate,
    x: np.ndarray,
    bounds: np.ndarray,
    iterations: int,
    tolerance: float,
    thrifty: bool = False,
) -> np.ndarray:
    """A point at least as good as x, once an iteration gains no more than `tolerance`.

    To be `thrifty` is to save evaluations and not sweeps, by trying the full step alone first.
    """
    lo, hi = bounds
    values, gradients = evaluate(x[:, None])
    value, gradient = values[0], gradients[:, 0]
    history: deque[tuple[np.ndarray, np.ndarray, float]] = deque(maxlen=_MEMORY)
    reach = 0.05 * min(float((hi - lo).max()), 1 + float(np.abs(x).max()))
    for _ in range(iterations):
        free = np.where(gradient > 0, x > lo, x < hi)
        direction = free * _direction(free * gradient, history, reach)
        points = np.minimum(np.maximum(x - _STEPS[:, None] * direction, lo), hi).T
        if thrifty and history:
            full = points[:, _STEPS == 1]
            values, gradients = evaluate(full)
        if thrifty and history and values[0] < value - tolerance:
            points = full
        else:
            values, gradients = evaluate(points)
        best = np.where(values < value, values, np.inf).argmin()
        gain = value - values[best]
        if not gain > 0:
            if not history:
                break
            history.clear()
            reach *= 1e-3
            continue
        step, change = points[:, best] - x, free * (gradients[:, best] - gradient)
        x, value, gradient = points[:, best], values[best], gradients[:, best]
        if gain <= tolerance:
            break
        if (curvature := float(step.dot(change))) > 0:
            history.append((step, change, curvature))
    return x


def _direction(
    gradient: np.ndarray, history: deque[tuple[np.ndarray, np.ndarray, float]], reach: float
) -> np.ndarray:
    """The inverse Hessian's estimate times the gradient, by the two-loop recursion."""
    if not history:
        return gradient * (reach / np.abs(gradient).max())
    weights = []
    for step, change, curvature in reversed(history):
        weights.append(step.dot(gradient) / curvature)
        gradient = gradient - weights[-1] * change
    _, change, curvature = history[-1]
    direction = gradient * (curvature / change.dot(change))
    for (step, change, curvature), weight in zip(history, reversed(weights), strict=True):
        direction += step * (weight - change.dot(direction) / curvature)
    return direction
