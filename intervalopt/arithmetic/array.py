"""`IntervalArray`: an n-dimensional array of intervals with binary64 ends."""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from types import EllipsisType, ModuleType, NoneType
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.lib.array_utils import normalize_axis_index, normalize_axis_tuple
from numpy.typing import NDArray

from symbolic.errors import InputError
from symbolic.exact import unrounded_base
from symbolic.operations import NUMPY_NAMES

from . import branches, composed, interval
from .array_functions import through_formula
from .binary64.environment import check_environment
from .interval import OPERAND_TYPES, Interval
from .multiprecision import conversion

__all__ = ["IntervalArray", "apply", "as_intervals"]

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Shape: TypeAlias = int | Sequence[int]
Axes: TypeAlias = int | tuple[int, ...] | None

_EXACT_INTEGERS = 2**53  # every integer up to this size is a float
_PRODUCTS_AT_ONCE = 2**16  # bounds the working memory of a matrix product
_BASIC_INDICES = (int, np.integer, slice, EllipsisType, NoneType)


@cache
def _kernels() -> ModuleType:
    from .binary64 import elementwise  # loads Numba, which is slow

    return elementwise


def apply(name: str, *arrays: IntervalArray) -> IntervalArray:
    """Enclose the range of the operation `name`, element by element, with broadcasting."""
    shape = _common_shape(arrays[0].shape, arrays[-1].shape)
    ends = _kernels().apply(name, *[_flat_ends(array, shape) for array in arrays])
    return IntervalArray.from_ends(ends.reshape(2, *shape))


def _common_shape(first: tuple[int, ...], second: tuple[int, ...]) -> tuple[int, ...]:
    if first == second or not first or not second:  # the usual cases, without NumPy's overhead
        return first or second
    try:
        return np.broadcast_shapes(first, second)
    except ValueError:
        raise InputError(f"shapes {first} and {second} do not broadcast") from None


def _flat_ends(array: IntervalArray, shape: tuple[int, ...]) -> Floats:
    """The ends broadcast to `shape`, in the shape (2, m) that the kernels take."""
    ends = array.ends
    if ends.shape[1:] != shape:
        ends = np.empty((2, *shape))
        ends[0], ends[1] = array.ends[0], array.ends[1]
    return ends.reshape(2, -1)


def _is_float(value: Any) -> bool:
    """Whether `value` is a float, or an int that is sure to equal one."""
    return isinstance(value, float) or (type(value) is int and abs(value) <= _EXACT_INTEGERS)


def _as_floats(values: Any) -> Floats | None:
    """`values` as an array of floats, or None if that might round."""
    if isinstance(values, float | int | np.generic | np.ndarray):
        array = np.asarray(values)
    else:
        array = _as_objects(values)
    kind = array.dtype.kind
    if kind == "O":
        exact = all(map(_is_float, array.flat))
    elif kind in "iu":
        exact = not array.size or max(int(array.max()), -int(array.min())) <= _EXACT_INTEGERS
    elif kind in "bfU":
        exact = kind != "U" and array.itemsize <= 8
    else:
        raise InputError(f"an interval's end must be a real number or text, not {array.dtype}")
    return array.astype(np.float64, copy=False) if exact else None


def _as_objects(values: Any) -> NDArray[np.object_]:
    # Left to choose the type, NumPy would round the integer in [2**53 + 1, 0.5].
    try:
        return np.asarray(values, dtype=object)
    except ValueError:
        raise InputError("the rows of an interval array must have the same shape") from None


def _floats_around(value: Any) -> tuple[float, float]:
    if isinstance(value, Interval):
        return (math.nan, math.nan) if value.is_empty else value.to_floats()
    exact = conversion.to_exact(value)
    if isinstance(exact, Fraction):
        return conversion.rational_to_floats(exact)
    return conversion.raw_to_floats(exact)


def _enclose(values: Any) -> tuple[Floats, Floats]:
    """The tightest floats below and above each of `values`. Infinities are passed through."""
    if isinstance(values, IntervalArray):
        return values.lo, values.hi
    floats = _as_floats(values)
    if floats is not None:
        if np.isnan(floats).any():
            raise InputError(conversion.NOT_A_NUMBER)
        return floats, floats
    objects = _as_objects(values)
    pairs = np.array([_floats_around(value) for value in objects.flat]).reshape(*objects.shape, 2)
    return pairs[..., 0], pairs[..., 1]


