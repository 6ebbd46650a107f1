"""Turn the state of a search into a `Result`."""

import sys
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...arithmetic.interval import Interval, precision
from ...contractors.core.batch import SMALL, Batch
from ...contractors.core.witness import Witness
from ...contractors.isolation.constrained_uniqueness import isolate_constrained
from ...extensions.tapes.formula import Functions
from ..model import Model
from ..results.base import Status
from ..results.optimum import Optimizer, Result
from ..store.merging import MAX_GROUPS, STREAM_BYTES, merge_stream, too_wide
from ..store.nodes import Nodes, joined
from .answers import Answer, prove_merged
from .narrowing import Ending

if TYPE_CHECKING:
    from .minimum import Minimum

UNPROVED = "no feasible point could be proved"


def result_of(goal: "Minimum", status: Status, message: str, lower: float) -> Result:
    model, best, state, xtol = goal.model, goal.best, goal.state, goal.settings.xtol
    if status is Status.INFEASIBLE:
        optimum = Interval.empty()
    else:
        optimum = Interval(lower, best.upper) if model.sign > 0 else -Interval(lower, best.upper)
    lacks_point = best.ends is None and status is not Status.INFEASIBLE
    seconds = state.seconds_left(goal.settings)

    def describe() -> tuple[list[Optimizer], str]:
        # Merging in less room could join boxes that have been proved to meet xtol.
        is_complete = status is Status.CERTIFIED and xtol is not None
        room = np.inf if is_complete else min(STREAM_BYTES, goal.settings.memory_limit / 8)
        found, text = _describe(model, state.cover(goal.upper), xtol, message, room, seconds)
        return found, annotated(model, text, lacks_point)

    return Result(
        **state.summary(model, status, lower, best.upper),
        sense="minimize" if model.sign > 0 else "maximize",
        optimum=optimum,
        witness=None if best.ends is None else model.box(best.ends),
        x=None if best.ends is None else _point(best.ends, model),
        fun=model.sign * best.upper + 0.0,
        nhev=state.evaluations["hessian"],
        equality_tolerance=equality_tolerance(model),
        _describe=describe,
    )


def _has_equalities(model: Model) -> bool:
    return any(symbol == "==" for _, symbol in model.stated.formula.constraints)


def equality_tolerance(model: Model) -> float | None:
    """An equality counts even if, once relaxed, it holds everywhere and was left out."""
    tolerance = model.stated.formula.tolerance
    is_stated = _has_equalities(model) or any(symbol == "==" for _, symbol in model.labels)
    return float(tolerance) if tolerance and is_stated else None


def annotated(model: Model, message: str, lacks_point: bool) -> str:
    """The message, with what a reader must know about the constraints."""
    if message == "running":
        return message
    if lacks_point and model.formula.constraints and UNPROVED not in message:
        message += f"; {UNPROVED}"
    if UNPROVED in message and _has_equalities(model) and model.formula.tolerance < 1e-9:
        message += "; try equality_tolerance=1e-8"
    if (tolerance := equality_tolerance(model)) is not None:
        message += f"; the equalities are relaxed by {tolerance:g}"
    return message


def nothing_left(model: Model) -> str:
    """What it means that every box is discarded."""
    formula = model.stated.formula
    if not formula.constraints:
        return "the formula is defined nowhere within the bounds"
    where = "" if formula.graph.is_total(formula.root) else " where the formula is defined"
    return f"no point within the bounds meets the constraints{where}"


def _point(ends: np.ndarray, model: Model) -> np.ndarray:
    """The middle of a witness, within the bounds where those hold any float."""
    middle = np.clip(ends[0] / 2 + ends[1] / 2, *ends)
    lo, hi = model.region.nearest(middle[:, None])[:, :, 0]
    return np.where(lo == hi, lo, model.region.nominal) + 0.0


def _describe(
    model: Model,
    cover: Iterable[Nodes],
    xtol: float | None,
    message: str,
    room: float,
    seconds: float,
) -> tuple[list[Optimizer], str]:
    with np.errstate(all="ignore"):
        merged, coarse = merge_stream((nodes.ends for nodes in cover), room=room)
        answer = prove_merged(
            merged,
            partial(isolate_constrained, model.formula, model.region),
            xtol,
            model.region.units,
            seconds,
        )
        if model.defined and xtol is not None and misses_xtol(model, xtol, answer.ends).any():
            count = merged.shape[2]
            answer = Answer(merged, np.zeros(count, dtype=bool), np.arange(count))
        ends = answer.ends
        size = np.maximum(np.abs(ends).min(axis=0), model.region.units)
        is_wide = (ends[1] - ends[0] > SMALL * size).any()
    if is_wide and xtol is None and message == "the tolerance is met":
        message += "; give xtol for narrower boxes"
    if coarse:
        message += f"; nearby boxes were merged too, since there were over {MAX_GROUPS:,}"
    return [Optimizer(model.box(box), unique) for box, unique in answer.in_order()], message


