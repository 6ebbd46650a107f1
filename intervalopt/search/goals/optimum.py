"""The fields of the result of a search for a minimum."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from ...arithmetic.interval import Interval
from ...contractors.core.batch import SMALL
from ...contractors.core.witness import Witness
from ...contractors.isolation.constrained_uniqueness import isolate_constrained
from ..engine.state import State
from ..model import Model
from ..results.base import Status
from ..results.fields import Optimizer, ResultFields
from ..settings import Settings
from ..store.merging import MAX_GROUPS, STREAM_BYTES, merge_stream
from ..store.nodes import Nodes
from .answers import Answer, prove_merged
from .messages import annotated, misses_xtol


def result_fields(
    model: Model,
    state: State,
    settings: Settings,
    best: Witness,
    lower: float,
    status: Status,
    message: str,
) -> ResultFields:
    """Of a search in floats."""
    xtol, seconds = settings.xtol, state.seconds_left(settings)
    lacks_point = best.ends is None and status is not Status.INFEASIBLE

    def describe() -> tuple[list[Optimizer], str]:
        # Merging in less room could join boxes that have been proved to meet xtol.
        is_complete = status is Status.CERTIFIED and xtol is not None
        room = np.inf if is_complete else min(STREAM_BYTES, settings.memory_limit / 8)
        found, text = _describe(model, state.cover(best.upper), xtol, message, room, seconds)
        return found, annotated(model, text, lacks_point)

    fields = optimum_fields(model, state, best, lower, status)
    x = None if best.ends is None else nearest_floats(model, _middle(best.ends))
    return ResultFields(
        "optimum", dict(fields, x=x, fun=model.sign * best.upper + 0.0, _describe=describe)
    )


def optimum_fields(
    model: Model, state: State, best: Witness, lower: Any, status: Status
) -> dict[str, Any]:
    """The fields that are made alike in floats and in multiprecision."""
    optimum = Interval.empty() if status is Status.INFEASIBLE else Interval(lower, best.upper)
    return dict(
        state.summary(model, status, lower, best.upper),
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
