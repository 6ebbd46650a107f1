"""Weights for a sum of inequalities in which their slopes cancel. They only advise."""

import numpy as np

from ...arithmetic.binary64.jit import helper
from ...arithmetic.taylor.models import HUGE
from ...arithmetic.taylor.sweep import HEADER

_TURNS, _TRIES = 2, 16  # the turns that each row gets, and about the most weights tried in one


@helper
def choose_weights(
    base: int,
    levels: np.ndarray,
    slopes: np.ndarray,
    starts: np.ndarray,
    terms: np.ndarray,
    t: np.ndarray,
    total: np.ndarray,
    weights: np.ndarray,
) -> bool:
    """Raise the least value of a weighted sum of the rows' linear parts, by one weight at a time.

    That value is piecewise linear in a weight, and bends where a variable's slope becomes zero.
    The row `base` has its weight already. Returns whether another row has got one.
    """
    for i in range(len(total)):
        total[i] = 0.0
    _add_slopes(total, weights[base], slopes, terms, starts[base] + HEADER, starts[base + 1])
    others = 0
    for turn in range(_TURNS):
        if turn and not others:
            break
        others = 0
        for row in range(len(weights)):
            if row == base or not max(levels[row, 0], levels[row, 1]) > -np.inf:
                continue
            first = last = starts[row] + HEADER
            while last < starts[row + 1] and terms[last, 1] < 0:
                last += 1
            _add_slopes(total, -weights[row], slopes, terms, first, last)
            best, weights[row] = -np.inf, 0.0
            for k in range(first - 1, last, 1 + (last - first) // _TRIES):
                weight = -total[terms[k, 0]] / slopes[k] if k >= first else 0.0
                least = abs(weight) * levels[row, 1 if weight > 0 else 0] if weight else 0.0
                for column in range(first, last):
                    i = terms[column, 0]
                    slope = total[i] + weight * slopes[column]
                    least += min(slope * t[0, i], slope * t[1, i])
                if least > best and abs(weight) < HUGE:
                    best, weights[row] = least, weight
            _add_slopes(total, weights[row], slopes, terms, first, last)
            others += weights[row] != 0
    return others > 0


@helper
def _add_slopes(
    total: np.ndarray, weight: float, slopes: np.ndarray, terms: np.ndarray, first: int, last: int
) -> None:
    for k in range(first, last):
        if terms[k, 1] >= 0:
            break
        total[terms[k, 0]] += weight * slopes[k]
