"""Enclose the Lagrange multipliers of many boxes."""

import numpy as np

from ..arithmetic.binary64.jit import helper, kernel
from ..arithmetic.binary64.scalar import add, mul, sub
from .alarmed import alarmed
from .gauss_seidel import at, invert

_INFLATIONS = 5


@helper
def _left_inverse(
    slopes: np.ndarray, size: int, work: np.ndarray, inverse: np.ndarray, alarm: np.ndarray
) -> bool:
    """(J·Jᵀ)⁻¹·J for the midpoint J of the first `size` rows, in plain floats. It only advises."""
    n = slopes.shape[2]
    for p in range(size):
        for q in range(size):
            work[p, q], work[p, size + q] = 0.0, 1.0 if p == q else 0.0
            for j in range(n):
                work[p, q] += (slopes[0, p, j] + slopes[1, p, j]) * (
                    slopes[0, q, j] + slopes[1, q, j]
                )
    if not invert(work, size, alarm):
        return False
    for p in range(size):
        for j in range(n):
            inverse[p, j] = 0.0
            for q in range(size):
                inverse[p, j] += 2 * work[p, size + q] * (slopes[0, q, j] + slopes[1, q, j])
            if not abs(inverse[p, j]) < np.inf:
                return False
    return True


@helper
def _fixed_point(system: np.ndarray, size: int, found: np.ndarray) -> bool:
    """Enclose the solutions of y = z + R·y, where `system` is [R | z], in column 0 of `found`."""
    for p in range(size):
        found[0, p, 0], found[1, p, 0] = at(system, p, size)
    for _ in range(_INFLATIONS):
        for p in range(size):
            lo, hi = at(found, p, 0)
            margin = 0.2 * (hi - lo) + 1e-14 * (abs(lo) + abs(hi)) + 1e-150
            found[0, p, 1], found[1, p, 1] = lo - margin, hi + margin
        inside = True
        for p in range(size):
            total = at(system, p, size)
            for q in range(size):
                total = add(total, mul(at(system, p, q), at(found, q, 1)))
            found[0, p, 0], found[1, p, 0] = total
            inside &= -np.inf < found[0, p, 1] < total[0] <= total[1] < found[1, p, 1] < np.inf
        if inside:
            return True
    return False


@alarmed
@kernel(
    "void(f8[:,:,::1], f8[:,:,::1], i8[::1], i8[::1], i8[::1], b1[:,::1], b1[:,::1], f8[:,:,::1], "
    "b1[::1], b1[::1])"
)
def enclose_multipliers(
    gradient: np.ndarray,
    entries: np.ndarray,
    starts: np.ndarray,
    columns: np.ndarray,
    outputs: np.ndarray,
    active: np.ndarray,
    free: np.ndarray,
    multipliers: np.ndarray,
    proved: np.ndarray,
    alarm: np.ndarray,
) -> None:
    """Enclose every y with Jᵀ·y = g, for J in the `active` rows and `free` columns of a sparse
    interval matrix, and g in `gradient`. Where that is `proved`, every such J has independent rows.

    Theorem (Rump 1983): for any matrix C, such a y solves y = C·g + (I - C·Jᵀ)·y. If the right side
    maps a bounded box into its interior, C·Jᵀ is regular, and y lies in the image.
    """
    n = free.shape[0]
    chosen, slopes, inverse = np.empty(n, np.int64), np.empty((2, n, n)), np.empty((n, n))
    work, system, found = np.empty((n, 2 * n)), np.empty((2, n, n + 1)), np.empty((2, n, 2))
    for box in range(free.shape[1]):
        if alarm[0]:
            return
        size = spare = 0
        for j in range(n):
            spare += free[j, box]
        for i in range(active.shape[0]):
            multipliers[0, i, box] = multipliers[1, i, box] = 0.0
            spare -= active[i, box]
            if active[i, box] and spare >= 0:
                for j in range(n):
                    slopes[0, size, j] = slopes[1, size, j] = 0.0
                for k in range(starts[i], starts[i + 1]):
                    j = columns[k]
                    if free[j, box]:
                        slopes[0, size, j], slopes[1, size, j] = at(entries, outputs[k], box)
                chosen[size] = i
                size += 1
        proved[box] = spare >= 0 and _left_inverse(slopes, size, work, inverse, alarm)
        if not proved[box]:
            continue
        for p in range(size):
            for q in range(size + 1):
                total = (0.0, 0.0)
                for j in range(n):
                    entry = at(slopes, q, j) if q < size else at(gradient, j, box)
                    if free[j, box] and (entry[0] != 0 or entry[1] != 0):
                        total = add(total, mul(entry, (inverse[p, j], inverse[p, j])))
                if q < size:
                    total = sub((1.0, 1.0) if p == q else (0.0, 0.0), total)
                system[0, p, q], system[1, p, q] = total
        proved[box] = _fixed_point(system, size, found)
        for p in range(size if proved[box] else 0):
            multipliers[0, chosen[p], box], multipliers[1, chosen[p], box] = at(found, p, 0)
