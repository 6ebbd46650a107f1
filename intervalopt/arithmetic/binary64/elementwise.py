"""Single operations on arrays of ends, as very short sweeps.

The first axis of an array of ends has the lower and the upper one. Both are NaN if it is empty.
"""

from functools import cache

import numpy as np

from .environment import check_environment
from .operations import CODES, LOAD, STORE
from .sweep import sweep

_NO_CONSTANTS = np.empty((0, 2))
_ROWS_PER_SUM = 64


@cache
def _program(name: str, binary: bool) -> np.ndarray:
    second = [(LOAD, 1, 0, 1, 0)] * binary
    lines = [(LOAD, 0, 0, 0, 0), *second, (CODES[name], 2, 0, binary, 0), (STORE, 0, 2, 0, 0)]
    return np.array(lines, dtype=np.int64)


def _rows(ends: np.ndarray) -> np.ndarray:
    """One row in the form that a sweep takes."""
    flags = ends.flags
    return (ends if flags.c_contiguous and flags.writeable else ends.copy()).reshape(2, 1, -1)


def apply(name: str, a: np.ndarray, b: np.ndarray | None = None) -> np.ndarray:
    """The ends of the operation `name`, for float64 operands of one shape."""
    if b is not None and b.shape != a.shape:
        raise ValueError(f"operands of shapes {a.shape} and {b.shape}")
    check_environment()
    out = np.empty(a.shape)
    if out.size:
        first = _rows(a)
        second = first if b is None else _rows(b)
        sweep(_program(name, b is not None), 3, _NO_CONSTANTS, first, second, _rows(out))
    return out


@cache
def _summation(rows: int) -> np.ndarray:
    lines = [(LOAD, 0, 0, 0, 0)]
    for row in range(1, rows):
        lines += [(LOAD, 1, row, 0, 0), (CODES["add"], 0, 0, 1, 0)]
    return np.array([*lines, (STORE, 0, 0, 0, 0)], dtype=np.int64)


def total(ends: np.ndarray) -> np.ndarray:
    """Sum ends of shape (2, k, m) over the middle axis."""
    check_environment()
    while ends.shape[1] > _ROWS_PER_SUM:
        half = ends.shape[1] // 2
        pairs = apply("add", ends[:, :half], ends[:, half : 2 * half])
        ends = np.concatenate([pairs, ends[:, 2 * half :]], axis=1)
    _, rows, columns = ends.shape
    out = np.zeros((2, 1, columns))
    if rows and columns:
        ends = _rows(ends).reshape(ends.shape)
        sweep(_summation(rows), 2, _NO_CONSTANTS, ends, ends, out)
    return out[:, 0]
