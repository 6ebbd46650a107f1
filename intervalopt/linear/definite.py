"""A proof that symmetric interval matrices are positive definite."""

import numpy as np

from ..arithmetic.binary64.jit import kernel
from ..arithmetic.binary64.scalar import div, mul, sub
from .alarmed import alarmed


@alarmed
@kernel("void(f8[:,:,::1], i8[::1], i8[::1], i8[::1], b1[:,::1], b1[::1], b1[::1])")
def positive_definite(
    entries: np.ndarray,
    starts: np.ndarray,
    columns: np.ndarray,
    outputs: np.ndarray,
    rows: np.ndarray,
    proved: np.ndarray,
    alarm: np.ndarray,
) -> None:
    """For each box, test the part of a sparse matrix in the `rows` marked and the same columns.

    A symmetric matrix is positive definite if elimination without exchanges meets only positive
    pivots. Interval elimination encloses the pivots of every member.
    """
    n = rows.shape[0]
    a = np.empty((n, n, 2))
    for box in range(rows.shape[1]):
        proved[box] = True
        for i in range(n):
            for j in range(n):
                a[i, j, 0] = a[i, j, 1] = 1.0 if i == j else 0.0
            for k in range(starts[i], starts[i + 1]):
                j, lo, hi = columns[k], entries[0, outputs[k], box], entries[1, outputs[k], box]
                if rows[i, box] and rows[j, box]:
                    a[i, j, 0], a[i, j, 1] = lo, hi
                    proved[box] &= lo <= hi
        for i in range(n):
            if alarm[0]:
                return
            proved[box] &= a[i, i, 0] > 0
            if not proved[box]:
                break
            for j in range(i + 1, n):
                if a[i, j, 0] != 0 or a[i, j, 1] != 0:
                    factor = div((a[i, j, 0], a[i, j, 1]), (a[i, i, 0], a[i, i, 1]))
                    for k in range(j, n):
                        term = mul(factor, (a[i, k, 0], a[i, k, 1]))
                        a[j, k, 0], a[j, k, 1] = sub((a[j, k, 0], a[j, k, 1]), term)
