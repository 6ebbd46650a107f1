"""The monotonicity test on the pairs of cells of a forest-shaped sum (see `min_sum`).

Theorem: at a minimiser, the slopes by one variable of all its terms add up to zero, or to a
positive number on its lower face, or to a negative one on its upper face. Each slope lies in the
enclosure of a live pair with that variable's cell. So a pair goes if its slope cannot be balanced
by any pairs of the other terms. An enclosure is finite only where its term is defined, Lipschitz
and free of poles, and the other terms do not involve the variable, so the hypotheses of
`monotonicity` hold.
"""

import numpy as np

from ...arithmetic.binary64.jit import helper, kernel
from ...arithmetic.binary64.scalar import add
from ...extensions.forms.term_groups import OWN_SLOPE, PARENT_SLOPE

# For each cell: the hull of the slopes of its own term, the sum of its children's hulls, and one.
OWN, CHILDREN, _CHILD, COLUMNS = 0, 2, 4, 6


@helper
def _balances(
    data: np.ndarray,
    pair: int,
    slope: int,
    slopes: np.ndarray,
    cell: int,
    others: int,
    faces: np.ndarray,
) -> bool:
    rest = slopes[cell, others], slopes[cell, others + 1]
    if rest[0] > rest[1]:  # no pair is left
        return False
    lo, hi = add((data[pair, slope], data[pair, slope + 1]), rest)
    return (lo <= 0 or faces[0, cell]) and (hi >= 0 or faces[1, cell])


@helper
def _widen(
    slopes: np.ndarray, cell: int, column: int, data: np.ndarray, pair: int, slope: int
) -> None:
    slopes[cell, column] = min(slopes[cell, column], data[pair, slope])
    slopes[cell, column + 1] = max(slopes[cell, column + 1], data[pair, slope + 1])


@kernel(
    "void(i8[::1], i8[::1], i8[::1], i8[:,::1], f8[:,::1], b1[::1], b1[:,::1], b1[::1], f8[:,::1])"
)
def stationary_pairs(
    parents: np.ndarray,
    cell_starts: np.ndarray,
    pair_starts: np.ndarray,
    pairs: np.ndarray,
    data: np.ndarray,
    only_child: np.ndarray,
    faces: np.ndarray,
    live: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """Clear entries of `live`, up the forest and then down. `slopes` starts as zeros."""
    for variable in range(len(parents) - 1, -1, -1):
        if parents[variable] < 0:
            continue
        above = range(cell_starts[parents[variable]], cell_starts[parents[variable] + 1])
        for cell in above:
            slopes[cell, _CHILD], slopes[cell, _CHILD + 1] = np.inf, -np.inf
        for pair in range(pair_starts[variable], pair_starts[variable + 1]):
            if live[pair]:
                live[pair] = _balances(
                    data, pair, OWN_SLOPE, slopes, pairs[1, pair], CHILDREN, faces
                )
            if live[pair]:
                _widen(slopes, pairs[0, pair], _CHILD, data, pair, PARENT_SLOPE)
        for cell in above:
            total = slopes[cell, CHILDREN], slopes[cell, CHILDREN + 1]
            hull = slopes[cell, _CHILD], slopes[cell, _CHILD + 1]
            total = (
                add(total, hull)
                if hull[0] <= hull[1] and total[0] <= total[1]
                else (np.inf, -np.inf)
            )
            slopes[cell, CHILDREN], slopes[cell, CHILDREN + 1] = total

    for variable in range(len(parents)):
        if parents[variable] < 0:
            continue
        for cell in range(cell_starts[variable], cell_starts[variable + 1]):
            slopes[cell, OWN], slopes[cell, OWN + 1] = np.inf, -np.inf
        for pair in range(pair_starts[variable], pair_starts[variable + 1]):
            parent = pairs[0, pair]
            if live[pair] and only_child[variable]:
                live[pair] = _balances(data, pair, PARENT_SLOPE, slopes, parent, OWN, faces)
            live[pair] &= slopes[parent, OWN] <= slopes[parent, OWN + 1]
            if live[pair]:
                _widen(slopes, pairs[1, pair], OWN, data, pair, OWN_SLOPE)
