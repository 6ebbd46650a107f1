"""Preconditioning and residual correction around a method for A·x = b."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..arithmetic.array import IntervalArray
from .methods import Method, elimination, first_bound

_REFINEMENTS = 4
_THIN = 2.0**-40  # data wider than this share of their size drown the error of a float residual


class Data(NamedTuple):
    """A matrix whose members lie in `whole`, and also in `whole.mid + rest`, which can be finer."""

    whole: IntervalArray
    rest: IntervalArray


def solve(
    a: Data, b: Data, box: IntervalArray, method: Method, precondition: bool
) -> IntervalArray:
    """Enclose the solutions in `box`, column by column. One that has none is all empty."""
    if a.whole.is_empty.any():
        return IntervalArray.empty(box.shape)
    x = IntervalArray.empty(box.shape)
    live = ~(b.whole.is_empty | box.is_empty).any(axis=0)
    if live.any():
        b, box = Data(b.whole[:, live], b.rest[:, live]), box[:, live]
        with np.errstate(all="ignore"):
            inverse = _inverse(a.whole.mid) if precondition else None
            if inverse is None:
                x[:, live] = method(a.whole, b.whole, box)
            else:
                x[:, live] = _preconditioned(a, b, box, method, inverse)
    x.ends[:, :, x.is_empty.any(axis=0)] = np.nan
    return x


def _inverse(matrix: np.ndarray) -> np.ndarray | None:
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return None
    return inverse if np.isfinite(inverse).all() else None


def _preconditioned(
    a: Data, b: Data, box: IntervalArray, method: Method, inverse: np.ndarray
) -> IntervalArray:
    """For any real C and y, a solution has C·A·x = C·b and C·A·(x - y) = C·(b - A·y).

    The first is the narrower for wide data, and the second for thin data and y near x.
    """
    c = IntervalArray(inverse)
    matrix, count = c @ a.whole, box.shape[1]
    guess, residual = _refine(a, b, inverse)
    sides = c @ _beside(b.whole, residual)
    both = method(matrix, sides, _beside(box, box - guess))
    x = both[:, :count] & (both[:, count:] + guess)
    if first_bound(matrix, sides[:, :1]) is None:
        # The product may be singular although A is not, and it hides A's zeros.
        x = elimination(a.whole, b.whole, x)
    return x


def _beside(left: IntervalArray, right: IntervalArray) -> IntervalArray:
    return IntervalArray.from_ends(np.concatenate([left.ends, right.ends], axis=2))


def _refine(a: Data, b: Data, inverse: np.ndarray) -> tuple[np.ndarray, IntervalArray]:
    """An approximate solution y, and an enclosure of b - A·y."""
    guess = np.nan_to_num(inverse @ b.whole.mid, posinf=0.0, neginf=0.0)
    if not all(data.rest.mag.max() <= _THIN * np.abs(data.whole.mid).max() for data in (a, b)):
        return guess, b.whole - a.whole @ guess
    matrix, unit = _as_integers(np.hstack([b.whole.mid, -a.whole.mid]))
    sides, matrix = np.hsplit(matrix, [guess.shape[1]])
    better = guess
    for _ in range(_REFINEMENTS):
        guess = better
        integers, scale = _as_integers(guess)
        exact = (sides * scale + matrix @ integers) * Fraction(1, unit * scale)
        residual = IntervalArray(exact) + b.rest - a.rest @ guess
        better = guess + inverse @ residual.mid
        if not np.isfinite(better).all() or np.allclose(better, guess, rtol=2.0**-40, atol=0):
            break
    return guess, residual


def _as_integers(floats: np.ndarray) -> tuple[np.ndarray, int]:
    """Python integers, and the denominator over which they equal the floats."""
    mantissas, exponents = np.frexp(floats)
    least = min(int(exponents.min()), 0)
    integers = np.ldexp(mantissas, 53).astype(np.int64).astype(object)
    return integers << (exponents - least).astype(object), 1 << (53 - least)
