"""Name what keeps a search from closing its gap, and say what to try."""

import math

import numpy as np

from symbolic.printing import abridged

from ...contractors.core.batch import Batch
from ...contractors.core.region import FAR, Region
from ...contractors.core.witness import Witness
from ...extensions.ends.slabs import End, ends_of, floats_around, plunges
from ..model import Model
from ..store.nodes import Nodes

_MOST_OPERATIONS = 2000


def unbounded(model: Model, worst: Nodes) -> str | None:
    """Says so if the formula is proved to tend to -∞ along a line in the region, beside the box."""
    formula, region = model.formula, model.region
    if formula.constraints or formula.is_rolled or len(formula.value) > _MOST_OPERATIONS:
        return None
    if not model.bounds:
        return None
    point = region.nearest(_batch(model, worst).centre[0])[:, :, 0]
    for end in ends_of(formula, region.outer, model.bounds, worst.ends[:, :, 0], point):
        for side in end.sides:
            if _has_room(model, region, end, side) and plunges(formula, end, side, point):
                direction, sign = ("below", "-") if model.sign > 0 else ("above", "+")
                line = _line(model, end, side, point)
                return f"the formula is unbounded {direction}: it tends to {sign}inf as {line}"
    return None


def _has_room(model: Model, region: Region, end: End, side: int) -> bool:
    """Whether the points just to that side of the place are proved to be within the bounds."""
    if isinstance(end.place, float):
        return True
    lo, hi = floats_around(model.formula, end.place)
    (first, last), behind = region.inner[:, end.variable], model.bounds[end.variable][side < 0]
    is_bound = isinstance(behind, int) and behind == end.place
    if side > 0:
        return bool(hi < last and (is_bound or lo >= first))
    return bool(lo > first and (is_bound or hi <= last))


def _line(model: Model, end: End, side: int, point: np.ndarray) -> str:
    name = list(model.positions)[end.variable]
    if isinstance(end.place, float):
        text = f"{name} goes to {end.place}"
    else:
        place = abridged(model.formula.graph, end.place, (), 40)
        text = f"{name} {'falls' if side > 0 else 'rises'} to {place}"
    if len(model.positions) == 1:
        return text
    point = point.copy()
    point[:, end.variable] = floats_around(model.formula, end.place)
    return f"{text}, towards {model.place(model.completed(point[:, :, None])[:, :, 0])}"


def advice(model: Model, worst: Nodes) -> str:
    """What to add to a message about the box, if it is at an obstacle that the user can remove."""
    batch = _batch(model, worst)
    ends, regularity = worst.ends[:, :, 0], batch.regularity
    if (far := np.isinf(model.region.outer) & (ends * [[-1], [1]] > FAR)).any():
        names = [name for name, is_far in zip(model.positions, far.any(0), strict=True) if is_far]
        return f"; that is a tail, so try a finite bound on {', '.join(names[:3])}"
    if not regularity.without_poles[0]:
        if _is_indeterminate(model, worst):
            return "; it is 0/0 there, so try cancelling the common factor, or bounds that avoid it"
        return "; try bounds or a constraint that keep clear of the pole"
    if np.isinf(batch.value.ends).any() and np.isfinite(ends).all():
        return "; against the overflow, try scaling the formula or taking its logarithm"
    if regularity.lipschitz.all() and not regularity.smooth.all():
        return "; there is a kink there, so try each side of it in a search of its own"
    return ""


def _is_indeterminate(model: Model, worst: Nodes) -> bool:
    formula = model.formula
    if formula.is_rolled:
        return False
    graph = formula.graph
    quotients = [node for node in graph.reachable([formula.root]) if graph.ops[node] == "div"]
    operands = [side[node] for node in quotients for side in (graph.left, graph.right)]
    if not operands:
        return False
    lo, hi = formula.tape(operands)(worst.ends)[:, :, 0]
    return bool(((lo <= 0) & (hi >= 0) & (hi - lo < math.inf)).reshape(-1, 2).all(axis=1).any())


def _batch(model: Model, box: Nodes) -> Batch:
    return Batch(model.formula.unconstrained, model.region, box.ends, box.lower, Witness())
