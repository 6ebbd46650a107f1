"""The problem's bounds, which need not be floats."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

# Beyond this size, the powers of a variable swamp each other or overflow.
FAR = 2.0**30

# Each variable's exact ends: constant nodes, or floats if infinite.
Bounds = Sequence[tuple[int | float, int | float]]
_SHORT = 0.01  # a range below this is its own unit


class Region:
    """The true lower bound of variable i lies between outer[0, i] and inner[0, i], and the true
    upper bound between inner[1, i] and outer[1, i]. The inner ends cross if no float is between.
    """

    def __init__(
        self, outer: np.ndarray, inner: np.ndarray, fixed: np.ndarray, nominal: np.ndarray
    ) -> None:
        self.outer = outer
        self.inner = inner
        # As columns, to broadcast over boxes.
        self.first, self.last = inner[:, :, None]
        self.fixed = fixed[:, None]  # proved to have equal bounds
        self.nominal = nominal  # the float that stands for a range that holds none

    @cached_property
    def is_bounded(self) -> bool:
        return bool(np.isfinite(self.outer).all())

    @cached_property
    def reaches_far(self) -> bool:
        return bool(np.abs(self.outer).max() >= FAR)

    @cached_property
    def units(self) -> np.ndarray:
        """What each side is measured against without xtol: 1, or its range if that is far less."""
        with np.errstate(over="ignore"):
            ranges = self.last - self.first
        return np.where((ranges > 0) & (ranges < _SHORT), ranges, 1.0)

    @cached_property
    def unit(self) -> float:
        return float(self.units.min(initial=1.0))

    def touches(self, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Whether each side of each box may reach the lower face, and the upper one."""
        return ends[0] <= self.first, ends[1] >= self.last

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """Ends of the nearest boxes that meet the region: points, unless a side has no float."""
        ends = np.empty((2, *points.shape))
        np.minimum(np.maximum(points, self.first), self.last, out=ends[0])
        np.maximum(np.minimum(points, self.last), self.first, out=ends[1])
        return ends

    def meets(self, ends: np.ndarray) -> np.ndarray:
        """Whether each box is proved to hold a point of the region."""
        proper = np.isfinite(ends).all(axis=0) & (ends[0] <= ends[1])
        return (proper & (ends[1] >= self.first) & (ends[0] <= self.last)).all(axis=0)
