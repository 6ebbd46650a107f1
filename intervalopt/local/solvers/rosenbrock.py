"""The rotating directions of Rosenbrock (1960), with line searches."""

import numpy as np

from ..interface import solver
from ..run import Run
from ..sweeps import CONVERGED, Sweeper


@solver
def rosenbrock(run: Run, *, tol: float = 1e-8) -> str:
    """Sweep along orthonormal directions, then turn the first to where the sweep went."""
    sweeper, axes = Sweeper(run), np.eye(run.n)
    directions = axes
    while True:
        faces = sweeper.x == run.bounds
        steps = sweeper.sweep(directions)
        stalled = np.linalg.norm(steps) <= tol
        if stalled and directions is axes:
            return CONVERGED
        # A face blocks every slanted direction, so a new face or a stall brings back the axes.
        blocked = ((sweeper.x == run.bounds) & ~faces).any()
        directions = axes if stalled or blocked else rotated(directions, steps)


def rotated(directions: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Orthonormalise the sums of the moves from each row on. A row without a move stays."""
    moved = np.abs(steps) > 1e-12 * np.abs(steps).max()
    sums = np.cumsum((steps[moved, None] * directions[moved])[::-1], axis=0)[::-1]
    # In the coordinates of the rows that moved, so that the result stays in their span.
    q, r = np.linalg.qr(directions[moved] @ sums.T)
    result = directions.copy()
    result[moved] = (q * np.where(r.diagonal() < 0, -1, 1)).T @ directions[moved]
    return result
