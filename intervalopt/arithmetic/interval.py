"""`Interval`: a closed, connected set of reals, with outward rounding at any precision."""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, NoReturn, TypeAlias

import numpy as np
from mpmath import mp, mpf
from mpmath.libmp import (
    finf,
    fnan,
    fninf,
    from_float,
    fzero,
    mpf_add,
    mpf_neg,
    mpf_pos,
    mpf_shift,
    round_nearest,
)

from symbolic.errors import InputError
from symbolic.exact import unrounded_base
from symbolic.operations import NUMPY_NAMES

from . import composed
from .array_functions import through_formula
from .multiprecision import basic, conversion, endpoints, printing
from .multiprecision.context import current_precision, precision
from .multiprecision.endpoints import EMPTY, ENTIRE, Bounds, Raw, less
from .multiprecision.operations import OPERATIONS
from .multiprecision.powers import holds_one_integer

__all__ = ["Interval", "apply", "precision"]

Operand: TypeAlias = "Interval | float | Fraction | Decimal | np.integer | np.floating | mpf"

_LARGEST_FLOAT: Raw = from_float(sys.float_info.max)


def _operator(
    function: Callable[[Interval, Interval], Interval], reflected: bool = False
) -> Callable[[Interval, Any], Interval]:
    """A binary operator that takes numbers too, and leaves other types to their own methods."""

    def method(self: Interval, other: Any) -> Interval:
        if not isinstance(other, OPERAND_TYPES):
            return NotImplemented
        return function(Interval(other), self) if reflected else function(self, Interval(other))

    return method


def apply(name: str, *operands: Interval) -> Interval:
    """Enclose the range of the operation `name` over `operands`, at the current precision."""
    operation = OPERATIONS[name]
    bounds = [operand._bounds for operand in operands]
    if EMPTY in bounds and name != "join":
        return _wrap(EMPTY)
    return _wrap(operation(*bounds, current_precision()))


def _power(base: Interval, exponent: Interval) -> Interval:
    return apply("pown" if holds_one_integer(exponent._bounds) else "pow", base, exponent)


def _intersection(x: Interval, y: Interval) -> Interval:
    return _wrap(endpoints.intersection(x._bounds, y._bounds))


def _hull(x: Interval, y: Interval) -> Interval:
    return _wrap(endpoints.hull([x._bounds, y._bounds]))


def _composed(name: str, *operands: Any) -> Interval:
    return composed.apply_ufunc(apply, Interval, name, *operands)


