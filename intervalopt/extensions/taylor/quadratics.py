"""Bound a quadratic on a part of [-1, 1]ⁿ, and cut off where it is above a limit."""

import numpy as np

from ...arithmetic.binary64.jit import helper
from ...arithmetic.taylor.models import TINY

# `tighten` needs so many rows of scratch space, with a column for each variable.
WORK, SLOPES = 5, 2
_SLACK = 2.0**-50  # covers a few roundings of numbers up to 2 in size


@helper
def tighten(
    values: np.ndarray,
    terms: np.ndarray,
    sign: float,
    limit: float,
    t: np.ndarray,
    work: np.ndarray,
    at_corner: bool,
) -> tuple[float, float]:
    """Narrow the box `t` to the points with p(t) <= limit, for p = sign · Σ values · terms.

    Returns a lower bound on p over the box as it was, or inf if no point is left. For advice it
    also returns a level: p is about above that plus a linear function, with slopes `work[SLOPES]`.

    Write t = m + w·d with d in [-1, 1]ⁿ, so that p = v + Σ (eᵢdᵢ + kᵢdᵢ²) + Σ hᵢⱼdᵢdⱼ. A cross
    term is at least -|h|. It is |h|·x·y for x = ±dᵢ and y = ±dⱼ, and so also at least
    c·(x + y) - |h| for any c from 0 to |h| (McCormick 1976). With `at_corner`, c makes it exact at
    the corner where the linear part is least. What is left is a sum of parabolas. Each can exceed
    its least value by no more than limit - bound, and its tangent or its chord then bounds dᵢ.

    Each term takes part in fewer than 32 roundings, of numbers below four times the sum of the
    coefficients' sizes. `margin` covers those, and the ones that narrow a side.
    """
    middle, half, slope, linear, square = work[0], work[1], work[SLOPES], work[3], work[4]
    count, value, size, crossed = 0, 0.0, 0.0, 0.0
    for k in range(len(values)):
        i, j, x = terms[k, 0], terms[k, 1], sign * values[k]
        size += abs(x)
        if j < 0:
            count += 1
            middle[i], half[i] = 0.5 * (t[0, i] + t[1, i]), 0.5 * (t[1, i] - t[0, i]) + _SLACK
            slope[i], square[i] = x, 0.0
            value += x * middle[i]
        else:
            slope[i] += x * middle[j]
            slope[j] += x * middle[i]
            value += x * middle[i] * middle[j]
            if i == j:
                square[i] = x * half[i] * half[i]
            else:
                crossed += abs(x) * half[i] * half[j]
    level = value - crossed
    for k in range(count):
        i = terms[k, 0]
        linear[i] = slope[i] * half[i]
        level += min(square[i], 0.0) - slope[i] * middle[i]
    if at_corner:
        for k in range(count, len(values)):
            i, j, x = terms[k, 0], terms[k, 1], sign * values[k]
            is_highest = (x > 0) == ((linear[i] > 0) == (linear[j] > 0))
            c = min(abs(x) * half[i] * half[j], abs(linear[i]), abs(linear[j]))
            c = c if is_highest and i != j else 0.0
            linear[i] -= np.copysign(c, linear[i])
            linear[j] -= np.copysign(c, linear[j])

    margin = (len(values) + 8) * 2.0**-46 * size + TINY
    bound = value - crossed - margin
    for k in range(count):
        bound += _least(linear[terms[k, 0]], square[terms[k, 0]])
    if bound > limit:
        return np.inf, level
    room = limit - bound
    for k in range(count):
        i = terms[k, 0]
        e, curve = linear[i], square[i]
        if room < 2 * abs(e) + abs(curve):
            most = room + _least(e, curve)
            t[1, i] = min(t[1, i], middle[i] + half[i] * _farthest(e, curve, most) + _SLACK)
            t[0, i] = max(t[0, i], middle[i] - half[i] * _farthest(-e, curve, most) - _SLACK)
            if t[0, i] > t[1, i]:
                return np.inf, level
    return bound, level


@helper
def _least(e: float, k: float) -> float:
    """Of e·d + k·d² on [-1, 1]."""
    return -0.25 * e * (e / k) if abs(e) < 2 * k else k - abs(e)


@helper
def _farthest(e: float, k: float, most: float) -> float:
    """An upper bound on the d in [-1, 1] with e·d + k·d² <= most."""
    if k > 0:  # any tangent will do, and that at the last solution is best
        root = np.sqrt(max(e * e + 4 * k * most, 0.0))
        d = 2 * most / (e + root) if e > 0 else (root - e) / (2 * k)
        d = d if -1 < d < 1 else 1.0
        e, k = e + 2 * k * d, -k * d * d
    return max(min((most - k) / e, 1.0), -1.0) if e > 0 else 1.0
