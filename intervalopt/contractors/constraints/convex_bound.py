"""Bound and narrow the boxes of a convex problem by a tangent of its Lagrangian.

Theorem: take multipliers y, not negative for inequalities. At a feasible point f ≥ L - e, where
L = f - y·s, and e is the equalities' tolerance times the sum of their |y|. Let L be smooth on the
region, and its Hessian less a diagonal matrix D ≥ 0 be positive semidefinite there. For any p in
the region, with g = ∇L(p) and d = x - p, Taylor's theorem gives

    f(x) ≥ L(p) - e + Σ (g[j]·d[j] + ½D[j]·d[j]²).

A local solver only proposes p and y. If they are right, this bound is the minimum.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...arithmetic.array import IntervalArray
from ...extensions.forms.combination import nonnegative_weights
from ...extensions.tapes.formula import Formula
from ...extensions.tapes.regularity import Regularity
from ...linear.definite import positive_definite
from ...linear.multipliers import enclose_multipliers
from ...linear.pivots import square_part
from ..core.constrained import ConstrainedBatch
from ..core.region import Region
from ..upper.feasibility import restore
from .fritz_john import is_tractable, lagrangian

_WAIT = 1500  # boxes times variables, so that a short search never pays to prepare the rule
_ITERATIONS = 200  # of the local solver
_ACTIVE = 1e-7  # the relative distance within which a bound or a constraint counts as active


class _Tangent(NamedTuple):
    """The theorem's p, L(p) - e, g and D, as columns."""

    point: np.ndarray
    value: IntervalArray
    slopes: IntervalArray
    bends: np.ndarray


def convex_bound(batch: ConstrainedBatch) -> None:
    formula = batch.formula
    seen = batch.memory.get(convex_bound, 0) + len(batch) * formula.variables
    batch.memory[convex_bound] = min(seen, _WAIT)
    if seen < _WAIT or not is_tractable(formula):
        return
    if (tangent := formula.derived(_tangent, batch.region)) is None:
        return
    if not batch.memory.get(_tangent):
        batch.memory[_tangent] = True
        restore(batch, tangent.point)

    # Each term is at least g·d, and where D is positive it is ½D·((d + g/D)² - (g/D)²).
    point, bent = _thin(tangent.point), tangent.bends > 0
    offsets = IntervalArray.from_ends(batch.ends) - point
    bends = _thin(np.where(bent, tangent.bends, 1.0))
    shift = tangent.slopes / bends
    squares = bends / 2 * ((offsets + shift) ** 2 - shift**2)
    least = np.fmax((tangent.slopes * offsets).lo, np.where(bent, squares.lo, -np.inf))
    terms = IntervalArray.from_ends(np.array([least, np.full_like(least, np.inf)]))
    lower = (tangent.value + terms.sum(axis=0)).lo[0]
    batch.bound(lower)

    # At a minimiser, no term exceeds its least value by more than the gap.
    room = _thin(np.full_like(lower, batch.upper)) - _thin(lower) + _thin(least)
    reach = _thin(np.sqrt(2 * room / bends + shift**2).hi)
    lo, hi = (point - shift - reach).lo, (point - shift + reach).hi
    usable = bent & np.isfinite(lower) & (batch.upper < np.inf)
    batch.narrow(np.where(usable, lo, np.nan), np.where(usable, hi, np.nan))


def _thin(values: np.ndarray) -> IntervalArray:
    return IntervalArray.from_ends(np.array([values, values]))


def _tangent(formula: Formula, region: Region) -> _Tangent | None:
    """None unless the Lagrangian is proved convex."""
    n, function = formula.variables, formula.derived(lagrangian)
    equal = np.array([symbol == "==" for _, symbol in formula.constraints])
    # The local solver is spared unless any multipliers leave L convex along each axis.
    both = np.hstack([region.outer, [-1.0 * equal, np.ones(len(equal))]])[:, :, None]
    if not Regularity(function.value(both)[:, -1].view(np.int64), n).everywhere_smooth:
        return None
    if (hessian := _hessian(function, both, n)) is None:
        return None
    lo, hi = hessian.diagonal(axis1=1, axis2=2)
    if not (lo >= 0).all() or hessian[:, hi == 0].any():
        return None
    if (proposed := _proposed(formula, region, equal)) is None:
        return None

    point, y = proposed
    inside = np.abs(point - region.outer).min(axis=0) > _ACTIVE * (1 + np.abs(point))
    both[:, n:, 0], level = _levelled(formula, point, y, (hi == 0) & inside)
    if (both[0, n:, 0] < 0)[~equal].any():
        both[:, n:, 0], level = y, np.zeros(n, dtype=bool)
    hessian = _hessian(function, both, n)
    if hessian is None or (bends := _bends(hessian)) is None:
        return None
    both[:, :n, 0] = point
    found = IntervalArray.from_ends(function.value_and_gradient(both))
    tolerances = np.where(equal, formula.slack_ranges[:, 1], 0.0)
    value = found[:1] - (_thin(np.abs(both[:, n:, 0]).max(axis=0)) * _thin(tolerances)).sum(axis=0)
    slopes = IntervalArray.from_ends(np.where(level[:, None], 0.0, found.ends[:, 1 : n + 1]))
    return _Tangent(point[:, None], value, slopes, bends[:, None])