def _validate(lo: Any, hi: Any, doubtful: Mask) -> None:
    """Let `Interval` judge, in exact arithmetic, the pairs of ends that floats cannot vouch for."""
    if not doubtful.any():
        return
    first, last = (np.broadcast_to(_as_objects(end), doubtful.shape) for end in (lo, hi))
    for index in map(tuple, np.argwhere(doubtful)):
        try:
            Interval(first[index], last[index])
        except InputError as error:
            place = f" (at index {', '.join(map(str, index))})" if index else ""
            raise InputError(f"{error}{place}") from None


def as_intervals(values: Any) -> IntervalArray:
    """`values` as an interval array, without a copy if it is one already."""
    if isinstance(values, IntervalArray):
        return values
    if _is_float(values) and math.isfinite(values):
        return IntervalArray.from_ends(np.array((values, values), np.float64))
    return IntervalArray(values)


def _elementwise(name: str, *operands: Any) -> IntervalArray:
    return apply(name, *map(as_intervals, operands))


def _composed(name: str, *operands: Any) -> IntervalArray:
    return composed.apply_ufunc(apply, as_intervals, name, *operands)


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    ends = [min if a_min is None else a_min, max if a_max is None else a_max]
    for i, end in enumerate(ends):
        if isinstance(end, np.ndarray | list) and (floats := _as_floats(end)) is not None:
            # An infinite end becomes the half-line beyond the floats.
            largest = sys.float_info.max
            ends[i] = IntervalArray(np.minimum(floats, largest), np.maximum(floats, -largest))
    return _composed("clip", a, *ends)


def _through_formula(function: Any, method: str, args: Any, options: Any) -> Any:
    result = through_formula(interval.apply, Interval, function, method, args, options)
    return IntervalArray(result) if isinstance(result, np.ndarray) else result


def _power(base: Any, exponent: Any) -> IntervalArray:
    """pown where the exponent is one integer, pow elsewhere."""
    x, y = as_intervals(base), as_intervals(exponent)
    if _is_float(exponent) and exponent == 2:
        return apply("square", x)
    whole = (y.lo == y.hi) & (np.floor(y.lo) == y.lo)
    if whole.all():
        return apply("pown", x, y)
    if y is not exponent and ((y.lo < y.hi) & (y.mig >= _EXACT_INTEGERS)).any():
        # An integer that is not a float has been widened, and pow would drop negative bases.
        return IntervalArray(_as_objects(x) ** _as_objects(exponent))
    real = apply("pow", x, y)
    if whole.any():
        integer = apply("pown", x, IntervalArray(np.where(whole, y.lo, 0)))
        np.copyto(real.ends, integer.ends, where=whole)
    return real


