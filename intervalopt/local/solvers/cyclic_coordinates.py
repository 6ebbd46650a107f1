"""Cyclic coordinate search."""

import numpy as np

from ..interface import solver
from ..run import Run
from ..sweeps import CONVERGED, Sweeper


@solver
def cyclic_coordinates(run: Run, *, tol: float = 1e-8) -> str:
    """Minimise along each axis in turn. Slow in valleys, and can stall at a kink."""
    sweeper, axes = Sweeper(run), np.eye(run.n)
    while np.linalg.norm(sweeper.sweep(axes)) > tol:
        pass
    return CONVERGED
