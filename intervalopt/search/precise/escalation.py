"""Whether more precision may help a search that has stalled in floats, and the goal that tries.

The judgement affects only the time spent: the boxes handed over keep all that is sought.
"""

import math
import sys
from functools import singledispatch
from itertools import pairwise

import numpy as np

from ...arithmetic.interval import Interval, precision
from ...contractors.core.witness import Witness
from ...contractors.precise.clearings import Clearings
from ...contractors.precise.problem import PreciseProblem, Sides, is_bounded, sides_of
from ..engine.goal import Goal
from ..goals.claim import Claim
from ..goals.messages import worst_of
from ..goals.minimum import Minimum
from ..goals.roots import MAX_ROOTS, Roots
from ..model import Model
from ..results.stop import Reason, Stop, stalled
from ..store.merging import MAX_GROUPS, merge, merge_stream
from ..store.nodes import Nodes, joined
from .cancellation import CANCELS, cancelling, free_variable
from .claim import NEARLY_CLOSED, PreciseClaim
from .goal import FIRST_BITS, Start
from .minimum import PreciseMinimum
from .roots import PreciseRoots, polynomial_roots

# A merged box that is wider than this, for its size, is taken for a continuum.
_CLUSTER = 0.05
# The same, for a box of roots if others look like a continuum. Many such specks are its fringe.
_SPECK, _FEW_SPECKS = 1e-3, 8
_SAMPLES = 40  # of a function, to tell whether it oscillates
_MOST_PROVED = 5000  # roots that are carried along while others are searched again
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
    """The precise goal with models of high order, if cancellation holds up a search in floats.

    The roots of a polynomial are isolated exactly instead.
    """
    if not isinstance(goal, Minimum | Claim | Roots) or free_variable(goal.model) is None:
        return None
    if isinstance(goal, Roots) and (solved := _to_polynomial(goal)):
        return solved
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
    """Only the boxes that more precision or exact reasoning may settle are searched again."""
    model, state, xtol = goal.model, goal.state, goal.settings.exact.xtol
    if xtol == 0 or not model.formula.is_square:
        return None
    most = MAX_GROUPS if len(state.frontier) else MAX_ROOTS
    ends, _ = merge_stream((nodes.ends for nodes in state.cover(math.inf)), most)
    answer, unsettled = goal.answer(ends)
    is_proved = answer.unique[answer.places]
    again, doubtful = ends[:, :, unsettled & is_proved], ends[:, :, ~is_proved]
    if not again.shape[2] and np.count_nonzero(is_proved) > _MOST_PROVED:
        return None
    size = _CLUSTER if doubtful.shape[2] <= _FEW and _are_clusters(doubtful) else _SPECK
    if doubtful.shape[2] > _FEW:  # rounding errors break a region up
        doubtful = merge(doubtful, _FEW // 8).ends
    clearings = Clearings(model.formula, model.bounds)
    with precision(2 * FIRST_BITS):
        problem = PreciseProblem(model.formula, model.bounds, 2 * FIRST_BITS)
        boxes = (clearings.without_tails(sides_of(box)) for box in doubtful.transpose(2, 0, 1))
        hopeful = np.array([_may_settle(problem, sides, size) for sides in boxes], dtype=bool)
    if model.formula.variables > 1 and _FEW_SPECKS < hopeful.sum() < len(hopeful):
        hopeful[:] = False
    again = np.concatenate([again, doubtful[:, :, hopeful]], axis=2)
    if not again.shape[2]:
        return None
    if model.formula.variables == 1 and not _are_clusters(again):
        stop = stalled(CANCELS)
    start = _start(goal, again, -math.inf, Witness(), stop)
    precise = PreciseRoots(model, goal.settings, start, clearings)
    proved = answer.ends[:, :, np.unique(answer.places[~unsettled])]
    precise.set_aside(proved, doubtful[:, :, ~hopeful])
    return precise


def _may_settle(problem: PreciseProblem, sides: Sides, size: float) -> bool:
    """A box without its tails: a small and smooth one, or a range of one variable where the
    function neither is zero nor oscillates.
    """
    if any(side.is_empty for side in sides):
        return True
    if not all(map(is_bounded, sides)):
        return False
    is_small = all(side.width <= size * max(side.mag, 1) for side in sides)
    if len(sides) > 1:
        _, regularity = problem.evaluator(problem.formula.unconstrained).value(sides)
        return is_small and bool(regularity.smooth.all())
    points = (
        sides[0].lo + Interval(k**1.1 / _SAMPLES**1.1) * sides[0].width for k in range(_SAMPLES)
    )
    values = [problem.functions.value([point])[0][0] for point in points]
    signs = [value.lo > 0 for value in values if not value.is_empty and 0 not in value]
    changes = sum(a != b for a, b in pairwise(signs))
    return changes <= _SAMPLES // 5 and (is_small or len(signs) > 1)


def _to_polynomial(goal: Roots) -> PreciseRoots | None:
    if goal.settings.exact.xtol == 0 or (found := polynomial_roots(goal.model)) is None:
        return None
    ends, _ = merge_stream((nodes.ends for nodes in goal.state.cover(math.inf)), 1)
    start = _start(goal, ends, -math.inf, Witness(), stalled("it is a polynomial"))
    precise = PreciseRoots(goal.model, goal.settings, start)
    precise.exact_roots = found
    return precise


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
