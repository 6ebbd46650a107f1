"""Derivatives by finite differences that stay within the bounds."""

from collections.abc import Callable
from typing import Any

import numpy as np

# The cube root of the rounding unit balances truncation and rounding in a central difference.
_STEP = 2.0**-17


def jacobian(
    function: Callable[[np.ndarray], Any], x: np.ndarray, bounds: np.ndarray, step: float = _STEP
) -> np.ndarray:
    """Row i is the derivative by x[i]. It is one-sided beside a face or an undefined point."""
    rows, here = [], None
    for i in range(len(x)):
        sides = []
        for sign in (-1, 1):
            near = x.copy()
            near[i] = np.clip(x[i] + sign * step * max(abs(x[i]), 1), *bounds[:, i])
            if near[i] == x[i] or not np.isfinite(value := function(near)).all():
                here = function(x) if here is None else here
                near, value = x, here
            sides.append((near[i], np.asarray(value)))
        (left, first), (right, last) = sides
        rows.append((last - first) / (right - left) if right > left else np.zeros_like(first))
    return np.array(rows)