def _matmul(left: Any, right: Any) -> IntervalArray | Interval:
    a, b = as_intervals(left), as_intervals(right)
    if not a.ndim or not b.ndim or a.shape[-1] != b.shape[max(-2, -b.ndim)]:
        raise InputError(f"shapes {a.shape} and {b.shape} do not fit a matrix product")
    # Line both up as (..., rows, inner, columns), so that the product is a sum over `inner`.
    x = (a if a.ndim > 1 else a.reshape(1, *a.shape))[..., None]
    y = (b if b.ndim > 1 else b.reshape(*b.shape, 1))[..., None, :, :]
    *rows, inner, columns = _common_shape(x.shape, y.shape)
    product = IntervalArray(np.zeros((*rows, columns)))
    step = max(1, _PRODUCTS_AT_ONCE // max(1, product.size))
    for start in range(0, inner, step):
        part = (..., slice(start, start + step), slice(None))
        terms = (x[part] * y[part]).sum(-2)
        product = product + terms if start else terms
    return product[..., slice(None) if a.ndim > 1 else 0, slice(None) if b.ndim > 1 else 0][()]


def _dot(left: Any, right: Any) -> IntervalArray | Interval:
    a, b = as_intervals(left), as_intervals(right)
    if not a.ndim or not b.ndim:
        return a * b
    if b.ndim > 2:
        raise InputError("np.dot on intervals takes a second operand of at most two dimensions")
    return a @ b


def _fold(name: str, terms: Floats) -> Floats:
    """Combine ends of shape (2, k, m) over the middle axis by halving. Needs k >= 1."""
    rest = IntervalArray.from_ends(terms)
    while len(rest) > 1:
        half = len(rest) // 2
        rest = _concatenate([apply(name, rest[:half], rest[half : 2 * half]), rest[2 * half :]])
    return rest.ends[:, 0].copy()


def _stack(arrays: Iterable[Any], axis: int = 0) -> IntervalArray:
    ends = [as_intervals(array).ends for array in arrays]
    axis = normalize_axis_index(axis, ends[0].ndim)
    return IntervalArray.from_ends(np.stack(ends, axis + 1))


def _concatenate(arrays: Iterable[Any], axis: int = 0) -> IntervalArray:
    ends = [as_intervals(array).ends for array in arrays]
    axis = normalize_axis_index(axis, ends[0].ndim - 1)
    return IntervalArray.from_ends(np.concatenate(ends, axis + 1))


def _where(mask: Any, a: Any, b: Any) -> IntervalArray:
    if np.asarray(mask).dtype != bool:
        raise InputError("np.where on intervals takes a mask of True and False")
    return branches.choose(apply, *map(as_intervals, (np.asarray(mask, float), a, b)))


def _compare(relation: Callable[[Any, Any], Any], left: Any, right: Any) -> Mask:
    """Compare element by element, with the meaning that `Interval` gives to each relation."""
    check_environment()
    x, y = _exact_ends(left), _exact_ends(right)
    if x is None or y is None:
        return relation(_as_objects(left), _as_objects(right))
    if relation in (operator.eq, operator.ne):
        equal = (x[0] == y[0]) & (x[1] == y[1])
        if isinstance(left, IntervalArray) and isinstance(right, IntervalArray):
            equal = equal | (left.is_empty & right.is_empty)
        return equal if relation is operator.eq else ~equal
    # An ordering is monotone in each side, so the two extreme pairs of members decide it.
    verdict = relation(x[0], y[1])
    if np.any((verdict != relation(x[1], y[0])) | np.isnan(x[0]) | np.isnan(y[0])):
        raise ValueError(
            "cannot decide the order of intervals that overlap or are empty: compare .lo and .hi, "
            "or use intervalopt.min, intervalopt.max or intervalopt.where((x, '<', y), a, b)"
        )
    return verdict


def _exact_ends(values: Any) -> tuple[Floats, Floats] | None:
    if isinstance(values, IntervalArray):
        return values.lo, values.hi
    floats = _as_floats(values)
    return None if floats is None else (floats, floats)


def _operator(function: Callable[[Any, Any], Any], reflected: bool = False) -> Callable[..., Any]:
    """A binary operator that leaves unknown types to their own methods."""

    def method(self: IntervalArray, other: Any) -> Any:
        if not isinstance(other, _ARRAY_OPERAND_TYPES):
            return NotImplemented
        return function(other, self) if reflected else function(self, other)

    return method


def _method(function: Any) -> Any:
    return lambda self, *args, **options: function(self, *args, **options)


class IntervalArray:
    """Intervals from `lo` to `hi`, broadcast together, or around each value of `lo`.

    An end is anything that `Interval` takes, or an array of such; one that is not a float is
    rounded outward. Operations mean what they do for `Interval`, element by element. An index or
    a reduction that leaves no axis gives an `Interval`.
    """

    __slots__ = ("ends",)
    # Shape (2, ...): lower ends, then upper ends. NaN in both is the empty set. Otherwise
    # lower <= upper, lower < inf and upper > -inf.
    ends: Floats

    def __init__(self, lo: Any, hi: Any = None) -> None:
        check_environment()
        below, above = _enclose(lo)
        if hi is None:
            hi = lo
            doubtful = np.isinf(below) & (below == above)
        else:
            inner_lo, (inner_hi, above) = above, _enclose(hi)
            _common_shape(below.shape, above.shape)
            doubtful = ~(inner_lo <= inner_hi) | (below == math.inf) | (above == -math.inf)
        _validate(lo, hi, doubtful)
        self.ends = np.empty((2, *doubtful.shape))
        self.ends[0], self.ends[1] = below, above

    @staticmethod
    def from_ends(ends: Floats) -> IntervalArray:
        """Wrap a float64 array laid out like `.ends`, without copying or checking it."""
        array = object.__new__(IntervalArray)
        array.ends = ends
        return array

    @staticmethod
    def empty(shape: Shape) -> IntervalArray:
        """An array of empty sets."""
        return IntervalArray.from_ends(np.stack([np.full(shape, math.nan)] * 2))

    @staticmethod
    def entire(shape: Shape) -> IntervalArray:
        """An array of whole real lines."""
        return IntervalArray(np.full(shape, -math.inf), math.inf)

    @property
    def lo(self) -> Floats:
        """The lower ends, as a view; NaN where empty."""
        return self.ends[0, ...]

    @property
    def hi(self) -> Floats:
        """The upper ends, as a view; NaN where empty."""
        return self.ends[1, ...]

    @property
    def is_empty(self) -> Mask:
        return np.isnan(self.lo)

    @property
    def mid(self) -> Floats:
        """The floats nearest the centres; NaN where empty.

        As in IEEE 1788, it is 0 for the whole line and the largest float for a half-line.
        """
        lo, hi = self.ends
        with np.errstate(all="ignore"):
            centre = (lo + hi) / 2
            centre = np.where(np.isinf(centre), lo / 2 + hi / 2, centre)
        return np.where(lo == -hi, 0.0, np.clip(centre, -sys.float_info.max, sys.float_info.max))

    @property
    def width(self) -> Floats:
        """hi - lo, rounded up; NaN where empty."""
        return apply("sub", self, self).hi

    @property
    def mag(self) -> Floats:
        """The largest absolute values; NaN where empty."""
        check_environment()
        return np.maximum(np.abs(self.lo), np.abs(self.hi))

    @property
    def mig(self) -> Floats:
        """The smallest absolute values; NaN where empty."""
        check_environment()
        return np.abs(np.clip(0.0, self.lo, self.hi))

    def contains(self, other: Any) -> Mask:
        """Where a number is a member, or an interval a subset. NaN and ±inf are in no set."""
        check_environment()
        points = None if isinstance(other, IntervalArray) else _as_floats(other)
        if points is not None:
            return (self.lo <= points) & (points <= self.hi) & np.isfinite(points)
        # Our ends are floats, so rounding the other's outward does not change the answer.
        inner = as_intervals(other)
        return inner.is_empty | ((self.lo <= inner.lo) & (inner.hi <= self.hi))

    def divide_extended(self, divisor: Any) -> tuple[IntervalArray, IntervalArray]:
        """The solutions t of divisor·t = self in two pieces, lower first; unused ones are empty."""
        y = as_intervals(divisor)
        return apply("solve_below", self, y), apply("solve_above", self, y)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.ends.shape[1:]

    @property
    def ndim(self) -> int:
        return self.ends.ndim - 1

    @property
    def size(self) -> int:
        return self.ends.size // 2

    @property
    def T(self) -> IntervalArray:
        return IntervalArray.from_ends(self.ends.transpose(0, *range(self.ndim, 0, -1)))

    def reshape(self, *shape: Any) -> IntervalArray:
        return IntervalArray.from_ends(self.ends.reshape(2, *self.lo.reshape(*shape).shape))

    def copy(self) -> IntervalArray:
        return IntervalArray.from_ends(self.ends.copy())

    def __len__(self) -> int:
        return len(self.lo)

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, key: Any) -> Any:
        lo = self.lo[key]
        if not isinstance(lo, np.ndarray):
            return _to_interval(lo, self.hi[key])
        parts = key if isinstance(key, tuple) else (key,)
        if all(isinstance(part, _BASIC_INDICES) and type(part) is not bool for part in parts):
            return IntervalArray.from_ends(self.ends[:, *parts])
        # NumPy may move the axes of an advanced index in front of the axis of ends.
        return IntervalArray.from_ends(np.stack([lo, self.hi[key]]))

    def __setitem__(self, key: Any, values: Any) -> None:
        self.lo[key], self.hi[key] = as_intervals(values).ends

    def _reduce(self, name: str, axis: Axes, keepdims: bool) -> Any:
        axes = normalize_axis_tuple(range(self.ndim) if axis is None else axis, self.ndim)
        kept = [index for index in range(self.ndim) if index not in axes]
        count, size = (math.prod(self.shape[index] for index in group) for group in (axes, kept))
        terms = self.ends.transpose(0, *(index + 1 for index in (*axes, *kept)))
        terms = terms.reshape(2, count, size)
        if count:
            ends = _kernels().total(terms) if name == "add" else _fold(name, terms)
        elif name in ("add", "mul"):
            ends = np.full((2, size), 0.0 if name == "add" else 1.0)
        else:
            raise InputError(f"the {name} of no intervals is undefined")
        shape = [1 if index in axes else length for index, length in enumerate(self.shape)]
        result = IntervalArray.from_ends(ends)
        return result.reshape(shape if keepdims else [shape[index] for index in kept])[()]

    def sum(self, axis: Axes = None, *, keepdims: bool = False) -> Any:
        return self._reduce("add", axis, keepdims)

    def prod(self, axis: Axes = None, *, keepdims: bool = False) -> Any:
        return self._reduce("mul", axis, keepdims)

    def min(self, axis: Axes = None, *, keepdims: bool = False) -> Any:
        return self._reduce("min", axis, keepdims)

    def max(self, axis: Axes = None, *, keepdims: bool = False) -> Any:
        return self._reduce("max", axis, keepdims)

    mean, var, std, cumsum, cumprod = map(_method, (np.mean, np.var, np.std, np.cumsum, np.cumprod))
    clip, round, dot, ravel = map(_method, (np.clip, np.round, np.dot, np.ravel))

    __add__ = __radd__ = _operator(partial(_elementwise, "add"))
    __mul__ = __rmul__ = _operator(partial(_elementwise, "mul"))
    __sub__ = _operator(partial(_elementwise, "sub"))
    __rsub__ = _operator(partial(_elementwise, "sub"), reflected=True)
    __truediv__ = _operator(partial(_elementwise, "div"))
    __rtruediv__ = _operator(partial(_elementwise, "div"), reflected=True)
    __pow__ = _operator(_power)
    __mod__ = _operator(partial(_composed, "remainder"))
    __rmod__ = _operator(partial(_composed, "remainder"), reflected=True)
    __floordiv__ = _operator(partial(_composed, "floor_divide"))
    __rfloordiv__ = _operator(partial(_composed, "floor_divide"), reflected=True)
    __matmul__ = _operator(_matmul)
    __rmatmul__ = _operator(_matmul, reflected=True)
    __and__ = __rand__ = _operator(partial(_elementwise, "intersect"))
    __or__ = __ror__ = _operator(partial(_elementwise, "hull"))
    __eq__ = _operator(partial(_compare, operator.eq))
    __ne__ = _operator(partial(_compare, operator.ne))
    __lt__ = _operator(partial(_compare, operator.lt))
    __le__ = _operator(partial(_compare, operator.le))
    __gt__ = _operator(partial(_compare, operator.gt))
    __ge__ = _operator(partial(_compare, operator.ge))

    def __rpow__(self, base: Any) -> IntervalArray:
        if not isinstance(base, _ARRAY_OPERAND_TYPES):
            return NotImplemented
        return _power(unrounded_base(base), self)

    def __divmod__(self, other: Any) -> tuple[IntervalArray, IntervalArray]:
        return self // other, self % other

    def __pos__(self) -> IntervalArray:
        return self.copy()

    def __neg__(self) -> IntervalArray:
        return apply("neg", self)

    def __abs__(self) -> IntervalArray:
        return apply("abs", self)

    def __bool__(self) -> NoReturn:
        raise TypeError("an interval array has no truth value: test a.is_empty, or a.contains(0)")

    def __contains__(self, other: object) -> NoReturn:
        raise TypeError("`x in a` is ambiguous: use a.contains(x).any() or a.contains(x).all()")

    def __reduce__(self) -> tuple[Any, ...]:
        return IntervalArray.from_ends, (self.ends.copy(),)

    def _text(self, show: Callable[[Interval], str], prefix: str = "") -> str:
        """Lay out like NumPy, converting only the elements that it does not elide."""
        flat = self.reshape(-1)
        return np.array2string(
            np.arange(self.size).reshape(self.shape),
            separator=", ",
            prefix=prefix,
            formatter={"int": lambda index: show(flat[index])},
        )

    def __format__(self, specification: str) -> str:
        return self._text(lambda element: format(element, specification))

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        return f"IntervalArray({self._text(repr, 'IntervalArray(')})"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[np.object_]:
        """An array of `Interval` objects. There is no silent way to plain numbers."""
        if dtype is not None and np.dtype(dtype) != object:
            raise TypeError(f"intervals do not convert to {np.dtype(dtype)}: use .lo, .hi or .mid")
        if copy is False:
            raise ValueError("an interval array cannot become a NumPy array without a copy")
        elements = map(_to_interval, self.lo.flat, self.hi.flat)
        return np.fromiter(elements, object, self.size).reshape(self.shape)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if not all(isinstance(value, _ARRAY_OPERAND_TYPES) for value in inputs):
            return NotImplemented
        if method == "__call__" and name in _UFUNCS and not options:
            return _UFUNCS[name](*inputs)
        if method == "reduce" and name in _REDUCTIONS:
            return _REDUCTIONS[name](self, **{"axis": 0, **options})
        if method in ("accumulate", "outer", "reduce") and name in composed.UFUNCS:
            return _through_formula(ufunc, method, inputs, options)
        return NotImplemented

    def __array_function__(
        self, function: Any, types: Any, arguments: Any, options: dict[str, Any]
    ) -> Any:
        if function not in _ARRAY_FUNCTIONS:
            return _through_formula(function, "", arguments, options)
        return _ARRAY_FUNCTIONS[function](*arguments, **options)


