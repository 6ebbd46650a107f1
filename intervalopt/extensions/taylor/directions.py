"""Directions along which to look at a vector of residuals. They only advise.

On the box t, residual k is about c[k] + J[k]·t, give or take noise[k].
"""

import numpy as np

from ...arithmetic.binary64.jit import helper

_NEWTON_STEPS = 4
_IDLE = 1e-3  # the weight of a residual that its noise may bring to zero
_RIDGE = 1e-14  # relative to the diagonal
_NOISE, _PRIOR = 0.1, 1.0  # in the inverse: what the noise counts, and what the box does


@helper
def _normal_matrix(slopes: np.ndarray, weights: np.ndarray, matrix: np.ndarray) -> None:
    n = len(matrix)
    for i in range(n):
        for j in range(n):
            matrix[i, j] = 0.0
    for k in range(len(weights)):
        for i in range(n):
            factor = weights[k] * slopes[k, i]
            for j in range(n):
                matrix[i, j] += factor * slopes[k, j]


@helper
def _factor(matrix: np.ndarray, is_free: np.ndarray, lower: np.ndarray) -> None:
    """Cholesky's, on the free variables. The others get the identity."""
    for i in range(len(matrix)):
        for j in range(i + 1):
            total = matrix[i, j] if is_free[i] and is_free[j] else 1.0 * (i == j)
            for k in range(j):
                total -= lower[i, k] * lower[j, k]
            least = _RIDGE * matrix[i, i] * is_free[i] + 1e-300
            lower[i, j] = np.sqrt(max(total, 0.0) + least) if i == j else total / lower[j, j]


@helper
def _solve(lower: np.ndarray, x: np.ndarray) -> None:
    n = len(x)
    for i in range(n):
        for k in range(i):
            x[i] -= lower[i, k] * x[k]
        x[i] /= lower[i, i]
    for i in range(n - 1, -1, -1):
        for k in range(i + 1, n):
            x[i] -= lower[k, i] * x[k]
        x[i] /= lower[i, i]


@helper
def _descend(
    matrix: np.ndarray, lower: np.ndarray, t: np.ndarray, point: np.ndarray, work: np.ndarray
) -> None:
    """Move the point to the least of a quadratic in the box. `work[0]` is its gradient there."""
    n, gradient, step, is_free = len(point), work[0], work[1], work[2]
    is_blocked = False
    for turn in range(3 * n):
        changed = is_blocked or turn == 0
        for i in range(n):
            at_end = (point[i] <= t[0, i], point[i] >= t[1, i])
            pushes_out = (at_end[0] and gradient[i] >= 0) or (at_end[1] and gradient[i] <= 0)
            if not is_blocked:  # after a full step, a variable that wants to come back is freed
                changed |= not pushes_out and (at_end[0] or at_end[1])
                is_free[i] = not pushes_out
            step[i] = -gradient[i] if is_free[i] else 0.0
        if not changed:
            return
        _factor(matrix, is_free, lower)
        _solve(lower, step)
        length, first = 1.0, -1
        for i in range(n):
            room = ((t[1, i] if step[i] > 0 else t[0, i]) - point[i]) / step[i] if step[i] else 1.0
            if room < length:
                length, first = room, i
        for i in range(n):
            point[i] += length * step[i]
            for j in range(n):
                gradient[j] += length * step[i] * matrix[i, j]
        is_blocked = first >= 0
        if is_blocked:
            point[first], is_free[first] = t[1, first] if step[first] > 0 else t[0, first], 0.0


@helper
def nearest_residual(
    rows: np.ndarray,
    slopes: np.ndarray,
    t: np.ndarray,
    square: np.ndarray,
    work: np.ndarray,
    best: np.ndarray,
) -> float:
    """Put in `best` about the shortest residual vector that the box and the noise allow.

    Returns the length that it shows. `rows` has c, the noise, and two rows of scratch space.
    """
    centres, noise, weights, trial = rows[0], rows[1], rows[2], rows[3]
    m, n, point, gradient, most = len(centres), t.shape[1], work[3], work[0], 0.0
    for i in range(n):
        point[i] = 0.5 * (t[0, i] + t[1, i])
    for k in range(m):
        best[k] = 0.0
    for turn in range(_NEWTON_STEPS):
        for i in range(n):
            gradient[i], work[4, i] = 0.0, point[i]
        for k in range(m):
            value = centres[k]
            for i in range(n):
                value += slopes[k, i] * point[i]
            is_active = abs(value) > noise[k]
            weights[k] = 1.0 if is_active else _IDLE if noise[k] < np.inf else 0.0
            trial[k] = value - np.copysign(noise[k], value) if is_active else 0.0
            for i in range(n):
                gradient[i] += weights[k] * trial[k] * slopes[k, i]
        _normal_matrix(slopes, weights, square[0])
        _descend(square[0], square[1], t, point, work)
        shown, length = 0.0, 0.0
        for k in range(m):
            for i in range(n):
                trial[k] += slopes[k, i] * (point[i] - work[4, i])
            trial[k] *= weights[k]
            length += trial[k] ** 2
            shown += trial[k] * centres[k] - (abs(trial[k]) * noise[k] if trial[k] else 0.0)
        for i in range(n):
            shown += min(gradient[i] * t[0, i], gradient[i] * t[1, i])
        shown /= np.sqrt(length)
        if shown > most:
            most = shown
            for k in range(m):
                best[k] = trial[k] / np.sqrt(length)
        if not np.sqrt(length) > 1.001 * most or (turn and not length):
            break
    return most


@helper
def prepare_inverse(
    rows: np.ndarray,
    slopes: np.ndarray,
    t: np.ndarray,
    room: float,
    square: np.ndarray,
    work: np.ndarray,
) -> None:
    """For `inverse_row`. Residuals count less the noisier they are, and the box is a prior."""
    noise, weights, n = rows[1], rows[2], t.shape[1]
    for k in range(len(noise)):
        weights[k] = 1 / (room**2 + _NOISE * len(noise) * noise[k] ** 2 + 1e-300)
    _normal_matrix(slopes, weights, square[0])
    for i in range(n):
        square[0, i, i] += _PRIOR / (t[1, i] - t[0, i]) ** 2
        work[2, i] = 1.0
    _factor(square[0], work[2], square[1])


@helper
def inverse_row(
    j: int, rows: np.ndarray, slopes: np.ndarray, lower: np.ndarray, work: np.ndarray
) -> None:
    """Put in `rows[3]` a unit vector along which the residuals depend mainly on variable j."""
    x, weights, out, length = work[0], rows[2], rows[3], 0.0
    for i in range(len(x)):
        x[i] = i == j
    _solve(lower, x)
    for k in range(len(out)):
        total = 0.0
        for i in range(len(x)):
            total += slopes[k, i] * x[i]
        out[k] = weights[k] * total
        length += out[k] ** 2
    for k in range(len(out)):
        out[k] /= np.sqrt(length)
