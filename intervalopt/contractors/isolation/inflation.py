"""Widen boxes a little, so that a Newton step has room to fall strictly inside them."""

import numpy as np

ATTEMPTS = 4


def inflated(ends: np.ndarray, attempt: int) -> np.ndarray:
    """The first attempt goes by each variable's own size. Later ones allow for rounding errors
    that come from larger variables, and for ever larger ones.
    """
    size = np.abs(ends).max(axis=0) * 2.0**-50
    margin = 0.1 * (ends[1] - ends[0]) + size + 2.0**-1000
    if attempt:
        margin = (margin + size.max(axis=0) + 2.0**-60 * (attempt - 1)) * 256.0 ** (attempt - 1)
    return np.stack([ends[0] - margin, ends[1] + margin])
