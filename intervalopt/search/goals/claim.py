"""The goal of settling whether a formula is positive, or not negative, on its domain."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from symbolic.relations import Relation, denied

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
from ...contractors.values.singular_ends import singular_ends
from ...extensions.taylor.choice import is_intricate, rows_of
from ...local.advice import automatic
from ..engine.goal import Goal, Snapshot
from ..model import Model
from ..results.fields import ResultFields
from ..results.stop import Reason, Status, Stop, stalled
from ..settings import Settings
from ..store.merging import merge_stream
from ..store.nodes import Nodes, joined
from ..strategies.rule_order import models_first
from ..strategies.strategy import Strategy
from . import messages
from .bounding import Bounding
from .decomposition import Decomposition
from .minimum import Minimum

# Without a limit, a search gives up with this many open boxes once a value is this near zero.
_CONTINUUM, NEAR_ZERO = 500_000, 1e-10
# The most points at which a zone is sought. A failure is slower, and counts as several.
_MOST_POINTS, _FAILURE = 400, 20
# Taylor models work alone on an intricate formula for this long.
_ROUNDS_ALONE, _BOXES_ALONE = 24, 30_000
_MOST_TIGHT = 4  # hypotheses that a zone takes account of
_REACHES = np.array([0.1, 1e-3, 1e-6, 0.0])
CROWDED = "it holds with equality, or nearly, on a continuum; give a limit to search further"
TIGHT = "near {} it holds with equality, or too narrowly to tell"


@dataclass
class _Points:
    """The exact points that have been tried, and what came of them.

    A worker keeps these from loan to loan. Since it tries no point again, each of its reports
    repeats what it has found, in case an earlier one was ignored.
    """

    tried: set[Point] = field(default_factory=set)
    effort: int = 0
    zones: list[np.ndarray] = field(default_factory=list)
    counterexample: np.ndarray | None = None

    def include(self, found: Snapshot) -> None:
        self.zones += [zone for zone in found.zones if not in_zones(zone[..., None], self.zones)[0]]
        if found.counterexample is not None:
            self.counterexample = found.counterexample


class Claim(Bounding):
    """It ends as soon as the sign of the minimum is known."""

    verdicts = Status.PROVED, Status.REFUTED
    keeps_best = False

    def __init__(
        self, model: Model, strict: bool, settings: Settings, points: _Points | None = None
    ) -> None:
        # The tactics expand a claim at its singular ends, and the rule would only delay them.
        usual = (rule for rule in Strategy().contractors if rule is not singular_ends)
        rules = (proved_zones, *usual, weak_monotonicity)
        super().__init__(model, Strategy(rules), settings, automatic)
        self.recipe, self.phases = Strategy(), Decomposition(self, Minimum)
        self.strict = strict
        self._points = points or _Points()
        self._later: Strategy | None = None
        if is_intricate(model.formula) and model.formula.derived(rows_of):
            self.strategy, self._later = (
                replace(self.strategy, contractors=models_first(self.strategy.contractors, alone))
                for alone in (True, False)
            )

    @property
    def cost(self) -> int:
        return len(self.model.formula.value) if self._later else super().cost

    @property
    def is_thorough(self) -> bool:
        return self._later is None

    @property
    def upper(self) -> float:
        return min(self.best.upper, 0.0)

    def threshold(self, upper: float) -> float:
        return math.ulp(0.0) if self.strict else 0.0

    @property
    def context(self) -> Context:
        return replace(super().context, strict=self.strict, zones=tuple(self._points.zones))

    def batch(self, nodes: Nodes) -> Batch:
        kind = ConstrainedSignBatch if self.model.formula.constraints else SignBatch
        return self._batch_of(kind, nodes)

    def enough(self, batch: Batch) -> np.ndarray:
        return np.full(len(batch), -1.0)

    def learn(self, batches: Sequence[Batch]) -> None:
        super().learn(batches)
        is_long = self.state.rounds > _ROUNDS_ALONE or self.state.processed > _BOXES_ALONE
        if self._later and is_long:
            self.strategy, self._later = self._later, None
        if self.best.upper < self.threshold(0.0):
            self._points.counterexample = self.best.ends
        elif (batch := batches[0]) and self.state.rounds > 1 and self.is_thorough:
            worst = batch.ends[:, :, [batch.lower.argmin()]]
            # The point of equality is often beside the worst box, so it is widened too.
            reach = _REACHES * (1 + np.minimum(np.abs(worst).min(axis=0), FAR))
            outer = self.model.region.outer[:, :, None]
            self._try_points(np.clip(worst + np.array([-reach, reach]), *outer))

    def conclusion(self) -> Stop | None:
        state, stop = self.state, None
        if self._points.counterexample is None and self.lower < self.threshold(0.0):
            unlimited = self.settings.time_limit == math.inf
            unlimited &= self.settings.box_limit == sys.maxsize
            least = min(self.best.upper, self._unproved)
            if unlimited and len(state.frontier) > _CONTINUUM and least < NEAR_ZERO:
                return stalled(CROWDED, Reason.CROWDED)
            if not self._has_stalled():
                return None
            self._try_points(self.left().ends[:, :, :_MOST_POINTS])
            if (left := self.left()).size:
                stop = stalled(self._obstacle(left))
        if self._points.counterexample is not None:
            return messages.REFUTED
        return stop or messages.PROVED

    def left(self) -> Nodes:
        """The boxes that are still in doubt, the worst first."""
        nodes = joined(list(self.state.cover(self.ceiling())))
        nodes = nodes.take(~in_zones(nodes.ends, self._points.zones))
        return nodes.take(np.lexsort((-nodes.depth, nodes.lower)))

    def examine(self, boxes: np.ndarray) -> Snapshot:
        """The zones and the counterexample, once an exact point of each box has been tried."""
        self._try_points(boxes)
        return self.snapshot()

    def _try_points(self, boxes: np.ndarray) -> None:
        """Seek an exact point in each box that breaks the claim, or has a zone around it."""
        model, points = self.model, self._points
        formula = model.formula
        for ends in boxes.transpose(2, 0, 1):
            if points.effort >= _MOST_POINTS or in_zones(ends[:, :, None], points.zones)[0]:
                continue
            point = simplest_point(formula, model.region, model.bounds, ends)
            if point in points.tried:
                continue
            points.tried.add(point)
            around = point.ends(formula)[:, :, None]
            lo, hi = formula.value(around)[:, 0, 0]
            if lo > 0:
                continue
            tight = []
            if formula.constraints:
                least, most = formula.slacks.value(around)[:, :-1, 0]
                if hi < 0 and not (most >= formula.slack_ranges[:, 0]).all():
                    continue
                tight = [formula.constraints[i] for i in np.flatnonzero((least <= 0) & (most >= 0))]
            points.effort += 1
            if (value := point.value(formula)) is None or value.is_empty:
                continue
            fails = value.hi < 0 or (self.strict and value.hi == 0)
            if fails and point.is_feasible(formula):
                points.counterexample = around[:, :, 0]
                return
            tight = [each for each in tight if each.symbol != "=="][:_MOST_TIGHT]
            self._seek_zone(point, tight, is_tight=not value.hi < 0)

    def _seek_zone(self, point: Point, hypotheses: list[Relation], is_tight: bool) -> None:
        """A counterexample meets the hypotheses and the claim's denial. So there is none in a box
        where one of these fails wherever the others hold."""
        formula, points = self.model.formula, self._points
        claim = Relation(formula.root, ">" if self.strict else ">=")
        given = [denied(formula.graph, claim), *hypotheses] if is_tight else hypotheses
        for k, relation in enumerate(given):
            wanted, others = denied(formula.graph, relation), given[:k] + given[k + 1 :]
            if (found := zone(formula, self.model.region, point, wanted, others)) is not None:
                points.zones.append(found)
                return
        points.effort += _FAILURE if given else 0

    def snapshot(self) -> Snapshot:
        zones, found = tuple(self._points.zones), self._points.counterexample
        return super().snapshot()._replace(zones=zones, counterexample=found)

    def restore(self, saved: Snapshot) -> None:
        super().restore(saved)
        self._points.include(saved)

    def for_workers(self) -> Callable[[Model, Settings], Goal]:
        return partial(_worker, self.strict, _Points())

    def merge(self, found: Snapshot, left: Nodes) -> None:
        self._points.include(found)
        super().merge(found, left)

    @property
    def is_finishing(self) -> bool:
        return self._points.counterexample is not None

    def result(self, stop: Stop) -> ResultFields:
        model, found = self.model, self._points.counterexample
        stop = stop if stop.reason is Reason.SETTLED else stop._replace(status=Status.UNKNOWN)

        def describe() -> tuple[list[Box], str]:
            if stop.status is not Status.UNKNOWN:
                return [], stop.message
            cover, zones = self.state.cover(self.ceiling()), self._points.zones
            merged, _ = merge_stream(n.ends[:, :, ~in_zones(n.ends, zones)] for n in cover)
            boxes, message = [model.box(ends) for ends in merged.transpose(2, 0, 1)], stop.message
            if boxes and deserves_advice(stop, self.state.rounds):
                worst = messages.worst_of([self.left()]).ends[:, :, 0]
                is_tight = min(self.best.upper, self._unproved) < NEAR_ZERO
                message = messages.about_a_claim(model, worst, stop, is_tight)
            return boxes, message

        fields = self.state.summary(model, stop, self.lower, self.upper)
        point = None if found is None else model.box(found)
        return ResultFields("proof", dict(fields, counterexample=point, _describe=describe))

    def _obstacle(self, left: Nodes) -> str:
        model, worst = self.model, left.take(np.arange(1))
        where, formula = model.place(worst.ends[:, :, 0]), model.formula
        if formula.constraints and formula.unconstrained.value(worst.ends)[1, 0, 0] < 0:
            return unmet(model, where)
        if cause := messages.irregularity(model, worst, where):
            return cause
        if np.abs(worst.ends).max() < FAR:
            return TIGHT.format(where)
        return f"rounding errors near {where} are too large to tell"


def deserves_advice(stop: Stop, rounds: int) -> bool:
    """A limit that cuts a search very short says nothing about the claim."""
    is_stall = stop.reason in (Reason.OBSTACLE, Reason.CROWDED)
    return is_stall or (stop.reason is Reason.LIMIT and rounds > messages.FEW_ROUNDS)


def unmet(model: Model, where: str) -> str:
    """Why a box is in doubt, if the formula is negative on it."""
    if model.options:
        return f"near {where} no option is proved to hold, and no counterexample is proved either"
    return f"it fails near {where}, but no point there is proved to meet the hypotheses"


def _worker(strict: bool, points: _Points, model: Model, settings: Settings) -> Goal:
    return Claim(model, strict, settings, points).as_worker()
