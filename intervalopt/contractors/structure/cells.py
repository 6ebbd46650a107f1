"""The live cells of each variable of a decomposed sum, and their refinement.

Invariant: each coordinate of every global minimiser lies in a cell, and these form live tuples.
The trees are independent, so a minimiser minimises each, and each has its own upper bound.
"""

import numpy as np

from symbolic.structure.tree_decomposition import Forest

from ...arithmetic.binary64 import elementwise
from ...extensions.forms.term_groups import CENTRE, LEAST, Terms
from ..core.region import Region
from . import min_sum, stationary_pairs, wide_min_sum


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
        separators = np.array(structure.separators).T
        # For each term, a column of the variables of its bag. A dummy fills the empty slots.
        self.tuples = np.vstack(
            [np.where(separators < 0, tree_of, place[separators]), place[self.order]]
        ).copy()
        self.parents = np.concatenate([np.full(trees, -1), self.tuples[-2]])
        self.width = structure.width
        # Where each separator is in the parent's bag, and in its own.
        self._slots = np.full((2, len(self.parents), self.width), -1)
        above = self.tuples.take(np.maximum(self.tuples[-2] - trees, 0), axis=1)
        self._slots[0, trees:] = (self.tuples[:-1, None] == above).argmax(axis=1).T
        self._slots[1, trees:] = np.arange(self.width)
        self._slots[:, trees:][:, separators.T < 0] = -1

        def placed(ends: np.ndarray) -> np.ndarray:
            return np.concatenate([np.zeros((2, trees)), ends[:, self.order]], axis=1)

        self.inner, self.sides = placed(region.inner), placed(region.outer)
        self.variable = np.arange(len(self.parents))
        self.data = np.full((len(self.order), terms.rows), -np.inf)
        # For each tree, bounds on its minimum; and the centres behind the upper ones.
        self.lower, self.upper = np.full(trees, -np.inf), np.full(trees, np.inf)
        self.best = self.sides.copy()
        # For each tuple, the bound through it, and its cells' shares in the error of that bound.
        self.through = np.full(len(self.order), -np.inf)
        self.errors = np.full(self.tuples.shape, np.inf)
        self._only_child = (np.bincount(self.parents[trees:])[self.parents] == 1) & (
            self.parents >= trees
        )
        # The cells that have changed since their tuples were enclosed.
        self._changed = np.ones(len(self.variable), dtype=bool)
        self.waiting = self.variable[:0]  # the tuples that are still to be enclosed

    def new_tuples(self, parts: np.ndarray) -> int:
        """How many tuples need enclosing if each cell is cut into so many parts."""
        fresh = ((parts > 1) | self._changed).take(self.tuples).any(axis=0)
        return int(parts.take(self.tuples).prod(axis=0) @ fresh)

    def cut(self, parts: np.ndarray) -> None:
        """Begin a refinement. Then `enclose` until no tuple is waiting, and `bound`."""
        self._cut(parts)
        self._centre, self._meets = self._centres()
        self.waiting = np.flatnonzero(self._changed.take(self.tuples).any(axis=0))

    def enclose(self, most: int) -> int:
        """Returns how many tuples were enclosed."""
        fresh, self.waiting = self.waiting[:most], self.waiting[most:]
        tuples = self.tuples.take(fresh, axis=1)
        terms = self.variable.take(tuples[-1]) - self.trees
        rows = self.terms.enclose(terms, tuples, self.sides, self._centre)
        np.maximum(rows[LEAST], self.data[fresh, LEAST], out=rows[LEAST])
        if not self._meets.all():
            rows[CENTRE + 1, ~self._meets.take(tuples[-1])] = np.inf
        self.data[fresh] = rows.T
        return len(fresh)

    def bound(self) -> None:
        """Bound the trees and the tuples anew, and drop the tuples ruled out."""
        counts = np.arange(len(self.parents) + 1)
        starts = (
            self.variable.searchsorted(counts),
            self.variable.take(self.tuples[-1]).searchsorted(counts),
        )
        self.through, self.errors = np.empty(len(self.data)), np.empty(self.tuples.shape)
        (lower, upper), choice = self._min_sum(starts)
        self.lower = np.maximum(self.lower, lower)
        if (better := upper < self.upper).any():
            self.upper = np.minimum(self.upper, upper)
            moved = better.take(self.tree_of)
            self.best[:, moved] = self._centre[:, choice[moved]]
        self._prune(starts)

    def tuple_trees(self) -> np.ndarray:
        return self.tree_of.take(self.variable).take(self.tuples[-1])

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

        counts = parts.take(self.tuples)
        copies = counts.prod(axis=0)
        source = np.repeat(np.arange(len(copies)), copies)
        step = np.arange(len(source)) - (copies.cumsum() - copies).take(source)
        self.tuples = first.take(self.tuples).take(source, axis=1)
        for slot in range(self.width, 0, -1):
            step, digit = np.divmod(step, counts[slot].take(source))
            self.tuples[slot] += digit
        self.tuples[0] += step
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

    def _min_sum(self, starts: tuple[np.ndarray, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """Bounds on each tree's minimum, and the cells whose centres give the upper ones."""
        offsets = elementwise.apply("sub", self.sides, self._centre).T
        choice, count = np.zeros_like(self.parents), len(self.data)
        results = self.through, self.errors, choice
        if self.width == 1:
            cells = np.zeros((len(self.variable), min_sum.COLUMNS))
            cells[:, :2] = offsets
            min_sum.min_sum(self.parents, *starts, self.tuples, self.data, cells, *results)
            return cells[: self.trees, [min_sum.BELOW, min_sum.ATTAINED]].T, choice
        bounds = np.full((2, self.trees), np.inf)
        given = self.parents, *self._slots, starts[1], self.tuples, self.data, offsets.copy()
        work = np.zeros((count, wide_min_sum.FIXED + wide_min_sum.PER_SLOT * len(self.tuples)))
        buckets, groups = np.full(2 * count, -1), np.empty(count, dtype=np.int64)
        wide_min_sum.bag_min_sum(*given, work, buckets, groups, bounds, *results)
        choice = self.tuples[-1].take(choice) if count else choice
        choice[: self.trees] = np.arange(self.trees)
        return bounds, choice

    def _stationary(
        self, starts: tuple[np.ndarray, np.ndarray], faces: np.ndarray, live: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Clear entries of `live`. Returns the cells on which the sum rises, and where it falls."""
        if self.width == 1:
            slopes = np.zeros((len(self.variable), stationary_pairs.COLUMNS))
            forest = self.parents, *starts, self.tuples, self.data
            stationary_pairs.stationary_pairs(*forest, self._only_child, faces, live, slopes)
            own, children = (
                slopes[:, stationary_pairs.OWN :],
                slopes[:, stationary_pairs.CHILDREN :],
            )
            return own[:, 0] > -children[:, 0], own[:, 1] < -children[:, 1]
        totals, hulls = np.zeros((2, len(self.variable), 2))
        wide_min_sum.stationary_rows(starts[1], self.tuples, self.data, faces, live, totals, hulls)
        return totals[:, 0] > 0, totals[:, 1] < 0

    def _prune(self, starts: tuple[np.ndarray, np.ndarray]) -> None:
        """Drop the tuples above their tree's upper bound, and those that cannot be stationary.

        A cell on which the whole sum is monotone is then on a face, and is flattened onto it.
        """
        (lo, hi), (first, last) = self.sides, self.inner.take(self.variable, axis=1)
        live = self.through <= np.minimum(self.upper, np.finfo(float).max).take(self.tuple_trees())
        faces = np.array([lo <= first, hi >= last])
        rising, falling = self._stationary(starts, faces, live)
        to_last, to_first = falling & faces[1] & (lo < last), rising & faces[0] & (hi > first)
        sides = np.where([to_last, to_first], [last, first], self.sides)

        alive = np.zeros(len(lo), dtype=bool)
        alive[self.tuples[-1, live]] = alive[: self.trees] = True
        if self.width > 1:  # the kernel for pairs has done this
            live &= alive.take(self.tuples).all(axis=0)
        (kept,) = live.nonzero()
        self.data, self.through = self.data.take(kept, axis=0), self.through.take(kept)
        self.errors = self.errors.take(kept, axis=1)
        self.tuples = (alive.cumsum() - 1).take(self.tuples.take(kept, axis=1))
        self._changed = (sides != self.sides).any(axis=0)[alive]
        self.sides, self.variable = sides.compress(alive, axis=1), self.variable[alive]
