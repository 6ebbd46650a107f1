"""Bound and narrow boxes by Taylor models of the formula and its constraints."""

import numpy as np

from ...extensions.tapes.formula import Formula, System
from ...extensions.taylor.choice import is_intricate, rows_of
from ..core.batch import Batch
from ..core.boxes import Boxes
from ..core.rule import general


@general
def taylor_model(batch: Boxes) -> None:
    """Theorem (see `taylor.narrowing`): the narrowed box keeps every point at which the constraints
    hold, and the formula is defined and at most the upper bound, or the equations are zero. It
    needs no smoothness, since a model falls back on its range wherever that is lacking.

    A constraint that holds on a whole box is not evaluated on its parts.
    """
    from ...extensions.taylor.tape import EVERY_OUTPUT

    formula = batch.formula
    # Models of all rows of a long sum pay only where the rules with derivatives cannot finish.
    if isinstance(formula, Formula) and formula.coarse and batch.regularity.everywhere_smooth:
        formula = formula.coarse
    if not len(batch) or (rows := formula.derived(rows_of)) is None:
        return
    targets = [(0.0, 0.0) if isinstance(formula, System) else (-np.inf, batch.upper)]
    limits = np.vstack([*targets * len(formula.nodes), formula.slack_ranges])
    open_rows = None
    if formula.constraints:
        open_rows = np.fmin(batch.note(taylor_model), EVERY_OUTPUT).astype(np.int64)
        open_rows |= not batch.upper_is_final
    found = rows.narrow(batch.ends, limits, open_rows, batch.region.outer)
    batch.evaluations["gradient"] += len(batch)

    if formula.constraints:
        batch.set_note(taylor_model, found.open_rows)
    batch.discard(is_empty := found.lower == np.inf)
    if isinstance(batch, Batch):
        batch.bound(np.where(is_empty, np.nan, found.lower))
        if is_intricate(formula) and batch.known("split_scores") is None:
            batch.split_scores[:] = found.scores
    if (found.ends != batch.ends).any():
        batch.shrink_to(found.ends)
