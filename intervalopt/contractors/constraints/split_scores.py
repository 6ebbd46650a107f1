"""Which variables to split, so that a relaxation gets tighter. This only advises.

An atom's score is the room that its rows leave it, times their multipliers. The score passes
to its operands by their relative widths, and within a sum by the widths of the terms.
"""

from typing import Any

import numpy as np

from ...arithmetic.binary64.jit import helper, kernel
from ...extensions.forms.relaxation import Relaxation
from ...linear.simplex import Solutions

# What counts beside the lower bound's multipliers: those of the narrowings, and the room alone.
_NARROWINGS, _ROOM = 0.5, 0.1
# Errors count for little below this share of a box's gap, or of a narrowing.
_SLIGHT = 0.1
# The least magnitudes by which a side's width and an atom's room are measured.
_LEAST_SIDE, _LEAST_ATOM = 1e-2, 1e-3


def split_scores(
    relaxed: Relaxation, ranges: np.ndarray, limits: np.ndarray, found: Solutions, gaps: np.ndarray
) -> np.ndarray:
    """Of shape (variables, boxes). `gaps` is what each box's lower bound still lacks."""
    scores = np.zeros((len(gaps), relaxed.atoms))
    forms = relaxed.form_starts, relaxed.form_columns, relaxed.form_sizes
    _fill_scores(
        ranges, limits, found.weights, found.ends, gaps, relaxed.operations, *forms, scores
    )
    lo, hi = found.ends.T[:, : relaxed.variables]
    # A side that is narrow for its size has been split enough.
    spread = np.minimum((hi - lo) / (np.minimum(np.abs(lo), np.abs(hi)) + _LEAST_SIDE), 1e30)
    return np.where(hi - lo < np.inf, scores.T[: relaxed.variables] * np.sqrt(spread), np.nan)


@helper
def _width(ranges: Any, form: int) -> float:
    return min(ranges[1, form] - ranges[0, form], 1e50)


@helper
def _size(ranges: Any, form: int) -> float:
    return min(max(-ranges[0, form], ranges[1, form]), 1e50)


@helper
def _spread(ranges: Any, form: int) -> float:
    return _width(ranges, form) / (_size(ranges, form) + 1e-300) if form >= 0 else 0.0


@helper
def _pass_on(score: float, columns: Any, sizes: Any, ends: Any, scores: Any) -> None:
    total = 1e-300
    for turn in range(2):
        for k in range(len(columns)):
            part = sizes[k] * min(ends[columns[k], 1] - ends[columns[k], 0], 1e100)
            if turn:
                scores[columns[k]] += score * (part / total)
            else:
                total += part


@kernel(
    "void(f8[:,:,::1], f8[:,:,::1], f8[:,:,::1], f8[:,:,::1], f8[::1], i8[:,::1],"
    " i8[::1], i8[::1], f8[::1], f8[:,::1])"
)
def _fill_scores(
    all_ranges: np.ndarray,
    limits: np.ndarray,
    weights: np.ndarray,
    ends: np.ndarray,
    gaps: np.ndarray,
    operations: np.ndarray,
    starts: np.ndarray,
    columns: np.ndarray,
    sizes: np.ndarray,
    scores: np.ndarray,
) -> None:
    own, totals = np.empty((len(operations), 3)), np.empty(3)
    for box in range(len(scores)):
        ranges = all_ranges[:, :, box]
        totals[0] = _SLIGHT * gaps[box] if gaps[box] < np.inf else 0.0
        totals[1], totals[2] = _SLIGHT, 0.0
        for k in range(len(operations)):
            atom, s, t = operations[k, 0], operations[k, 1], operations[k, 2]
            first, last, is_quotient = operations[k, 3], operations[k, 4], operations[k, 5]
            if t >= 0:
                room = _width(ranges, atom if is_quotient else s) * _width(ranges, t) / 4
            else:
                secant = limits[box, last - 1, 1] - limits[box, last - 1, 0]
                room = min(secant, _width(ranges, atom))
            least = min(room, _width(ranges, atom))
            for i in range(2):
                own[k, i] = weights[box, i, limits.shape[1] + atom] * least
                for row in range(first, last):
                    own[k, i] += weights[box, i, row] * room
            own[k, 2] = least / max(_size(ranges, atom), _LEAST_ATOM)
            for i in range(3):
                totals[i] += own[k, i]
        for k in range(len(operations)):
            score = scores[box, operations[k, 0]]
            for i, weight in enumerate((1.0, _NARROWINGS, _ROOM)):
                score += weight * own[k, i] / (totals[i] + 1e-300)
            score /= _spread(ranges, operations[k, 1]) + _spread(ranges, operations[k, 2]) + 1e-300
            for side in range(1, 3):
                form = operations[k, side]
                if form >= 0:
                    a, b, share = starts[form], starts[form + 1], score * _spread(ranges, form)
                    _pass_on(share, columns[a:b], sizes[a:b], ends[box], scores[box])
