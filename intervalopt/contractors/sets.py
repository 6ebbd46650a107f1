"""Boxes in a paving, and the test that finds them inside the set.

The set has the points at which all equations are defined and zero, and all constraints are defined
and true. The rules that shrink a box are those for roots, which keep every such point.
"""

from typing import NamedTuple

import numpy as np

from ..arithmetic.multiprecision.conversion import rational_to_floats
from ..extensions.tapes.formula import System
from ..extensions.tapes.regularity import Regularity
from ..extensions.taylor.choice import rows_of
from .equations import EquationBatch, shares_of_change

# The `lower` of a box that is proved inside.
INSIDE = np.inf
# For the order of the boxes, a side counts as at least this share of the region's.
_THINNEST = 2.0**-40
_MOST_TERMS = 2**20  # of all boxes' models at a time


class _Rows(NamedTuple):
    """The equations and then the slacks, each with floats between which it surely holds."""

    system: System
    least: np.ndarray
    most: np.ndarray

    def hold(self, ranges: np.ndarray) -> np.ndarray:
        """For each row and box: whether it holds wherever it is defined."""
        return (ranges[0] >= self.least) & (ranges[1] <= self.most)


def _rows(formula: System) -> _Rows:
    gap, _ = rational_to_floats(formula.tolerance)
    allowed = {"==": (-gap, gap), ">=": (0.0, np.inf), ">": (np.nextafter(0.0, 1.0), np.inf)}
    limits = [(0.0, 0.0)] * len(formula.roots) + [allowed[s] for _, s in formula.constraints]
    nodes = [*formula.roots, *(slack for slack, _ in formula.constraints)]
    least, most = np.reshape(limits, (-1, 2)).T[:, :, None]
    return _Rows(System(formula.constants, nodes, formula.variables), least, most)


class SetBatch(EquationBatch):
    """A box's `lower` is minus the logarithm of the volume that is in doubt there, so the largest
    boxes are taken first.
    """

    uses_models = True

    @property
    def rows(self) -> _Rows:
        return self.formula.derived(_rows)

    @property
    def row_values(self) -> np.ndarray:
        """The outputs of the rows' `value` tape."""
        return self.remember("rows", self._sweep_rows)

    @property
    def holding(self) -> np.ndarray:
        """For each row and box: whether it is proved to hold wherever it is defined."""
        return self.remember("holding", lambda: self.rows.hold(self.row_values[:, :-1]))

    @property
    def row_regularity(self) -> Regularity:
        return Regularity(self.row_values[:, -1].view(np.int64), self.formula.variables)

    def sensitivity(self) -> np.ndarray:
        jacobian = self.rows.system.jacobian
        self.evaluations["gradient"] += len(self)
        weights = shares_of_change(jacobian, jacobian.tape(self.ends), self.ends, self.holding)
        weights[~self.row_regularity.lipschitz] = np.inf
        return weights

    def rank(self, is_inside: np.ndarray) -> None:
        units = np.clip(np.diff(self.region.outer, axis=0).T, 1e-290, 1.0)
        sides = np.maximum(self.ends[1] - self.ends[0], _THINNEST * units)
        self._columns["lower"] = np.where(is_inside, INSIDE, -np.log(sides).sum(axis=0))

    def _sweep_rows(self) -> np.ndarray:
        self.evaluations["value"] += len(self)
        return self.rows.system.value(self.ends)


def outside(batch: SetBatch) -> None:
    """A row's nested form holds its value wherever it is defined, and avoids ∞ - ∞ far out."""
    lo, hi = batch.rows.system.nested(batch.ends)
    limits = [(0.0, 0.0)] * len(batch.formula.roots) + batch.formula.slack_ranges.tolist()
    least, most = np.transpose(limits)[:, :, None]
    batch.discard(((lo > most) | (hi < least)).any(axis=0))


def inside(batch: SetBatch) -> None:
    """Theorem: if all rows are defined on a box, and each has an enclosure within its limits, every
    point of the box is in the set. The enclosure is the natural one, or a Taylor model's range.

    A fixed variable gets its whole side back first, since the rules may have cut its true value
    off. No rule may follow this one.
    """
    if batch.region.fixed.any():
        batch.shrink_to(np.where(batch.region.fixed, batch.region.outer[:, :, None], batch.ends))
    rows, defined, holding = batch.rows, batch.row_regularity.defined, batch.holding
    if batch.region.reaches_far and len(holding):
        holding |= rows.hold(rows.system.nested(batch.ends))
    doubtful = defined & ~holding.all(axis=0)
    if doubtful.any() and batch.uses_models and (models := batch.formula.derived(rows_of)):
        # Only a box whose centre is in the set is worth the models.
        centres = batch.centre.compress(doubtful, axis=2)
        chosen = np.flatnonzero(doubtful)[rows.hold(rows.system.value(centres)[:, :-1]).all(axis=0)]
        step = max(_MOST_TERMS // int(models.tape.starts[-1]), 8)
        for start in range(0, len(chosen), step):
            found = models.tape(batch.ends.take(part := chosen[start : start + step], axis=2))
            holding[:, part] |= rows.hold(models.tape.ranges(found))
    batch.rank(defined & holding.all(axis=0))
