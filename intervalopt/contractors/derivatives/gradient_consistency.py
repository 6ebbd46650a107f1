"""Move the ends of each side inward, past the points where its derivative cannot vanish."""

import numpy as np

from ...linear.gauss_seidel import sweep_rows
from ..core.batch import Batch
from ..core.rule import general


@general
def gradient_consistency(batch: Batch) -> None:
    """Theorem: let f be twice differentiable along x[i] on an open set around the box X, and let
    e be an end of X[i]. Then the derivative g[i](x) lies in
    g[i](X with x[i] = e) + H[i, i](X)·(x[i] - e). At a minimiser it is zero, or positive on the
    problem's lower face, or negative on its upper one.

    Each end of each side costs a gradient, and uses the sides narrowed before it.
    """
    hessian = batch.formula.hessian
    if hessian is None:
        return
    smooth = batch.regularity.smooth & batch.movable
    for i, end in np.ndindex(len(smooth), 2):
        usable = smooth[i] & (batch.lo[i] < batch.hi[i]) & batch.alive
        if usable.any():
            boxes, faces, residual = (
                batch.ends.copy(),
                batch.ends.copy(),
                np.zeros(batch.ends.shape),
            )
            faces[:, i] = boxes[end, i]
            residual[:, :, usable] = batch.sweep_gradient(faces.compress(usable, axis=2))
            row = np.zeros(smooth.shape, dtype=bool)
            row[i] = usable
            system = (boxes, faces, residual, batch.hessian_entries, *hessian.pattern, row)
            sweep_rows(*system, row, batch.region.inner, batch.gaps)
            batch.shrink_to(boxes)