def _to_interval(lo: float, hi: float) -> Interval:
    return Interval.empty() if math.isnan(lo) else Interval(lo, hi)


_ARRAY_OPERAND_TYPES = (IntervalArray, np.ndarray, *OPERAND_TYPES, list, tuple)

_UFUNCS: dict[str, Callable[..., Any]] = {
    **{name: partial(_composed, name) for name in composed.UFUNCS},
    **{ufunc: partial(_elementwise, name) for ufunc, name in NUMPY_NAMES.items()},
    **dict.fromkeys(("power", "float_power"), _power),
    "square": partial(apply, "square"),
    "reciprocal": partial(_elementwise, "div", 1.0),
    "positive": IntervalArray.copy,
    "conjugate": IntervalArray.copy,
    "bitwise_and": partial(_elementwise, "intersect"),
    "bitwise_or": partial(_elementwise, "hull"),
    "matmul": _matmul,
    "less": partial(_compare, operator.lt),
    "less_equal": partial(_compare, operator.le),
    "greater": partial(_compare, operator.gt),
    "greater_equal": partial(_compare, operator.ge),
    "equal": partial(_compare, operator.eq),
    "not_equal": partial(_compare, operator.ne),
}
_REDUCTIONS: dict[str, Callable[..., Any]] = {
    "add": IntervalArray.sum,
    "multiply": IntervalArray.prod,
    "minimum": IntervalArray.min,
    "maximum": IntervalArray.max,
}
_ARRAY_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.sum: IntervalArray.sum,
    np.prod: IntervalArray.prod,
    np.min: IntervalArray.min,
    np.max: IntervalArray.max,
    np.dot: _dot,
    np.clip: _clip,
    np.where: _where,
    np.stack: _stack,
    np.concatenate: _concatenate,
    np.reshape: IntervalArray.reshape,
    np.transpose: operator.attrgetter("T"),
    np.copy: IntervalArray.copy,
    np.shape: operator.attrgetter("shape"),
    np.ndim: operator.attrgetter("ndim"),
    np.size: operator.attrgetter("size"),
}
