"""Boxes in a search for roots, and the rules for them.

**The law.** A rule keeps every point of the box at which all equations are defined and zero.
"""

import numpy as np

from ..arithmetic.array import IntervalArray
from ..arithmetic.binary64 import elementwise
from ..extensions.tapes.formula import SparseTape, System
from ..linear.gauss_seidel import sweep_preconditioned, sweep_rows
from .core.boxes import Boxes

# Past this many variables, a dense preconditioner takes too much memory.
DENSE_LIMIT = 3000


class EquationBatch(Boxes):
    formula: System

    @property
    def value(self) -> IntervalArray:
        """The natural extensions, one row for each equation."""
        return IntervalArray.from_ends(self.swept[:, :-1])

    @property
    def jacobian_entries(self) -> np.ndarray:
        """The outputs of `formula.jacobian`."""
        return self.remember("jacobian", self._sweep_jacobian)

    @property
    def anchor(self) -> np.ndarray:
        """The centre, but with the whole side for each variable that is not `lipschitz`."""
        return self.remember(
            "centre_anchor", lambda: np.where(self.regularity.lipschitz, self.centre, self.ends)
        )

    @property
    def anchor_value(self) -> np.ndarray:
        return self.remember("centre_value", lambda: self.sweep_value(self.anchor)[:, :-1].copy())

    def sensitivity(self) -> np.ndarray:
        weights = shares_of_change(self.formula.jacobian, self.jacobian_entries, self.ends)
        weights[~self.regularity.lipschitz] = np.inf
        return weights

    def _sweep_jacobian(self) -> np.ndarray:
        self.evaluations["gradient"] += len(self)
        return self.formula.jacobian.tape(self.ends)


def shares_of_change(
    jacobian: SparseTape, entries: np.ndarray, ends: np.ndarray, idle: np.ndarray | None = None
) -> np.ndarray:
    """Each variable's share in the change of each row, summed over the rows that are not `idle`."""
    rows = np.repeat(np.arange(len(jacobian.starts) - 1), np.diff(jacobian.starts))
    slopes = np.maximum(-entries[0], entries[1])[jacobian.outputs]
    if idle is not None:
        slopes[idle[rows]] = 0.0
    changes = np.zeros((len(jacobian.starts) - 1, ends.shape[2]))
    np.add.at(changes, rows, slopes * (ends[1] - ends[0])[jacobian.columns])
    weights = np.zeros(ends.shape[1:])
    np.add.at(weights, jacobian.columns, np.where(slopes == 0, 0.0, slopes / changes[rows]))
    return weights


def no_zero(batch: EquationBatch) -> None:
    """The natural extension holds the value at every point of the domain.

    So does that of the nested form, which avoids ∞ - ∞ where the region reaches far. And at a root
    the equations times their divisors are zero too, which is seldom so at a pole.
    """
    lo, hi = batch.value.ends
    batch.discard(~((lo <= 0) & (hi >= 0)).all(axis=0))
    if batch.region.reaches_far:
        lo, hi = batch.formula.nested(batch.ends)
        batch.discard(((lo > 0) | (hi < 0)).any(axis=0))
    if not batch.regularity.without_poles.all() and (cleared := batch.formula.cleared):
        lo, hi = cleared.value(batch.ends)[:, :-1]
        batch.discard(((lo > 0) | (hi < 0)).any(axis=0))


def mean_value(batch: EquationBatch) -> None:
    """So does the mean-value form, in the variables along which the equations are Lipschitz.

    The others are held fixed, as in `cutoff.mean_value`. An empty form proves nothing.
    """
    offsets = elementwise.apply("sub", batch.ends, batch.anchor)
    offsets = np.where(batch.regularity.lipschitz, offsets, 0.0)
    stacked = np.concatenate([batch.anchor_value, batch.jacobian_entries], axis=1)
    lo, hi = batch.formula.mean_value(offsets, stacked)
    batch.discard(((lo > 0) | (hi < 0)).any(axis=0))


def newton(batch: EquationBatch) -> None:
    """Theorem: under the same hypotheses, a root x solves F(c) + A·(x - c) = 0 for some A in the
    Jacobian's enclosure. For a square system, preconditioned Gauss-Seidel encloses those x.
    """
    if batch.formula.is_square:
        boxes, lipschitz = batch.ends.copy(), batch.regularity.lipschitz
        linear = (batch.anchor, batch.anchor_value, batch.jacobian_entries)
        gauss_seidel(batch.formula, boxes, *linear, lipschitz, batch.gaps)
        batch.shrink_to(boxes)


def gauss_seidel(
    system: System,
    boxes: np.ndarray,
    centre: np.ndarray,
    residual: np.ndarray,
    entries: np.ndarray,
    expanded: np.ndarray,
    gaps: np.ndarray,
) -> np.ndarray:
    """Narrow the boxes in place, and return the `included` of `sweep_preconditioned`.

    Its theorem holds for any preconditioner. That of a large system is the identity, which suits
    a dominant diagonal: a side that ends strictly inside the old one, with a slope clear of zero,
    is then the whole of its image.
    """
    jacobian = system.jacobian
    linear = boxes, centre, residual, entries, *jacobian.pattern, expanded, expanded
    if system.variables <= DENSE_LIMIT:
        included = np.empty(boxes.shape[2], dtype=bool)
        sweep_preconditioned(*linear, gaps, included)
        return included
    before, (lo, hi) = boxes.copy(), entries[:, jacobian.diagonal]
    sweep_rows(*linear, np.array([[-np.inf], [np.inf]]).repeat(system.variables, axis=1), gaps)
    inside = (before[0] < boxes[0]) & (boxes[1] < before[1])
    return (inside & ((lo > 0) | (hi < 0))).all(axis=0)
