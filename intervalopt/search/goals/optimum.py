"""The fields of the result of a search for a minimum."""

from functools import partial
from typing import Any

import numpy as np

from ...arithmetic.interval import Interval
from ...contractors.core.batch import SMALL
from ...contractors.core.witness import Witness
from ...contractors.isolation.constrained_uniqueness import isolate_constrained
from ..engine.state import State
from ..model import Model
from ..results.fields import Optimizer, ResultFields
from ..results.stop import Reason, Status, Stop
from ..settings import Settings
from ..store.merging import MAX_GROUPS, STREAM_BYTES, merge_stream
from .answers import Answer, prove_merged
from .messages import UNPROVED, feasibility_note, misses_xtol


def result_fields(
    model: Model,
    state: State,
    settings: Settings,
    best: Witness,
    lower: float,
    stop: Stop,
    lacks_proof: bool = False,
) -> ResultFields:
    """Of a search in floats. `lacks_proof` says that a point which seems feasible beats `best`."""
    xtol, seconds = settings.xtol, state.seconds_left(settings)
    is_certified = stop.status is Status.CERTIFIED

    def describe() -> tuple[list[Optimizer], str]:
        # Merging in less room could join boxes that have been proved to meet xtol.
        is_complete = is_certified and xtol is not None
        room = np.inf if is_complete else min(STREAM_BYTES, settings.memory_limit / 8)
        with np.errstate(all="ignore"):
            merged, coarse = merge_stream((n.ends for n in state.cover(best.upper)), room=room)
            answer = _proved(model, merged, xtol, seconds)
            is_wide = _is_wide(model, answer.ends)
        message = stop.message
        if lacks_proof:
            message += f"; {UNPROVED} near the best value"
        if is_certified and is_wide and xtol is None:
            message += "; give xtol for narrower boxes"
        if coarse:
            message += f"; nearby boxes were merged too, since there were over {MAX_GROUPS:,}"
        message += feasibility_note(
            model, stop, best, lacks_proof or stop.reason is Reason.UNPROVED
        )
        return [Optimizer(model.box(box), unique) for box, unique in answer.in_order()], message

    fields = optimum_fields(model, state, best, lower, stop)
    x = None if best.ends is None else nearest_floats(model, _middle(best.ends))
    return ResultFields(
        "optimum", dict(fields, x=x, fun=model.sign * best.upper + 0.0, _describe=describe)
    )


def optimum_fields(
    model: Model, state: State, best: Witness, lower: Any, stop: Stop
) -> dict[str, Any]:
    """The fields that are made alike in floats and in multiprecision."""
    optimum = Interval.empty() if stop.status is Status.INFEASIBLE else Interval(lower, best.upper)
    return dict(
        state.summary(model, stop, lower, best.upper),
        sense="minimize" if model.sign > 0 else "maximize",
        optimum=optimum if model.sign > 0 else -optimum,
        witness=None if best.ends is None else model.box(best.ends),
        nhev=state.evaluations["hessian"],
    )


def _middle(ends: np.ndarray) -> np.ndarray:
    return np.clip(ends[0] / 2 + ends[1] / 2, *ends)


def nearest_floats(model: Model, point: np.ndarray) -> np.ndarray:
    """The point moved within the bounds, where those hold any float."""
    lo, hi = model.region.nearest(point[:, None])[:, :, 0]
    return np.where(lo == hi, lo, model.region.nominal) + 0.0


def _proved(model: Model, merged: np.ndarray, xtol: float | None, seconds: float) -> Answer:
    """The proofs of uniqueness are given up if they widen a defined variable beyond xtol."""
    prove = partial(isolate_constrained, model.formula, model.region)
    answer = prove_merged(merged, prove, xtol, model.region.units, seconds)
    if model.defined and xtol is not None and misses_xtol(model, xtol, answer.ends).any():
        return Answer.unproved(merged)
    return answer


def _is_wide(model: Model, ends: np.ndarray) -> bool:
    size = np.maximum(np.abs(ends).min(axis=0), model.region.units)
    return bool((ends[1] - ends[0] > SMALL * size).any())
