"""Multipliers that show, box by box, that some linear inequalities have no common solution."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array, hstack


def multipliers(
    levels: np.ndarray, slopes: np.ndarray, usable: np.ndarray, seconds: float
) -> np.ndarray:
    """Row k of box b says `levels[k, b] + slopes[k, :, b]·u >= 0`, for u in the cube [-1, 1]ⁿ.

    The result weighs the usable rows so that the most that their sum can be is least. It is the
    dual solution of: maximise t, with each scaled row at least t. All boxes share one program.
    """
    _, n, count = slopes.shape
    weights, sizes = np.zeros(levels.shape), np.abs(slopes).sum(axis=1) + np.abs(levels)
    row, box = (usable & (sizes > 1e-200) & (sizes < 1e200)).nonzero()
    if not len(row):
        return weights
    sizes, each = sizes[row, box], np.arange(len(row))
    entries = -slopes[row, :, box] / sizes[:, None]
    k, i = entries.nonzero()
    on_u = coo_array((entries[k, i], (k, box[k] * n + i)), shape=(len(row), count * n))
    on_t = coo_array((np.ones(len(row)), (each, box)), shape=(len(row), count))
    found = linprog(
        np.repeat([0.0, -1.0], [count * n, count]),
        hstack([on_u, on_t]),
        levels[row, box] / sizes,
        bounds=np.repeat([[-1.0, 1.0], [-2.0, 2.0]], [count * n, count], axis=0),
        method="highs-ds",
        options={"presolve": False, "time_limit": min(seconds, 1e6)},
    )
    if found.success:
        weights[row, box] = np.maximum(-found.ineqlin.marginals, 0.0) / sizes
    return weights
