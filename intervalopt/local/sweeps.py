"""What the solvers share that minimise along one direction after another."""

import numpy as np

from .line import Line, defined_start
from .run import Run

CONVERGED = "the step is within the tolerance"


class Sweeper:
    """A point and its value, which each search moves downhill."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.x, self.value = defined_start(run)
        self.step = 0.1 * max(1.0, float(np.abs(self.x).max()))

    def search(self, direction: np.ndarray, step: float) -> float:
        line = Line(self.run, self.x, self.value, direction)
        alpha = line.minimum(step)
        self.x, self.value = line.point(alpha), line.value(alpha)
        return alpha

    def sweep(self, directions: np.ndarray) -> np.ndarray:
        """Search along each row, a unit vector, as one iteration. Returns the steps taken."""
        steps = np.array([self.search(direction, self.step) for direction in directions])
        # Much shorter trial steps than this would be lost in rounding.
        self.step = max(float(np.abs(steps).max()), 1e-6 * float(np.abs(self.x).max()), 1e-10)
        self.run.iterated(self.x, self.value)
        return steps
