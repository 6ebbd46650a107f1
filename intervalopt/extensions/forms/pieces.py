"""A problem as rows, and the weighted sums of them that lie below its objective.

The objective is row 0 plus the greatest piece of each maximum, where a piece is a row or its
negative. The pieces of constraints are at most zero, and those of equalities are zero.

Theorem: give each piece a multiplier. Let those of a maximum be at least 0 and add up to 1, and let
those of constraints be at least 0. Then row 0 plus the weighted pieces is at most the objective at
every feasible point. This *Lagrangian* is convex if row 0 and the pieces are, and those of
equalities are affine.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from symbolic import gradient
from symbolic.structure.maxima import maxima_by_rows
from symbolic.sums import slots_under

from ...arithmetic.array import IntervalArray
from ..tapes.formula import Formula, System
from ..tapes.lowering import Lowering
from ..tapes.program import Program, Tape
from ..tapes.regularity import Regularity

CONSTRAINT, EQUALITY = -1, -2  # in the place of a maximum's number
_GRID = 2.0**52  # multiples of its inverse up to 1 add up exactly


class Piece(NamedTuple):
    row: int
    sign: int
    group: int


def thin(values: np.ndarray) -> IntervalArray:
    return IntervalArray.from_ends(np.array([values, values]))


def row_by_row(formula: Formula) -> Formula:
    """The formula with its tightest enclosures, even if the given one is `coarse`."""
    given = formula.node, formula.variables, formula.constraints, formula.tolerance
    return Formula(formula.constants, *given) if formula.blocks else formula


def split(formula: Formula, root: int) -> tuple[list[int], list[int], list[Piece]]:
    """Of an objective in the formula's graph: nodes, how many rows each stands for, and pieces."""
    rest, found = maxima_by_rows(formula.graph, root)
    nodes, counts, pieces = [rest], [1], []
    for group, (maximum, count) in enumerate(found):
        for node, is_absolute in maximum:
            pieces += [Piece(len(nodes), sign, group) for sign in (1, -1)[: 1 + is_absolute]]
            nodes.append(node)
            counts.append(count)
    return nodes, counts, pieces


def pieces_of(formula: Formula) -> "Pieces | None":
    """Without the constraints. None if there is no maximum."""
    nodes, counts, pieces = split(formula, formula.node)
    return Pieces(formula, nodes, counts, pieces) if pieces else None


class _EachRow:
    """A term's value, hazard words and gradient in each row of its table."""

    def __init__(self, formula: Formula, term: int, rows: int) -> None:
        graph, program = formula.graph, Program()
        columns = slots_under(graph, [term])
        known = {node: program.load(k, 1) for k, node in enumerate(columns)}
        lowering = Lowering(formula.constants, program, known=known)
        self.value = program.tape([lowering.value(term), lowering.hazards([term])])
        self.gradient = program.tape(lowering.values(gradient(graph, term, formula.variables)))
        data = [column.ends for column in columns.values()]
        self._data = np.stack(data or [np.zeros((2, rows))], axis=1)

    def sweep(self, tape: Tape, ends: np.ndarray) -> np.ndarray:
        """The ends, of shape (2, rows, outputs, boxes)."""
        rows, boxes = self._data.shape[2], ends.shape[2]
        found = tape(np.tile(ends, rows), self._data.repeat(boxes, axis=2))
        return found.reshape(2, -1, rows, boxes).swapaxes(1, 2)


class Pieces:
    """The maxima's pieces come first, in order. A row serves one maximum or constraint only."""

    def __init__(
        self, formula: Formula, nodes: Sequence[int], counts: Sequence[int], pieces: Sequence[Piece]
    ) -> None:
        """A node with a count above 1 is a term, and its maximum occurs once for each row."""
        single = [i for i, count in enumerate(counts) if count == 1]
        terms = [i for i, count in enumerate(counts) if count > 1]
        self._system = System(formula.constants, [nodes[i] for i in single], formula.variables)
        self._tables = [_EachRow(formula, nodes[i], counts[i]) for i in terms]
        sizes, firsts = np.array(counts)[single + terms], np.empty(len(nodes), dtype=np.int64)
        firsts[single + terms] = sizes.cumsum() - sizes
        self.variables, self.size = formula.variables, int(sizes.sum())

        spread, done = [np.empty((0, 3), dtype=np.int64)], 0
        for group, members in groupby(pieces, key=lambda piece: piece.group):
            own = list(members)
            shifts = np.arange(counts[own[0].row])[:, None, None] * [1, 0, 1]
            numbered = [(firsts[row], sign, group if group < 0 else done) for row, sign, _ in own]
            spread.append((shifts + numbered).reshape(-1, 3))
            done += len(shifts)
        self.rows, self.signs, self.groups = np.concatenate(spread).T.copy()
        self.grouped = int((self.groups >= 0).sum())
        self.starts = np.flatnonzero(np.diff(self.groups[: self.grouped], prepend=-1))
        self._are_pairs = bool((np.diff(self.starts, append=self.grouped) == 2).all())

    def values(self, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows' ends on boxes, and whether all are defined and Lipschitz around each box."""
        swept = self._system.value(ends)
        found, words = [swept[:, :-1]], swept[:, -1].view(np.int64)
        for table in self._tables:
            swept = table.sweep(table.value, ends)
            found.append(swept[:, :, 0])
            words = words | np.bitwise_or.reduce(swept[:, :, 1].view(np.int64), axis=1)
        regularity = Regularity(words, self.variables)
        return np.concatenate(found, axis=1), regularity.defined & regularity.lipschitz.all(axis=0)

    def slopes(self, ends: np.ndarray) -> np.ndarray:
        """The ends of the rows' gradients, of shape (2, rows, variables, boxes)."""
        sparse = self._system.jacobian
        count = len(sparse.starts) - 1
        dense = np.zeros((2, count, self.variables, ends.shape[2]))
        rows = np.repeat(np.arange(count), np.diff(sparse.starts))
        dense[:, rows, sparse.columns] = sparse.tape(ends)[:, sparse.outputs]
        others = [table.sweep(table.gradient, ends) for table in self._tables]
        return np.concatenate([dense, *others], axis=1) if others else dense

    def floats(self, points: np.ndarray) -> np.ndarray:
        """The rows' values, roughly. They are NaN at a point where a row is not regular."""
        values, regular = self.values(np.array([points, points]))
        return np.where(regular, values[0] / 2 + values[1] / 2, np.nan)

    def floats_and_slopes(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slopes = self.slopes(np.array([point, point])[:, :, None])[..., 0]
        return self.floats(point[:, None])[:, 0], slopes[0] / 2 + slopes[1] / 2

    def gradients(self, points: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Of the weighted sum of the rows, roughly."""
        if self._tables:
            return np.tensordot(weights, self.slopes(np.array([points, points]))[0], 1)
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
        """From values for the maxima's pieces, along the last axis, to a greatest one of each."""
        k, starts = self.grouped, self.starts
        if self._are_pairs:
            return starts + (values[..., 1::2] > values[..., ::2])
        tops = np.maximum.reduceat(values, starts, axis=-1)[..., self.groups[:k]]
        return np.minimum.reduceat(np.where(values < tops, k, np.arange(k)), starts, axis=-1)
