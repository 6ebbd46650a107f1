"""Least squares within bounds (Levenberg 1944, Marquardt 1963), from many starts side by side."""

from collections.abc import Callable

import numpy as np

from symbolic.deadline import heed

# From points (starts, variables), to residuals (starts, rows) and slopes (starts, rows, variables).
Linearise = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-2, 1e-15, 1e8
_GAIN = 1e-13  # a relative gain below this ends a descent


@np.errstate(all="ignore")
def descend(
    linearise: Linearise, starts: np.ndarray, bounds: np.ndarray, steps: int
) -> tuple[np.ndarray, int]:
    """The points that the descents reach, and the steps taken. `bounds` is (2, variables)."""
    points = np.clip(starts, *bounds)
    values, gradients, matrices = _normal_equations(*linearise(points))
    damping, is_live = np.full(len(points), _FIRST_DAMPING), values < np.inf
    for taken in range(steps):
        if not is_live.any():
            return points, taken
        heed()
        (live,) = is_live.nonzero()
        x, gradient, matrix = points[live], gradients[live], matrices[live]
        step = _step(x, gradient, matrix, damping[live], bounds)
        promised = -2 * (step * (gradient + 0.5 * (matrix @ step[:, :, None])[:, :, 0])).sum(axis=1)
        found = _normal_equations(*linearise(x + step))
        gain = values[live] - found[0]
        # The damping follows Nielsen (1999).
        is_better, change = gain > 0, 1 - (2 * gain / np.abs(promised) - 1) ** 3
        damping[live] *= np.where(is_better, np.fmax(change, 0.2), 5.0)
        damping = np.maximum(damping, _LEAST_DAMPING)
        is_live[live] = (np.abs(promised) > _GAIN * values[live]) & (damping[live] < _MOST_DAMPING)
        for kept, new in zip(
            (points, values, gradients, matrices), (x + step, *found), strict=True
        ):
            kept[live[is_better]] = new[is_better]
    return points, steps


def _normal_equations(residuals: np.ndarray, slopes: np.ndarray) -> tuple[np.ndarray, ...]:
    """The sum of squares, Jᵀr and JᵀJ. The sum is inf where any of them is not finite."""
    across = slopes.transpose(0, 2, 1)
    values, matrices = (residuals**2).sum(axis=1), across @ slopes
    is_finite = np.isfinite(values + matrices.sum(axis=(1, 2)))
    return np.where(is_finite, values, np.inf), (across @ residuals[:, :, None])[:, :, 0], matrices


def _step(
    x: np.ndarray, gradient: np.ndarray, matrix: np.ndarray, damping: np.ndarray, bounds: np.ndarray
) -> np.ndarray:
    """A variable that would leave its bounds stops there, and the others are solved for again."""
    scale = np.sqrt(np.einsum("kii->ki", matrix))
    is_free = (scale > 0) & ~np.where(gradient > 0, x <= bounds[0], x >= bounds[1])
    step, identity = np.zeros_like(x), np.eye(x.shape[1])
    for _ in range(2):
        unit = np.where(is_free, 1 / scale, 0.0)
        fixed = np.where(is_free, 0.0, step)
        scaled = matrix * unit[:, :, None] * unit[:, None] + damping[:, None, None] * identity
        right = -unit * (gradient + (matrix @ fixed[:, :, None])[:, :, 0])
        try:
            wanted = fixed + unit * np.linalg.solve(scaled, right[:, :, None])[:, :, 0]
        except np.linalg.LinAlgError:  # the damping was too slight to show
            return _step(x, gradient, matrix, np.maximum(1e3 * damping, 1e-12), bounds)
        step = np.clip(wanted, bounds[0] - x, bounds[1] - x)
        if (is_inside := step == wanted).all():
            break
        is_free &= is_inside
    return step
