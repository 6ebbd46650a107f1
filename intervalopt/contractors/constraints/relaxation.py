"""Bound and narrow boxes by a linear program."""

import numpy as np

from ...extensions.forms.relaxation import Relaxation, relaxation_of
from ...linear import simplex
from ..consistency.hull import wanted
from ..core.constrained import ConstrainedBatch
from ..core.rule import general
from .split_scores import split_scores

# A box that loses this much of a side gets a second, tighter relaxation at once.
_PASSES, _WORTHWHILE = 2, 0.3


@general
def linear_relaxation(batch: ConstrainedBatch) -> None:
    """Every feasible point with a value up to the upper bound meets the rows of the relaxation (see
    `forms.relaxation`). So the least value of its objective bounds the box, and the least and
    greatest values of a variable narrow it. `linear.simplex` proves each of these.

    A box that is clear of all constraints is left to the rules with derivatives.
    """
    if not batch.formula.constraints or not (relaxed := batch.formula.derived(relaxation_of)):
        return
    regularity = batch.regularity
    (live,) = (~(regularity.defined & regularity.lipschitz.all(axis=0))).nonzero()
    ends, lower = batch.ends.copy(), batch.lower.copy()
    for _ in range(_PASSES):
        if len(live):
            live = _solve(batch, relaxed, live, ends, lower)
    # An empty program shows that no point is feasible and as good as the upper bound.
    batch.discard(empty := lower == np.inf)
    batch.bound(np.where(empty, np.nan, lower))
    batch.shrink_to(ends)


def _solve(
    batch: ConstrainedBatch,
    relaxed: Relaxation,
    live: np.ndarray,
    ends: np.ndarray,
    lower: np.ndarray,
) -> np.ndarray:
    """Update `ends` and `lower` in the columns `live`. Returns those that narrowed much."""
    n = relaxed.variables
    ranges = relaxed.ranges(ends.take(live, axis=2), wanted(batch, len(live)))
    if (empty := np.isnan(ranges[0]).any(axis=0)).any():
        lower[live[empty]] = np.inf
        live, ranges = live[~empty], ranges.compress(~empty, axis=2)
        if not len(live):
            return live
    entries, limits = relaxed.rows(ranges)
    program = relaxed.starts, relaxed.columns, entries, limits, ranges[:, : relaxed.atoms].T
    found = simplex.solve(*program, relaxed.nonlinear, batch.upper)
    batch.evaluations["linear_program"] += len(live)

    before = ends[1][:, live] - ends[0][:, live]
    # The program's bound is for the points up to the upper bound, and that bounds the others.
    lower[live] = np.fmax(lower[live], found.lower)
    ends[:, :, live] = after = found.ends.T[:, :n]
    batch.guess[:, live] = found.points.T[:n]
    gaps = np.minimum(batch.upper - lower[live], np.abs(lower[live]) + 1)
    batch.split_scores[:, live] = split_scores(relaxed, ranges, limits, found, gaps)
    narrowed = (after[1] - after[0] < (1 - _WORTHWHILE) * before).any(axis=0)
    return live[narrowed & (lower[live] < batch.upper)]
