"""Say in words why a search ended as it did."""

import sys
from collections.abc import Iterable

import numpy as np

from ...arithmetic.interval import Interval, precision
from ...contractors.core.batch import Batch
from ...contractors.core.witness import Witness
from ...extensions.tapes.formula import Functions
from ..engine.narrowing import Ending
from ..model import Model
from ..results.stop import Reason, Status, Stop, stalled
from ..store.merging import MAX_GROUPS, too_wide
from ..store.nodes import Nodes, joined
from . import obstacles

UNPROVED = "no feasible point could be proved"
NEARLY_EQUAL, MARGIN = (
    ", where the two sides are nearly equal",
    "; try a small margin, such as 1e-9",
)
# Until then the worst box is too wide to tell of an obstacle.
FEW_ROUNDS = 12
# Under a finer `equality_tolerance` than this, a point may be hard to prove feasible.
_FINE_EQUALITIES = 1e-9
# A box this far out along an unbounded side stands for infinity.
_REMOTE = 1e150
# An enclosure in floats has lost more than rounding explains if it is this many times wider than
# one with unlimited exponents, and wider than the numbers near underflow.
_LOSS, _NEAR_UNDERFLOW = 2**20, 1e-290

TOLERANCE_MET = Stop(Status.CERTIFIED, Reason.SETTLED, "the tolerance is met")
TOLERANCES_MET = Stop(Status.CERTIFIED, Reason.SETTLED, "the tolerances are met")
ROOTS_ISOLATED = Stop(
    Status.CERTIFIED, Reason.SETTLED, "each box holds exactly one root, and there is no other"
)
PROVED = Stop(Status.PROVED, Reason.SETTLED, "the claim is defined and true at every point")
REFUTED = Stop(Status.REFUTED, Reason.SETTLED, "it is false at the counterexample")


def _has_equalities(model: Model) -> bool:
    return any(symbol == "==" for _, symbol in model.stated.formula.constraints)


def equality_tolerance(model: Model) -> float | None:
    """An equality counts even if, once relaxed, it holds everywhere and was left out."""
    tolerance = model.stated.formula.tolerance
    is_stated = _has_equalities(model) or any(symbol == "==" for _, symbol in model.labels)
    return float(tolerance) if tolerance and is_stated else None


def feasibility_note(model: Model, stop: Stop, best: Witness, unproved: bool = False) -> str:
    """What to add about feasible points. `unproved` says that the message already tells of one that
    has no proof.
    """
    if stop.reason is Reason.RUNNING or stop.status is Status.INFEASIBLE:
        return ""
    lacks_point = best.ends is None and bool(model.formula.constraints)
    note = f"; {UNPROVED}" if lacks_point and not unproved else ""
    is_fine = _has_equalities(model) and model.formula.tolerance < _FINE_EQUALITIES
    if (lacks_point or unproved) and is_fine:
        note += "; try equality_tolerance=1e-8"
    return note


def nothing_left(model: Model) -> Stop:
    """What it means that every box is discarded."""
    formula = model.stated.formula
    message = "the formula is defined nowhere within the bounds"
    if formula.constraints:
        where = "" if formula.graph.is_total(formula.node) else " where the formula is defined"
        message = f"no point within the bounds meets the constraints{where}"
    return Stop(Status.INFEASIBLE, Reason.SETTLED, message)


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


def obstacle(model: Model, cover: Iterable[Nodes], unproved: bool = False) -> Stop:
    """Why the box with the least lower bound keeps the gap open. `unproved` says that the gap is
    too wide for rounding errors, in a search under constraints.
    """
    worst = worst_of(cover)
    where = model.place(model.completed(worst.ends)[:, :, 0])
    unbounded = None
    if worst.lower[0] == -np.inf:
        if proved := obstacles.unbounded(model, worst):
            return stalled(proved)
        unbounded = "may be unbounded " + ("below" if model.sign > 0 else "above")
    if cause := irregularity(model, worst, where, unbounded):
        return stalled(cause + obstacles.advice(model, worst))
    if unproved:
        why = "where the constraints are singular or nearly met"
        return stalled(f"{UNPROVED} near {where}, {why}", Reason.UNPROVED)
    return stalled(f"rounding errors near {where} are larger than the tolerance")


def held_up(model: Model, cover: Iterable[Nodes], stop: Stop) -> Stop:
    """The stop at a limit, with the obstacle if the box with the least lower bound is at one."""
    worst = worst_of(cover)
    where = model.place(model.completed(worst.ends)[:, :, 0])
    if not (advice := obstacles.advice(model, worst)):
        return stop
    return stop._replace(message=f"{stop.message}, with the worst bound near {where}{advice}")


def about_a_claim(model: Model, worst: np.ndarray, stop: Stop, is_tight: bool) -> str:
    """The message of an `unknown`, with the obstacle in the box that is most in doubt. `is_tight`
    says that the two sides have been seen to be nearly equal."""
    zero = np.zeros(1, dtype=np.int64)
    advice = obstacles.advice(model, Nodes(worst[:, :, None], np.full(1, -np.inf), zero, zero))
    if is_tight and (not advice or "kink" in advice):
        advice = NEARLY_EQUAL + MARGIN if stop.reason is Reason.LIMIT else MARGIN
    if advice and stop.reason is Reason.LIMIT:
        return f"{stop.message}, with the most doubt near {model.place(worst)}{advice}"
    return stop.message + advice


def irregularity(model: Model, box: Nodes, where: str, unbounded: str | None = None) -> str | None:
    """What else than rounding may keep one box from being settled."""
    formula = model.formula.unconstrained
    regularity = Batch(formula, model.region, box.ends, box.lower, Witness()).regularity
    if (np.isinf(model.region.outer) & (box.ends[:, :, 0] * [[-1], [1]] > _REMOTE)).any():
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
        if hi - lo > max(_LOSS * value.width, _NEAR_UNDERFLOW):
            return f"part of the formula overflows or underflows near {where}"
        if 0 not in value and value.mag < sys.float_info.min:
            return f"the formula underflows near {where}"
    return None
