"""What a minimum and a claim share: the best point, the lower bound, and the test for a stall."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Self, TypeVar

import numpy as np

from ...contractors.core.batch import Batch, Context
from ...contractors.core.constrained import ConstrainedBatch
from ...contractors.core.witness import Witness
from ...extensions.forms.relaxation import relaxation_of
from ...local.advice import Adviser
from ..engine.goal import Goal, Snapshot
from ..engine.state import State
from ..model import Model
from ..record.tree_log import TreeLog
from ..settings import Settings
from ..store.nodes import Nodes
from ..strategies.rule_order import needs_descent, rules_for
from ..strategies.strategy import Strategy
from .polish import Polisher

# Once the gap seems unable to close, the search goes on for this many rounds, or half as many
# again as it has had, in case a better point closes it after all.
_PATIENCE = 30
# Or for so many boxes, or as many again, if rounding at the best point is far above the tolerance.
_BOXES_IN_NOISE, _FAR_ABOVE = 10_000, 100
# The fixed cost of a box's linear program, in operations.
_PROGRAM_COST = 1200
# Relative to a value. A point that seemed feasible was not, if the lower bound passes it so far.
_INFEASIBLE_BEYOND = 1e-6
# The error that rounding in the constraints may cause, and the part of a gap that is negligible.
_CONSTRAINT_NOISE, _MARGIN = 1e-13, 1e-4
_MARGIN_OF_ERROR = 4  # for a coarse formula, as a multiple of its error

B = TypeVar("B", bound=Batch)


class Bounding(Goal):
    """A goal that closes the gap between the lower bounds of a formula and its best point."""

    # How deeply it may nest searches for parts. Each product within a product doubles them.
    levels = 4

    def __init__(
        self, model: Model, strategy: Strategy, settings: Settings, local: Adviser | None
    ) -> None:
        self.model = model
        self._polish: Polisher | None = None
        self.state = state = State(model.region.outer, settings)
        if local and needs_descent(model, strategy, local):
            self._polish = Polisher(local, model, settings, state)
        rules = rules_for(model, strategy, self._polish.local_solver if self._polish else None)
        self.strategy = replace(strategy, contractors=rules)
        self.settings = settings
        self.best = Witness()
        self.recipe, self.local = strategy, local
        self._stuck_since: int | None = None  # the round since which the gap has seemed stuck
        self._boxes_by_then = 0
        self._unproved = math.inf  # as in `ConstrainedBatch`

    @property
    def cost(self) -> int:
        formula = self.model.formula
        relaxed = formula.constraints and not formula.is_rolled and formula.derived(relaxation_of)
        program = _PROGRAM_COST + 2 * relaxed.atoms**2 if relaxed else 0
        return super().cost + program

    @property
    def is_thorough(self) -> bool:
        """Whether it is time for the means that are slow to prepare, such as the local solver."""
        return True

    @property
    def upper(self) -> float:
        return self.best.upper

    def threshold(self, upper: float) -> float:
        """A box with at least this lower bound no longer holds the gap open."""
        return self.settings.threshold(upper)

    def ceiling(self) -> float:
        return math.nextafter(self.threshold(self.upper), -math.inf)

    @property
    def context(self) -> Context:
        return Context(self.threshold, self.settings.xtol, self.local, self.model.bounds)

    def batch(self, nodes: Nodes) -> Batch:
        return self._batch_of(ConstrainedBatch if self.model.formula.constraints else Batch, nodes)

    def _batch_of(self, kind: type[B], nodes: Nodes) -> B:
        model, best = self.model, self.best
        given = model.region, nodes.ends, nodes.lower, best, self.context
        if (coarse := model.formula.coarse) and self._can_tell(batch := kind(coarse, *given)):
            return batch
        return kind(model.formula, *given)

    @np.errstate(all="ignore")
    def _can_tell(self, batch: Batch) -> bool:
        """Whether each box can make progress with a coarse formula. One cannot if its bound and its
        centre's value are both about as near to the upper bound as that formula's error.
        """
        (lo, hi), upper = batch.centre_value, batch.upper
        allowed = 0.0 if self.settings.xtol else (upper - self.threshold(upper)) / _MARGIN_OF_ERROR
        margin = _MARGIN_OF_ERROR * (hi - lo)
        is_near = (lo <= upper + margin) & (batch.lower >= upper - 2 * margin)
        return not (is_near & ~(hi - lo < allowed)).any()

    def learn(self, batches: Sequence[Batch]) -> None:
        self.best = min((batch.best for batch in batches), key=lambda best: best.upper)
        if self._polish and self.is_thorough:
            self.best = self._polish.between_rounds(self.best)
        self._update_lower()
        if self.model.formula.constraints:
            if self.lower > self._unproved + _INFEASIBLE_BEYOND * (abs(self._unproved) + 1):
                self._unproved = math.inf
            found = (batch.unproved for batch in batches if isinstance(batch, ConstrainedBatch))
            self._unproved = min([self._unproved, *found])

    def _update_lower(self) -> None:
        self.lower = min(self.state.frontier.lowest, self.state.floor)

    def snapshot(self) -> Snapshot:
        return super().snapshot()._replace(best=self.best, unproved=self._unproved)

    def restore(self, saved: Snapshot) -> None:
        super().restore(saved)
        self.best = saved.best
        self._update_lower()

    def start_over(self, tree: TreeLog, only_if_open: bool) -> None:
        """A decomposition starts only at the whole region, and only while the gap is open.
        The least of the boxes' lower bounds holds for all of the region.
        """
        threshold = self.threshold(self.upper)
        if self.model.formula.constraints or (only_if_open and self.lower >= threshold):
            return
        self.lower = min(self.lower, math.nextafter(threshold, -math.inf))
        self.state.begin_again(self.lower, tree)

    def as_worker(self) -> Self:
        """The coordinator decomposes the formula, and descends from each new best point."""
        self.levels, self._polish = 0, None
        return self

    def merge(self, found: Snapshot, left: Nodes) -> None:
        # A goal learns from batches, so the worst box that is left stands for the worker's.
        batch = self.batch(left.take(left.lower.argmin(0, keepdims=True)) if left.size else left)
        batch.best = min(self.best, found.best, key=lambda best: best.upper)
        if isinstance(batch, ConstrainedBatch):
            batch.unproved = found.unproved
        self.learn([batch])

    def _has_stalled(self) -> bool:
        """The gap seems stuck if a box that cannot be divided holds it open, or if what is left
        of it is the rounding error at the best point, or the want of a proof of feasibility.
        """
        state, best = self.state, self.best
        lowest = state.frontier.lowest
        if not len(state.frontier) or lowest > self.ceiling():
            return True
        noise = best.lower - 2 * (best.upper - best.lower) if best.lower > -math.inf else math.inf
        if self.model.formula.constraints and best.ends is not None:
            # Rounding errors in the constraints do not show in the formula's enclosure.
            noise = min(noise, best.upper - _CONSTRAINT_NOISE * abs(best.upper))
        divisible = state.floor >= self.threshold(best.upper)
        if divisible and lowest < noise and not self._lacks_only_proof():
            self._stuck_since = None
        elif self._stuck_since is None:
            self._stuck_since, self._boxes_by_then = state.rounds, state.processed
        if (since := self._stuck_since) is None:
            return False
        allowed, boxes = best.upper - self.threshold(best.upper), self._boxes_by_then
        is_noise = lowest >= noise and best.upper - best.lower > _FAR_ABOVE * allowed > 0
        if is_noise and state.processed > boxes + max(_BOXES_IN_NOISE, boxes):
            return True
        return state.rounds > since + max(_PATIENCE, since // 2)

    def _lacks_only_proof(self) -> bool:
        """Whether a point that seems feasible would close the gap, or nearly all of it."""
        value = self._unproved
        if not value < self.threshold(self.upper):
            return False
        margin = _MARGIN * min(self.upper - value, abs(value) + 1)
        return self.lower >= min(self.threshold(value), value - margin)
