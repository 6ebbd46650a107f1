"""Interval Gauss-Seidel steps on a linearised system g(c) + A·(x - c) = 0, for many boxes.

In both kernels `boxes`, `centre` and `residual`, which is g(c), have shape (2, n, boxes). A comes
as the outputs `entries` of a tape, placed by `starts`, `columns` and `outputs` (compressed sparse
rows). Only the columns that `expanded` marks count: in the others, g(c) covers the whole side.
A box with no solution gets NaN ends.
"""

import numpy as np

from ..arithmetic.binary64.jit import helper, kernel
from ..arithmetic.binary64.scalar import add, mul, scale, solve_above, solve_below, sub
from .alarmed import alarmed

Pair = tuple[float, float]

_SYSTEM = "f8[:,:,::1], f8[:,:,::1], f8[:,:,::1], f8[:,:,::1], i8[::1], i8[::1], i8[::1], b1[:,::1]"


@helper
def at(ends: np.ndarray, row: int, column: int) -> Pair:
    """An entry. An empty one, as a derivative may be where it does not exist, is unknown."""
    lo, hi = ends[0, row, column], ends[1, row, column]
    return (lo, hi) if lo <= hi else (-np.inf, np.inf)


@helper
def _meet(x: Pair, y: Pair) -> Pair:
    """The intersection, as (inf, -inf) if it is empty."""
    if x[0] <= y[1] and y[0] <= x[1]:
        return max(x[0], y[0]), min(x[1], y[1])
    return np.inf, -np.inf


@helper
def _join(x: Pair, y: Pair) -> Pair:
    return min(x[0], y[0]), max(x[1], y[1])


@helper
def _solve(slope: Pair, rest: Pair, centre: Pair, side: Pair) -> tuple[Pair, Pair]:
    """The x in `side` with rest + slope·(x - centre) = 0, in two pieces, the lower first."""
    target = (-rest[1], -rest[0])
    below = _meet(add(solve_below(target, slope), centre), side)
    if not slope[0] < 0 < slope[1]:
        return below, (np.inf, -np.inf)
    return below, _meet(add(solve_above(target, slope), centre), side)


@helper
def _update(
    boxes: np.ndarray, gaps: np.ndarray, i: int, box: int, below: Pair, above: Pair
) -> bool:
    """Narrow a side to the hull of two pieces, and note the widest gap. False if none is left."""
    lo, hi = _join(below, above)
    if lo > hi:
        boxes[0, i, box] = boxes[1, i, box] = np.nan
        return False
    boxes[0, i, box], boxes[1, i, box] = lo, hi
    if -np.inf < below[1] < above[0] < np.inf:
        share = (above[0] - below[1]) / (hi - lo)
        if share >= gaps[3, box]:
            gaps[0, box], gaps[1, box], gaps[2, box], gaps[3, box] = i, below[1], above[0], share
    return True


@kernel(f"void({_SYSTEM}, b1[:,::1], f8[:,::1], f8[:,::1])")
def sweep_rows(
    boxes: np.ndarray,
    centre: np.ndarray,
    residual: np.ndarray,
    entries: np.ndarray,
    starts: np.ndarray,
    columns: np.ndarray,
    outputs: np.ndarray,
    expanded: np.ndarray,
    rows: np.ndarray,
    faces: np.ndarray,
    gaps: np.ndarray,
) -> None:
    """Narrow x[i] by row i alone, for the `rows` marked, as a complementarity condition.

    A point stays if the row can be zero there, or if x[i] <= faces[0, i] and it can be positive,
    or if x[i] >= faces[1, i] and it can be negative.
    """
    for box in range(boxes.shape[2]):
        for i in range(boxes.shape[1]):
            if not (rows[i, box] and expanded[i, box]):
                continue
            rest, slope = at(residual, i, box), (0.0, 0.0)
            for k in range(starts[i], starts[i + 1]):
                j = columns[k]
                if j == i:
                    slope = at(entries, outputs[k], box)
                elif expanded[j, box]:
                    offset = sub(at(boxes, j, box), at(centre, j, box))
                    rest = add(rest, mul(at(entries, outputs[k], box), offset))
            side, middle = at(boxes, i, box), at(centre, i, box)
            below, above = _solve(slope, rest, middle, side)
            for end in range(2):
                face = _meet(side, (faces[1, i], np.inf) if end else (-np.inf, faces[0, i]))
                if face[0] <= face[1]:
                    value = add(rest, mul(slope, sub(face, middle)))
                    if end and value[0] <= 0:
                        if below[0] > below[1]:
                            below, above = above, below
                        above = _join(above, face)
                    elif not end and value[1] >= 0:
                        if above[0] > above[1]:
                            below, above = above, below
                        below = _join(below, face)
            if not _update(boxes, gaps, i, box, below, above):
                break


