"""Norms, determinants, inverses and solutions for small arrays of traced values."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from symbolic.exact import finite_number
from symbolic.limits import MATRIX_LIMIT
from symbolic.tracer.arrays import TracedArray, TracedMatrix, apply_elementwise, as_objects
from symbolic.tracer.recording import refuse
from symbolic.tracer.values import Complex, Traced, exact, record

Indices = tuple[int, ...]


def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    """np.linalg.norm for vectors, and the Frobenius norm, with exact exponents."""
    x = as_objects(x).view(TracedArray)
    if any(issubclass(type(item), complex | Complex) for item in x.flat):
        x = np.abs(x)
    of_vectors = x.ndim == 1 if axis is None else np.size(axis) == 1
    if ord is None or ord == ("fro", 2)[of_vectors]:
        return np.sqrt(np.square(x).sum(axis=axis, keepdims=keepdims))
    if not of_vectors or ord == 0 or isinstance(ord, str):
        refuse(f"the norm of order {ord!r} is not supported for this shape")
    if abs(ord) == math.inf:
        return (np.max if ord > 0 else np.min)(np.abs(x), axis=axis, keepdims=keepdims)
    powers = (np.abs(x) ** ord).sum(axis=axis, keepdims=keepdims)
    root = 1 / Fraction(finite_number(ord) or 0)
    return apply_elementwise(lambda value: record("pow", value, root), [powers])


def _minors(a: Any) -> tuple[Indices, Callable[[Indices, Indices], Traced]]:
    """All indices, and the determinant of any rows and columns by Laplace's expansion.

    Elimination would divide by pivots, and so leave out points where the matrix is regular.
    """
    entries = as_objects(a)
    if entries.ndim != 2 or not entries.shape[0] == entries.shape[1] <= MATRIX_LIMIT:
        refuse(
            f"det, inv and solve take one square matrix of up to {MATRIX_LIMIT} rows, "
            f"not the shape {entries.shape}"
        )

    @cache
    def minor(rows: Indices, columns: Indices) -> Traced:
        total = exact(0 if rows else 1)
        for k, column in enumerate(columns):
            term = entries[rows[0], column] * minor(rows[1:], _without(columns, k))
            total = total - term if k % 2 else total + term
        return total

    return tuple(range(len(entries))), minor


def _without(indices: Indices, position: int) -> Indices:
    return indices[:position] + indices[position + 1 :]


def det(a: Any) -> Traced:
    every, minor = _minors(a)
    return minor(every, every)


def _adjugate(a: Any) -> tuple[TracedArray, Traced]:
    """With the determinant."""
    every, minor = _minors(a)
    adjugate = np.empty((len(every), len(every)), object).view(TracedArray)
    for i, j in np.ndindex(adjugate.shape):
        adjugate[j, i] = (-1) ** (i + j) * minor(_without(every, i), _without(every, j))
    return adjugate, minor(every, every)


def inv(a: Any) -> Any:
    inverse = np.divide(*_adjugate(a))
    return inverse.view(TracedMatrix) if isinstance(a, np.matrix) else inverse


def solve(a: Any, b: Any) -> Any:
    adjugate, determinant = _adjugate(a)
    return np.divide(adjugate @ b, determinant)
