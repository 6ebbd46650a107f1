"""The goal of settling whether a formula is positive, or not negative, on its domain."""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arithmetic.box import Box
from ...contractors.claims.equality_points import Point, simplest_point, zone
from ...contractors.claims.sign import (
    ConstrainedSignBatch,
    SignBatch,
    in_zones,
    proved_zones,
    weak_monotonicity,
)
from ...contractors.core.batch import Batch, Context
from ...contractors.core.region import FAR
from ...local.advice import automatic
from ..model import Model
from ..results.fields import ResultFields
from ..results.stop import RUNNING, Reason, Status, Stop, stalled
from ..settings import Settings
from ..store.merging import merge_stream
from ..store.nodes import Nodes, joined
from ..strategies.strategy import Strategy
from . import messages
from .minimum import Minimum

# Without a limit, a search gives up with this many open boxes once a value is this near zero.
_CONTINUUM, _NEAR_ZERO = 500_000, 1e-10
# The most points at which a zone is sought. A failure is slower, and counts as several.
_MOST_CONTACTS, _FAILURE = 400, 20
_REACHES = np.array([0.1, 1e-3, 1e-6, 0.0])
CROWDED = "it holds with equality, or nearly, on a continuum; give a limit to search further"
TIGHT = "near {} it holds with equality, or too narrowly to tell"
UNMET = "it fails near {}, but no point there is proved to meet the hypotheses"


class Claim(Minimum):
    """A search for the minimum that ends as soon as the sign is known."""

    def __init__(self, model: Model, strict: bool, settings: Settings) -> None:
        rules = (proved_zones, *Strategy().contractors, weak_monotonicity)
        super().__init__(model, Strategy(rules), settings, automatic)
        self.recipe = Strategy()
        self.strict = strict
        self.zones: list[np.ndarray] = []
        self.counterexample: np.ndarray | None = None
        self._tried: set[Point] = set()
        self._contacts = 0

    @property
    def upper(self) -> float:
        return min(self.best.upper, 0.0)

    def threshold(self, upper: float) -> float:
        return math.ulp(0.0) if self.strict else 0.0

    @property
    def context(self) -> Context:
        return replace(super().context, strict=self.strict, zones=tuple(self.zones))

    def batch(self, nodes: Nodes) -> Batch:
        kind = ConstrainedSignBatch if self.model.formula.constraints else SignBatch
        return self._equipped(kind, nodes)

    def enough(self, batch: Batch) -> np.ndarray:
        return np.full(len(batch), -1.0)

    def learn(self, batches: Sequence[Batch]) -> None:
        super().learn(batches)
        if self.best.upper < self.threshold(0.0):
            self.counterexample = self.best.ends
        elif (batch := batches[0]) and self.state.rounds > 1:
            worst = batch.ends[:, :, [batch.lower.argmin()]]
            # The contact is often beside the worst box, so it is widened too.
            reach = _REACHES * (1 + np.minimum(np.abs(worst).min(axis=0), FAR))
            outer = self.model.region.outer[:, :, None]
            self._try_points(np.clip(worst + np.array([-reach, reach]), *outer))

    def conclusion(self) -> Stop | None:
        state, stop = self.state, None
        if self.counterexample is None and self.lower < self.threshold(0.0):
            unlimited = self.settings.time_limit == math.inf
            unlimited &= self.settings.box_limit == sys.maxsize
            least = min(self.best.upper, self._unproved)
            if unlimited and len(state.frontier) > _CONTINUUM and least < _NEAR_ZERO:
                return stalled(CROWDED, Reason.CROWDED)
            if not self._out_of_hope():
                return None
            self._try_points(self.left().ends[:, :, :_MOST_CONTACTS])
            if (left := self.left()).size:
                stop = stalled(self._obstacle(left))
        if self.counterexample is not None:
            return messages.REFUTED
        return stop or messages.PROVED

    def left(self) -> Nodes:
        """The boxes that are still in doubt, the worst first."""
        nodes = joined(list(self.state.cover(self.ceiling())))
        nodes = nodes.take(~in_zones(nodes.ends, self.zones))
        return nodes.take(np.lexsort((-nodes.depth, nodes.lower)))

    def _try_points(self, boxes: np.ndarray) -> None:
        """Seek an exact point in each box that breaks the claim, or has a zone around it.

        A zone takes no account of hypotheses, so the claim holds in it whatever they are.
        """
        formula, region = self.model.formula, self.model.region
        for ends in boxes.transpose(2, 0, 1):
            if self._contacts >= _MOST_CONTACTS or in_zones(ends[:, :, None], self.zones)[0]:
                continue
            point = simplest_point(formula, region, self.model.bounds, ends)
            if point in self._tried:
                continue
            self._tried.add(point)
            around = point.ends(formula)
            if formula.value(around[:, :, None])[0, 0, 0] > 0:
                continue
            self._contacts += 1
            if (value := point.value(formula)) is None or value.is_empty:
                continue
            if value.hi < 0 or (self.strict and value.hi == 0):
                if not point.is_feasible(formula):
                    continue
                self.counterexample = around
                return
            if (found := zone(formula, region, point, self.strict)) is not None:
                self.zones.append(found)
            else:
                self._contacts += _FAILURE

    def so_far(self) -> ResultFields:
        return self.result(RUNNING)

    def result(self, stop: Stop) -> ResultFields:
        model, found = self.model, self.counterexample
        stop = stop if stop.reason is Reason.SETTLED else stop._replace(status=Status.UNKNOWN)

        def describe() -> tuple[list[Box], str]:
            if stop.status is not Status.UNKNOWN:
                return [], stop.message
            cover = self.state.cover(self.ceiling())
            merged, _ = merge_stream(n.ends[:, :, ~in_zones(n.ends, self.zones)] for n in cover)
            return [model.box(ends) for ends in merged.transpose(2, 0, 1)], stop.message

        fields = self.state.summary(model, stop, self.lower, self.upper)
        point = None if found is None else model.box(found)
        return ResultFields("proof", dict(fields, counterexample=point, _describe=describe))

    def _obstacle(self, left: Nodes) -> str:
        model, worst = self.model, left.take(np.arange(1))
        where, formula = model.place(worst.ends[:, :, 0]), model.formula
        if formula.constraints and formula.unconstrained.value(worst.ends)[1, 0, 0] < 0:
            return UNMET.format(where)
        if cause := messages.irregularity(model, worst, where):
            return cause
        if np.abs(worst.ends).max() < FAR:
            return TIGHT.format(where)
        return f"rounding errors near {where} are too large to tell"
