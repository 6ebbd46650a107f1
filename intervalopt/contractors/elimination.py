"""Solve a separable or chained sum by eliminating its variables, before any box is split."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from symbolic.structure import Forest, forest

from ..arithmetic.binary64 import elementwise
from ..extensions.terms import Terms
from .batch import SMALL, Batch
from .cells import Cells

# Pairs to enclose in a round: enough to hide its fixed cost, and few enough to heed a limit.
_FEWEST, _MOST = 1500, 500_000
_BYTES_PER_PAIR = 300
# It gives up after this many rounds that take little off what is left to do.
_PATIENCE = 12
_MOST_BOXES = 256


def elimination(batch: Batch) -> None:
    """If each term of a sum has at most two variables, and their pairs form no cycle, bound the
    sum on cells of each variable (see `cells` and `min_sum`). The work then grows with the number
    of variables, and not with the number of their combinations.

    The first box waits while its cells are refined, one step to a round. Then boxes that cover
    the live cells take its place, and the other rules go on from there.
    """
    if elimination not in batch.memory:
        batch.memory[elimination] = _Elimination.start(batch)
    if (work := batch.memory[elimination]) and not work.advance(batch):
        batch.memory[elimination] = None


class _Elimination:
    def __init__(self, structure: Forest) -> None:
        self.structure = structure
        self.cells: Cells | None = None
        self.record, self.idle = math.inf, 0
        self.closed = False

    @classmethod
    def start(cls, batch: Batch) -> "_Elimination | None":
        formula = batch.formula
        if formula.variables < 3 or batch.region.reaches_far or not batch.is_open_root:
            return None
        structure = forest(formula.graph, formula.root, formula.variables)
        return cls(structure) if structure else None

    def advance(self, batch: Batch) -> bool:
        """Whether to go on."""
        assert batch.allowance is not None
        # The cells speak of the whole region, so they stay true if an earlier rule splits the box.
        if batch.given.shape[2] > 1:
            return False
        if self.cells is None:
            try:
                terms = Terms(batch.formula.constants, self.structure)
            except LookupError:
                return False
            self.cells = Cells(self.structure, terms, batch.region)
        cells = self.cells
        parts = self._plan(batch, cells)
        if parts is None:
            _hand_over(batch, cells)
            return False
        enclosed = cells.refine(parts)
        batch.extra_boxes += enclosed
        batch.evaluations.update(
            value=2 * enclosed // len(cells.order), gradient=enclosed // len(cells.order)
        )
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

    def _plan(self, batch: Batch, cells: Cells) -> np.ndarray | None:
        """Into how many parts to cut each cell; None to stop."""
        allowance, (lo, hi) = batch.allowance, cells.sides
        assert allowance is not None
        threshold, width = allowance.threshold(batch.upper), allowance.xtol
        if width is None:  # a few cells are narrowed more cheaply here than by Newton's method
            width = SMALL if len(cells.data) < _FEWEST else math.inf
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

        room = allowance.nbytes // _BYTES_PER_PAIR - len(cells.data)
        most = min(_MOST, allowance.boxes - batch.extra_boxes, room)
        divisible = hi - lo > 1e-13 * np.maximum(np.maximum(-lo, hi), 1e-3)
        for wanted in choices:
            count = cells.new_pairs(1 + (wanted := wanted & divisible))
            if 0 < count <= most:
                power = 1 if len(cells.order) == cells.trees else 2
                parts = 1 + wanted * (
                    min(max(int(2 * (_FEWEST / count) ** (1 / power)), 2), 64) - 1
                )
                return parts if count < _FEWEST and cells.new_pairs(parts) <= most else 1 + wanted
        return None


def _at_fault(cells: Cells, tolerance: float) -> Iterator[np.ndarray]:
    """Ever smaller sets of the cells whose errors hold the gap open.

    The errors along a tree's best path add up to its gap, so one cell there has its share of it.
    That sum also hides how bad the other paths are, so in a long chain the best are refined first.
    """
    tree, gaps = cells.pair_trees(), cells.upper - cells.lower
    needed = ~(cells.through >= (cells.upper - tolerance / (2 * cells.trees)).take(tree))
    guilty = (
        ~(cells.blame < np.nan_to_num(gaps / (2 * cells.sizes), posinf=0.0).take(tree)) & needed
    )
    excess = np.nan_to_num((cells.through - cells.lower.take(tree)) / gaps.take(tree), nan=0.0)
    share = 1.0 if len(tree) < _FEWEST else 1 / math.sqrt(cells.sizes.max())
    for step in range(8):
        wanted = np.zeros(len(cells.variable), dtype=bool)
        wanted[cells.pairs[guilty & (excess <= share / 3**step)]] = True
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
        np.maximum(parts[0], box[0, :, None], out=parts[0])
        np.minimum(parts[1], box[1, :, None], out=parts[1])
        inside = (parts[0] <= parts[1]).all(axis=0)
        if inside.any():
            batch.replace(0, parts.compress(inside, axis=2))
        else:
            batch.discard(True)
