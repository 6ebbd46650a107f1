"""Solve a sum of small tree width by eliminating its variables, before any box is split.

If the variables interact along a chain, a ring or another such graph, the sum is bounded on cells
of each variable (see `cells`, `min_sum` and `wide_min_sum`). The work then grows with the number of
variables, and not with the number of their combinations. The cells are refined step by step, and
then boxes that cover the live ones take the first box's place.

Tuples wider than pairs are so many that the ordinary rules may be far quicker, as on a convex sum.
So a plain search takes turns with them, and whichever closes the gap first gives the boxes.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from symbolic.structure.separation import Part
from symbolic.structure.tree_decomposition import Forest, forest

from ...arithmetic.binary64 import elementwise
from ...extensions.forms.term_groups import Terms
from ..core.batch import SMALL, Batch
from .cells import Cells
from .phase import MOST_CHILDREN, Budget, Marker, NewSearch, Search

_FEWEST_VARIABLES = 3
# Tuples to enclose in a step: enough to hide its fixed cost, and the most for each unit of width.
_FEWEST, _MOST = 1500, 500_000
_PER_ROUND = 2**16  # a larger step takes several rounds, so that limits are heeded
_BYTES_PER_SLOT = 150
# A step is idle if it leaves more than this share of what was left to do. It gives up after so
# many of those in a row: while the gap is open, and once it is closed.
_IDLE, _PATIENCE, _PATIENCE_CLOSED = 0.7, 12, 3
_MOST_PARTS = 64  # of a cell, in one step
_CELLS_PER_WIDTH = 16  # once the gap is closed, cells are cut to this fraction of the wanted width
# A cell is not cut below this width relative to its magnitude, which counts as at least the second.
_FINEST, _LEAST_MAGNITUDE = 1e-13, 1e-3
# If too many cells are to be cut, so many sets are tried, each for that fraction of the last gap.
_CHOICES, _SHRINK = 8, 3
# The plain search's work, in the cost of a tuple: at first, for each tuple enclosed, and the fixed
# cost of each of its rounds.
_HEAD_START, _PER_TUPLE, _ROUND = 12_000, 1 / 3, 2000
_PLAIN_TOLERANCE = 0.5  # its share of the whole's


class _Elimination:
    def __init__(self, structure: Forest, new_search: NewSearch | None) -> None:
        self.structure, self.new_search = structure, new_search
        self.cells: Cells | None = None
        self.least_left, self.idle = math.inf, 0
        self.closed = False
        self.plain: Search | None = None
        # The work that is due to the plain search.
        self.plain_due = _HEAD_START if structure.width > 1 else -math.inf

    def advance(self, batch: Batch, budget: Budget) -> bool:
        is_busy = self.cells and len(self.cells.waiting)
        is_open = batch.lower[0] < batch.context.threshold(batch.upper)
        if self.plain_due > 0 and is_open and not is_busy:
            return self._advance_plain(batch, budget)
        if self.cells is None:
            try:
                terms = Terms(batch.formula.constants, self.structure)
            except LookupError:
                return False
            self.cells = Cells(self.structure, terms, batch.region)
        cells = self.cells
        if not len(cells.waiting) and (parts := self._plan(batch, budget, cells)) is not None:
            cells.cut(parts)
        if not 0 < len(cells.waiting) <= budget.left:
            _hand_over(batch, cells)
            return False
        enclosed = cells.enclose(_PER_ROUND)
        budget.spent += enclosed
        self.plain_due += enclosed * _PER_TUPLE
        batch.evaluations.update(
            value=2 * enclosed // len(cells.order), gradient=enclosed // len(cells.order)
        )
        if len(cells.waiting):
            return True
        cells.bound()
        starts = cells.variable.searchsorted(np.arange(len(cells.parents) + 1))
        if (starts[1:] == starts[:-1]).any() or (cells.lower == np.inf).any():
            batch.discard(True)
            return False
        if (cells.upper < np.inf).all():
            batch.try_boxes(cells.in_order(cells.best)[:, :, None])
        lowers = np.append(cells.lower, cells.terms.constant[0])
        batch.bound(
            elementwise.total(np.array([lowers, np.full(len(lowers), np.inf)])[:, :, None])[0]
        )
        hull = np.array([cells.sides[0, starts[:-1]], cells.sides[1, starts[1:] - 1]])
        batch.narrow(*cells.in_order(hull)[:, :, None])
        return True

    def _advance_plain(self, batch: Batch, budget: Budget) -> bool:
        if self.new_search is None or budget.left <= 0:
            return False
        formula = batch.formula
        whole = Part(formula.root, list(range(formula.variables)))
        plain = self.plain = self.plain or self.new_search(whole, 1, _PLAIN_TOLERANCE, True)
        goes_on = plain.advance(budget, budget.nbytes // 2)
        self.plain_due -= _ROUND + budget.spent * formula.variables
        if plain.best.ends is not None and plain.best.upper < batch.upper:
            batch.try_boxes(plain.best.ends[:, :, None])
        if plain.lower == np.inf:
            batch.discard(True)
            return False
        if not goes_on:
            batch.bound(np.array([plain.lower]))
            if plain.lower >= batch.context.threshold(batch.upper):
                _replace(batch, plain.cover())
                return False
            self.plain, self.plain_due = None, -math.inf
        return True

    def _plan(self, batch: Batch, budget: Budget, cells: Cells) -> np.ndarray | None:
        """Into how many parts to cut each cell; None to stop."""
        lo, hi = cells.sides
        threshold, width = batch.context.threshold(batch.upper), batch.context.xtol
        if width is None:  # a few cells are narrowed more cheaply here than by Newton's method
            width = SMALL * batch.region.unit if len(cells.data) < _FEWEST else math.inf
        if batch.lower[0] < threshold:
            left = float((cells.upper - cells.lower).sum())
            choices = _cells_to_cut(cells, batch.upper - threshold if threshold < np.inf else 0.0)
        elif (left := np.diff(cells.runs()[0], axis=0).max()) > width:
            choices = iter([hi - lo > width / _CELLS_PER_WIDTH])
            if not self.closed:
                self.closed, self.least_left = True, math.inf
        else:
            return None
        if left < _IDLE * self.least_left:
            self.least_left, self.idle = left, 0
        else:
            self.idle += 1
        if self.idle > (_PATIENCE_CLOSED if self.closed else _PATIENCE):
            return None

        room = budget.nbytes // (_BYTES_PER_SLOT * len(cells.tuples)) - len(cells.data)
        most = min(_MOST * cells.width, budget.left, room)
        divisible = hi - lo > _FINEST * np.maximum(np.maximum(-lo, hi), _LEAST_MAGNITUDE)
        for wanted in choices:
            count = cells.new_tuples(1 + (wanted := wanted & divisible))
            if 0 < count <= most:
                power = 1 if len(cells.order) == cells.trees else len(cells.tuples)
                each = min(max(int(2 * (_FEWEST / count) ** (1 / power)), 2), _MOST_PARTS)
                parts = 1 + wanted * (each - 1)
                return parts if count < _FEWEST and cells.new_tuples(parts) <= most else 1 + wanted
        return None


def _cells_to_cut(cells: Cells, tolerance: float) -> Iterator[np.ndarray]:
    """Ever smaller sets of the cells whose errors hold the gap open.

    The errors along a tree's best path add up to its gap, so one cell there has its share of it.
    That sum also hides how bad the other paths are, so in a long chain the best are refined first.
    """
    tree, gaps = cells.tuple_trees(), cells.upper - cells.lower
    needed = ~(cells.through >= (cells.upper - tolerance / (2 * cells.trees)).take(tree))
    average = np.nan_to_num(gaps / (len(cells.tuples) * cells.sizes), posinf=0.0)
    coarse = needed & ~(cells.errors < average.take(tree))
    excess = np.nan_to_num((cells.through - cells.lower.take(tree)) / gaps.take(tree), nan=0.0)
    share = 1.0 if len(tree) < _FEWEST else 1 / math.sqrt(cells.sizes.max())
    if needed.any() and not (coarse & (excess <= share)).any():  # the best path was just dropped
        coarse, excess = needed & (cells.errors == cells.errors.max(axis=0)), excess - excess.min()
    for step in range(_CHOICES):
        wanted = np.zeros(len(cells.variable), dtype=bool)
        wanted[cells.tuples[coarse & (excess <= share / _SHRINK**step)]] = True
        yield wanted


def _hand_over(batch: Batch, cells: Cells) -> None:
    """Replace the box by the combinations of the runs of as many variables as stay few."""
    ends, places = cells.runs()
    counts, box = np.bincount(places)[cells.trees :], batch.ends[:, :, 0]
    (several,) = (counts > 1).nonzero()
    several = several[np.log(counts[several]).cumsum() <= math.log(MOST_CHILDREN + 0.5)]
    if len(several):
        options = [np.flatnonzero(places == i + cells.trees) for i in several]
        chosen = np.array(list(itertools.product(*options))).T
        parts = np.repeat(box[:, :, None], chosen.shape[1], axis=2)
        parts[:, cells.order[several]] = ends[:, chosen]
        _replace(batch, parts)


def _replace(batch: Batch, parts: np.ndarray) -> None:
    """Keep only what lies in these boxes."""
    parts = np.array([np.maximum(parts[0], batch.ends[0]), np.minimum(parts[1], batch.ends[1])])
    parts = parts.compress((parts[0] <= parts[1]).all(axis=0), axis=2)
    if parts.shape[2] > 1:
        batch.replace(0, parts)
    elif parts.shape[2]:
        batch.narrow(*parts)
    else:
        batch.discard(True)


def _start(batch: Batch, new_search: NewSearch | None) -> _Elimination | None:
    formula = batch.formula
    if formula.variables < _FEWEST_VARIABLES or batch.region.reaches_far:
        return None
    structure = forest(formula.graph, formula.root, formula.variables)
    return _Elimination(structure, new_search) if structure else None


elimination = Marker("elimination", _start)
