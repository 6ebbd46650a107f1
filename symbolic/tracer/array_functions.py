"""The functions of NumPy and SciPy whose own code cannot run on traced values."""

from bisect import bisect_right
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from symbolic.tracer import matrices, special
from symbolic.tracer.arrays import TracedArray, apply_elementwise, as_objects, each, holds_traced
from symbolic.tracer.complexes import angle
from symbolic.tracer.elementwise import RULES, is_close, rounded, sinc
from symbolic.tracer.recording import refuse
from symbolic.tracer.values import Traced, exact, record, record_where

# exp(x) is a normal float up to about this size of x.
_SAFE_EXPONENT = 600


def _traced(values: Any) -> TracedArray:
    return as_objects(values).view(TracedArray)


def _where(condition: Any, *branches: Any) -> Any:
    if not branches:
        return np.nonzero(as_objects(condition).astype(bool))
    return apply_elementwise(record_where, [condition, *branches])


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(condition, choice, default)
    return default


def _piecewise(x: Any, condlist: Any, funclist: Any, *args: Any, **options: Any) -> Any:
    """Later conditions win. Each function gets all of x, so it must work element by element."""
    x, conditions = _traced(x), as_objects(condlist)
    if conditions.ndim <= x.ndim:
        conditions = conditions[None]
    pieces = [f(x[()], *args, **options) if callable(f) else f for f in funclist]
    if len(pieces) - len(conditions) not in (0, 1):
        refuse("np.piecewise takes as many functions as conditions, or one more")
    default = pieces.pop() if len(pieces) > len(conditions) else 0
    return _select(conditions[::-1], pieces[::-1], np.broadcast_to(as_objects(default), x.shape))


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    if holds_traced(xp):
        refuse("np.interp needs plain numbers as its second argument")
    knots, values = as_objects(xp).tolist(), list(map(exact, as_objects(fp)))
    if len(knots) != len(values) or not all(a < b for a, b in pairwise(knots)):
        refuse("np.interp needs one value for each point, and points that strictly increase")
    pieces = [
        (a, b, (last - first) / (exact(b) - a))
        for (a, b), (first, last) in zip(pairwise(knots), pairwise(values), strict=True)
    ]

    def at(t: Any) -> Any:
        if isinstance(t, Traced) or not pieces:
            # A sum of clipped ramps is continuous by its form, which a choice of pieces is not.
            ramps = (slope * (RULES["clip"](t, a, b) - a) for a, b, slope in pieces)
            value = sum(ramps, values[0])
        else:
            i = min(max(bisect_right(knots, t) - 1, 0), len(pieces) - 1)
            a, b, _ = pieces[i]
            weight = (RULES["clip"](t, a, b) - a) / (exact(b) - a)
            value = (1 - weight) * values[i] + weight * values[i + 1]
        value = value if left is None else record_where(t < knots[0], left, value)
        return value if right is None else record_where(t > knots[-1], right, value)

    return apply_elementwise(at, [x])


def _sort(a: Any, axis: int | None = -1) -> Any:
    """By min and max of neighbours, which needs no branch."""
    a, axis = (_traced(a).ravel(), 0) if axis is None else (_traced(a), axis)
    a = a.copy()
    rows = np.moveaxis(a, axis, 0)
    for sweep in range(len(rows)):
        first, second = rows[sweep % 2 : -1 : 2], rows[sweep % 2 + 1 :: 2]
        first[...], second[...] = np.minimum(first, second), np.maximum(first, second)
    return a


def _median(a: Any, axis: int | None = None) -> Any:
    rows = np.moveaxis(_sort(a, axis), axis or 0, 0)
    middle = len(rows) // 2
    return rows[middle] if len(rows) % 2 else np.add(rows[middle - 1], rows[middle]) / 2


def _angle(z: Any, deg: bool = False) -> Any:
    return each(lambda x: RULES["degrees"](angle(x)) if deg else angle(x), z)


def logsumexp(a: Any, axis: Any = None, b: Any = None, keepdims: bool = False) -> Any:
    """The plain form encloses best. Where exp would leave the floats, the largest term is taken
    out first; the sum is then from 1 to n, and a clip just outside that bounds its enclosure."""
    a = _traced(a) if b is None else np.broadcast_arrays(as_objects(a), as_objects(b))[0]
    a, weights, along = _traced(a), 1 if b is None else b, {"axis": axis, "keepdims": True}
    top = np.max(a, **along)
    plain, shifted = (np.sum(weights * np.exp(x), **along) for x in (a, a - top))
    if b is None:
        shifted = np.clip(shifted, 0.5, a.size // top.size + 1)
    value = _where(np.abs(top) < _SAFE_EXPONENT, np.log(plain), top + np.log(shifted))
    return value if keepdims else np.squeeze(value, axis)[()]


def softmax(x: Any, axis: int | None = None) -> Any:
    """1 / Σ exp(x[j] - x[i]), which cannot overflow."""
    x = _traced(x)
    rows = x.ravel() if axis is None else np.moveaxis(x, axis, 0)
    shares = 1 / np.exp(rows[:, None] - rows[None, :]).sum(axis=0)
    return shares.reshape(x.shape) if axis is None else np.moveaxis(shares, 0, axis)


def log_softmax(x: Any, axis: int | None = None) -> Any:
    return _traced(x) - logsumexp(x, axis, keepdims=True)


def polygamma(n: Any, x: Any) -> Any:
    return apply_elementwise(partial(record, "polygamma"), [n, x])


def factorial(n: Any, exact: bool = False, extend: str = "zero") -> Any:
    if exact:
        refuse("a variable has no exact factorial; drop exact=True")
    return each(special.factorial if extend == "zero" else partial(record, "factorial"), n)


def comb(N: Any, k: Any, *, exact: bool = False, repetition: bool = False) -> Any:
    if exact or repetition:
        refuse("comb is not supported on variables with `exact` or `repetition`")
    return apply_elementwise(special.comb, [N, k])


FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.linalg.norm: matrices.norm,
    np.linalg.det: matrices.det,
    np.linalg.inv: matrices.inv,
    np.linalg.solve: matrices.solve,
    np.where: _where,
    np.select: _select,
    np.piecewise: _piecewise,
    np.interp: _interp,
    np.sort: _sort,
    np.median: _median,
    np.angle: _angle,
    np.i0: partial(each, RULES["i0"]),
    np.sinc: partial(each, sinc),
    np.isclose: lambda a, b, *args, **options: apply_elementwise(
        lambda x, y: is_close(x, y, *args, **options), [a, b]
    ),
    np.count_nonzero: lambda a, axis=None: np.sum(np.not_equal(_traced(a).astype(float), 0), axis),
    **dict.fromkeys(
        (np.round, np.around),
        lambda a, decimals=0: each(partial(rounded, digits=decimals), a),
    ),
}
