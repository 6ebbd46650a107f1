"""Solve a sum of small tree width by eliminating its variables, before any box is split."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from symbolic.structure.separation import Part
from symbolic.structure.tree_decomposition import Forest, forest

from ...arithmetic.binary64 import elementwise
from ...extensions.forms.term_groups import Terms
from ..core.batch import SMALL, Batch, Search
from ..core.rule import general
from .cells import Cells

# Tuples to enclose in a step: enough to hide its fixed cost, and the most for each unit of width.
_FEWEST, _MOST = 1500, 500_000
_PER_ROUND = 2**16  # a larger step takes several rounds, so that limits are heeded
_BYTES_PER_SLOT = 150
# It gives up after this many rounds that take little off what is left to do.
_PATIENCE = 12
_MOST_BOXES = 256
# In the cost of a tuple: the plain search's start in a race, and the fixed cost of its rounds.
_HEAD_START, _ROUND = 12_000, 2000
_RIVAL_SHARE = 1 / 3


@general
def elimination(batch: Batch) -> None:
    """If the variables of a sum interact along a chain, a ring or another graph of small tree
    width, bound the sum on cells of each variable (see `cells`, `min_sum` and `bags`). The work
    then grows with the number of variables, and not with the number of their combinations.

    The first box waits while its cells are refined, step by step. Then boxes that cover
    the live cells take its place, and the other rules go on from there.

    Tuples wider than pairs are so many that the other rules may be far quicker, as on a convex sum.
    So a plain search takes turns with them, and whichever closes the gap first gives the boxes.
    """
    if elimination not in batch.memory:
        batch.memory[elimination] = _Elimination.start(batch)
    if (work := batch.memory[elimination]) and not work.advance(batch):
        batch.memory[elimination] = False  # ended, whereas None never began


class _Elimination:
    def __init__(self, structure: Forest) -> None:
        self.structure = structure
        self.cells: Cells | None = None
        self.record, self.idle = math.inf, 0
        self.closed = False
        self.rival: Search | None = None
        self.credit = _HEAD_START if structure.width > 1 else -math.inf

    @classmethod
    def start(cls, batch: Batch) -> "_Elimination | None":
        formula = batch.formula
        if formula.variables < 3 or batch.region.reaches_far or not batch.is_open_root:
            return None
        structure = forest(formula.graph, formula.root, formula.variables)
        return cls(structure) if structure else None

    def advance(self, batch: Batch) -> bool:
        """Whether to go on."""
        allowance = batch.allowance
        assert allowance is not None
        # The cells speak of the whole region, so they stay true if an earlier rule splits the box.
        if batch.given.shape[2] > 1:
            return False
        is_busy = self.cells and len(self.cells.waiting)
        if self.credit > 0 and not is_busy and batch.lower[0] < allowance.threshold(batch.upper):
            return self._race(batch)
        if self.cells is None:
            try:
                terms = Terms(batch.formula.constants, self.structure)
            except LookupError:
                return False
            self.cells = Cells(self.structure, terms, batch.region)
        cells = self.cells
        if not len(cells.waiting) and (parts := self._plan(batch, cells)) is not None:
            cells.cut(parts)
        if not 0 < len(cells.waiting) <= allowance.boxes - batch.extra_boxes:
            _hand_over(batch, cells)
            return False
        enclosed = cells.enclose(_PER_ROUND)
        batch.extra_boxes += enclosed
        self.credit += enclosed * _RIVAL_SHARE
        batch.evaluations.update(
            value=2 * enclosed // len(cells.order), gradient=enclosed // len(cells.order)
        )
        if len(cells.waiting):
            batch.postpone()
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
        batch.postpone()
        return True

    def _race(self, batch: Batch) -> bool:
        """Give the plain search a round. Returns whether to go on."""
        allowance, formula, before = batch.allowance, batch.formula, batch.extra_boxes
        assert allowance is not None
        if allowance.search is None or allowance.boxes <= before:
            return False
        whole = Part(formula.root, list(range(formula.variables)))
        rival = self.rival = self.rival or allowance.search(whole, 1, 0.5, True)
        goes_on = rival.advance(batch, allowance.boxes - before, allowance.nbytes // 2)
        self.credit -= _ROUND + (batch.extra_boxes - before) * formula.variables
        if rival.best.ends is not None and rival.best.upper < batch.upper:
            batch.try_boxes(rival.best.ends[:, :, None])
        if rival.lower == np.inf:
            batch.discard(True)
            return False
        if not goes_on:
            batch.bound(np.array([rival.lower]))
            if rival.lower >= allowance.threshold(batch.upper):
                _replace(batch, rival.cover())
                return False
            self.rival, self.credit = None, -math.inf
        batch.postpone()
        return True

    def _plan(self, batch: Batch, cells: Cells) -> np.ndarray | None:
        """Into how many parts to cut each cell; None to stop."""
        allowance, (lo, hi) = batch.allowance, cells.sides
        assert allowance is not None
        threshold, width = allowance.threshold(batch.upper), allowance.xtol
        if width is None:  # a few cells are narrowed more cheaply here than by Newton's method
            width = SMALL * batch.region.unit if len(cells.data) < _FEWEST else math.inf
        if batch.lower[0] < threshold:
            left = float((cells.upper - cells.lower).sum())
            choices = _at_fault(cells, batch.upper - threshold if threshold < np.inf else 0.0)
        elif (left := np.diff(cells.runs()[0], axis=0).max()) > width:
            choices = iter([hi - lo > width / 16])
            if not self.closed:
                self.closed, self.record = True, math.inf
        else:
            return None
        self.record, self.idle = (
            (left, 0) if left < 0.7 * self.record else (self.record, self.idle + 1)
        )
        if self.idle > (3 if self.closed else _PATIENCE):
            return None

        room = allowance.nbytes // (_BYTES_PER_SLOT * len(cells.tuples)) - len(cells.data)
        most = min(_MOST * cells.width, allowance.boxes - batch.extra_boxes, room)
        divisible = hi - lo > 1e-13 * np.maximum(np.maximum(-lo, hi), 1e-3)
        for wanted in choices:
            count = cells.new_tuples(1 + (wanted := wanted & divisible))
            if 0 < count <= most:
                power = 1 if len(cells.order) == cells.trees else len(cells.tuples)
                parts = 1 + wanted * (
                    min(max(int(2 * (_FEWEST / count) ** (1 / power)), 2), 64) - 1
                )
                return parts if count < _FEWEST and cells.new_tuples(parts) <= most else 1 + wanted
        return None


def _at_fault(cells: Cells, tolerance: float) -> Iterator[np.ndarray]:
    """Ever smaller sets of the cells whose errors hold the gap open.

    The errors along a tree's best path add up to its gap, so one cell there has its share of it.
    That sum also hides how bad the other paths are, so in a long chain the best are refined first.
    """
    tree, gaps = cells.tuple_trees(), cells.upper - cells.lower
    needed = ~(cells.through >= (cells.upper - tolerance / (2 * cells.trees)).take(tree))
    guilty = (
        ~(
            cells.blame
            < np.nan_to_num(gaps / (len(cells.tuples) * cells.sizes), posinf=0.0).take(tree)
        )
        & needed
    )
    excess = np.nan_to_num((cells.through - cells.lower.take(tree)) / gaps.take(tree), nan=0.0)
    share = 1.0 if len(tree) < _FEWEST else 1 / math.sqrt(cells.sizes.max())
    if needed.any() and not (guilty & (excess <= share)).any():  # the best path was just dropped
        guilty, excess = needed & (cells.blame == cells.blame.max(axis=0)), excess - excess.min()
    for step in range(8):
        wanted = np.zeros(len(cells.variable), dtype=bool)
        wanted[cells.tuples[guilty & (excess <= share / 3**step)]] = True
        yield wanted


def _hand_over(batch: Batch, cells: Cells) -> None:
    """Replace the box by the combinations of the runs of as many variables as stay few."""
    ends, places = cells.runs()
    counts, box = np.bincount(places)[cells.trees :], batch.ends[:, :, 0]
    (several,) = (counts > 1).nonzero()
    several = several[np.log(counts[several]).cumsum() <= math.log(_MOST_BOXES + 0.5)]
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
