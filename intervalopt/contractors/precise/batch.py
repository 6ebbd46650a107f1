"""Cells side by side, in the form that the loop works on."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from mpmath import inf

from symbolic.deadline import heed

from ...arithmetic.interval import precision
from ..core.boxes import Boxes, Contractor
from ..core.region import Region
from ..core.witness import Witness
from .cell import Cell, Level, ends_of, sides_of


class PreciseBatch(Boxes):
    """`ends` and `lower` hold `mpf` objects. `region` serves only the statistics."""

    def __init__(
        self, level: Level, region: Region, ends: np.ndarray, lower: np.ndarray, best: Witness
    ) -> None:
        super().__init__(level.formula, region, ends, lower)
        self.level, self.best = level, best
        self.cap: Any = inf  # an upper bound that needs no witness
        self.blurred = False  # whether a box has asked for more precision
        cells = (
            Cell(level, sides_of(box), least, self.evaluations)
            for box, least in zip(ends.transpose(2, 0, 1), lower, strict=True)
        )
        self.remember("cells", np.fromiter, cells, object)

    @property
    def cells(self) -> np.ndarray:
        return self._columns["cells"]

    @property
    def upper(self) -> Any:
        return min(self.best.upper, self.cap)

    def sensitivity(self) -> np.ndarray:
        return np.full(self.ends.shape[1:], np.inf)

    def run(self, rule: Callable[[Cell, "PreciseBatch"], None]) -> None:
        ends = self.ends
        with precision(self.level.bits):
            for k, cell in enumerate(self.cells):
                heed()
                before = cell.sides
                rule(cell, self)
                if cell.alive and cell.sides is not before:
                    ends = ends.copy() if ends is self.ends else ends
                    ends[:, :, k] = ends_of(cell.sides)
        lower = np.array([cell.lower for cell in self.cells], dtype=object)
        self._columns.update(ends=ends, lower=lower)
        self.discard(np.array([not cell.alive for cell in self.cells], dtype=bool))


def on_each(rule: Callable[[Cell, PreciseBatch], None]) -> Contractor:
    """The contractor that applies a rule to one cell after another."""
    return wraps(rule)(lambda batch: batch.run(rule))
