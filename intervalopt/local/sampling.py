"""What the random heuristics share: a scale for their draws, a start, and a schedule."""

import math
import sys

import numpy as np

from .run import Run

_SHORTEST_SCHEDULE = 50


def widths(run: Run) -> np.ndarray:
    """The box's widths. An unbounded variable gets one from the size of its start."""
    width = run.hi - run.lo
    return np.where(np.isfinite(width), width, 10 * np.clip(abs(run.x0), 1, 1e300))


def random_point(run: Run, rng: np.random.Generator) -> np.ndarray:
    """Uniform in the box, and around the start where the box is unbounded."""
    width = widths(run)
    corner = np.maximum(run.lo, np.minimum(run.x0 - width / 2, run.hi - width))
    return run.clip(corner + width * rng.random(run.n))


def defined_start(run: Run, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """The start and its value; if it has none, the first random point that has."""
    x = run.x0
    while (value := run.value(x)) == math.inf:
        x = random_point(run, rng)
        run.iterated()
    return x, value


def decay(run: Run, cost: int, tol: float) -> float:
    """The factor that takes 1 to `tol` within the budget, at `cost` evaluations an iteration."""
    iterations = min(min(run.maxfev - run.nfev, 1e9) // cost, run.maxiter - run.nit) - 1
    return min(max(tol, sys.float_info.epsilon), 1) ** (1 / max(iterations, _SHORTEST_SCHEDULE))
