"""An exact test that a symmetric matrix of rationals is positive semidefinite."""

import math
from collections.abc import Mapping

import numpy as np

from symbolic.deadline import heed
from symbolic.exact import Rational

_MOST_ROWS = 300
_MOST_WORK = 3e7  # in an elimination: entries formed, times their bits
_FACTOR_BITS = 26


def is_semidefinite(form: Mapping[tuple[int, int], Rational]) -> bool:
    """Whether Σ form[i, j]·x[i]·x[j] is never negative. Too large a form counts as not."""
    place = {name: i for i, name in enumerate({name for pair in form for name in pair})}
    if not place or len(place) > _MOST_ROWS:
        return not place
    scale = math.lcm(*(c.denominator for c in form.values()))
    matrix = np.zeros((len(place), len(place)), dtype=object)
    for (i, j), c in form.items():
        matrix[place[i], place[j]] += int(c * scale)
    matrix = matrix + matrix.T
    if (matrix.diagonal() < 0).any():
        return False
    return _is_dominant(matrix) or _is_near_a_square(matrix) or _eliminates(matrix)


def _is_dominant(matrix: np.ndarray) -> bool:
    """Then no eigenvalue is negative (Gershgorin 1931)."""
    return bool((2 * matrix.diagonal() >= np.abs(matrix).sum(axis=1)).all())


def _is_near_a_square(matrix: np.ndarray) -> bool:
    """Whether it is F·Fᵀ plus a dominant matrix, for a factor F that floats propose."""
    size = matrix.diagonal().max() or 1
    if np.abs(matrix).max() > size:
        return False
    floats = (matrix / size).astype(float)
    try:
        shift = np.linalg.eigvalsh(floats)[0] / 2
        factor = np.linalg.cholesky(floats - max(shift, 0.0) * np.eye(len(floats)))
    except np.linalg.LinAlgError:
        return False
    # The rows have a length of about 2^26 at most, so that their products fit 64 bits.
    whole = np.rint(np.ldexp(np.clip(factor, -2, 2), _FACTOR_BITS)).astype(np.int64)
    return _is_dominant(matrix * 4**_FACTOR_BITS - (whole @ whole.T).astype(object) * size)


def _eliminates(matrix: np.ndarray) -> bool:
    """A matrix with a positive pivot is semidefinite if its Schur complement is, and one with no
    positive diagonal entry only if it is zero. The divisions are exact (Bareiss 1968).
    """
    last, work = 1, 0
    while len(matrix) and matrix.diagonal().min() >= 0 and work < _MOST_WORK:
        heed()
        k = int(matrix.diagonal().argmax())
        if not (pivot := matrix[k, k]):
            break
        rest = np.arange(len(matrix)) != k
        row = matrix[k, rest]
        matrix = (pivot * matrix[np.ix_(rest, rest)] - np.outer(row, row)) // last
        last, work = pivot, work + matrix.size * pivot.bit_length()
    return not np.count_nonzero(matrix)
