"""The goal of enclosing a global minimum: when to go on, and when to stop."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...arithmetic.binary64.environment import check_environment
from ...contractors.core.batch import SMALL, Batch
from ...contractors.core.witness import Witness
from ...contractors.upper.local_search import descent_from, tried
from ...local.advice import Adviser
from ..engine.goal import Goal
from ..engine.narrowing import Narrowing
from ..model import Model
from ..results.stop import RUNNING, LostMinimumError, Reason, Status, Stop, stalled
from ..settings import Settings
from ..store.merging import MAX_GROUPS
from ..strategies.strategy import Strategy
from . import messages
from .bounding import Bounding
from .decomposition import Decomposition
from .optimum import result_fields
from .scale import relaxed

# The gap can close before any box is narrow. Without xtol, a cover of up to this many boxes
# still gets a few rounds, which is all that isolated minimisers usually need.
_TIDY_BOXES, _TIDY_ROUNDS = 1024, 8
# Under constraints, a relative gap beyond this is not put down to rounding errors.
_ROUNDING = 1e-11


class Minimum(Bounding):
    def __init__(
        self, model: Model, strategy: Strategy, settings: Settings, local: Adviser | None
    ) -> None:
        super().__init__(model, strategy, settings, local)
        self.phases = Decomposition(self, Minimum)
        self._closed: int | None = None  # the round in which the gap closed
        if settings.xtol is not None:
            unsettled = partial(messages.misses_xtol, model, settings.xtol)
            self._narrowing = Narrowing(self.state, settings.xtol / 2, unsettled, MAX_GROUPS)

    def offer(self, point: np.ndarray) -> None:
        """Descend from the nearest feasible point, for an upper bound."""
        check_environment()
        formula, region, spent = self.model.formula, self.model.region, self.state.evaluations
        earlier, found = self.best, tried(formula, region, Witness(), point[:, None], spent)
        self.best = min(earlier, found, key=lambda best: best.upper)
        if self.local and found.ends is not None:
            found = descent_from(found, formula, region, self.context, spent)
            self.best = min(earlier, found, key=lambda best: best.upper)

    def ceiling(self) -> float:
        return self.upper if self._narrowing or self._closed is not None else super().ceiling()

    def enough(self, batch: Batch) -> np.ndarray:
        if self._narrowing and not self.state.is_diving:
            width = self._narrowing.width
        else:
            width = math.inf if self._closed is None else SMALL * self.model.region.unit
        return np.where(batch.lower >= self.threshold(batch.upper), width, -1.0)

    def _update_lower(self) -> None:
        if self._closed is None:
            super()._update_lower()

    def for_workers(self) -> Callable[[Model, Settings], Goal]:
        return partial(_worker, self.recipe, self.local)

    @property
    def is_finishing(self) -> bool:
        return self._closed is not None and not self._narrowing

    def conclusion(self) -> Stop | None:
        state = self.state
        self.settings = relaxed(self.settings, state.processed)
        if self.lower == math.inf:  # no box is left
            return messages.nothing_left(self.model)
        if self._closed is None and self.lower < self.threshold(self.upper):
            if not self._has_stalled():
                return None
            if not self.settings.accepts(self.lower, self.upper):
                near = self.upper - self.lower < _ROUNDING * (abs(self.lower) + 1)
                unproved = bool(self.model.formula.constraints) and not near
                return messages.obstacle(self.model, state.cover(self.upper), unproved)
        if self._closed is None:
            self._closed = state.rounds
        if self._narrowing:
            ending = self._narrowing.ending(self.upper)
            if ending is None or ending.box is None:
                return None if ending is None else messages.TOLERANCES_MET
            return stalled(messages.too_wide_for_xtol(self.model, ending))
        if state.rounds == self._closed:
            kept, _ = state.prune(self.upper)
            if len(state.frontier) + kept.size > _TIDY_BOXES:
                return messages.TOLERANCE_MET
            small = SMALL * self.model.region.unit
            state.reopen((kept.ends[0] + small < kept.ends[1]).any(axis=0), self.upper)
        tidy = state.frontier.lowest > self.upper or state.rounds >= self._closed + _TIDY_ROUNDS
        return messages.TOLERANCE_MET if tidy else None

    def so_far(self) -> Any:
        status = Status.INFEASIBLE if self.lower == math.inf else Status.LIMIT
        lower, stop = min(self.lower, self.upper), RUNNING._replace(status=status)
        return result_fields(self.model, self.state, self.settings, self.best, lower, stop)

    def result(self, stop: Stop) -> Any:
        lower = min(self.state.frontier.lowest, self.state.floor)
        if lower > self.upper:
            raise LostMinimumError("a contractor broke its law: it discarded the global minimum")
        lacks_proof = False
        if stop.status is Status.LIMIT and self.is_finishing:
            stop = messages.TOLERANCE_MET
        elif stop.status is Status.LIMIT and self.upper < math.inf:
            lacks_proof = self._lacks_only_proof()
            is_open = self._closed is None and not lacks_proof
            if is_open and stop.reason is Reason.LIMIT and self.state.rounds > messages.FEW_ROUNDS:
                stop = messages.held_up(self.model, self.state.cover(self.upper), stop)
        return result_fields(
            self.model, self.state, self.settings, self.best, lower, stop, lacks_proof
        )


def _worker(strategy: Strategy, local: Adviser | None, model: Model, settings: Settings) -> Goal:
    return Minimum(model, strategy, settings, local).as_worker()
