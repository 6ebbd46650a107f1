"""Small linear programs, one for each box, with bounds that hold whatever the solver does.

A program has rows `ranges[i] ∋ Σ a[i, j]·z[j]` and a box for z. Its coefficients are intervals: the
rows hold for some members. Row 0 is the objective.

Theorem (Neumaier and Shcherbina 2004): for any multipliers y, a point that meets the rows has
c·z ∈ y·ranges + (c - yᵀA)·z, which interval arithmetic encloses on the box. With c = 0, an
enclosure without zero shows that there is no such point. The simplex method only proposes y.

It works on rows, with the box's sides as the last ones. A vertex has as many active rows as there
are variables, and `inverse[:, k]` is the direction that raises active row k by one and holds the
others. The dual method finds the first optimum, and the primal method goes on to other objectives.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arithmetic.binary64.jit import helper, kernel
from ..arithmetic.binary64.scalar import add, mul, sub
from .alarmed import alarmed

_TOLERANCE, _PIVOT = 1e-9, 1e-9
_FAR = 1e9  # stands in for an infinite side, in units of the variable's scale
_OPTIMAL, _INFEASIBLE, _GAVE_UP = 0, 1, 2


class Solutions(NamedTuple):
    """The first axis is the programs'."""

    lower: np.ndarray  # proved; inf if there is no point
    ends: np.ndarray  # proved: the box, narrowed
    points: np.ndarray  # near a minimiser; NaN if none was found
    # How much each row, and then each side, mattered: to the objective, and to the narrowings.
    weights: np.ndarray


def solve(
    starts: np.ndarray,
    columns: np.ndarray,
    entries: np.ndarray,
    ranges: np.ndarray,
    ends: np.ndarray,
    narrow: np.ndarray,
    enough: float = np.inf,
) -> Solutions:
    """The rows are compressed and sparse, and a column may repeat in one. Each array has the shape
    (programs, count, 2). A row that has a NaN, or an entry that is not finite, is left out.

    Unless the lower bound reaches `enough`, the sides of the variables `narrow` are minimised and
    maximised too.
    """
    count, variables, _ = ends.shape
    found = Solutions(
        np.empty(count),
        np.array(ends, order="C"),
        np.full((count, variables), np.nan),
        np.zeros((count, 2, ranges.shape[1] + variables)),
    )
    _solve(starts, columns, entries, ranges, narrow, enough, *found)
    return found


@helper
def _scale(program: Any, scaled: Any, origin: Any, unit: Any, norm: Any) -> None:
    """Write the program in u, where z = origin + unit·u, with rows of size 1."""
    starts, columns, entries, ranges, ends = program
    first, where, a, sides = scaled
    rows, used = len(ranges), 0
    for j in range(len(ends)):
        lo, hi = ends[j, 0], ends[j, 1]
        origin[j] = min(max(0.0, lo), hi)
        unit[j] = max(min(hi - lo, 100 * (1 + abs(origin[j]))), 1e-6 * abs(origin[j]), 1e-150)
        sides[rows + j, 0] = max((lo - origin[j]) / unit[j], -_FAR)
        sides[rows + j, 1] = min((hi - origin[j]) / unit[j], _FAR)
        norm[rows + j] = unit[j]
    for i in range(rows):
        first[i], shift, noise, size = used, 0.0, 0.0, 0.0
        for k in range(starts[i], starts[i + 1]):
            j, entry = columns[k], 0.5 * entries[k, 0] + 0.5 * entries[k, 1]
            shift += entry * origin[j]
            noise += abs(entry * origin[j]) * 4e-16
            if entry != 0 and ends[j, 0] < ends[j, 1]:
                where[used], a[used] = j, entry * unit[j]
                size = max(size, abs(a[used]))
                used += 1
        norm[i] = size = size if size > 1e-290 else 1.0
        sides[i, 0] = (ranges[i, 0] - shift - noise) / size
        sides[i, 1] = (ranges[i, 1] - shift + noise) / size
        if not (noise + size < np.inf and sides[i, 0] <= sides[i, 1]):
            used, sides[i, 0], sides[i, 1] = first[i], -np.inf, np.inf
        for k in range(first[i], used):
            a[k] /= size
    for j in range(len(ends)):
        first[rows + j], where[used], a[used] = used, j, 1.0
        used += 1
    first[rows + len(ends)] = used


@helper
def _activity(scaled: Any, row: int, u: Any) -> float:
    first, where, a, _ = scaled
    total = 0.0
    for k in range(first[row], first[row + 1]):
        total += a[k] * u[where[k]]
    return total


@helper
def _express(scaled: Any, row: int, inverse: Any, rates: Any) -> None:
    """How the row changes with each active one."""
    first, where, a, _ = scaled
    for k in range(len(rates)):
        rates[k] = 0.0
    for entry in range(first[row], first[row + 1]):
        factor, j = a[entry], where[entry]
        for k in range(len(rates)):
            rates[k] += factor * inverse[j, k]


