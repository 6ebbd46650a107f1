"""Values at random points, which tell the tactics what is worth a try. No proof rests on this."""

from collections.abc import Sequence

import numpy as np

from ..extensions.tapes.formula import Functions
from .lemma import Lemma
from .tidying import region_for

_COUNT = 400


class Samples:
    """Points within the bounds that meet the inequalities among the hypotheses."""

    def __init__(self, lemma: Lemma) -> None:
        self._lemma, random = lemma, np.random.default_rng(0)
        lo, hi = region_for(lemma).outer[:, :, None]
        shape = len(lemma.bounds), _COUNT
        share, spread = random.beta(0.5, 0.5, shape), random.normal(0, 1.5, shape)
        with np.errstate(all="ignore"):
            choices = lo + (hi - lo) * share, lo + np.exp(spread), hi - np.exp(spread)
            self.points = np.select(np.isfinite(choices), choices, np.sinh(spread))
        slacks = [slack for slack, symbol in lemma.given if symbol != "=="]
        if slacks:
            self.points = self.points[:, (self.of(slacks)[0] >= 0).all(axis=0)]

    def of(self, nodes: Sequence[int]) -> np.ndarray:
        """Enclosures of shape (2, nodes, points), which are NaN where a node is undefined."""
        if not self.points.size:
            return np.empty((2, len(nodes), 0))
        functions = Functions(self._lemma.constants, nodes, len(self.points))
        ends = functions.value(np.array([self.points, self.points]))[:, :-1]
        return np.where(ends[0] <= ends[1], ends, np.nan)


def is_likely(lemma: Lemma) -> bool:
    """Whether no sample breaks it. Its equalities do not count."""
    return not (Samples(lemma).of([lemma.relation.slack])[1] < 0).any()
