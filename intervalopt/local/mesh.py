"""What the direct searches share: units, directions, a defined start and the poll."""

import math
from collections.abc import Callable

import numpy as np

from .run import FAILED, Run, Stopped

Pattern = Callable[[int], np.ndarray]

FINE_ENOUGH = "the step is below the tolerance"


def simplex_directions(n: int) -> np.ndarray:
    """The n + 1 unit vectors from a regular simplex's centre to its vertices (Abreu 2009)."""
    i, j = np.ogrid[: n + 1, 1 : n + 1]
    own, later = np.sqrt(j * (n + 1) / (n * (j + 1))), -np.sqrt((n + 1) / (n * j * (j + 1)))
    return np.where(j == i, own, np.where(j > i, later, 0.0))


def coordinate_directions(n: int) -> np.ndarray:
    return np.vstack([np.eye(n), -np.eye(n)])


class Mesh:
    """Steps are counted in a unit for each variable, and leave fixed variables alone."""

    def __init__(self, run: Run, pattern: Pattern = coordinate_directions) -> None:
        self.run = run
        width, size = run.hi - run.lo, max(1.0, float(np.abs(run.x0).max()))
        self.free = width > 0
        # A range that dwarfs the start and the other ranges stands for none, and gives no scale.
        narrowest = np.where(np.isfinite(width), width, size)[self.free].min(initial=1e9)
        unit = np.where(width <= 1e6 * max(size, narrowest), width / 10, max(1.0, size / 100))
        self.unit = np.where(self.free, unit, 1.0)
        self._basis = np.diag(self.unit)[self.free]
        self._pattern = pattern(len(self._basis)) @ self._basis
        self.axes = coordinate_directions(len(self._basis)) @ self._basis

    def is_coarse(self, step: float, tol: float) -> bool:
        """Whether the step is above `tol`, in units or in the variables themselves."""
        return bool(self.free.any() and step * max(1.0, self.unit.max()) > tol)

    def directions(self, x: np.ndarray, step: float) -> np.ndarray:
        """Near a face only the axes span all feasible moves (Lewis and Torczon 1999)."""
        near = np.minimum(x - self.run.lo, self.run.hi - x) < step * self.unit
        return self.axes if (near & self.free).any() else self._pattern

    def start(self) -> tuple[np.ndarray, float]:
        """x0 and its value or, if it has none, a point on its axes or diagonal that has one."""
        x, value = self.run.x0, self.run.value(self.run.x0)
        diagonal = self._basis.sum(axis=0)
        for power in sorted(range(-20, 21), key=abs):
            if value < math.inf:
                break
            x, value = self.poll(x, value, 2.0**power * np.vstack([self.axes, diagonal, -diagonal]))
        if value == math.inf:
            raise Stopped(FAILED, "the objective has no value near the start")
        return x, value

    def poll(self, x: np.ndarray, value: float, moves: np.ndarray) -> tuple[np.ndarray, float]:
        """The lowest of x and its neighbours, the first on ties."""
        points = self.run.clip(x + moves)
        for point in points[(points != x).any(axis=1)]:
            if (found := self.run.value(point)) < value:
                x, value = point, found
        return x, value

    def descend(self, x: np.ndarray, value: float, step: float, tol: float) -> str:
        """Pattern search: move to the lowest neighbour, or halve the step if none is lower."""
        while self.is_coarse(step, tol):
            x, found = self.poll(x, value, step * self.directions(x, step))
            step, value = step if found < value else step / 2, found
            self.run.iterated(x, value)
        return FINE_ENOUGH
