"""Precise boxes side by side, in the form that the loop works on."""

from collections.abc import Callable
from fractions import Fraction
from functools import wraps
from typing import Any

import numpy as np
from mpmath import inf

from symbolic.deadline import heed

from ...arithmetic.interval import precision
from ..core.boxes import Boxes
from ..core.region import Region
from ..core.rule import Contractor
from ..core.witness import Witness
from .box import PreciseBox
from .problem import PreciseProblem, ends_of, sides_of


class PreciseBatch(Boxes):
    """`ends` and `lower` hold `mpf` objects. `region` serves only the statistics."""

    def __init__(
        self,
        problem: PreciseProblem,
        region: Region,
        ends: np.ndarray,
        lower: np.ndarray,
        best: Witness,
    ) -> None:
        super().__init__(problem.formula, region, ends, lower)
        self.problem, self.best = problem, best
        self.cap: Any = inf  # an upper bound that needs no witness
        self.tolerances = Fraction(0), Fraction(0)  # of the gap: absolute and relative
        self.needs_precision = False  # set when a box is lost in rounding errors
        boxes = (
            PreciseBox(problem, sides_of(column), least, self.evaluations)
            for column, least in zip(ends.transpose(2, 0, 1), lower, strict=True)
        )
        self.remember("boxes", np.fromiter, boxes, object)

    @property
    def boxes(self) -> np.ndarray:
        return self._columns["boxes"]

    @property
    def upper(self) -> Any:
        return min(self.best.upper, self.cap)

    def sensitivity(self) -> np.ndarray:
        return np.full(self.ends.shape[1:], np.inf)

    def run(self, rule: Callable[[PreciseBox, "PreciseBatch"], None]) -> None:
        ends = self.ends
        with precision(self.problem.bits):
            for k, box in enumerate(self.boxes):
                heed()
                before = box.sides
                rule(box, self)
                if box.alive and box.sides is not before:
                    ends = ends.copy() if ends is self.ends else ends
                    ends[:, :, k] = ends_of(box.sides)
        lower = np.array([box.lower for box in self.boxes], dtype=object)
        self._columns.update(ends=ends, lower=lower)
        self.discard(np.array([not box.alive for box in self.boxes], dtype=bool))


def on_each(rule: Callable[[PreciseBox, PreciseBatch], None]) -> Contractor:
    """The contractor that applies a rule to one box after another."""
    return wraps(rule)(lambda batch: batch.run(rule))