@helper
def _pivot(scaled: Any, vertex: Any, leaving: int, row: int, side: int, rates: Any) -> None:
    """Move along an edge to where `row` is at its `side`, and make it active."""
    inverse, active, at, is_active, u, y = vertex
    step, pivot = scaled[3][row, side] - _activity(scaled, row, u), rates[leaving]
    for j in range(len(u)):
        if inverse[j, leaving] != 0:
            factor = inverse[j, leaving] / pivot
            u[j] += step * factor
            for k in range(len(u)):
                inverse[j, k] -= factor * rates[k]
            inverse[j, leaving] = factor
    factor = y[leaving] / pivot
    for k in range(len(u)):
        y[k] -= factor * rates[k]
    y[leaving] = factor
    is_active[active[leaving]], is_active[row] = False, True
    active[leaving], at[leaving] = row, side


@helper
def _correct(scaled: Any, vertex: Any, errors: Any) -> None:
    """Put the point back on its active rows."""
    inverse, active, at, _, u, _ = vertex
    for k in range(len(u)):
        errors[k] = scaled[3][active[k], at[k]] - _activity(scaled, active[k], u)
    for j in range(len(u)):
        for k in range(len(u)):
            u[j] += inverse[j, k] * errors[k]


@helper
def _dual(scaled: Any, vertex: Any, rates: Any, alarm: np.ndarray) -> tuple[int, int, int]:
    """Returns how it ended. If infeasible, the row and side that `rates` cannot reach."""
    inverse, active, at, is_active, u, y = vertex
    sides, corrected = scaled[3], False
    for _ in range(20 + 6 * len(u)):
        if alarm[0]:
            break
        row, side, worst = -1, 0, _TOLERANCE
        for i in range(1, len(sides)):
            if not is_active[i]:
                value = _activity(scaled, i, u)
                if max(sides[i, 0] - value, value - sides[i, 1]) > worst:
                    row, side = i, int(value > sides[i, 1])
                    worst = abs(value - sides[i, side])
        if row < 0:
            if corrected:
                return _OPTIMAL, 0, 0
            _correct(scaled, vertex, rates)
            corrected = True
            continue
        _express(scaled, row, inverse, rates)
        # The ratio test of Harris (1973): of the nearly least ratios, the largest pivot.
        limit, leaving, largest = np.inf, -1, _PIVOT
        for turn in range(2):
            for k in range(len(u)):
                rate = rates[k] if at[k] == side else -rates[k]
                if rate > _PIVOT and sides[active[k], 0] < sides[active[k], 1]:
                    cost = max(-y[k] if at[k] else y[k], 0.0)
                    if turn == 0:
                        limit = min(limit, (cost + 1e-13) / rate)
                    elif cost <= limit * rate and rate > largest:
                        leaving, largest = k, rate
        if leaving < 0:
            return _INFEASIBLE, row, side
        _pivot(scaled, vertex, leaving, row, side, rates)
    return _GAVE_UP, 0, 0


@helper
def _primal(scaled: Any, vertex: Any, rates: Any, edge: Any) -> None:
    inverse, active, at, is_active, u, y = vertex
    sides = scaled[3]
    for _ in range(10 + 2 * len(u)):
        leaving, best = -1, 1e-7
        for k in range(len(u)):
            gain = y[k] if at[k] else -y[k]
            if gain > best and sides[active[k], 0] < sides[active[k], 1]:
                leaving, best = k, gain
        if leaving < 0:
            return
        for j in range(len(u)):
            edge[j] = -inverse[j, leaving] if at[leaving] else inverse[j, leaving]
        row, side = active[leaving], 1 - at[leaving]
        length = sides[row, 1] - sides[row, 0]
        for i in range(len(sides)):
            rate = 0.0 if is_active[i] else _activity(scaled, i, edge)
            if abs(rate) > _PIVOT:
                room = (sides[i, int(rate > 0)] - _activity(scaled, i, u)) / rate
                # A small pivot may overshoot by the tolerance.
                room = max(room, 0.0) + _TOLERANCE / abs(rate)
                if room < length:
                    row, side, length = i, int(rate > 0), room
        if not length < np.inf:
            return
        _express(scaled, row, inverse, rates)
        _pivot(scaled, vertex, leaving, row, side, rates)


@helper
def _subtract(program: Any, row: int, multiplier: float, residual: Any) -> None:
    starts, columns, entries, _, _ = program
    for k in range(starts[row], starts[row + 1]):
        j, term = columns[k], mul((multiplier, multiplier), (entries[k, 0], entries[k, 1]))
        residual[j, 0], residual[j, 1] = sub((residual[j, 0], residual[j, 1]), term)


@helper
def _use(program: Any, row: int, multiplier: float, residual: Any) -> tuple[float, float]:
    """A row's term of y·ranges. A side of the box, or a multiplier that is of no use, has none."""
    ranges = program[3]
    if row >= len(ranges) or not 0 < abs(multiplier) < 1e300:
        return 0.0, 0.0
    if not abs(ranges[row, int(multiplier < 0)]) < np.inf:
        return 0.0, 0.0
    _subtract(program, row, multiplier, residual)
    return mul((multiplier, multiplier), (ranges[row, 0], ranges[row, 1]))


