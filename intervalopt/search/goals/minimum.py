"""The goal of enclosing a global minimum: when to go on, and when to stop."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ...arithmetic.binary64.environment import check_environment
from ...contractors.core.batch import SMALL, Batch, Context
from ...contractors.core.constrained import ConstrainedBatch
from ...contractors.core.witness import Witness
from ...contractors.upper.local_search import tried
from ...extensions.forms.relaxation import relaxation_of
from ...local.advice import Adviser
from ..engine.state import State
from ..model import Model
from ..results.stop import RUNNING, Status, Stop, stalled
from ..settings import Settings
from ..store.merging import MAX_GROUPS
from ..store.nodes import Nodes
from ..strategies.rule_order import needs_descent, rules_for
from ..strategies.strategy import Strategy
from . import messages
from .decomposition import Decomposition
from .narrowing import Narrowing
from .optimum import result_fields
from .polish import Polisher
from .scale import relaxed

# Once the gap seems unable to close, the search goes on for this many rounds, or half as many
# again as it has had, in case a better point closes it after all.
_PATIENCE = 30
# The gap can close before any box is narrow. Without xtol, a cover of up to this many boxes
# still gets a few rounds, which is all that isolated minimisers usually need.
_TIDY_BOXES, _TIDY_ROUNDS = 1024, 8
# Under constraints, a relative gap beyond this is not put down to rounding errors.
_ROUNDING = 1e-11

B = TypeVar("B", bound=Batch)


class Minimum:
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
        self.phases = Decomposition(self, Minimum)
        self._narrowing = None
        if settings.xtol is not None:
            unsettled = partial(messages.misses_xtol, model, settings.xtol)
            self._narrowing = Narrowing(state, settings.xtol / 2, unsettled, MAX_GROUPS)
        self.lower = -math.inf
        # The rounds in which the gap closed, and in which it came to seem hopeless.
        self._closed: int | None = None
        self._hopeless: int | None = None
        self._unproved = math.inf  # as in `ConstrainedBatch`

    @property
    def cost(self) -> int:
        formula = self.model.formula
        relaxed = formula.constraints and formula.derived(relaxation_of)
        program = 1200 + 2 * relaxed.atoms**2 if relaxed else 0
        return len(formula.value) + formula.variables + program

    @property
    def upper(self) -> float:
        return self.best.upper

    def threshold(self, upper: float) -> float:
        """A box with at least this lower bound no longer holds the gap open."""
        return self.settings.threshold(upper)

    def offer(self, point: np.ndarray) -> None:
        """Try the nearest feasible point for an upper bound."""
        check_environment()
        formula, region = self.model.formula, self.model.region
        self.best = tried(formula, region, self.best, point[:, None], self.state.evaluations)

    def ceiling(self) -> float:
        if self._narrowing or self._closed is not None:
            return self.upper
        return math.nextafter(self.threshold(self.upper), -math.inf)

    @property
    def context(self) -> Context:
        return Context(self.threshold, self.settings.xtol, self.local, self.model.bounds)

    def batch(self, nodes: Nodes) -> Batch:
        return self._equipped(ConstrainedBatch if self.model.formula.constraints else Batch, nodes)

    def _equipped(self, kind: type[B], nodes: Nodes) -> B:
        model, best = self.model, self.best
        return kind(model.formula, model.region, nodes.ends, nodes.lower, best, self.context)

    def enough(self, batch: Batch) -> np.ndarray:
        if self._narrowing and not self.state.is_diving:
            width = self._narrowing.width
        else:
            width = math.inf if self._closed is None else SMALL * self.model.region.unit
        return np.where(batch.lower >= self.threshold(batch.upper), width, -1.0)

    def learn(self, batches: Sequence[Batch]) -> None:
        self.best = min((batch.best for batch in batches), key=lambda best: best.upper)
        if self._polish:
            self.best = self._polish.between_rounds(self.best)
        if self._closed is None:
            self.lower = min(self.state.frontier.lowest, self.state.floor)
        if self.model.formula.constraints:
            if self.lower > self._unproved + 1e-6 * (abs(self._unproved) + 1):  # it was infeasible
                self._unproved = math.inf
            found = (batch.unproved for batch in batches if isinstance(batch, ConstrainedBatch))
            self._unproved = min([self._unproved, *found])

    def conclusion(self) -> Stop | None:
        state = self.state
        self.settings = relaxed(self.settings, state.processed)
        if self.lower == math.inf:  # no box is left
            return messages.nothing_left(self.model)
        if self._closed is None and self.lower < self.threshold(self.upper):
            if not self._out_of_hope():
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

    def _out_of_hope(self) -> bool:
        """The gap seems hopeless if a box that cannot be divided holds it open, or if what is left
        of it is the rounding error at the best point, or the want of a proof of feasibility.
        """
        state, best = self.state, self.best
        lowest = state.frontier.lowest
        if not len(state.frontier) or lowest > self.ceiling():
            return True
        noise = best.lower - 2 * (best.upper - best.lower) if best.lower > -math.inf else math.inf
        if self.model.formula.constraints and best.ends is not None:
            # Rounding errors in the constraints do not show in the formula's enclosure.
            noise = min(noise, best.upper - 1e-13 * abs(best.upper))
        divisible = state.floor >= self.threshold(best.upper)
        if divisible and lowest < noise and not self._lacks_only_proof():
            self._hopeless = None
        elif self._hopeless is None:
            self._hopeless = state.rounds
        since = self._hopeless
        return since is not None and state.rounds > since + max(_PATIENCE, since // 2)

    def _lacks_only_proof(self) -> bool:
        """Whether a point that seems feasible would close the gap, or all but a sliver of it."""
        value = self._unproved
        if not value < self.threshold(self.upper):
            return False
        sliver = 1e-4 * min(self.upper - value, abs(value) + 1)
        return self.lower >= min(self.threshold(value), value - sliver)

    def so_far(self) -> Any:
        status = Status.INFEASIBLE if self.lower == math.inf else Status.LIMIT
        lower, stop = min(self.lower, self.upper), RUNNING._replace(status=status)
        return result_fields(self.model, self.state, self.settings, self.best, lower, stop)

    def result(self, stop: Stop) -> Any:
        lower = min(self.state.frontier.lowest, self.state.floor)
        if lower > self.upper:
            raise RuntimeError("a contractor broke its law: it discarded the global minimum")
        lacks_proof = False
        if stop.status is Status.LIMIT and self._closed is not None and not self._narrowing:
            stop = messages.TOLERANCE_MET
        elif stop.status is Status.LIMIT and self.upper < math.inf:
            lacks_proof = self._lacks_only_proof()
        return result_fields(
            self.model, self.state, self.settings, self.best, lower, stop, lacks_proof
        )
