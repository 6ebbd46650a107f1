"""A problem as rows, and the weighted sums of them that lie below its objective.

The objective is row 0 plus the greatest piece of each maximum, where a piece is a row or its
negative. The pieces of constraints are at most zero, and those of equalities are zero.

Theorem: give each piece a multiplier. Let those of a maximum be at least 0 and add up to 1, and let
those of constraints be at least 0. Then row 0 plus the weighted pieces is at most the objective at
every feasible point. This *Lagrangian* is convex if row 0 and the pieces are, and those of
equalities are affine.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symbolic.structure.maxima import maxima

from ...arithmetic.array import IntervalArray
from ..tapes.formula import Formula, System
from ..tapes.regularity import Regularity

CONSTRAINT, EQUALITY = -1, -2  # in the place of a maximum's number
_GRID = 2.0**52  # multiples of its inverse up to 1 add up exactly


class Piece(NamedTuple):
    row: int
    sign: int
    group: int


def thin(values: np.ndarray) -> IntervalArray:
    return IntervalArray.from_ends(np.array([values, values]))


def split(formula: Formula, root: int) -> tuple[list[int], list[Piece]]:
    """The rows' nodes and the pieces, of an objective in the formula's graph."""
    rest, found = maxima(formula.graph, root)
    nodes, pieces = [rest], []
    for group, maximum in enumerate(found):
        for node, is_absolute in maximum:
            pieces += [Piece(len(nodes), sign, group) for sign in (1, -1)[: 1 + is_absolute]]
            nodes.append(node)
    return nodes, pieces


def pieces_of(formula: Formula) -> "Pieces | None":
    """Without the constraints. None if there is no maximum."""
    nodes, pieces = split(formula, formula.root)
    return Pieces(formula, nodes, pieces) if pieces else None


class Pieces:
    """The maxima's pieces come first, in order. A row serves one maximum or constraint only."""

    def __init__(self, formula: Formula, nodes: Sequence[int], pieces: Sequence[Piece]) -> None:
        self.variables, self.size = formula.variables, len(nodes)
        self.rows, self.signs, self.groups = np.array(pieces, dtype=np.int64).reshape(-1, 3).T
        self.grouped = int((self.groups >= 0).sum())
        self.starts = np.flatnonzero(np.diff(self.groups[: self.grouped], prepend=-1))
        self._system = System(formula.constants, nodes, formula.variables)

    def values(self, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows' ends on boxes, and whether all are defined and Lipschitz around each box."""
        swept = self._system.value(ends)
        regularity = Regularity(swept[:, -1].view(np.int64), self.variables)
        return swept[:, :-1], regularity.defined & regularity.lipschitz.all(axis=0)

    def slopes(self, ends: np.ndarray) -> np.ndarray:
        """The ends of the rows' gradients, of shape (2, rows, variables, boxes)."""
        sparse = self._system.jacobian
        dense = np.zeros((2, self.size, self.variables, ends.shape[2]))
        rows = np.repeat(np.arange(self.size), np.diff(sparse.starts))
        dense[:, rows, sparse.columns] = sparse.tape(ends)[:, sparse.outputs]
        return dense

    def floats(self, points: np.ndarray) -> np.ndarray:
        """The rows' values, roughly. They are NaN at a point where a row is not regular."""
        values, regular = self.values(np.array([points, points]))
        return np.where(regular, values[0] / 2 + values[1] / 2, np.nan)

    def floats_and_slopes(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slopes = self.slopes(np.array([point, point])[:, :, None])[..., 0]
        return self.floats(point[:, None])[:, 0], slopes[0] / 2 + slopes[1] / 2

    def gradients(self, points: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Of the weighted sum of the rows, roughly."""
        sparse, found = self._system.jacobian, np.zeros(points.shape)
        entries = sparse.tape(np.array([points, points]))[0, sparse.outputs]
        np.add.at(found, sparse.columns, entries * weights.repeat(np.diff(sparse.starts))[:, None])
        return found

    def weights(self, multipliers: np.ndarray) -> np.ndarray:
        """The rows' weights in the Lagrangian, for finite multipliers made to suit the theorem."""
        y = np.where(self.groups == EQUALITY, multipliers, np.maximum(multipliers, 0.0))
        if k := self.grouped:
            groups, shares = self.groups[:k], y[:k] + 1e-300
            shares = np.floor(shares / np.add.reduceat(shares, self.starts)[groups] * _GRID)
            largest = self.greatest(shares)
            shares[largest] += _GRID - np.add.reduceat(shares, self.starts)
            y[:k] = shares / _GRID
            if not (y[:k] >= 0).all():
                y[:k] = np.isin(np.arange(k), largest)
        weights = np.bincount(self.rows, y * self.signs, self.size).astype(float)
        weights[0] = 1.0
        return weights

    def greatest(self, values: np.ndarray) -> np.ndarray:
        """From values for the maxima's pieces, along the first axis, to a greatest one of each."""
        k = self.grouped
        tops = np.maximum.reduceat(values, self.starts)[self.groups[:k]]
        places = np.arange(k).reshape(-1, *[1] * (values.ndim - 1))
        return np.minimum.reduceat(np.where(values < tops, k, places), self.starts)
