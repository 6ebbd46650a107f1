"""Choose a well-conditioned square part of a matrix, in plain floats. It only advises."""

import numpy as np

from ..arithmetic.binary64.jit import kernel
from .alarmed import alarmed

_NEGLIGIBLE = 1e-9


def square_part(matrix: np.ndarray, urgent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of the pivots of complete pivoting, the `urgent` rows going first."""
    work = np.where(np.isfinite(matrix), matrix, 0.0)
    work /= np.abs(work).max(axis=1, keepdims=True, initial=1e-300)
    partners = np.full(len(work), -1)
    _eliminate(np.ascontiguousarray(work), urgent, partners)
    (rows,) = (partners >= 0).nonzero()
    return rows, partners[rows]


@alarmed
@kernel("void(f8[:,::1], b1[::1], i8[::1], b1[::1])")
def _eliminate(
    work: np.ndarray, urgent: np.ndarray, partners: np.ndarray, alarm: np.ndarray
) -> None:
    height, width = work.shape
    for turn in range(2):
        while not alarm[0]:
            largest, row, column = _NEGLIGIBLE, -1, -1
            for i in range(height):
                if partners[i] < 0 and (turn == 1 or urgent[i]):
                    for j in range(width):
                        if abs(work[i, j]) > largest:
                            largest, row, column = abs(work[i, j]), i, j
            if row < 0:
                break
            partners[row] = column
            for i in range(height):
                if partners[i] < 0 and work[i, column] != 0:
                    factor = work[i, column] / work[row, column]
                    for j in range(width):
                        work[i, j] -= factor * work[row, j]
                    work[i, column] = 0.0
