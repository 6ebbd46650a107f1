"""What the kernels that narrow boxes by Taylor models share.

Each takes a box as t in [-1, 1]ⁿ, narrows t in passes, maps it back, and scores the sides.
"""

from collections.abc import Iterator

import numpy as np

from ...arithmetic.binary64 import scalar
from ...arithmetic.binary64.jit import helper
from ...arithmetic.taylor.models import HUGE, TINY
from ...arithmetic.taylor.sweep import HEADER, scaling
from .tape import TaylorTape

# In the scores, beside the blame: what the quadratic terms count, and the radius that has no blame.
_QUADRATIC, _WIDEST = 0.5, 0.2
_MOST_TERMS_HELD = 2**20  # of all boxes' models at a time, at 16 bytes each


def layout_of(tape: TaylorTape) -> tuple[np.ndarray, ...]:
    """The tape's `starts` and `terms`; each column's place in a sum of outputs; and such a sum's
    terms, with the linear ones first.
    """
    i, j = tape.terms.T
    count = i.max(initial=0) + 1
    keys = np.where(j < 0, i, count + i * count + j)
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    return tape.starts, tape.terms, places - 1, tape.terms[first[1:]]  # a header's key is -1


def chunks(tape: TaylorTape, boxes: int, fewest: int) -> Iterator[slice]:
    """Of the boxes, so that their models fit in memory. A sweep takes eight at a time."""
    step = max(_MOST_TERMS_HELD // int(tape.starts[-1]) // 8 * 8, fewest)
    return (slice(start, start + step) for start in range(0, boxes, step))


@helper
def begin(t: np.ndarray, sides: np.ndarray) -> None:
    for i in range(len(sides)):
        t[0, i], t[1, i], sides[i] = -1.0, 1.0, 2.0


@helper
def share_left(t: np.ndarray, sides: np.ndarray) -> float:
    """Of the volume, after a pass. `sides` has the widths before it, and gets the new ones."""
    share = 1.0
    for i in range(len(sides)):
        share *= (t[1, i] - t[0, i]) / sides[i]
        sides[i] = t[1, i] - t[0, i]
    return share


@helper
def shrink(box: np.ndarray, t: np.ndarray) -> bool:
    """Keep the part of the box that t stands for. False if that is empty."""
    for i in range(t.shape[1]):
        centre, half = scaling(box[0, i], box[1, i])
        if half < np.inf and (t[0, i] > -1 or t[1, i] < 1):
            lo, hi = scalar.add((centre, centre), scalar.mul((half, half), (t[0, i], t[1, i])))
            if lo > box[1, i] or hi < box[0, i]:
                return False
            box[0, i], box[1, i] = max(lo, box[0, i]), min(hi, box[1, i])
    return True


@helper
def relative_sides(box: np.ndarray, units: np.ndarray, sides: np.ndarray) -> None:
    """Each side as a share of the region's, scaled so that the greatest is 1."""
    greatest = TINY
    for i in range(len(units)):
        lo, hi = box[0, i], box[1, i]
        share = (hi - lo) / min(units[i], 2 * max(-lo, hi, 1.0) if units[i] == np.inf else np.inf)
        sides[i] = share if share < 1 else 1.0 if hi > lo else 0.0
        greatest = max(greatest, sides[i])
    for i in range(len(units)):
        sides[i] /= greatest


@helper
def add_scores(
    model: np.ndarray,
    terms: np.ndarray,
    t: np.ndarray,
    sides: np.ndarray,
    weight: float,
    linear: float,
    scores: np.ndarray,
) -> None:
    """Share out a model's error among its variables. `linear` is what its linear terms count.

    What is left of the radius goes to the widest sides. So does all of it beside a pole, which no
    split of its own variables would remove.
    """
    left = min(model[0, 3], HUGE)
    trust = 1.0 if left < HUGE else 0.0
    for k in range(HEADER, len(terms)):
        left -= trust * model[1, k]
    left = max(left, 0.0) * _WIDEST
    for k in range(HEADER, len(terms)):
        i, j, size = terms[k, 0], terms[k, 1], abs(model[0, k]) * weight
        if j < 0:
            share = linear * size + (trust * model[1, k] + sides[i] * left) * weight
            scores[i] += share * (t[1, i] - t[0, i])
        else:
            scores[i] += _QUADRATIC * size * (t[1, i] - t[0, i]) / 2
            scores[j] += _QUADRATIC * size * (t[1, j] - t[0, j]) / 2
