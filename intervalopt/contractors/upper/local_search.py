"""Improve the upper bound with a local solver, whose answer is only another point to try."""

from collections import Counter

import numpy as np

from ...arithmetic.binary64.environment import check_environment
from ...extensions.tapes.formula import Formula
from ...local.advice import Adviser, Request, automatic
from ...local.linear_steps import MAX_VARIABLES
from ...local.objective import FloatFormula
from ..core.batch import Batch, Context
from ..core.constrained import ConstrainedBatch
from ..core.region import Region
from ..core.rule import general
from ..core.witness import Witness
from .feasibility import feasible_points, restore

_RELATIVE_GAIN = 1e-7
_RESTORING_STEPS = 15


@general
def local_search(batch: Batch) -> None:
    """Descend from each new best point, within its box. This rule only lowers the upper bound."""
    descended(batch)


def descended(batch: Batch) -> np.ndarray:
    """Marks the box in which `local_search` has found the best point, if there is one."""
    return batch.remember("descended", _descend, batch)


def _descend(batch: Batch) -> np.ndarray:
    _ = batch.centre_value
    best, marked = batch.best, np.zeros(len(batch), dtype=bool)
    if best.ends is None or best.polished:
        return marked
    point = best.ends[0]
    start = point[:, None]
    for box in np.flatnonzero(((batch.lo <= start) & (start <= batch.hi)).all(axis=0))[:1]:
        if batch.context.local:
            bounds = np.clip(batch.ends[:, :, box], *np.sort(batch.region.inner, axis=0))
            tolerance = _RELATIVE_GAIN * (1 + abs(best.upper))
            formula = FloatFormula(batch.formula, batch.evaluations)
            request = Request(formula, point, bounds, tolerance, thrifty=True)
            best = polish(batch.context.local, request, batch.region, best)
        batch.best, marked[box] = best._replace(polished=True), True
    return marked


@np.errstate(all="ignore")
def descent_from(
    start: Witness, formula: Formula, region: Region, context: Context, evaluations: Counter[str]
) -> Witness:
    """Where the local solver gets to within the region, however good other points are."""
    assert start.ends is not None and context.local
    if formula.constraints and context.local is automatic:
        whole = region.outer[:, :, None].copy()
        batch = ConstrainedBatch(formula, region, whole, np.full(1, -np.inf), start, context)
        batch.evaluations, batch.guess[:, 0] = evaluations, start.ends[0]
        feasible_points(batch)
        return batch.best
    tolerance, bounds = _RELATIVE_GAIN * (1 + abs(start.upper)), np.sort(region.inner, axis=0)
    request = Request(FloatFormula(formula, evaluations), start.ends[0], bounds, tolerance)
    return polish(context.local, request, region, start)


def polish(
    adviser: Adviser, request: Request, region: Region, best: Witness, judge: Formula | None = None
) -> Witness:
    """The better of `best` and the points that the adviser offers, each evaluated anew by `judge`,
    or else by the request's formula."""
    points = adviser(request)
    check_environment()  # foreign code may have changed the rounding mode
    return tried(
        judge or request.formula.formula, region, best, points, request.formula.evaluations
    )


@np.errstate(all="ignore")
def tried(
    formula: Formula, region: Region, best: Witness, points: np.ndarray, evaluations: Counter[str]
) -> Witness:
    """The better of `best` and the points, moved into the region and onto the feasible set."""
    if formula.constraints and formula.variables <= MAX_VARIABLES:
        whole = region.outer[:, :, None].copy()
        batch = ConstrainedBatch(formula, region, whole, np.full(1, -np.inf), best)
        batch.evaluations = evaluations
        restore(batch, points, _RESTORING_STEPS)
        return batch.best
    trials = region.nearest(points)
    evaluations["value"] += trials.shape[2]
    return best.improved(region, trials, formula.value(trials))
