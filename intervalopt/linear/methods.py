"""Enclosures of the solutions of A·x = b that lie in a box (Gonçalves 2009, section 3.3).

A is square and has no empty entry. Each column of `b` is a system of its own, with the same column
of `box`. A solution solves some real system whose entries lie in A and b. No method loses one, and
a column with an empty entry has none.
"""

from collections.abc import Callable

import numpy as np

from ..arithmetic.array import IntervalArray
from .gauss_seidel import sweep_rows

Method = Callable[[IntervalArray, IntervalArray, IntervalArray], IntervalArray]

_ITERATIONS = 100
_PROGRESS = 1 - 2.0**-20  # an iteration goes on while some width falls below this share


def elimination(a: IntervalArray, b: IntervalArray, box: IntervalArray) -> IntervalArray:
    """Gaussian elimination, with the pivot of each column that is farthest from zero.

    Each step encloses the same step on every member system, where it makes exact zeros. A column
    without a zero-free pivot is passed over, so the rows are true equations even if A is singular.
    """
    n = len(a)
    rows = IntervalArray.from_ends(np.concatenate([a.ends, b.ends], axis=2))
    passed: list[int] = []
    for k in range(n):
        free = np.array([*passed, *range(k, n)])
        sizes = rows[free, k].mig
        if not sizes.max() > 0:
            passed.append(k)
            continue
        best = free[sizes.argmax()]
        rows.ends[:, [k, best]] = rows.ends[:, [best, k]]
        pivot = rows[k : k + 1, passed[0] if passed else k :]
        for others in (slice(k + 1, n), *([passed] if passed else [])):
            factors = rows[others, k : k + 1] / rows[k : k + 1, k : k + 1]
            rest = (others, slice(-pivot.shape[1], None))
            rows[rest] = rows[rest] - factors * pivot
            rows[others, k] = 0.0
    # Back substitution is a Gauss-Seidel sweep from the last row up.
    return _sweeps(rows[::-1, n - 1 :: -1], rows[::-1, n:], box[::-1])[::-1]


def gauss_seidel(a: IntervalArray, b: IntervalArray, box: IntervalArray) -> IntervalArray:
    """Solve row i for x[i], by extended division, until the box stops shrinking."""
    return _sweeps(a, b, _start(a, b, box))


def krawczyk(a: IntervalArray, b: IntervalArray, box: IntervalArray) -> IntervalArray:
    """Every solution has x = b + (I - A)·x, which contracts if A is near the identity."""
    rest = IntervalArray(np.eye(len(a))) - a
    return _iterate(lambda x: x & (b + rest @ x), _start(a, b, box))


def first_bound(a: IntervalArray, b: IntervalArray) -> IntervalArray | None:
    """A box around all solutions, if A is proved to be an H-matrix, and hence regular.

    Let ⟨A⟩ have the least magnitudes of A on its diagonal, and the negated greatest elsewhere. If
    u > 0 and ⟨A⟩·u >= v > 0, then |x| <= u·max(|b|/v) (Neumaier 1990, section 3.7).
    """
    comparison = -a.mag
    np.fill_diagonal(comparison, a.mig.diagonal())
    sizes = b.mag
    if not (np.isfinite(comparison).all() and np.isfinite(sizes).all()):
        return None
    try:
        u = np.linalg.solve(comparison, sizes / (sizes.max(axis=0) + 5e-324) + 2.0**-20)
    except np.linalg.LinAlgError:
        return None
    if not (np.isfinite(u) & (u > 0)).all():
        return None
    v = IntervalArray(comparison) @ IntervalArray(u)
    if not (v.lo > 0).all():
        return None
    scale = (IntervalArray(sizes) / v).hi.max(axis=0)
    return IntervalArray(-scale, scale) * u


def _start(a: IntervalArray, b: IntervalArray, box: IntervalArray) -> IntervalArray:
    bound = first_bound(a, b)
    return elimination(a, b, box) if bound is None else box & bound


def _iterate(step: Callable[[IntervalArray], IntervalArray], x: IntervalArray) -> IntervalArray:
    for _ in range(_ITERATIONS):
        before, x = x, step(x)
        moved = (x.width < _PROGRESS * before.width) | (np.isinf(before.ends) > np.isinf(x.ends))
        if not (moved & ~x.is_empty.any(axis=0)).any():
            break
    return x


def _sweeps(a: IntervalArray, b: IntervalArray, box: IntervalArray) -> IntervalArray:
    n = len(a)
    rows, columns = np.ascontiguousarray(a.mag.nonzero())
    entries = np.ascontiguousarray(a.ends[:, rows, columns, None])
    pattern = rows.searchsorted(np.arange(n + 1)), columns, np.arange(len(rows))
    origin, every, no_faces = np.zeros((2, n, 1)), np.ones((n, 1), bool), np.full((2, n), np.nan)
    residuals = (-b).ends

    def sweep(x: IntervalArray) -> IntervalArray:
        result = x.copy()
        for j in np.flatnonzero(~x.is_empty.any(axis=0)):
            ends, residual = x.ends[:, :, j, None].copy(), residuals[:, :, j, None].copy()
            gaps = np.zeros((4, 1))
            sweep_rows(ends, origin, residual, entries, *pattern, every, every, no_faces, gaps)
            result.ends[:, :, j, None] = ends
        return result

    return _iterate(sweep, box)


METHODS: dict[str, Method] = {
    "elimination": elimination,
    "krawczyk": krawczyk,
    "gauss_seidel": gauss_seidel,
}