def misses_xtol(model: Model, xtol: float, ends: np.ndarray) -> np.ndarray:
    return too_wide(model.completed(ends), xtol)


def too_wide_for_xtol(model: Model, ending: Ending) -> str:
    assert ending.box is not None
    where = model.place(model.completed(ending.box[:, :, None])[:, :, 0])
    if ending.scattered:
        return f"xtol cannot be met: there are over {MAX_GROUPS:,} boxes to list"
    if ending.crowded:
        why = "form a continuum, or are too many or too alike to tell apart"
        return f"xtol cannot be met: the best points near {where} {why}"
    return f"xtol cannot be met: floats are too coarse near {where}"


def _worst(nodes: Nodes) -> Nodes:
    return nodes.take(np.lexsort((-nodes.depth, nodes.lower))[:1])


def worst_of(cover: Iterable[Nodes]) -> Nodes:
    """The box with the least lower bound, and among equals the deepest."""
    return _worst(joined([_worst(nodes) for nodes in cover]))


def obstacle(model: Model, cover: Iterable[Nodes], unproved: bool = False) -> str:
    """Why the box with the least lower bound keeps the gap open. `unproved` says that the gap is
    too wide for rounding errors, in a search under constraints.
    """
    worst = worst_of(cover)
    where = model.place(model.completed(worst.ends)[:, :, 0])
    unbounded = None
    if worst.lower[0] == -np.inf:
        unbounded = "may be unbounded " + ("below" if model.sign > 0 else "above")
    if cause := irregularity(model, worst, where, unbounded):
        return cause
    if unproved:
        return f"{UNPROVED} near {where}, where the constraints are singular or nearly met"
    return f"rounding errors near {where} are larger than the tolerance"


def irregularity(model: Model, box: Nodes, where: str, unbounded: str | None = None) -> str | None:
    """What else than rounding may keep one box from being settled."""
    formula = model.formula.unconstrained
    regularity = Batch(formula, model.region, box.ends, box.lower, Witness()).regularity
    if (np.isinf(model.region.outer) & (box.ends[:, :, 0] * [[-1], [1]] > 1e150)).any():
        if unbounded:
            return f"the formula {unbounded}, or cannot be bounded in floats, towards {where}"
        cause = beyond_floats(formula, box.ends[:, :, 0], where)
        return cause or f"the formula cannot be bounded well enough towards {where}"
    if not regularity.without_poles[0]:
        pole = f"the formula has a pole or singularity near {where}"
        return f"{pole}, and {unbounded}" if unbounded else pole
    if not regularity.defined[0]:
        return f"the domain has an edge near {where}, where no point is proved to be inside it"
    if not regularity.continuous[0]:
        return f"the formula jumps near {where}, and may not attain its best value"
    return beyond_floats(formula, box.ends[:, :, 0], where)


def beyond_floats(functions: Functions, ends: np.ndarray, where: str) -> str | None:
    """Says so if the range of floats, and not their precision, spoils the values in a box.

    A value can overflow on the way to a modest result. That shows against `Interval`, which has as
    many bits and a far greater range.
    """
    from ...extensions.tapes.precise import PreciseFunctions

    if not np.isfinite(ends).all():
        return None
    point = np.clip(ends[0] / 2 + ends[1] / 2, *ends)
    found = functions.value(np.array([point, point])[:, :, None])[:, :-1, 0]
    with precision(53):
        values, regularity = PreciseFunctions(functions, 53).value([Interval(x) for x in point])
    if not regularity.defined[0]:
        return None
    for (lo, hi), value in zip(found.T.tolist(), values, strict=True):
        if value.mag > sys.float_info.max:
            return f"the formula overflows near {where}"
        if hi - lo > max(2**20 * value.width, 1e-290):
            return f"part of the formula overflows or underflows near {where}"
        if 0 not in value and value.mag < sys.float_info.min:
            return f"the formula underflows near {where}"
    return None
