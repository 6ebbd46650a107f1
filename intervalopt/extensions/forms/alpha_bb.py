"""Where to take the tangent of an αBB underestimator. This only advises: any point is valid."""

import numpy as np

from ...arithmetic.array import IntervalArray
from ..tapes import rows
from ..tapes.staging import Compiled

_ITERATIONS = 100
# Of the first tangent's shortfall, the part that is not worth another step.
_TOLERANCE = 1e-12


def tangent_point(relaxation: Compiled, box: IntervalArray) -> np.ndarray:
    """For each box, the shares of its sides at which the tangent plane was found highest.

    `relaxation` computes `Underestimate.flat`. All boxes descend together, by projected gradient
    steps of the length of Barzilai and Borwein (1988).
    """
    count, widths = len(box), rows.widths(box)
    ends = relaxation.ends(rows.stack([box, box, widths]))

    def evaluate(share: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        out, _ = relaxation(rows.stack([box, rows.point_at(box, share), widths]), ends)
        return out.lo[0], out.ends[:, 1], np.nan_to_num(out[2 : 2 + count].mid * widths.lo)

    with np.errstate(all="ignore"):
        share = best = np.full(box.shape, 0.5)
        bound, value, gradient = evaluate(share)
        enough = _TOLERANCE * (value[0] - bound)
        length = 0.5 / np.abs(gradient).max(axis=0)
        for _ in range(_ITERATIONS):
            if not (value[0] - bound > enough + 4 * (value[1] - value[0])).any():
                break
            trial = np.clip(np.nan_to_num(share - length * gradient), 0, 1)
            new_bound, new_value, new_gradient = evaluate(trial)
            best, bound = np.where(new_bound > bound, trial, best), np.fmax(bound, new_bound)
            step, lower = trial - share, new_value[0] <= value[1]
            curvature = (step * (new_gradient - gradient)).sum(axis=0)
            estimate = np.where(curvature > 0, (step * step).sum(axis=0) / curvature, 4 * length)
            length = np.where(lower, estimate, np.minimum(estimate, length / 2))
            share, value = np.where(lower, trial, share), np.where(lower, new_value, value)
            gradient = np.where(lower, new_gradient, gradient)
    return best
