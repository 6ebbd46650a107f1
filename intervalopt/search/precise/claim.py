"""The precise goal of settling the sign of a formula. Its law is that of `claims.sign`."""

import sys
from typing import Any

import numpy as np
from mpmath import inf

from ...arithmetic.box import Box
from ...arithmetic.interval import precision
from ...contractors.precise import rules
from ...contractors.precise.batch import PreciseBatch
from ...contractors.precise.problem import sides_of
from ..goals.claim import TIGHT, unmet
from ..goals.messages import PROVED, REFUTED, worst_of
from ..model import Model
from ..results.fields import ResultFields
from ..results.stop import Reason, Status, Stop, stalled
from ..settings import Settings
from ..store.merging import merge
from ..store.nodes import Nodes
from .goal import PreciseGoal, Start
from .minimum import PreciseMinimum

# A gap that floats leave at worst where the formula is tame, as at the edge of a root.
NEARLY_CLOSED = 1e-3


class PreciseClaim(PreciseGoal):
    rules = (*PreciseMinimum.rules, rules.weak_monotonicity)
    spare_bits = 1024
    cap = 0
    verdicts = Status.PROVED, Status.REFUTED
    keeps_best = False

    def __init__(
        self, model: Model, strict: bool, settings: Settings, start: Start | None = None
    ) -> None:
        super().__init__(model, settings, start)
        self.most_bits = settings.precision or self.spare_bits
        self.strict = strict

    def _holds(self, value: Any) -> Any:
        return value > 0 if self.strict else value >= 0

    def enough(self, batch: PreciseBatch) -> np.ndarray:
        return np.where(self._holds(batch.lower), inf, -1)

    def gap(self) -> Any:
        """Values beyond the floats can halve almost for ever, so that is no progress."""
        return inf if self.lower < -sys.float_info.max else super().gap()

    def left(self) -> Nodes:
        """The boxes that are still in doubt."""
        nodes = super().left()
        return nodes.take(~self._holds(nodes.lower))

    def conclusion(self) -> Stop | None:
        if not self._holds(self.best.upper):
            return REFUTED
        if self._holds(self.lower):
            return PROVED
        if not (self._holds(self.state.frontier.lowest) or self.is_idle):
            return None
        return stalled(f"{self._obstacle()}, at {self.bits} bits")

    def _obstacle(self) -> str:
        worst, formula = worst_of([self.left()]).ends[:, :, 0], self.model.formula
        with precision(self.bits):
            (value,), own = self.problem.evaluator(formula.unconstrained).value(sides_of(worst))
        if formula.constraints and not value.is_empty and value.hi < 0:
            return unmet(self.model, self.place(worst))
        is_regular = own.continuous[0] and own.without_poles[0] and abs(worst).max() < inf
        if not is_regular and (cause := self.irregularity(worst)):
            return cause
        if self.stalled_by and self.lower < -sys.float_info.max:
            return f"floats overflow near {self.place(worst)}, and the enclosures stay too wide"
        if self.is_idle and not self.lower > -NEARLY_CLOSED:
            return f"the enclosures near {self.place(worst)} stay too wide"
        return TIGHT.format(self.place(worst))

    def result(self, stop: Stop) -> ResultFields:
        model, found = self.model, self.best.ends if stop.status is Status.REFUTED else None
        stop = stop if stop.reason is Reason.SETTLED else stop._replace(status=Status.UNKNOWN)

        def describe() -> tuple[list[Box], str]:
            if stop.status is not Status.UNKNOWN:
                return [], stop.message
            merged = merge(self.left().ends).ends
            return [model.box(ends) for ends in merged.transpose(2, 0, 1)], stop.message

        fields = self.state.summary(model, stop, self.lower, self.upper)
        point = None if found is None else model.box(found)
        return ResultFields("proof", dict(fields, counterexample=point, _describe=describe))
