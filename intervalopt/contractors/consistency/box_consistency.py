"""Move the ends of each side inward, past the points where the formula is too high."""

import numpy as np

from ..core.batch import Batch
from ..core.rule import general
from .linear_inequality import keep_below_upper


@general
def box_consistency(batch: Batch) -> None:
    """Theorem: let f be Lipschitz along x[i] on an open set around the box X, and let e be a
    finite end of X[i]. Then f(x) lies in f(X with x[i] = e) + G[i]·(x[i] - e), where G encloses
    the gradient, and a minimiser has f(x) <= upper (Hansen and Walster's box consistency).

    Each end of each side costs an evaluation, and uses the sides narrowed before it.
    """
    if batch.upper == np.inf:
        return
    slopes, lipschitz = batch.gradient.ends, batch.regularity.lipschitz
    for i, end in np.ndindex(len(lipschitz), 2):
        rows, at = slice(i, i + 1), batch.ends[end, i]
        usable = lipschitz[i] & np.isfinite(at) & (batch.lo[i] < batch.hi[i]) & batch.alive
        if usable.any():
            faces = batch.ends.copy()
            faces[:, i] = np.where(usable, at, 0.0)
            value = np.full((2, 1, len(batch)), np.nan)
            value[:, 0, usable] = batch.sweep_value(faces.compress(usable, axis=2))[:, 0]
            keep_below_upper(batch, rows, value, slopes[:, rows], faces[:, rows], usable)
