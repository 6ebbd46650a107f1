"""Finish a convex problem by tangents at a point that a local solver proposes.

Let the problem, or a relaxation of it, be convex on the region (see `forms.convex`). Let S be the
set of its feasible points with a value up to the best point's. S holds every minimiser.

Theorem 1: a convex function lies above its tangent at any point around which it is Lipschitz. So on
S, each tangent of a Lagrangian (see `forms.pieces`) is at most that value, and each tangent of a
constraint's piece is at most zero. A linear program over these *cuts* bounds and narrows any box.

Theorem 2: S is convex and holds the best point. Let a box hold that point too. If the cuts narrow
the box at each side that is not a face of the region, it holds all of S, since a segment from the
best point to a point of S outside would cross such a side. So the region need not be bounded.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from symbolic import InputError
from symbolic.algebra.convexity import Shape

from ...arithmetic.array import IntervalArray
from ...extensions.forms.convex import convex_problem
from ...extensions.forms.pieces import CONSTRAINT, EQUALITY, Pieces, row_by_row, thin
from ...extensions.tapes.formula import Formula
from ...extensions.tapes.regularity import Regularity
from ...extensions.tapes.rows import stack
from ...linear import simplex
from ...linear.definite import positive_definite
from ...local.interior_point import estimate
from ..core.batch import SMALL, Batch
from ..core.constrained import ConstrainedBatch
from ..core.rule import general
from ..upper.feasibility import restore
from ..upper.local_search import tried

_WAIT = 1500  # boxes times variables, before a relaxation is tried
_MOST_VARIABLES, _MOST_CONSTRAINTS = 200, 2000  # since the matrices are dense
_RADII = 1e-4, 1e-1, 1e3  # of the boxes for Theorem 2, relative to the point
_PASSES = 3  # of the linear programs on each, since they may give up on some sides
_ENTRIES = 2**21  # of the Jacobians that are held at once


class _Enclosure(NamedTuple):
    """Of S: a lower bound, which is inf if S is empty, and a box."""

    lower: float
    ends: np.ndarray


@general
def convex_bound(batch: Batch) -> None:
    formula, memory = batch.formula, batch.memory
    seen, found = memory.get(convex_bound, (0, None))
    if found is None and seen < _WAIT and _is_worthwhile(batch):
        is_first, seen = not seen, seen + len(batch) * formula.variables
        relaxed = seen >= _WAIT and bool(formula.constraints)
        found = _solved(batch, relaxed) if is_first or relaxed else None
        memory[convex_bound] = seen if formula.constraints else _WAIT, found
    if found is None:
        return
    if found.lower == np.inf:
        batch.discard(True)
        return
    batch.bound(np.full(len(batch), found.lower))
    lo, hi = found.ends[:, :, None]
    if (batch.ends[0] < lo).any() or (batch.ends[1] > hi).any():
        batch.narrow(lo, hi)


def _is_worthwhile(batch: Batch) -> bool:
    formula = batch.formula
    if formula.variables > _MOST_VARIABLES or len(formula.constraints) > _MOST_CONSTRAINTS:
        return False
    is_open = batch.lower < batch.context.threshold(batch.upper)
    return bool(is_open.any() or (batch.hi - batch.lo > SMALL * batch.region.unit).any())


def _solved(batch: Batch, relaxed: bool) -> _Enclosure | None:
    region = batch.region
    otherwise = partial(_by_hessian, batch.formula, region.outer) if relaxed else None
    try:
        problem = convex_problem(batch.formula, region.outer, otherwise)
    except InputError:  # a constant grew too long
        return None
    if problem is None:
        return None
    guess = batch.centre[0, :, 0] if batch.best.ends is None else batch.best.ends[0]
    if (near := estimate(problem.pieces, region.outer, guess, problem.is_curved)) is None:
        return None
    point = near.point
    on_faces = np.choose((near.faces + 1).astype(int), [region.outer[0], point, region.outer[1]])
    trials = np.column_stack([on_faces, point])
    if isinstance(batch, ConstrainedBatch) and not batch.formula.blocks:
        restore(batch, trials)
    else:
        batch.best = tried(row_by_row(batch.formula), region, batch.best, trials, batch.evaluations)

    cuts = _Cuts(problem.pieces, point, near.multipliers, near.activity, batch.best.upper)
    ways = _ways(near.hessian, near.faces == 0, cuts.room) if problem.is_curved else None
    size, witness = np.abs(point) + region.units[:, 0], batch.best.ends
    for radius in _RADII:
        if witness is None:
            break
        lo, hi = np.minimum(witness[0], point), np.maximum(witness[1], point)
        box = np.clip([lo - radius * size, hi + radius * size], *region.outer)
        found = _Enclosure(-np.inf, box)
        for _ in range(_PASSES):
            before, found = found, cuts.narrowed(found.ends, ways, radius * size)
            if found.lower == np.inf or (found.ends == before.ends).all():
                break
            if ((found.ends != box) | (box == region.outer)).all():
                return found
    return cuts.narrowed(region.outer, ways, size)


def _by_hessian(whole: Formula, box: np.ndarray, node: int) -> Shape:
    """A smooth function is convex on a box if its Hessian is positive semidefinite there.

    A variable with nothing off the diagonal needs only its own entry.
    """
    n, ends = whole.variables, box[:, :, None]
    formula = Formula(whole.constants, node, n)
    is_smooth = Regularity(formula.value(ends)[:, -1].view(np.int64), n).everywhere_smooth
    if not is_smooth or (sparse := formula.hessian) is None:
        return Shape()
    entries, rows = sparse.tape(ends), np.repeat(np.arange(n), np.diff(sparse.starts))
    coupled = np.isin(np.arange(n), rows[rows != sparse.columns])[:, None]
    proved = np.empty((2, 1), dtype=bool)
    for own, signed in zip(proved, (entries, -entries[::-1]), strict=True):
        positive_definite(np.ascontiguousarray(signed), *sparse.pattern, coupled, own)
        own &= (signed[0, sparse.diagonal] >= 0).all()
    return Shape(bool(proved[0, 0]), bool(proved[1, 0]))


def _ways(hessian: np.ndarray, inside: np.ndarray, room: float) -> np.ndarray:
    """As columns, the axes of the ellipsoid within which the Lagrangian rises by `room`."""
    inside = inside & (hessian.diagonal() > 0)
    units = 1 / np.sqrt(hessian.diagonal()[inside])
    scaled = np.nan_to_num(hessian[np.ix_(inside, inside)] * np.outer(units, units)).clip(-1, 1)
    bends, axes = np.linalg.eigh(scaled)
    ways = np.zeros((len(inside), len(bends)))
    ways[inside] = units[:, None] * axes * np.sqrt(2 * room / np.maximum(bends, 1e-14))
    return ways


def _singly(slopes: IntervalArray, limits: np.ndarray, box: IntervalArray) -> np.ndarray:
    """The box narrowed by each row slopes·d ≤ limit alone, which scales the linear program well.

    A term is at most the limit less the least values of the other terms.
    """
    least = (slopes * box).lo
    usable = np.isfinite(least).all(axis=1) & np.isfinite(limits)
    slopes, terms = slopes[usable], thin(least[usable])
    most = (thin(limits[usable, None]) - terms.sum(axis=1, keepdims=True) + terms).hi
    edges = thin(np.where(np.isfinite(most), most, np.nan)) / slopes
    lo = np.fmax.reduce(np.where(slopes.hi < 0, edges.lo, np.nan), axis=0, initial=-np.inf)
    hi = np.fmin.reduce(np.where(slopes.lo > 0, edges.hi, np.nan), axis=0, initial=np.inf)
    ends = np.array([np.maximum(box.lo, lo), np.minimum(box.hi, hi)])
    return ends if (ends[0] <= ends[1]).all() else box.ends


class _Cuts:
    """Each has a constant and slopes, in the offsets from the point.

    Those that are `bounded` by the level are the Lagrangian's tangent, the same without the
    constraints, and for each of the most active pieces one in which it has all of its maximum's
    weight. The constraints' own tangents are `limited`.
    """

    def __init__(
        self, pieces: Pieces, point: np.ndarray, y: np.ndarray, activity: np.ndarray, level: float
    ) -> None:
        self.pieces, self.point, self.level = pieces, point, level
        self.weights, n = pieces.weights(y), len(point)
        rows = self._tangents(point[:, None])[:, :, 0]
        terms = thin(self.weights)[:, None] * rows
        self.first = terms.sum(axis=0)

        groups, signed = pieces.groups, thin(1.0 * pieces.signs)[:, None] * rows[pieces.rows]
        k, bounded = pieces.grouped, [self.first[None]]
        if k < len(groups):
            bounded.append(self.first - terms[pieces.rows[k:]].sum(axis=0)[None])
        if k:
            # A maximum with one active piece has no kink here, and its cut would be the first.
            scores = activity[:k].copy()
            scores[tops := pieces.greatest(scores)] = -np.inf
            scores[tops] = np.maximum.reduceat(scores, pieces.starts)
            chosen = np.argsort(-scores)[: 6 * n + 8]
            for group in np.unique(groups[chosen]):
                share = terms[np.unique(pieces.rows[groups == group])].sum(axis=0)
                bounded.append(self.first - share + signed[chosen[groups[chosen] == group]])
        self.bounded = stack(bounded)
        equal = signed[groups == EQUALITY]
        self.limited = stack([signed[groups == CONSTRAINT], equal, -equal])
        value = self.first.ends[:, 0]
        gap = level - value[0] if level < np.inf else 0.0
        self.room = 8 * max(gap, value[1] - value[0], 1e-60)

    def _tangents(self, points: np.ndarray) -> IntervalArray:
        """Of each row at each point, of shape (rows, 1 + variables, points); empty where none."""
        ends = np.array([points, points])
        values, regular = self.pieces.values(ends)
        found = np.concatenate([values[:, :, None], self.pieces.slopes(ends)], axis=2)
        return IntervalArray.from_ends(np.where(regular, found, np.nan))

    def _around(self, points: np.ndarray) -> list[IntervalArray]:
        """The Lagrangian's tangents at other points."""
        found, step = [], max(_ENTRIES // (self.pieces.size * len(points)), 1)
        used = np.flatnonzero(self.weights)
        weights = thin(self.weights[used])[:, None, None]
        for start in range(0, points.shape[1], step):
            some = points[:, start : start + step]
            total = (weights * self._tangents(some)[used]).sum(axis=0)
            total[0] += (total[1:] * (thin(self.point[:, None]) - thin(some))).sum(axis=0)
            found.append(total.T)
        return found

    def narrowed(self, box: np.ndarray, ways: np.ndarray | None, reach: np.ndarray) -> _Enclosure:
        """Of the part of S in the box. The steps along the `ways` are kept well within `reach`."""
        n, bounded = len(self.point), [self.bounded]
        if ways is not None and ways.size:
            lengths = np.abs(ways / reach[:, None]).max(axis=0)
            steps = np.nan_to_num(ways / lengths * np.clip(lengths, 1e-5, 0.1 / n))
            points = self.point[:, None] + np.hstack([steps, -steps])
            bounded += self._around(np.clip(points, *box[:, :, None]))
        cuts = stack([*bounded, self.limited])
        levels = np.where(np.arange(len(cuts)) < len(cuts) - len(self.limited), self.level, 0.0)
        ranges = np.full((len(cuts), 2), -np.inf)
        ranges[:, 1] = (thin(np.nan_to_num(levels)) - cuts[:, 0]).hi
        ranges[levels == np.inf, 1] = np.inf
        if not np.isfinite(self.first.ends).all():
            return _Enclosure(-np.inf, box)
        offsets = _singly(
            cuts[:, 1:], ranges[:, 1], IntervalArray.from_ends(box) - thin(self.point)
        )
        entries = np.ascontiguousarray(cuts.ends[:, :, 1:].reshape(2, -1).T)
        pattern = np.arange(len(cuts) + 1) * n, np.tile(np.arange(n), len(cuts))
        found = simplex.solve(*pattern, entries[None], ranges[None], offsets.T[None], np.arange(n))
        if (least := found.lower[0]) == np.inf:
            return _Enclosure(np.inf, box)
        ends = found.ends[0].T.copy()
        within = IntervalArray.from_ends(ends)
        lower = (self.first[:1] + (self.first[1:] * within).sum()).lo[0]
        if least > -np.inf:
            lower = max(lower, (self.first[:1] + thin(found.lower)).lo[0])
        ends = np.clip((within + thin(self.point)).ends, *box)
        return _Enclosure(float(np.minimum(lower, self.level)), ends)
