"""The live cells of each variable of a forest-shaped sum, and their refinement.

Invariant: each coordinate of every global minimiser lies in a cell, and these form live pairs.
The trees are independent, so a minimiser minimises each, and each has its own upper bound.
"""

import numpy as np

from symbolic.structure import Forest

from ..arithmetic.binary64 import elementwise
from ..extensions.terms import CENTRE, LEAST, ROWS, Terms
from . import min_sum as table
from . import stationary_pairs as stationary
from .min_sum import min_sum
from .region import Region
from .stationary_pairs import stationary_pairs


class Cells:
    """Variables go by their place in the forest, after one dummy for each tree."""

    def __init__(self, structure: Forest, terms: Terms, region: Region) -> None:
        self.terms = terms
        self.order = np.array(structure.variables)
        is_root = np.array(structure.parents) < 0
        self.trees = trees = int(is_root.sum())
        place = np.argsort(self.order) + trees
        tree_of = is_root.cumsum() - 1  # a tree's variables are consecutive
        self.tree_of = np.concatenate([np.arange(trees), tree_of])
        self.sizes = np.bincount(tree_of)
        self.parents = np.full(len(self.tree_of), -1)
        self.parents[trees:] = np.where(is_root, tree_of, place[structure.parents])

        def placed(ends: np.ndarray) -> np.ndarray:
            return np.concatenate([np.zeros((2, trees)), ends[:, self.order]], axis=1)

        self.inner, self.sides = placed(region.inner), placed(region.outer)
        self.variable = np.arange(len(self.parents))
        self.pairs = np.array([self.parents[trees:], self.variable[trees:]])
        self.data = np.full((len(self.order), ROWS), -np.inf)
        # For each tree, bounds on its minimum; and the centres behind the upper ones.
        self.lower, self.upper = np.full(trees, -np.inf), np.full(trees, np.inf)
        self.best = self.sides.copy()
        # For each pair, the bound through it, and its cells' shares in the error of that bound.
        self.through = np.full(len(self.order), -np.inf)
        self.blame = np.full((2, len(self.order)), np.inf)
        self._only_child = (np.bincount(self.parents[trees:])[self.parents] == 1) & (
            self.parents >= trees
        )
        # The cells that have changed since their pairs were enclosed.
        self._changed = np.ones(len(self.variable), dtype=bool)

    def new_pairs(self, parts: np.ndarray) -> int:
        """How many pairs need enclosing if each cell is cut into so many parts."""
        first, second = np.where((parts > 1) | self._changed, -parts, parts).take(self.pairs)
        return int(np.abs(first * second)[(first < 0) | (second < 0)].sum())

    def refine(self, parts: np.ndarray) -> int:
        """Cut the cells, bound them anew and drop those ruled out. Returns the pairs enclosed."""
        self._cut(parts)
        centres, meets = self._centres()
        fresh = np.flatnonzero(self._changed.take(self.pairs).any(axis=0))
        pairs = self.pairs.take(fresh, axis=1)
        rows = self.terms.enclose(
            self.variable.take(pairs[1]) - self.trees, pairs, self.sides, centres
        )
        np.maximum(rows[LEAST], self.data[fresh, LEAST], out=rows[LEAST])
        if not meets.all():
            rows[CENTRE + 1, ~meets.take(pairs[1])] = np.inf
        self.data[fresh] = rows.T

        cells = np.zeros((len(self.variable), table.COLUMNS))
        cells[:, :2] = elementwise.apply("sub", self.sides, centres).T
        counts = np.arange(len(self.parents) + 1)
        starts = (
            self.variable.searchsorted(counts),
            self.variable.take(self.pairs[1]).searchsorted(counts),
        )
        through, choice = np.empty(len(self.data)), np.empty_like(self.parents)
        self.through, self.blame = through, np.empty((2, len(through)))
        forest = (self.parents, *starts, self.pairs, self.data)
        min_sum(*forest, cells, through, self.blame, choice)

        self.lower = np.maximum(self.lower, cells[: self.trees, table.BELOW])
        better = cells[: self.trees, table.ATTAINED] < self.upper
        if better.any():
            self.upper = np.minimum(self.upper, cells[: self.trees, table.ATTAINED])
            moved = better.take(self.tree_of)
            self.best[:, moved] = centres[:, choice[moved]]
        self._prune(forest)
        return len(fresh)

    def pair_trees(self) -> np.ndarray:
        return self.tree_of.take(self.variable).take(self.pairs[1])

    def in_order(self, ends: np.ndarray) -> np.ndarray:
        """From a column for each place, to one for each of the problem's variables."""
        result = np.empty((2, len(self.order)))
        result[:, self.order] = ends[:, self.trees :]
        return result

    def runs(self) -> tuple[np.ndarray, np.ndarray]:
        """The unions of cells that touch: their ends, and the places of their variables."""
        starts = np.ones(len(self.variable), dtype=bool)
        starts[1:] = (self.variable[1:] != self.variable[:-1]) | (
            self.sides[0, 1:] > self.sides[1, :-1]
        )
        return np.array([self.sides[0, starts], self.sides[1, np.roll(starts, -1)]]), self.variable[
            starts
        ]

    def _cut(self, parts: np.ndarray) -> None:
        first = parts.cumsum() - parts
        source = np.repeat(np.arange(len(parts)), parts)
        count, (lo, hi) = parts.take(source), self.sides.take(source, axis=1)
        step = np.arange(len(source)) - first.take(source)
        # Neighbours compute their common end alike, so the parts tile the cell.
        cuts = np.minimum(lo + (hi - lo) * (np.array([step, step + 1]) / count), hi)
        cuts[1, step + 1 == count] = hi[step + 1 == count]
        self.sides, self.variable = cuts, self.variable.take(source)
        self._changed = self._changed.take(source) | (count > 1)

        across, along = parts.take(self.pairs)
        copies = across * along
        source = np.repeat(np.arange(len(copies)), copies)
        step = np.arange(len(source)) - (copies.cumsum() - copies).take(source)
        self.pairs = first.take(self.pairs).take(source, axis=1) + np.divmod(
            step, along.take(source)
        )
        self.data = self.data.take(source, axis=0)

    def _centres(self) -> tuple[np.ndarray, np.ndarray]:
        """A point in each cell, or a thin side where the bounds hold no float; and whether it is
        proved to meet the bounds.
        """
        (lo, hi), (first, last) = self.sides, self.inner.take(self.variable, axis=1)
        middle = 0.5 * lo + 0.5 * hi
        nearest = (
            np.minimum(np.maximum(middle, first), last),
            np.maximum(np.minimum(middle, last), first),
        )
        centres = np.minimum(np.maximum(nearest, lo), hi)
        return centres, (centres[1] >= first) & (centres[0] <= last)

    def _prune(self, forest: tuple[np.ndarray, ...]) -> None:
        """Drop the pairs above their tree's upper bound, and those that cannot be stationary.

        A cell on which the whole sum is monotone is then on a face, and is flattened onto it.
        """
        (lo, hi), (first, last) = self.sides, self.inner.take(self.variable, axis=1)
        live = self.through <= np.minimum(self.upper, np.finfo(float).max).take(self.pair_trees())
        slopes = np.zeros((len(lo), stationary.COLUMNS))
        faces = np.array([lo <= first, hi >= last])
        stationary_pairs(*forest, self._only_child, faces, live, slopes)
        own, children = slopes[:, stationary.OWN :], slopes[:, stationary.CHILDREN :]
        rising, falling = own[:, 0] > -children[:, 0], own[:, 1] < -children[:, 1]
        to_last, to_first = falling & faces[1] & (lo < last), rising & faces[0] & (hi > first)
        sides = np.where([to_last, to_first], [last, first], self.sides)

        (kept,) = live.nonzero()
        self.data, self.through = self.data.take(kept, axis=0), self.through.take(kept)
        pairs, self.blame = self.pairs.take(kept, axis=1), self.blame.take(kept, axis=1)
        alive = np.zeros(len(lo), dtype=bool)
        alive[pairs[1]] = alive[: self.trees] = True
        self.pairs = (alive.cumsum() - 1).take(pairs)
        self._changed = (sides != self.sides).any(axis=0)[alive]
        self.sides, self.variable = sides.compress(alive, axis=1), self.variable[alive]