def _levelled(
    formula: Formula, point: np.ndarray, y: np.ndarray, linear: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Ends around multipliers near y, and those `linear` variables along which they make g zero.

    Along an unbounded one, the least rounding error in g would void the bound. As many multipliers
    are solved for as there are such variables, so that independent gradients prove a solution.
    """
    n, sparse, ends = formula.variables, formula.slacks.jacobian, np.array([y, y])
    rows, columns = square_part(_jacobian(formula, point) * np.outer(y != 0, linear), y != 0)
    solved, level = np.isin(np.arange(len(y)), rows), np.isin(np.arange(n), columns)
    if not len(rows):
        return ends, level
    others = _box(np.concatenate([point, np.where(solved, 0.0, y)]))
    rest = formula.derived(lagrangian).gradient(others)[:, :n].copy()
    system = rest, sparse.tape(_box(point)), *sparse.pattern, solved[:, None], level[:, None]
    found, regular = np.empty((2, len(y), 1)), np.empty(1, dtype=bool)
    enclose_multipliers(*system, found, regular)
    if not (regular[0] and np.isfinite(found[:, solved]).all()):
        return ends, np.zeros(n, dtype=bool)
    return np.where(solved, found[:, :, 0], ends), level


def _box(x: np.ndarray) -> np.ndarray:
    return np.array([x, x])[:, :, None]


def _jacobian(formula: Formula, x: np.ndarray) -> np.ndarray:
    """The slacks' gradients, in floats."""
    sparse, count = formula.slacks.jacobian, len(formula.constraints)
    dense = np.zeros((count, formula.variables))
    rows = np.repeat(np.arange(count), np.diff(sparse.starts))
    dense[rows, sparse.columns] = sparse.tape(_box(x))[0, sparse.outputs, 0]
    return dense


def _hessian(function: Formula, box: np.ndarray, n: int) -> np.ndarray | None:
    """The ends of the dense matrix, in the first n variables."""
    if (sparse := function.hessian) is None:
        return None
    dense = np.zeros((2, function.variables, function.variables))
    rows = np.repeat(np.arange(function.variables), np.diff(sparse.starts))
    dense[:, rows, sparse.columns] = sparse.tape(box)[:, sparse.outputs, 0]
    return dense[:, :n, :n]


def _bends(hessian: np.ndarray) -> np.ndarray | None:
    """The theorem's D. A variable with nothing off the diagonal needs only its own entry."""
    n, diagonal = hessian.shape[1], hessian[0].diagonal()
    eye = np.eye(n, dtype=bool)
    coupled = ((hessian != 0) & ~eye).any(axis=(0, 2))
    middle = np.where(eye, hessian[0], hessian[0] / 2 + hessian[1] / 2)[np.ix_(coupled, coupled)]
    if not ((diagonal >= 0).all() and np.isfinite(middle).all()):
        return None
    if not coupled.any():
        return diagonal
    bends = np.where(coupled, max(np.linalg.eigvalsh(middle)[0] / 2, 0.0), diagonal)
    shifted = (IntervalArray.from_ends(hessian) - _thin(np.diag(bends))).ends.reshape(2, -1, 1)
    pattern = np.arange(n + 1) * n, np.tile(np.arange(n), n), np.arange(n * n)
    proved = np.empty(1, dtype=bool)
    positive_definite(shifted.copy(), *pattern, coupled[:, None].copy(), proved)
    return bends if proved[0] else None


def _proposed(
    formula: Formula, region: Region, equal: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """A point of the region and multipliers of the right signs, near those of a minimiser."""
    from scipy.optimize import minimize

    n, (lo, hi), jacobian = formula.variables, region.outer, partial(_jacobian, formula)

    def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
        found = formula.value_and_gradient(_box(x))[0, :, 0]
        return found[0], found[1:]

    def slacks(x: np.ndarray) -> np.ndarray:
        return formula.slacks.value(_box(x))[0, :-1, 0]

    constraints = [
        {"type": kind, "fun": lambda x, k=k: slacks(x)[k], "jac": lambda x, k=k: jacobian(x)[k]}
        for kind, k in (("eq", equal), ("ineq", ~equal))
        if k.any()
    ]
    start, options = np.clip(np.zeros(n), lo, hi), {"maxiter": _ITERATIONS, "ftol": 1e-15}
    given = {"bounds": region.outer.T, "constraints": constraints, "options": options}
    x = np.clip(minimize(objective, start, jac=True, method="SLSQP", **given).x, lo, hi)

    # The gradient as a combination, with no negative weight, of the active normals.
    normals, near = jacobian(x), _ACTIVE * (1 + np.abs(x))
    active = equal | (slacks(x) <= np.abs(normals) @ near)
    faces = np.diag(1.0 * (x - lo <= near)), np.diag(-1.0 * (hi - x <= near))
    matrix = np.vstack([normals * active[:, None], -normals * equal[:, None], *faces]).T
    if (weights := nonnegative_weights(matrix, objective(x)[1])) is None:
        return None
    y = weights[: len(equal)] - weights[len(equal) : 2 * len(equal)]
    y = np.where(equal, y, np.maximum(y, 0.0))
    return (x, y) if np.isfinite(x).all() and np.isfinite(y).all() else None