class Interval:
    """The reals from `lo` to `hi`, or the single number `lo` (IEEE 1788, set-based).

    An end is an int, float, Fraction, Decimal, mpf, NumPy scalar, another interval, or decimal,
    hexadecimal or fraction text. Binary fractions, floats among them, are held exactly. Other
    numbers, such as "0.1", are rounded outward to the current `precision`, as every result is.

    A result contains the operation's value at every point of the operands where it is defined.
    """

    __slots__ = ("_bounds",)
    _bounds: Bounds

    def __new__(cls, lo: Operand | str, hi: Operand | str | None = None) -> Interval:
        if hi is None and isinstance(lo, Interval):
            return lo
        bits = current_precision()
        first = _exact_end(lo, 0)
        if hi is None:
            bounds = conversion.to_bounds(first, bits)
        else:
            last = _exact_end(hi, 1)
            bounds = conversion.to_bounds(first, bits)[0], conversion.to_bounds(last, bits)[1]
            if conversion.exactly_less(last, first):
                above, below = printing.to_decimals(bounds, 17)
                raise InputError(f"an interval's lower end {above} is above its upper end {below}")
        if bounds[0] == finf or bounds[1] == fninf:
            raise InputError("an interval holds real numbers: it cannot lie wholly at infinity")
        return _wrap(bounds)

    @staticmethod
    def empty() -> Interval:
        """The empty set."""
        return _wrap(EMPTY)

    @staticmethod
    def entire() -> Interval:
        """The whole real line."""
        return _wrap(ENTIRE)

    @property
    def lo(self) -> mpf:
        """The exact lower end; +inf if empty."""
        return mp.make_mpf(self._bounds[0])

    @property
    def hi(self) -> mpf:
        """The exact upper end; -inf if empty."""
        return mp.make_mpf(self._bounds[1])

    @property
    def is_empty(self) -> bool:
        return self._bounds == EMPTY

    @property
    def mid(self) -> mpf:
        """A member at the centre; NaN if empty.

        As in IEEE 1788, it is 0 for the whole line and the largest float for a half-line.
        """
        lo, hi = self._bounds
        if self.is_empty:
            centre = fnan
        elif hi == finf:
            centre = fzero if lo == fninf else endpoints.larger(lo, _LARGEST_FLOAT)
        elif lo == fninf:
            centre = endpoints.smaller(hi, mpf_neg(_LARGEST_FLOAT))
        else:
            exact = mpf_shift(mpf_add(lo, hi), -1)
            bits = max(current_precision(), lo[3], hi[3])  # so that rounding cannot pass an end
            centre = mpf_pos(exact, bits, round_nearest)
            centre = endpoints.outward(centre, centre, bits)[0]  # within the exponent limit
        return mp.make_mpf(centre)

    @property
    def width(self) -> mpf:
        """hi - lo, rounded up; NaN if empty."""
        return mp.nan if self.is_empty else (self - self).hi

    @property
    def mag(self) -> mpf:
        """The largest absolute value; NaN if empty."""
        return mp.nan if self.is_empty else abs(self).hi

    @property
    def mig(self) -> mpf:
        """The smallest absolute value; NaN if empty."""
        return mp.nan if self.is_empty else abs(self).lo

    def to_floats(self) -> tuple[float, float]:
        """The tightest pair of floats around the interval; (inf, -inf) if empty."""
        lo, hi = self._bounds
        return conversion.raw_to_floats(lo)[0], conversion.raw_to_floats(hi)[1]

    def to_decimals(self, digits: int = 17) -> tuple[str, str]:
        """The ends, rounded outward to `digits` significant digits; ("inf", "-inf") if empty."""
        return printing.to_decimals(self._bounds, digits)

    def divide_extended(self, divisor: Operand) -> tuple[Interval, Interval]:
        """The solutions t of divisor·t = self in two pieces, lower first; unused ones are empty."""
        x, y = self._bounds, Interval(divisor)._bounds
        if EMPTY in (x, y):
            return _wrap(EMPTY), _wrap(EMPTY)
        first, second = basic.divide_extended(x, y, current_precision())
        return _wrap(first), _wrap(second)

    __add__ = __radd__ = _operator(partial(apply, "add"))
    __mul__ = __rmul__ = _operator(partial(apply, "mul"))
    __sub__ = _operator(partial(apply, "sub"))
    __rsub__ = _operator(partial(apply, "sub"), reflected=True)
    __truediv__ = _operator(partial(apply, "div"))
    __rtruediv__ = _operator(partial(apply, "div"), reflected=True)
    __pow__ = _operator(_power)
    __mod__ = _operator(partial(_composed, "remainder"))
    __rmod__ = _operator(partial(_composed, "remainder"), reflected=True)
    __floordiv__ = _operator(partial(_composed, "floor_divide"))
    __rfloordiv__ = _operator(partial(_composed, "floor_divide"), reflected=True)
    __and__ = __rand__ = _operator(_intersection)
    __or__ = __ror__ = _operator(_hull)

    def __rpow__(self, base: Operand) -> Interval:
        if not isinstance(base, OPERAND_TYPES):
            return NotImplemented
        return _power(Interval(unrounded_base(base)), self)

    def __pos__(self) -> Interval:
        return self

    def __neg__(self) -> Interval:
        return apply("neg", self)

    def __abs__(self) -> Interval:
        return apply("abs", self)

    def __floor__(self) -> Interval:
        return apply("floor", self)

    def __ceil__(self) -> Interval:
        return apply("ceil", self)

    def __divmod__(self, other: Operand) -> tuple[Interval, Interval]:
        return self // other, self % other

    def __round__(self, digits: int | None = None) -> Interval:
        return np.round(self, digits or 0)  # type: ignore[call-overload]

    def _comparable(self, other: Operand | str) -> Bounds:
        """Ends that compare with ours exactly as `other` does, whatever the precision."""
        if isinstance(other, Interval):
            return other._bounds
        point = conversion.stand_in(conversion.to_exact(other), self._bounds)
        return point, point

    def __contains__(self, other: Operand | str) -> bool:
        """Whether a number is a member, or an interval a subset. NaN and ±inf are in no set."""
        if isinstance(other, Interval):
            return endpoints.is_subset(other._bounds, self._bounds)
        if isinstance(other, conversion.NUMBER_TYPES) and conversion.is_nan(other):
            return False
        point = self._comparable(other)
        return not endpoints.is_infinite(point[0]) and endpoints.is_subset(point, self._bounds)

    def __eq__(self, other: object) -> bool:
        """Set equality. A number stands for the set that holds it alone."""
        if isinstance(other, Interval):
            return self._bounds == other._bounds
        if not isinstance(other, conversion.NUMBER_TYPES):
            return NotImplemented
        return self._bounds[0] == self._bounds[1] and other in self

    def __hash__(self) -> int:
        lo, hi = self.lo, self.hi
        return hash(lo) if lo == hi else hash((lo, hi))

    def _order(self, other: Any, symbol: str) -> bool:
        """True if the relation holds for every pair of members, False if it holds for none."""
        if not isinstance(other, OPERAND_TYPES):
            return NotImplemented
        x, y = self._bounds, self._comparable(other)
        if EMPTY not in (x, y):
            # The four relations are x < y, y < x and their negations.
            left, right = (x, y) if symbol in ("<", ">=") else (y, x)
            if less(left[1], right[0]):
                return symbol in ("<", ">")
            if not less(left[0], right[1]):
                return symbol in ("<=", ">=")
        raise ValueError(
            f"cannot decide {self} {symbol} {other}: compare .lo and .hi, or use "
            f"intervalopt.min, intervalopt.max or intervalopt.where((x, {symbol!r}, y), a, b)"
        )

    def __lt__(self, other: Operand) -> bool:
        return self._order(other, "<")

    def __le__(self, other: Operand) -> bool:
        return self._order(other, "<=")

    def __gt__(self, other: Operand) -> bool:
        return self._order(other, ">")

    def __ge__(self, other: Operand) -> bool:
        return self._order(other, ">=")

    def __bool__(self) -> NoReturn:
        raise TypeError("an interval has no truth value: test x.is_empty, or 0 in x")

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("an Interval is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("an Interval is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, tuple(map(conversion.to_portable, self._bounds))

    def __format__(self, specification: str) -> str:
        return printing.format_bounds(self._bounds, specification)

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        if self.is_empty:
            return "Interval.empty()"
        return f"Interval{self.to_decimals(printing.natural_digits(self._bounds))}"

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        """Run a ufunc on intervals. With an array among the inputs, give an array of objects."""
        function = _UFUNCS.get(ufunc.__name__)
        known = (*OPERAND_TYPES, np.ndarray, list, tuple)
        if function is None or not all(isinstance(value, known) for value in inputs):
            return NotImplemented
        if ufunc is np.hypot and method == "reduce":
            options = {"initial": 0} | options
        arrays = (np.asarray(value, dtype=object) for value in inputs)
        result = getattr(np.frompyfunc(function, ufunc.nin, 1), method)(*arrays, **options)
        is_mask = ufunc.__name__ in _COMPARISONS and isinstance(result, np.ndarray)
        return result.astype(bool) if is_mask else result

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        """NumPy's own code treats an interval as an object, which suits all but a few functions."""
        if any(not issubclass(kind, Interval | np.ndarray) for kind in types):
            return NotImplemented
        if function not in _THROUGH_FORMULA:
            return function._implementation(*args, **options)
        return through_formula(apply, Interval, function, "", args, options)


OPERAND_TYPES = (Interval, *conversion.NUMBER_TYPES)


def _wrap(bounds: Bounds) -> Interval:
    interval = object.__new__(Interval)
    object.__setattr__(interval, "_bounds", bounds)
    return interval


def _unpickle(lo: conversion.Portable, hi: conversion.Portable) -> Interval:
    return _wrap((conversion.from_portable(lo), conversion.from_portable(hi)))


def _exact_end(value: Operand | str, side: int) -> conversion.Exact:
    if not isinstance(value, Interval):
        return conversion.to_exact(value)
    if value.is_empty:
        raise InputError("an empty interval cannot be the end of another")
    return value._bounds[side]


def _on_intervals(function: Callable[..., Interval]) -> Callable[..., Interval]:
    return lambda *operands: function(*map(Interval, operands))


def _composed_method(name: str) -> Callable[..., Interval]:
    return lambda *operands: _composed(name, *operands)


def _comparison(relation: Callable[[Any, Any], bool], mirror: Callable[[Any, Any], bool]) -> Any:
    """Put the interval first, since a NumPy scalar there would call the ufunc again."""
    return lambda x, y: relation(x, y) if isinstance(x, Interval) else mirror(y, x)


_THROUGH_FORMULA = frozenset({np.clip, np.interp, np.sinc, np.round, np.around})
_FUNCTIONS = {
    **{name: _composed_method(name) for name in composed.UFUNCS},
    **{ufunc: _on_intervals(partial(apply, name)) for ufunc, name in NUMPY_NAMES.items()},
    **dict.fromkeys(("power", "float_power"), _on_intervals(_power)),
    "square": _on_intervals(lambda x: x**2),
    "reciprocal": _on_intervals(lambda x: 1 / x),
    "positive": _on_intervals(operator.pos),
    "conjugate": _on_intervals(operator.pos),
    "bitwise_and": _on_intervals(_intersection),
    "bitwise_or": _on_intervals(_hull),
}
_COMPARISONS = {
    "less": _comparison(operator.lt, operator.gt),
    "less_equal": _comparison(operator.le, operator.ge),
    "greater": _comparison(operator.gt, operator.lt),
    "greater_equal": _comparison(operator.ge, operator.le),
    "equal": _comparison(operator.eq, operator.eq),
    "not_equal": _comparison(operator.ne, operator.ne),
}
_UFUNCS = _FUNCTIONS | _COMPARISONS

# On an array of objects, NumPy calls the method that is named after the ufunc.
for _name, _function in _FUNCTIONS.items():
    setattr(Interval, _name, _function)
