"""The precise goal of enclosing a global minimum."""

from functools import partial
from typing import Any

import numpy as np
from mpmath import inf

from ...arithmetic.interval import Interval, precision
from ...contractors.core.batch import SMALL
from ...contractors.precise import rules
from ...contractors.precise.batch import PreciseBatch
from ...contractors.precise.box import PreciseBox
from ...contractors.precise.fritz_john import fritz_john
from ...contractors.precise.problem import sides_of
from ...contractors.precise.proofs import one_minimiser
from ..engine.narrowing import Narrowing
from ..goals.messages import TOLERANCE_MET, TOLERANCES_MET, feasibility_note, nothing_left
from ..goals.optimum import nearest_floats, optimum_fields
from ..goals.scale import relaxed
from ..model import Model
from ..results.fields import Optimizer, ResultFields
from ..results.stop import RUNNING, LostMinimumError, Reason, Status, Stop, stalled
from ..settings import Settings
from ..store.merging import MAX_GROUPS, too_wide
from .cancellation import CANCELS
from .goal import PreciseGoal, Start
from .state import as_float

# Once the gap is closed, a cover of up to this many boxes still gets a few rounds.
_TIDY_BOXES, _TIDY_ROUNDS = 64, 32
# Printing an enclosure in decimals may widen it by this factor.
_DECIMAL_ROOM = 1.0625


class PreciseMinimum(PreciseGoal):
    rules = (
        rules.cutoff,
        rules.trials,
        rules.monotonicity,
        rules.mean_value,
        rules.taylor,
        rules.newton,
        fritz_john,
    )
    spare_bits = 2048

    def __init__(self, model: Model, settings: Settings, start: Start | None = None) -> None:
        super().__init__(model, settings, start)
        self._closed: int | None = None  # the round in which the gap closed
        if self.xtol is not None:
            unsettled = partial(too_wide, width=self.xtol)
            self._narrowing = Narrowing(self.state, self.xtol / 2, unsettled, MAX_GROUPS)

    def offer(self, point: np.ndarray) -> None:
        """Try the nearest point of the region for an upper bound."""
        ends = self.model.region.nearest(point[:, None])
        batch = PreciseBatch(self.problem, self.model.region, ends, np.array([-inf]), self.best)
        rules.trials(batch)
        self.best = batch.best

    def meets(self, lower: Any, upper: Any) -> bool:
        """Whether [lower, upper] is within the tolerance, with room for rounding it to decimals."""
        if lower >= upper or not -inf < lower < upper < inf:
            return lower >= upper
        exact, both = self.settings.exact, Interval(lower, upper)
        with precision(64):
            allowed = max(Interval(exact.atol).lo, (Interval(exact.rtol) * both.mig).lo)
            return (Interval(both.width) * _DECIMAL_ROOM).hi <= allowed

    def enough(self, batch: PreciseBatch) -> np.ndarray:
        width = self._narrowing.width if self._narrowing else SMALL * self.model.region.unit
        if not self._narrowing and len(self.state.frontier) > _TIDY_BOXES:
            width = inf
        near = [self.meets(lower, batch.upper) for lower in batch.lower]
        return np.array([width if is_near else -1 for is_near in near], dtype=object)

    def is_lost_in_noise(self, box: PreciseBox) -> bool:
        # At the last precision, derivatives can still narrow a box whose values are all alike.
        needs_values = self._closed is None and box.lower > -inf
        return (self.bits < self.most_bits or needs_values) and super().is_lost_in_noise(box)

    def is_spent(self) -> bool:
        return super().is_spent() or self.meets(self.state.frontier.lowest, self.upper)

    def conclusion(self) -> Stop | None:
        state = self.state
        if self.lower == inf:  # no box is left
            return nothing_left(self.model)
        if self._closed is None:
            if not self.meets(self.lower, self.upper):
                if not (self.is_spent() or self.is_idle):
                    return None
                if self.stalled_by == CANCELS:  # as the search in floats would have done in the end
                    self.settings = relaxed(self.settings)
                if not self.meets(self.lower, self.upper):
                    return stalled(self._obstacle())
            self._closed = state.rounds
            self.narrowing_begins()
        if not self._narrowing:
            tidy = state.frontier.lowest > self.upper or not len(state.frontier)
            late = state.rounds >= self._closed + _TIDY_ROUNDS
            return TOLERANCE_MET if tidy or late or len(state.frontier) > _TIDY_BOXES else None
        ending = self._narrowing.ending(self.upper)
        if ending is not None and ending.box is None:
            return TOLERANCES_MET
        if ending is None and not self.is_idle:
            return None
        where = self.place(self.worst() if ending is None or ending.box is None else ending.box)
        why = f"form a continuum, or are too alike to tell apart at {self.bits} bits"
        return stalled(f"xtol cannot be met: the best points near {where} {why}")

    def _obstacle(self) -> str:
        worst = self.worst()
        where, formula = self.place(worst), self.model.formula
        if cause := self.irregularity(worst):
            if formula.constraints:
                with precision(self.bits):
                    _, own = self.problem.evaluator(formula.unconstrained).value(sides_of(worst))
                if own.continuous[0] and own.without_poles[0] and abs(worst).max() < inf:
                    why = "a constraint is strict or singular, or the best points are not isolated"
                    return f"more precision does not close the gap near {where}: {why}"
            if self.lower == -inf:
                cause += ", and may be unbounded " + ("below" if self.model.sign > 0 else "above")
            return cause
        if self.is_idle:
            return f"the gap has stopped closing near {where}: the formula is too flat or too rough"
        return f"rounding errors near {where} are larger than the tolerance, at {self.bits} bits"

    def so_far(self) -> ResultFields:
        status = Status.INFEASIBLE if self.lower == inf else Status.LIMIT
        return self.result(RUNNING._replace(status=status))

    def result(self, stop: Stop) -> ResultFields:
        model, best = self.model, self.best
        if self.lower > self.upper:
            raise LostMinimumError("a contractor broke its law: it discarded the global minimum")
        done = self._closed is not None and not self._narrowing
        if stop.status is Status.LIMIT and done and stop.reason is not Reason.RUNNING:
            stop = TOLERANCE_MET
        seconds = self.state.seconds_left(self.settings)

        def describe() -> tuple[list[Optimizer], str]:
            found = self.answer(one_minimiser, seconds=seconds).in_order()
            text = stop.message + feasibility_note(model, stop, best)
            return [Optimizer(model.box(ends), unique) for ends, unique in found], text

        fields = optimum_fields(model, self.state, best, self.lower, stop)
        x = None if best.ends is None else nearest_floats(model, _middle(best.ends))
        fun = model.sign * as_float(best.upper, 1) + 0.0
        return ResultFields(
            "optimum", dict(fields, x=x, fun=fun, precision=self.bits, _describe=describe)
        )


def _middle(ends: np.ndarray) -> np.ndarray:
    return np.array([float(side.mid) for side in sides_of(ends)])
