"""Whether more precision may help a search that has stalled in floats, and the goal that tries.

The judgement affects only the time spent: the boxes handed over keep all that is sought.
"""

import math
import sys
from functools import singledispatch

import numpy as np

from ...arithmetic.interval import precision
from ...contractors.core.witness import Witness
from ...contractors.precise.problem import PreciseProblem, sides_of
from ..engine.goal import Goal
from ..goals.claim import Claim
from ..goals.messages import worst_of
from ..goals.minimum import Minimum
from ..goals.roots import MAX_ROOTS, Roots
from ..model import Model
from ..results.stop import Reason, Stop, stalled
from ..store.merging import MAX_GROUPS, merge_stream
from ..store.nodes import Nodes, joined
from .cancellation import CANCELS, cancelling, free_variable
from .claim import NEARLY_CLOSED, PreciseClaim
from .goal import FIRST_BITS, Start
from .minimum import PreciseMinimum
from .roots import PreciseRoots

# A merged box that is wider than this, for its size, is taken for a continuum.
_CLUSTER = 0.05
# The most boxes that are searched again without a tolerance that asks for it.
_FEW = 200
# Beyond this, the square of a coordinate may overflow.
_LARGEST_END = 1e150


@singledispatch
def escalate(goal: Goal, stop: Stop) -> Goal | None:
    """The precise goal that goes on from `goal`, if its class has registered one that may help."""
    return None


def after_stall(goal: Goal, stop: Stop) -> Goal | None:
    return to_series(goal) or escalate(goal, stop)


def to_series(goal: Goal) -> Goal | None:
    """The precise goal with models of high order, if cancellation holds up a search in floats."""
    if not isinstance(goal, Minimum | Claim | Roots) or free_variable(goal.model) is None:
        return None
    model, settings, state, exact = goal.model, goal.settings, goal.state, goal.settings.exact
    if isinstance(goal, Minimum) and not (_can_meet_xtol(goal) and (exact.atol or exact.rtol)):
        return None
    if isinstance(goal, Roots) and (exact.xtol == 0 or not model.formula.is_square):
        return None
    left = goal.left() if isinstance(goal, Claim) else joined(list(state.cover(goal.upper)))
    if (ends := cancelling(model, left.ends)) is None:
        return None
    best = Witness() if isinstance(goal, Roots) else goal.best
    start = _start(goal, ends, float(left.lower.min()), best, stalled(CANCELS))
    if isinstance(goal, Claim):
        return PreciseClaim(model, goal.strict, settings, start, goal)
    return (PreciseRoots if isinstance(goal, Roots) else PreciseMinimum)(model, settings, start)


def _can_meet_xtol(goal: Minimum) -> bool:
    """The precise search would not hold a defined variable to xtol."""
    xtol = goal.settings.exact.xtol
    return xtol is None or not (xtol == 0 or goal.model.defined)


@escalate.register
def _from_minimum(goal: Minimum, stop: Stop) -> PreciseMinimum | None:
    exact, state, upper = goal.settings.exact, goal.state, goal.upper
    if not _can_meet_xtol(goal):
        return None
    lower = min(state.frontier.lowest, state.floor)
    ends, coarse = merge_stream(nodes.ends for nodes in state.cover(upper))
    if goal.settings.accepts(lower, upper):
        hopeful = not coarse and _are_clusters(ends)
    else:
        close = upper - lower < NEARLY_CLOSED * max(abs(upper), 1)
        hopeful = bool(exact.atol or exact.rtol) and (
            close or _is_tame(goal.model, worst_of(state.cover(upper)))
        )
    if not hopeful:
        return None
    return PreciseMinimum(goal.model, goal.settings, _start(goal, ends, lower, goal.best, stop))


@escalate.register
def _from_claim(goal: Claim, stop: Stop) -> PreciseClaim | None:
    if stop.reason is Reason.CROWDED:
        return None
    left = goal.left()
    ends, _ = merge_stream([left.ends])
    lower = float(left.lower.min())
    close = lower > -NEARLY_CLOSED
    if ends.shape[2] > _FEW or not (close or _is_tame(goal.model, worst_of([left]), math.inf)):
        return None
    start = _start(goal, ends, lower, goal.best, stop)
    return PreciseClaim(goal.model, goal.strict, goal.settings, start)


@escalate.register
def _from_roots(goal: Roots, stop: Stop) -> PreciseRoots | None:
    xtol = goal.settings.exact.xtol
    if xtol == 0 or not goal.model.formula.is_square:
        return None
    most = MAX_GROUPS if len(goal.state.frontier) else MAX_ROOTS
    ends, coarse = merge_stream((nodes.ends for nodes in goal.state.cover(math.inf)), most)
    if coarse or not _are_clusters(ends):
        return None
    few = ends.shape[2] <= _FEW
    if not (goal.needs_finer_numbers(ends) or (few and goal.has_smooth_doubt(ends))):
        return None
    return PreciseRoots(goal.model, goal.settings, _start(goal, ends, -math.inf, Witness(), stop))


def _start(goal: Goal, ends: np.ndarray, lower: float, best: Witness, stop: Stop) -> Start:
    goal.state.hand_over(goal.upper)
    return Start(goal.state, ends, lower, best, stop.message)


def _are_clusters(ends: np.ndarray) -> bool:
    if not np.isfinite(ends).all():
        return False
    return bool(
        (ends[1] / 2 - ends[0] / 2 <= _CLUSTER / 2 * np.abs(ends).max(axis=0, initial=1)).all()
    )


def _is_tame(model: Model, worst: Nodes, largest: float = sys.float_info.max) -> bool:
    """Whether a box has no pole, jump or too large value, but one that rounding has made up."""
    with precision(2 * FIRST_BITS):
        problem = PreciseProblem(model.formula, model.bounds, 2 * FIRST_BITS)
        given = sides_of(worst.ends[:, :, 0])
        sides = [side & outer for side, outer in zip(given, problem.outer, strict=True)]
        (value,), regularity = problem.functions.value(sides)
    tame = regularity.continuous[0] and regularity.without_poles[0]
    return bool(tame and value.mag < largest and np.abs(worst.ends).max() < _LARGEST_END)
