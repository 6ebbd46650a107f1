"""Bound boxes across the points where a formula is 0/0, or 0·log(0)."""

import numpy as np

from symbolic.algebra.entropies import with_entropies
from symbolic.algebra.removable import continued

from ...extensions.tapes.formula import Formula
from ...extensions.tapes.program import Tape
from ...extensions.tapes.regularity import Regularity
from ..core.batch import Batch
from ..core.region import Region
from ..core.rule import general
from ..core.witness import Witness
from .cutoff import cutoff, mean_value


@general
def removable(batch: Batch) -> None:
    """Theorem: let g be defined and equal to f wherever f is defined. A lower bound for g on a box
    is one for f, and where f is proved to be defined at a point, g encloses its value.

    Here g has sin(u)/u and its like as smooth functions. No test on slopes is made with it, since
    the lower point that such a test promises may be outside the domain of f.
    """
    if batch.formula.is_rolled or not len(batch):
        return
    if (found := batch.formula.derived(_continuation, batch.region)) is None:
        return
    smooth, clipped = found
    if clipped:
        batch.bound(clipped(batch.ends)[0, 0])
    twin = Batch(smooth, batch.region, batch.ends, batch.lower, Witness())
    twin.evaluations = batch.evaluations
    cutoff(twin)
    mean_value(twin)
    swept = batch.sweep_value(twin.centre)  # for its hazards
    swept[:, 0] = twin.centre_value
    batch.best = batch.best.improved(batch.region, twin.centre, swept)
    batch.bound(twin.lower)


def _continuation(formula: Formula, region: Region) -> tuple[Formula, Tape | None] | None:
    graph, whole = formula.graph, region.outer[:, :, None]
    words = formula.value(whole)[:, -1].view(np.int64)
    if Regularity(words, formula.variables).without_poles[0]:
        return None

    def enclose(nodes: list[int]) -> list[list[float]]:
        return formula.tape(nodes)(whole)[:, :, 0].T.tolist()

    root = with_entropies(graph, formula.root, enclose)
    smooth, clipped = (continued(graph, root, is_clipped) for is_clipped in (False, True))
    if smooth == formula.root:
        return None
    tape = None if clipped == smooth else formula.tape([clipped])
    return Formula(formula.constants, smooth, formula.variables), tape