@helper
def _proved(program: Any, active: Any, y: Any, factor: float, norm: Any, residual: Any) -> float:
    """The theorem's lower bound, where `residual` holds c, and y·factor is in scaled units."""
    total, ends = (0.0, 0.0), program[4]
    for k in range(len(active)):
        total = add(total, _use(program, active[k], factor * y[k] / norm[active[k]], residual))
    for j in range(len(ends)):
        if residual[j, 0] != 0 or residual[j, 1] != 0:
            total = add(total, mul((residual[j, 0], residual[j, 1]), (ends[j, 0], ends[j, 1])))
    return total[0]


@helper
def _clear(residual: Any) -> None:
    for j in range(len(residual)):
        residual[j, 0] = residual[j, 1] = 0.0


@helper
def _start(scaled: Any, vertex: Any) -> None:
    """At the corner of the box where the objective is least."""
    inverse, active, at, is_active, u, y = vertex
    first, where, a, sides = scaled
    rows = len(sides) - len(u)
    for i in range(len(sides)):
        is_active[i] = i >= rows
    for j in range(len(u)):
        y[j] = 0.0
        for k in range(len(u)):
            inverse[j, k] = 1.0 if j == k else 0.0
    for k in range(first[0], first[1]):
        y[where[k]] += a[k]
    for j in range(len(u)):
        active[j], lo, hi = rows + j, sides[rows + j, 0], sides[rows + j, 1]
        at[j] = int(y[j] < 0 or (y[j] == 0 and -lo > hi))
        u[j] = sides[rows + j, at[j]]


@alarmed
@kernel(
    "void(i8[::1], i8[::1], f8[:,:,::1], f8[:,:,::1], i8[::1], f8,"
    " f8[::1], f8[:,:,::1], f8[:,::1], f8[:,:,::1], b1[::1])"
)
def _solve(
    starts: np.ndarray,
    columns: np.ndarray,
    entries: np.ndarray,
    ranges: np.ndarray,
    narrow: np.ndarray,
    enough: float,
    lower: np.ndarray,
    ends: np.ndarray,
    points: np.ndarray,
    weights: np.ndarray,
    alarm: np.ndarray,
) -> None:
    rows, n, size = ranges.shape[1], ends.shape[1], len(columns) + ends.shape[1]
    sides, norm = np.empty((rows + n, 2)), np.empty(rows + n)
    scaled = (np.empty(rows + n + 1, np.int64), np.empty(size, np.int64), np.empty(size), sides)
    inverse, active, at = np.empty((n, n)), np.empty(n, np.int64), np.empty(n, np.int64)
    u, y, rates, edge, origin, unit = np.empty((6, n))
    vertex = (inverse, active, at, np.empty(rows + n, np.bool_), u, y)
    residual, reached = np.empty((n, 2)), np.empty((n, 2), np.bool_)
    for box in range(len(lower)):
        if alarm[0]:
            return
        program = (starts, columns, entries[box], ranges[box], ends[box])
        _scale(program, scaled, origin, unit, norm)
        _start(scaled, vertex)
        ending, row, side = _dual(scaled, vertex, rates, alarm)
        if ending == _INFEASIBLE:
            _clear(residual)
            sign = -1.0 if side else 1.0
            own = _use(program, row, sign / norm[row], residual)
            rest = _proved(program, active, rates, -sign, norm, residual)
            if add(own, (rest, np.inf))[0] > 0:
                lower[box] = np.inf
                continue
        _clear(residual)
        _subtract(program, 0, -1.0, residual)
        lower[box] = _proved(program, active, y, norm[0], norm, residual)
        for j in range(n):
            points[box, j] = origin[j] + unit[j] * u[j]
            weights[box, 0, active[j]] = abs(y[j]) * norm[0] / norm[active[j]]
            reached[j, 0] = reached[j, 1] = False
        if ending != _OPTIMAL or lower[box] >= enough:
            continue
        for turn in range(2 * len(narrow)):
            if alarm[0]:
                return
            for j in narrow:
                margin = 0.02 * min(sides[rows + j, 1] - sides[rows + j, 0], 1e6)
                reached[j, 0] |= u[j] <= sides[rows + j, 0] + margin
                reached[j, 1] |= u[j] >= sides[rows + j, 1] - margin
            j, side = narrow[turn % len(narrow)], turn // len(narrow)
            if reached[j, side]:
                continue
            sign = -1.0 if side else 1.0
            for k in range(n):
                y[k] = sign * inverse[j, k]
            _primal(scaled, vertex, rates, edge)
            _clear(residual)
            residual[j, 0] = residual[j, 1] = sign
            bound = _proved(program, active, y, unit[j], norm, residual)
            if bound > sign * ends[box, j, side]:
                ends[box, j, side] = sign * bound
                if not (ends[box, j, 0] <= ends[box, j, 1] and bound < np.inf):
                    lower[box] = np.inf
                    break
            for k in range(n):
                weights[box, 1, active[k]] += abs(y[k]) / norm[active[k]]
