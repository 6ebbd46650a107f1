"""Turn the state of a search into a `Result`."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..arithmetic.box import Box
from ..arithmetic.interval import Interval
from ..contractors.batch import Batch
from ..contractors.uniqueness import isolate
from ..contractors.witness import Witness
from .merging import MAX_GROUPS, merge, too_wide
from .model import Model
from .nodes import Nodes
from .result import Optimizer, Result, Status

if TYPE_CHECKING:
    from .loop import Search

_VARIABLES_SHOWN = 6


def result_of(
    search: "Search", status: Status, message: str, lower: float, cover: Callable[[], Nodes]
) -> Result:
    model, best, counts, log = search.model, search.best, search.evaluations, search.tree
    xtol = search.settings.xtol
    if status is Status.INFEASIBLE:
        optimum = Interval.empty()
    else:
        optimum = Interval(lower, best.upper) if model.sign > 0 else -Interval(lower, best.upper)
    return Result(
        status=status,
        sense="minimize" if model.sign > 0 else "maximize",
        optimum=optimum,
        names=tuple(model.positions),
        witness=None if best.ends is None else Box(model.positions, best.ends),
        x=None if best.ends is None else _point(best.ends, model),
        fun=model.sign * best.upper + 0.0,
        nfev=counts["value"],
        njev=counts["gradient"],
        nhev=counts["hessian"],
        nit=search.processed,
        open_boxes=len(search.frontier),
        seconds=search.seconds,
        _describe=lambda: _describe(model, cover().ends, xtol, message),
        _build_tree=lambda: log.graph(model.positions, best.upper, model.sign),
    )


def _point(ends: np.ndarray, model: Model) -> np.ndarray:
    return np.where(ends[0] == ends[1], ends[0], model.region.nominal) + 0.0


def _describe(
    model: Model, cover: np.ndarray, xtol: float | None, message: str
) -> tuple[list[Optimizer], str]:
    with np.errstate(all="ignore"):
        merged = merge(cover)
        ends, unique = isolate(model.formula, model.region, merged.ends)
        # A proof may widen a box a little. It is given up if that breaks xtol.
        if xtol is not None:
            unique &= ~too_wide(ends, xtol) | too_wide(merged.ends, xtol)
            ends = np.where(unique, ends, merged.ends)
        # So it is if the box comes to touch another, which may hold the same point.
        groups = merge(ends).groups
        if (np.bincount(groups) > 1).any():
            ends, unique = merged.ends, unique & (ends == merged.ends).all(axis=(0, 1))
    if merged.coarse:
        message += f"; nearby boxes were merged, to list at most {MAX_GROUPS:,}"
    order = np.lexsort(ends[0, :_VARIABLES_SHOWN][::-1]).tolist()
    boxes = [Optimizer(Box(model.positions, ends[:, :, i] + 0.0), bool(unique[i])) for i in order]
    return boxes, message


def place(model: Model, ends: np.ndarray) -> str:
    """Roughly where a box is, such as "x = 1.5, y = inf"."""
    with np.errstate(all="ignore"):
        middle = np.nan_to_num(0.5 * ends[0] + 0.5 * ends[1], posinf=np.inf, neginf=-np.inf)
    middle[np.abs(middle) < 1e-300] = 0.0
    names = list(model.positions)
    shown = [f"{name} = {x:.6g}" for name, x in zip(names[:_VARIABLES_SHOWN], middle, strict=False)]
    return ", ".join(shown + ["..."] * (len(names) > _VARIABLES_SHOWN))


def obstacle(model: Model, cover: Nodes, best: Witness) -> str:
    """Why the box with the least lower bound keeps the gap open."""
    lowest = cover.take(cover.lower == cover.lower.min())
    worst = lowest.take(lowest.depth.argmax(keepdims=True))
    regularity = Batch(model.formula, model.region, worst.ends, worst.lower, best).regularity
    where, side = place(model, worst.ends[:, :, 0]), "below" if model.sign > 0 else "above"
    if np.abs(worst.ends).max() > 1e150:
        return (
            f"the formula may be unbounded {side}, or have no limit that can be proved, at {where}"
        )
    if not regularity.without_poles[0]:
        return f"the formula has a pole or singularity near {where}, and may be unbounded {side}"
    if not regularity.defined[0]:
        return f"no point near {where}, at the edge of the domain, is proved defined and as good"
    if not regularity.continuous[0]:
        return f"the formula jumps near {where}, and may not attain its best value"
    if worst.lower[0] == -np.inf:
        return f"the formula overflows near {where}, and may be unbounded {side}"
    return f"rounding errors near {where} are larger than the tolerance"
