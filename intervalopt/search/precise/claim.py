"""The precise goal of settling the sign of a formula. Its law is that of `claims.sign`."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from mpmath import inf

from ...arithmetic.box import Box
from ...arithmetic.interval import Interval, precision
from ...contractors.core.rule import Rule
from ...contractors.precise import rules
from ...contractors.precise.batch import PreciseBatch, on_each
from ...contractors.precise.box import PreciseBox
from ...contractors.precise.problem import sides_of
from ..engine.goal import Snapshot
from ..goals.claim import NEAR_ZERO, TIGHT, Claim, deserves_advice, unmet
from ..goals.messages import PROVED, REFUTED, about_a_claim
from ..model import Model
from ..results.fields import ResultFields
from ..results.stop import Reason, Status, Stop, stalled
from ..settings import Settings
from ..store.merging import merge
from ..store.nodes import Nodes
from .cancellation import CANCELS
from .goal import PreciseGoal, Start
from .minimum import PreciseMinimum
from .state import float_ends

# A gap that floats leave at worst where the formula is tame, as at the edge of a root.
NEARLY_CLOSED = 1e-3


class PreciseClaim(PreciseGoal):
    rules = (*PreciseMinimum.rules, rules.weak_monotonicity)
    spare_bits = 1024
    cap = 0
    verdicts = Status.PROVED, Status.REFUTED
    keeps_best = False

    def __init__(
        self,
        model: Model,
        strict: bool,
        settings: Settings,
        start: Start | None = None,
        earlier: Claim | None = None,
    ) -> None:
        """After an early turn, the goal in floats still examines points of equality."""
        super().__init__(model, settings, start)
        if self.stalled_by != CANCELS:
            self.most_bits = settings.precision or self.spare_bits
        self.strict = strict
        self._exact, self._found = None, Snapshot()
        if self.stalled_by == CANCELS:
            self._exact = earlier or Claim(model, strict, settings)
            self._found = self._exact.snapshot()
            zones = Rule("proved_zones", on_each(self._outside_zones))
            self.strategy = replace(self.strategy, contractors=(zones, *self.strategy.contractors))

    def _outside_zones(self, box: PreciseBox, _: PreciseBatch) -> None:
        """The claim is proved in a zone, so one that covers an end of the side cuts that off."""
        i = self._modelled
        assert i is not None
        for zone in map(sides_of, self._found.zones):
            if all((side & zone[j]) == side for j, side in enumerate(box.sides) if j != i):
                if box.sides[i].lo in zone[i] and box.sides[i].hi in zone[i]:
                    box.alive = False
                elif box.sides[i].lo in zone[i]:
                    box.narrow(i, Interval(zone[i].hi, inf))
                elif box.sides[i].hi in zone[i]:
                    box.narrow(i, Interval(-inf, zone[i].lo))

    def learn(self, batches: Sequence[PreciseBatch]) -> None:
        super().learn(batches)
        if self._exact and len(batch := batches[0]):
            self._found = self._exact.examine(float_ends(batch.ends))

    def snapshot(self) -> Snapshot:
        return super().snapshot()._replace(counterexample=self._found.counterexample)

    def restore(self, saved: Snapshot) -> None:
        super().restore(saved)
        if self._exact and saved.counterexample is not None:
            self._found = Snapshot(counterexample=float_ends(saved.counterexample))

    def _holds(self, value: Any) -> Any:
        return value > 0 if self.strict else value >= 0

    def enough(self, batch: PreciseBatch) -> np.ndarray:
        return np.where(self._holds(batch.lower), inf, -1)

    def is_spent(self) -> bool:
        return self._holds(self.state.frontier.lowest)

    def gap(self, lower: Any) -> Any:
        """Values beyond the floats can halve almost for ever, so that is no progress."""
        return inf if lower < -sys.float_info.max else super().gap(lower)

    def left(self) -> Nodes:
        """The boxes that are still in doubt."""
        nodes = super().left()
        return nodes.take(~self._holds(nodes.lower))

    def conclusion(self) -> Stop | None:
        if not self._holds(self.best.upper) or self._found.counterexample is not None:
            return REFUTED
        if self._holds(self.lower):
            return PROVED
        if not (self.is_spent() or self.is_idle):
            return None
        return stalled(f"{self._obstacle()}, at {self.bits} bits")

    def _obstacle(self) -> str:
        worst, formula = self.worst(), self.model.formula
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
        model, found = self.model, None
        if stop.status is Status.REFUTED:
            found = self._found.counterexample if self._holds(self.best.upper) else self.best.ends
        stop = stop if stop.reason is Reason.SETTLED else stop._replace(status=Status.UNKNOWN)

        def describe() -> tuple[list[Box], str]:
            if stop.status is not Status.UNKNOWN:
                return [], stop.message
            merged = merge(self.left().ends).ends
            boxes, message = [model.box(ends) for ends in merged.transpose(2, 0, 1)], stop.message
            if boxes and deserves_advice(stop, self.state.rounds):
                is_tight = bool(self.best.upper < NEAR_ZERO)
                message = about_a_claim(model, float_ends(self.worst()), stop, is_tight)
            return boxes, message

        fields = self.state.summary(model, stop, self.lower, self.upper)
        point = None if found is None else model.box(found)
        return ResultFields("proof", dict(fields, counterexample=point, _describe=describe))
