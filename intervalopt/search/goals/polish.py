"""When to call the local solver, for a strategy that has no rule for it."""

from contextlib import suppress

import numpy as np

from symbolic.deadline import OutOfTime

from ...contractors.core.batch import Batch
from ...contractors.core.witness import Witness
from ...contractors.upper.local_search import polish
from ...local.advice import Adviser, Request
from ...local.objective import FloatFormula
from ..engine.ledger import clock
from ..engine.state import State
from ..model import Model
from ..settings import Settings

_SWEEPS_PER_ROUND = 4
# The local solver's tolerance is this many times finer than the search's.
_FINER = 100


class Polisher:
    """Descends from each new best point, within an effort that grows with the search's."""

    def __init__(self, adviser: Adviser, model: Model, settings: Settings, state: State) -> None:
        self.adviser = adviser
        self.exact = formula = model.formula
        self.formula = FloatFormula(formula.coarse or formula, state.evaluations)
        self.region = model.region
        self.settings = settings
        self.state = state
        self._polished = np.inf

    def local_solver(self, batch: Batch) -> None:
        """A rule for the first box, whose own bounds a good point may already meet."""
        if not self.state.rounds:
            lacks_point = batch.best.ends is None and self.formula.formula.constraints
            batch.best = self._descend(batch.best, batch.centre[0, :, 0] if lacks_point else None)

    def between_rounds(self, best: Witness) -> Witness:
        start = clock()
        with suppress(OutOfTime):
            best = self._descend(best)
        self.state.statistics["local_solver"].seconds += clock() - start
        return best

    def _descend(self, best: Witness, start: np.ndarray | None = None) -> Witness:
        """`start` is used while no feasible point is known."""
        state, threshold = self.state, self.settings.threshold
        if best.ends is not None and best.upper < threshold(self._polished):
            start = best.ends[0]
        if start is None or self._is_late():
            return best
        if state.evaluations["local_sweeps"] > state.rounds * _SWEEPS_PER_ROUND:
            return best
        tolerance = (best.upper - threshold(best.upper)) / _FINER if best.upper < np.inf else 0.0
        bounds = np.sort(self.region.inner, axis=0)
        request = Request(self.formula, start, bounds, tolerance, hurry=self._is_late)
        best = polish(self.adviser, request, self.region, best, self.exact)
        self._polished = best.upper
        return best

    def _is_late(self) -> bool:
        return self.state.seconds >= self.settings.time_limit
