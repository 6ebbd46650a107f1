"""`solve_linear`: linear systems with interval data."""

import re
from typing import Any

import numpy as np

from symbolic import InputError

from ..arithmetic.array import IntervalArray, as_intervals
from ..arithmetic.binary64.environment import check_environment
from ..arithmetic.interval import Interval, precision
from ..extensions.tapes.constants import BITS
from ..linear.methods import METHODS
from ..linear.systems import Data, solve
from .flags import check_flag


def solve_linear(
    A: Any, b: Any, method: str = "gauss_seidel", *, precondition: bool = True, box: Any = None
) -> IntervalArray:
    """Enclose every x that solves a real system with its matrix in `A` and its right side in `b`.

    `A` is square. `b` is a vector, or a matrix with a system in each column, and the result has
    its shape. `method` is "gauss_seidel", "krawczyk" or "elimination". `precondition` multiplies
    the system by the inverse of A's midpoint first. With `box`, only solutions in it are enclosed.

    If `A` may be singular the result may be unbounded. It is empty only if there is no solution.
    """
    name = re.sub(r"[-–\s]", "_", method.lower()) if isinstance(method, str) else None
    if name not in METHODS:
        raise InputError(f"unknown method {method!r}; the choices are {', '.join(METHODS)}")
    check_flag("precondition", precondition)
    check_environment()
    matrix, sides = _read("A", A), _read("b", b)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"A must be a square matrix of numbers or intervals, not {matrix.shape}")
    n, shape = len(matrix), sides.shape
    if sides.ndim not in (1, 2) or len(sides) != n:
        raise InputError(f"b must have the shape ({n},) or ({n}, k) to fit A, not {shape}")
    start = IntervalArray.entire(shape) if box is None else _read("box", box)
    if start.shape != shape:
        raise InputError(f"box must be intervals in the shape of b, {shape}, not {start.shape}")
    columns = (n, sides.size // n)
    right = Data(sides.reshape(columns), _rest(b, sides).reshape(columns))
    left = Data(matrix, _rest(A, matrix))
    return solve(left, right, start.reshape(columns), METHODS[name], precondition).reshape(shape)


def _read(name: str, given: Any) -> IntervalArray:
    try:
        return as_intervals(given)
    except (InputError, TypeError) as error:
        raise InputError(f"cannot read {name}: {error}") from None


def _rest(given: Any, whole: IntervalArray) -> IntervalArray:
    """What the data exceed their midpoints by. A number such as "1/3" keeps its further digits."""
    middle = np.nan_to_num(whole.mid)
    rest = whole - middle
    with np.errstate(all="ignore"):
        rounded = (whole.lo < whole.hi) & (np.nextafter(whole.lo, np.inf) == whole.hi)
    if not isinstance(given, IntervalArray) and rounded.any():
        pairs = zip(np.asarray(given, dtype=object)[rounded], middle[rounded].tolist(), strict=True)
        with precision(BITS):
            rest[rounded] = [(x if isinstance(x, Interval) else Interval(x)) - m for x, m in pairs]
    return rest