@helper
def invert(matrix: np.ndarray, size: int, alarm: np.ndarray) -> bool:
    """Gauss-Jordan elimination on [A | I] with row pivoting, in plain floats. It only advises."""
    for i in range(size):
        pivot = i
        for row in range(i + 1, size):
            if abs(matrix[row, i]) > abs(matrix[pivot, i]):
                pivot = row
        factor = 1 / matrix[pivot, i]
        if alarm[0] or not abs(factor) < np.inf:
            return False
        for j in range(i, 2 * size):
            matrix[pivot, j], matrix[i, j] = matrix[i, j], matrix[pivot, j] * factor
        for row in range(size):
            factor = matrix[row, i]
            if row != i and factor != 0:
                for j in range(i, 2 * size):
                    matrix[row, j] -= factor * matrix[i, j]
    return True


@alarmed
@kernel(f"void({_SYSTEM}, b1[:,::1], f8[:,::1], b1[::1], b1[::1])")
def sweep_preconditioned(
    boxes: np.ndarray,
    centre: np.ndarray,
    residual: np.ndarray,
    entries: np.ndarray,
    starts: np.ndarray,
    columns: np.ndarray,
    outputs: np.ndarray,
    expanded: np.ndarray,
    rows: np.ndarray,
    gaps: np.ndarray,
    included: np.ndarray,
    alarm: np.ndarray,
) -> None:
    """Solve the `rows` marked for their own variables, after multiplying by A's midpoint inverse.

    Any combination of the equations holds at a solution, so none is lost. `included` says that
    every new side fell strictly inside the old one. Then, if the centre is a point of the box and
    A encloses the Jacobian, there is exactly one solution for each value of the other variables
    (Hansen and Sengupta 1981; Neumaier 1990, theorem 5.1.8).
    """
    n = boxes.shape[1]
    chosen, position = np.empty(n, np.int64), np.empty(n, np.int64)
    work, known, line = np.empty((n, 2 * n)), np.empty((2, n, 1)), np.empty((2, n, 1))
    for box in range(boxes.shape[2]):
        if alarm[0]:
            return
        size = 0
        for i in range(n):
            position[i] = -1
            if rows[i, box] and expanded[i, box]:
                chosen[size], position[i] = i, size
                size += 1
            if not boxes[0, i, box] <= boxes[1, i, box]:
                size = 0
                break
        for p in range(size):
            for q in range(2 * size):
                work[p, q] = 1.0 if q == size + p else 0.0
            rest = at(residual, chosen[p], box)
            for k in range(starts[chosen[p]], starts[chosen[p] + 1]):
                j, entry = columns[k], at(entries, outputs[k], box)
                if position[j] >= 0:
                    work[p, position[j]] = 0.5 * entry[0] + 0.5 * entry[1]
                elif expanded[j, box]:
                    rest = add(rest, mul(entry, sub(at(boxes, j, box), at(centre, j, box))))
            known[0, p, 0], known[1, p, 0] = rest
        included[box] = size > 0 and invert(work, size, alarm)
        if not included[box]:
            continue

        for p in range(size):
            if alarm[0]:
                return
            rest = (0.0, 0.0)
            for q in range(size):
                line[0, q, 0] = line[1, q, 0] = 0.0
            for q in range(size):
                weight = (work[p, size + q], work[p, size + q])
                if 0 < abs(weight[0]) < np.inf:
                    rest = add(rest, scale(at(known, q, 0), weight))
                    for k in range(starts[chosen[q]], starts[chosen[q] + 1]):
                        r = position[columns[k]]
                        if r >= 0:
                            term = scale(at(entries, outputs[k], box), weight)
                            line[0, r, 0], line[1, r, 0] = add(at(line, r, 0), term)
            for q in range(size):
                if q != p:
                    offset = sub(at(boxes, chosen[q], box), at(centre, chosen[q], box))
                    rest = add(rest, mul(at(line, q, 0), offset))
            i, slope = chosen[p], at(line, p, 0)
            side = at(boxes, i, box)
            below, above = _solve(slope, rest, at(centre, i, box), side)
            if not (slope[0] > 0 and side[0] < below[0] <= below[1] < side[1]):
                included[box] = False
            if not _update(boxes, gaps, i, box, below, above):
                break
