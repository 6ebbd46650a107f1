"""Improve the upper bound with a local solver, whose answer is only another point to try."""

from collections import Counter

import numpy as np

from ..contractors.witness import Witness
from ..local.quasi_newton import descend
from .model import Model
from .settings import Settings

_ITERATIONS = 60


class Polisher:
    """Descends from each new best point, within an effort that grows with the search's."""

    def __init__(self, model: Model, settings: Settings, evaluations: Counter[str]) -> None:
        self.formula = model.formula
        self.region = model.region
        self.settings = settings
        self.evaluations = evaluations
        self._polished = np.inf
        self._sweeps = 0

    def __call__(self, best: Witness, rounds: int) -> Witness:
        if best.ends is None or self._sweeps > rounds * 4:
            return best
        if best.upper >= self.settings.threshold(self._polished):
            return best
        tolerance = (best.upper - self.settings.threshold(best.upper)) / 100
        bounds = np.sort(self.region.inner, axis=0)
        with np.errstate(all="ignore"):
            point = descend(self._evaluate, best.ends[0], bounds, _ITERATIONS, tolerance)
        trial = self.region.nearest(point[:, None])
        self.evaluations["value"] += 1
        best = best.improved(self.region, trial, self.formula.value(trial))
        self._polished = best.upper
        return best

    def _evaluate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self._sweeps += 1
        self.evaluations.update(value=points.shape[1], gradient=points.shape[1])
        swept = self.formula.value_and_gradient(np.array([points, points]))
        return swept[1, 0], 0.5 * (swept[0, 1:] + swept[1, 1:])
