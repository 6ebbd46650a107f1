"""Boxes in a search under constraints, and the test that finds them infeasible.

Constraints cut down the formula's domain (see `Functions`), so the law of all rules stays as it is.
"""

import numpy as np

from ...extensions.tapes.formula import Functions
from .batch import Batch
from .boxes import Boxes


class ConstrainedBatch(Batch):
    # The least value at a point that seems feasible, but could not be proved to be.
    unproved = np.inf

    @property
    def has_no_free_variable(self) -> bool:
        return not self.regularity.lipschitz.any()

    @property
    def guess(self) -> np.ndarray:
        """For each box, a point that may be near its best feasible one."""
        return self.remember("guess", lambda: self.centre[0].copy())


def infeasible(batch: Boxes) -> None:
    """A slack's natural extension holds its value wherever it is defined. If that misses the values
    which the constraint allows, no point of the box is feasible.
    """
    batch.discard(failing(batch.formula, batch.ends).any(axis=0))


def failing(formula: Functions, ends: np.ndarray) -> np.ndarray:
    """For each constraint and each box: whether it is proved to fail at every point."""
    lo, hi = formula.slacks.value(ends)[:, :-1]
    least, most = formula.slack_ranges.T[:, :, None]
    strict = np.array([[symbol == ">"] for _, symbol in formula.constraints])
    return ~((lo <= most) & np.where(strict, hi > least, hi >= least))
