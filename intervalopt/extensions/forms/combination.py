"""Weights, none negative, with which some columns come near a vector. They only advise."""

import numpy as np

_LEAST, _MOST = 1e-75, 1e75


def nonnegative_weights(columns: np.ndarray, target: np.ndarray) -> np.ndarray | None:
    """By least squares. None if the data are too large or not finite, or no weights are found."""
    from scipy.optimize import nnls  # SciPy is slow to import

    # After an underflow, SciPy 1.17's solver can write outside its arrays and end the process.
    data = np.column_stack([columns, target])
    if not (np.abs(data) <= _MOST).all():
        return None
    data[np.abs(data) < _LEAST] = 0.0
    try:
        weights = nnls(data[:, :-1], data[:, -1])[0]
    except RuntimeError:
        return None
    return weights if np.isfinite(weights).all() else None
