"""Sparse interval Gaussian elimination on `Interval` objects, at the working precision."""

from collections.abc import Sequence

import numpy as np

from symbolic.deadline import heed

from ..arithmetic.interval import Interval

# A row of a matrix, from column to entry. A missing entry is zero.
Row = dict[int, Interval]
_MOST_DENSE = 12


def solve(
    matrix: Sequence[Row], right: Sequence[Interval], columns: Sequence[int], definite: bool = False
) -> Row | None:
    """Enclose the solutions of a square system, made of `columns` alone. None if it fails.

    Theorem: each real system within the given one goes through the same steps with numbers inside
    these intervals. So if no pivot holds zero, it is regular and its solution is enclosed. With
    `definite` the pivots are diagonal and positive, so a symmetric matrix is positive definite.
    """
    wanted, right = set(columns), list(right)
    rows = [{j: entry for j, entry in row.items() if j in wanted} for row in matrix]
    if any(x.is_empty for x in [*right, *(entry for row in rows for entry in row.values())]):
        return None
    waiting, steps = set(range(len(rows))), []
    for place, j in enumerate(columns):
        heed()
        holders = {i: rows[i].pop(j) for i in waiting if j in rows[i]}
        top = place if definite else max(holders, key=lambda i: holders[i].mig, default=-1)
        pivot = holders.pop(top, Interval(0))
        if not (pivot.lo if definite else pivot.mig) > 0:
            return None
        waiting.remove(top)
        steps.append((j, top, pivot))
        for i, entry in holders.items():
            heed()
            factor = entry / pivot
            right[i] -= factor * right[top]
            for k, other in rows[top].items():
                rows[i][k] = rows[i].get(k, 0) - factor * other
    solution: Row = {}
    for j, top, pivot in reversed(steps):
        solution[j] = (right[top] - dot(rows[top], solution)) / pivot
    return solution


def preconditioned(
    matrix: Sequence[Row], right: Sequence[Interval], columns: Sequence[int]
) -> tuple[list[Row], list[Interval]] | None:
    """The system times about the inverse of its midpoint, which keeps its solutions and helps
    `solve` if it is ill-conditioned. None if it is too large for that, or has no such inverse.
    """
    if not 1 < len(matrix) == len(columns) <= _MOST_DENSE:
        return None
    by_column = {j: {i: row[j] for i, row in enumerate(matrix) if j in row} for j in columns}
    entries = [[row.get(j, Interval(0)) for j in columns] for row in matrix]
    if any(x.is_empty or not x.mag < 1e150 for row in entries for x in row):
        return None
    with np.errstate(all="ignore"):
        inverse = np.linalg.pinv([[float(x.mid) for x in row] for row in entries])
    if not np.isfinite(inverse).all():
        return None
    factors = [dict(enumerate(map(Interval, row))) for row in inverse.tolist()]
    rows = [{j: dot(by_column[j], row) for j in columns} for row in factors]
    return rows, [dot(dict(enumerate(right)), row) for row in factors]


def dot(row: Row, vector: Row) -> Interval:
    heed()
    return sum((entry * vector[j] for j, entry in row.items() if j in vector), Interval(0))
