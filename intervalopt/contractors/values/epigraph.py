"""Bound and narrow boxes by a linear program, for a formula with maxima or absolute values.

Theorem: on a box around which it is Lipschitz, each piece (see `forms.pieces`) lies above an affine
function, by the mean-value form. A maximum is at least any one piece, and at least its natural
lower bound. So with any choice of these for each maximum, their sum is a *cut*: an affine function
below the formula. The least t above some cuts bounds the box, and t ≤ upper narrows it.

A single maximum gives all of its pieces as cuts. A sum of many has far too many choices, so each
program's solution proposes the next (Kelley 1960). Either way the program has one variable more
than the formula, whatever the number of pieces.
"""

import numpy as np

from symbolic import InputError

from ...arithmetic.array import IntervalArray
from ...extensions.forms.pieces import Pieces, pieces_of, row_by_row, thin
from ...extensions.tapes.summed import interval_sum
from ...linear import simplex
from ..core.batch import Batch
from ..core.conditional import WhilePaying
from ..core.rule import general

_WAIT = 50_000  # boxes times operations, so that a short search never pays to prepare the rule
_MOST_VARIABLES = 30
_ENTRIES = 2**18  # of the Jacobians that are held at once
_CUTS_PER_VARIABLE = 5
_CLOSE = 0.2  # the share of its way to the upper bound that a program may fall short by
_NO_VARIABLES = np.empty(0, dtype=np.int64)


@general
def epigraph(batch: Batch) -> None:
    formula = batch.formula
    work = batch.memory.get(epigraph, 0) + len(batch) * len(formula.value)
    batch.memory[epigraph] = min(work, _WAIT)
    if work >= _WAIT and formula.variables <= _MOST_VARIABLES and batch.upper < np.inf:
        try:
            pieces = formula.derived(pieces_of)
        except InputError:  # a constant grew too long
            return
        if pieces is not None:
            _while_paying(batch)


