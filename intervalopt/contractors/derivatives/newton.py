"""Narrow boxes to where the gradient can vanish, by an interval Newton step."""

import numpy as np

from ...linear.gauss_seidel import sweep_preconditioned, sweep_rows
from ..core.batch import Batch
from ..core.rule import general

# Past this many variables, the cubic cost of preconditioning is not paid.
DENSE_LIMIT = 100


@general
def newton(batch: Batch) -> None:
    """Theorem: let f be twice differentiable along the variables S on an open set around the box
    X, and let c be in X. For x in X and i in S, the partial derivative g[i](x) lies in
    g[i](c) + Σ H[i, j](X)·(x[j] - c[j]), summed over j in S, with c[j] = X[j] for other j.

    At a minimiser g[i] is zero, or positive on the problem's lower face, or negative on its upper
    one. Each of these conditions narrows its own variable. Then the equations of the variables
    that touch no face are solved together, by preconditioned Gauss-Seidel.
    """
    if batch.has_no_free_variable or (hessian := batch.formula.hessian) is None:
        return
    centre, region = batch.centre, batch.region
    if region.is_bounded and batch.regularity.everywhere_smooth:
        smooth = np.ones(centre.shape[1:], dtype=bool)
    else:
        smooth = batch.regularity.smooth & batch.movable
        centre = np.where(smooth, centre, batch.ends)
    boxes = batch.ends.copy()
    residual = batch.sweep_gradient(centre)
    system = (boxes, centre, residual, batch.hessian_entries, *hessian.pattern, smooth)
    sweep_rows(*system, smooth, region.inner, batch.gaps)
    if len(smooth) < len(hessian.columns) and len(smooth) <= DENSE_LIMIT:
        low, high = region.touches(boxes)
        sweep_preconditioned(*system, ~(low | high), batch.gaps, np.empty(len(batch), dtype=bool))
    batch.shrink_to(boxes)
