"""When to call the local solver, for a strategy that has no rule for it."""

from collections import Counter

import numpy as np

from ..contractors.local_search import polish
from ..contractors.witness import Witness
from .model import Model
from .settings import Settings


class Polisher:
    """Descends from each new best point, within an effort that grows with the search's."""

    def __init__(self, model: Model, settings: Settings, evaluations: Counter[str]) -> None:
        self.formula = model.formula
        self.region = model.region
        self.settings = settings
        self.evaluations = evaluations
        self._polished = np.inf

    def __call__(self, best: Witness, rounds: int) -> Witness:
        if best.ends is None or self.evaluations["local_sweeps"] > rounds * 4:
            return best
        if best.upper >= self.settings.threshold(self._polished):
            return best
        tolerance = (best.upper - self.settings.threshold(best.upper)) / 100
        bounds = np.sort(self.region.inner, axis=0)
        best = polish(self.formula, self.region, best, bounds, tolerance, self.evaluations)
        self._polished = best.upper
        return best