def contract(batch: Batch) -> None:
    pieces = batch.formula.derived(pieces_of)
    assert pieces is not None
    ends, lower, points = batch.ends.copy(), batch.lower.copy(), []
    (bounded,) = np.isfinite(ends).all(axis=(0, 1)).nonzero()
    step = max(_ENTRIES // (pieces.size * pieces.variables), 2)
    for start in range(0, len(bounded), step):
        some = bounded[start : start + step]
        ranges, regular = pieces.values(ends[:, :, some])
        if len(some := some[regular]):
            given = ends[:, :, some], ranges[:, :, regular], lower[some], batch.upper
            model = _Model(pieces, *given)
            lower[some], ends[:, :, some], found = model.solved()
            points.append(found)
            batch.evaluations["gradient"] += len(some)
            batch.evaluations["linear_program"] += model.programs
    batch.discard(empty := lower == np.inf)
    if points:
        trials = np.hstack(points)
        trials = batch.region.nearest(trials[:, np.isfinite(trials).all(axis=0)])
        batch.evaluations["value"] += trials.shape[2]
        swept = batch.formula.derived(row_by_row).value(trials)
        batch.best = batch.best.improved(batch.region, trials, swept)
    batch.bound(np.where(empty, np.nan, lower))
    batch.shrink_to(np.where(empty, batch.ends, ends))


_while_paying = WhilePaying(contract)


class _Model:
    """An affine function is a constant and then slopes, in the offsets from the box's centre."""

    def __init__(
        self, pieces: Pieces, ends: np.ndarray, ranges: np.ndarray, lower: np.ndarray, upper: float
    ) -> None:
        self.pieces, self.ends, self.upper, self.programs = pieces, ends, upper, 0
        self.centre = centre = np.clip(ends[0] / 2 + ends[1] / 2, *ends)
        offsets = IntervalArray.from_ends(ends) - thin(centre)
        # From here on the rows' axis is the last, since it may be far the longest.
        enclosed = np.ascontiguousarray(pieces.slopes(ends).transpose(0, 3, 2, 1))
        values = pieces.values(np.array([centre, centre]))[0].swapaxes(1, 2)
        slopes = enclosed[0] / 2 + enclosed[1] / 2
        slopes[~np.isfinite(slopes)] = 0.0
        errors = (IntervalArray.from_ends(enclosed) - thin(slopes)) * offsets.T[:, :, None]
        constants = (IntervalArray.from_ends(values.copy()) + errors.sum(axis=1)).ends

        rows, signs = pieces.rows, pieces.signs
        self.rest = np.vstack([constants[0, :, 0], slopes[:, :, 0].T])
        self.affine = np.empty((len(lower), 1 + len(centre), len(rows)))
        self.affine[:, 0] = np.where(signs > 0, constants[0][:, rows], -constants[1][:, rows])
        self.affine[:, 1:] = slopes.take(rows, axis=2) * signs
        least = np.where(signs > 0, ranges[0, rows].T, -ranges[1, rows].T)
        least = np.where(np.bincount(rows)[rows] == 2, np.maximum(least, 0.0), least)
        self.floors = np.maximum.reduceat(least, pieces.starts, axis=1)
        heights = np.array([np.fmin(lower, upper), np.full(len(lower), upper)])
        self.sides = np.concatenate([offsets.ends, heights[:, None]], axis=1)

    def _cut(self, live: np.ndarray, at: np.ndarray) -> np.ndarray:
        """The ends of the cut that is highest at these offsets, for each of the boxes `live`."""
        affine, floors = self.affine[live], self.floors[live]
        heights = (np.vstack([np.ones(len(live)), at]).T[:, None] @ affine)[:, 0]
        best = self.pieces.greatest(heights)
        starts = np.arange(affine.size, step=affine.shape[2]).reshape(len(live), -1, 1)
        chosen = affine.take(starts + best[:, None])
        is_high = np.take_along_axis(heights, best, axis=1) > floors
        chosen[:, 1:] *= is_high[:, None]
        chosen[:, 0] = np.where(is_high, chosen[:, 0], floors)
        total = interval_sum(np.broadcast_to(chosen, (2, *chosen.shape))).swapaxes(1, 2)
        total = np.where(np.isfinite(total).all(axis=0), total, np.nan)
        return (IntervalArray.from_ends(total.copy()) + _finite(self.rest[:, live])).ends

    def _program(self, cuts: np.ndarray, live: np.ndarray, narrow: np.ndarray) -> simplex.Solutions:
        """Minimise t. `cuts` has the shape (2, count, 1 + variables, boxes)."""
        _, count, size, _ = cuts.shape
        entries = np.full((len(live), count + 1, size, 2), -1.0)
        entries[:, 0, :-1], entries[:, 0, -1] = 0.0, 1.0
        entries[:, 1:, :-1] = cuts[:, :, 1:].transpose(3, 1, 2, 0)
        ranges = np.empty((len(live), count + 1, 2))
        ranges[:, :, 0], ranges[:, 0, 1], ranges[:, 1:, 1] = -np.inf, np.inf, -cuts[0, :, 0].T
        pattern = np.arange(count + 2) * size, np.tile(np.arange(size), count + 1)
        self.programs += len(live)
        entries = entries.reshape(len(live), (count + 1) * size, 2)
        return simplex.solve(*pattern, entries, ranges, self.sides[:, :, live].T, narrow)

    def solved(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Lower bounds, which are inf above the upper bound; the boxes; points worth trying."""
        n, count = self.centre.shape
        lower, live = np.full(count, -np.inf), np.arange(count)
        if len(self.pieces.starts) == 1:
            cuts = (_finite(self.affine.T) + _finite(self.rest)).ends
        else:
            cuts = self._gathered(lower)
            (live,) = (lower < np.inf).nonzero()
        found = self._program(cuts[..., live], live, np.arange(n))
        lower[live] = np.fmax(lower[live], found.lower)
        ends, centre = self.ends.copy(), self.centre[:, live]
        narrowed = (IntervalArray.from_ends(found.ends.T[:, :n].copy()) + thin(centre)).ends
        ends[0][:, live] = np.fmax(ends[0][:, live], narrowed[0])
        ends[1][:, live] = np.fmin(ends[1][:, live], narrowed[1])
        return lower, ends, centre + found.points.T[:n]

    def _gathered(self, lower: np.ndarray) -> np.ndarray:
        """Kelley's cuts, which are empty where a box needed no more. It raises `lower`."""
        n, count = self.centre.shape
        cuts = np.full((2, _CUTS_PER_VARIABLE * n + 1, n + 1, count), np.nan)
        live = np.arange(count)
        cuts[:, 0] = self._cut(live, np.zeros((n, count)))
        for k in range(1, cuts.shape[1]):
            found = self._program(cuts[:, :k, :, live], live, _NO_VARIABLES)
            lower[live] = np.fmax(lower[live], found.lower)
            is_open = (found.lower < np.inf) & np.isfinite(found.points).all(axis=1)
            live, at = live[is_open], found.points[is_open, :n].T
            if not len(live):
                break
            cuts[:, k][..., live] = cut = self._cut(live, at)
            height = cut[0, 0] + (cut[0, 1:] * at).sum(axis=0)
            live = live[height - lower[live] > _CLOSE * (self.upper - lower[live])]
            if not len(live):
                break
        return cuts[:, : k + 1]


def _finite(values: np.ndarray) -> IntervalArray:
    """A cut with an infinite part is empty, and the program leaves it out."""
    return thin(np.where(np.isfinite(values), values, np.nan))
