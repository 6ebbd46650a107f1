"""Bound and narrow boxes by the residuals of a sum of squares, taken together."""

import numpy as np

from ...arithmetic.array import IntervalArray
from ...extensions.tapes.formula import Formula
from ...extensions.taylor.squares import Squares, squares_of
from ..core.batch import Batch
from ..core.boxes import Boxes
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
    lower, scores = narrow_to(batch, squares, batch.upper)
    batch.bound(lower)
    # A constraint's scores count beside the residuals'.
    others = np.nan_to_num(batch.split_scores / batch.split_scores.sum(axis=0))
    batch.split_scores[:] = scores / scores.sum(axis=0) + others


def at_most(formula: Formula, limit: float, batch: Boxes) -> None:
    """The same theorem for any boxes: keep the points at which `formula` is within the limit."""
    if len(batch) and (squares := formula.derived(squares_of)):
        narrow_to(batch, squares, limit)


def narrow_to(batch: Boxes, squares: Squares, limit: float) -> tuple[np.ndarray, np.ndarray]:
    """Returns lower bounds on the formula, and the scores of the sides."""
    rest = IntervalArray.from_ends(squares.rest(batch.ends)[:, 0])
    allowed = IntervalArray(-np.inf, np.full(len(batch), max(limit, -np.finfo(float).max)))
    limits, region = np.fmin((allowed - rest).hi, np.inf), batch.region.outer
    ends, lower, scores = batch.ends.copy(), np.zeros(len(batch)), np.ones(batch.ends.shape[1:])
    if cleared := squares.cleared:
        ends, lower, _ = cleared.numerators.narrow(ends, limits, region, cleared.factors)
    (live,) = (lower < np.inf).nonzero()
    found = squares.residuals.narrow(ends[:, :, live], limits[live], region)
    ends[:, :, live], lower[live] = found.ends, np.maximum(lower[live], found.lower)
    scores[:, live] = found.scores
    batch.evaluations["gradient"] += len(batch)

    batch.discard(is_empty := lower == np.inf)
    if (ends != batch.ends).any():
        batch.shrink_to(ends)
    return (IntervalArray(np.where(is_empty, 0.0, lower), np.inf) + rest).lo, scores
