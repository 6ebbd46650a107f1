"""Bound and narrow boxes by the residuals of a sum of squares, taken together."""

import numpy as np

from ...arithmetic.array import IntervalArray
from ...extensions.taylor.squares import Squares, squares_of
from ..core.batch import Batch
from ..core.rule import general

# Boxes times operations, so that a short search never pays to compile or to prepare the rule.
_WAIT = 30_000


def squares_if_due(batch: Batch) -> Squares | None:
    return batch.formula.derived(squares_of) if batch.memory.get(residuals) == _WAIT else None


@general
def residuals(batch: Batch) -> None:
    """Theorem (see `taylor.least_squares`): let f = |r|² + g. Wherever f is defined and at most the
    upper bound, |r|² is at most that bound less the least value of g. The narrowed box keeps all
    such points, whatever the constraints are.
    """
    work = batch.memory.get(residuals, 0) + len(batch) * len(batch.formula.value)
    batch.memory[residuals] = min(work, _WAIT)
    if len(batch) and (squares := squares_if_due(batch)):
        contract(batch, squares)


def contract(batch: Batch, squares: Squares) -> None:
    rest = IntervalArray.from_ends(squares.rest(batch.ends)[:, 0])
    at_most = IntervalArray(-np.inf, np.full(len(batch), max(batch.upper, -np.finfo(float).max)))
    limits, region = np.fmin((at_most - rest).hi, np.inf), batch.region.outer
    ends, lower = batch.ends.copy(), np.zeros(len(batch))
    if cleared := squares.cleared:
        ends, lower, _ = cleared.numerators.narrow(ends, limits, region, cleared.factors)
    (live,) = (lower < np.inf).nonzero()
    found = squares.residuals.narrow(ends[:, :, live], limits[live], region)
    ends[:, :, live], lower[live] = found.ends, np.maximum(lower[live], found.lower)
    batch.evaluations["gradient"] += len(batch)

    batch.discard(is_empty := lower == np.inf)
    batch.bound((IntervalArray(np.where(is_empty, 0.0, lower), np.inf) + rest).lo)
    # A constraint's scores count beside the residuals'.
    others = np.nan_to_num(batch.split_scores / batch.split_scores.sum(axis=0))
    batch.split_scores[:, live] = found.scores / found.scores.sum(axis=0) + others[:, live]
    if (ends != batch.ends).any():
        batch.shrink_to(ends)
