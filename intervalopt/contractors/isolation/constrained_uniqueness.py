"""Prove that a box holds exactly one local minimiser, where constraints may be active."""

import numpy as np

from ...arithmetic.array import IntervalArray
from ...extensions.tapes.formula import Formula
from ...linear.definite import positive_definite
from ..constraints.fritz_john import Conditions, conditions, is_tractable, lagrangian, newton_step
from ..core.region import Region
from ..upper.existence import pattern_of
from .inflation import ATTEMPTS, inflated
from .uniqueness import isolate

_MOST_BOXES = 256
_PENALTIES = (1.0, 1e2, 1e4, 1e7)
_TIGHTENING_STEPS = 4


def isolate_constrained(
    formula: Formula, region: Region, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Like `isolate`, which it tries first.

    Theorem: take a box Y around X that meets the hypotheses of `fritz_john`, and on which each face
    and inequality in reach has a multiplier clear of zero. Every local minimiser in Y then solves
    one square system, of which a Newton step proves that it has exactly one solution there. That
    is a strict local minimiser if the Hessian H of L is positive definite along the active
    constraints (Fiacco and McCormick 1968), as it is if H + JᵀDJ is, for their Jacobian J and some
    diagonal D.
    """
    ends, unique = isolate(formula, region, ends)
    (left,) = (~unique & np.isfinite(ends).all(axis=(0, 1))).nonzero()
    if not (len(left) and is_tractable(formula)) or formula.derived(lagrangian).hessian is None:
        return ends, unique
    left = left[:_MOST_BOXES]
    for attempt in range(ATTEMPTS):
        if len(left):
            narrowed, proved = _attempt(formula, region, ends.take(left, axis=2), attempt)
            ends[:, :, left[proved]] = narrowed[:, :, proved]
            unique[left[proved]] = True
            left = left[~proved]
    return ends, unique


def _attempt(
    formula: Formula, region: Region, ends: np.ndarray, attempt: int
) -> tuple[np.ndarray, np.ndarray]:
    n, outer = formula.variables, region.outer[:, :, None]
    wide = np.clip(inflated(ends, attempt), *outer)
    # A side that touches a face takes in all the floats around it.
    low, high = region.touches(wide)
    wide[0] = np.where(low, outer[0], np.where(high, np.minimum(wide[0], region.last), wide[0]))
    wide[1] = np.where(high, outer[1], np.where(low, np.maximum(wide[1], region.first), wide[1]))
    found = conditions(formula, region, wide)
    proved = found.regular & found.decided & (found.ends[0] <= found.ends[1]).all(axis=0)
    if not proved.any():
        return wide, proved
    # The step needs room for the multipliers too.
    roomy = inflated(found.ends, attempt)[:, n:]
    roomy += (roomy[1] - roomy[0]) * np.array([-1.0, 1.0])[:, None, None]
    found.ends[:, n:] = np.where(found.rows[n:], roomy, found.ends[:, n:])
    proved &= newton_step(formula, found) | ~found.rows.any(axis=0)
    for _ in range(_TIGHTENING_STEPS if proved.any() else 0):
        newton_step(formula, found)
    for box in proved.nonzero()[0]:
        proved[box] = _curves_up(formula, found.take(np.array([box])))
    return found.ends[:, :n], proved


def _curves_up(formula: Formula, found: Conditions) -> bool:
    """The second-order condition, for one box."""
    function, n = formula.derived(lagrangian), formula.variables
    assert function.hessian is not None
    (free,), (active,) = found.rows[:n, 0].nonzero(), found.rows[n:, 0].nonzero()
    if len(free) == len(active):  # the independent constraints leave no direction
        return True
    starts, columns, outputs = function.hessian.pattern
    dense = np.zeros((2, function.variables, function.variables))
    rows = np.repeat(np.arange(function.variables), np.diff(starts))
    dense[:, rows, columns] = function.hessian.tape(found.ends)[:, outputs, 0]
    if not np.isfinite(dense).all():
        return False
    hessian = IntervalArray.from_ends(np.ascontiguousarray(dense[:, free[:, None], free]))
    jacobian = IntervalArray.from_ends(np.ascontiguousarray(dense[:, n + active[:, None], free]))
    scales = (hessian.mag.max() + 1e-100) / (jacobian.mag.max(axis=1, keepdims=True) ** 2 + 1e-100)
    pattern = pattern_of(np.arange(len(free) ** 2).reshape(len(free), -1))
    every, definite = np.ones((len(free), 1), dtype=bool), np.empty(1, dtype=bool)
    for penalty in _PENALTIES:
        weights = np.fmin(penalty * scales, 1e300)
        matrix = hessian + jacobian.T @ (jacobian * weights) if len(active) else hessian
        entries = np.ascontiguousarray(matrix.ends).reshape(2, -1, 1).copy()
        positive_definite(entries, *pattern, every, definite)
        if definite[0]:
            return True
    return False
