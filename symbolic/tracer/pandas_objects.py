"""pandas objects that hold traced values, with their labels, alignment and missing values."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from symbolic.tracer.arrays import (
    TracedArray,
    apply_function,
    apply_ufunc,
    as_objects,
    has_labels,
    holds_traced,
)
from symbolic.tracer.recording import active, refuse

_COMPARISONS = frozenset({"less", "less_equal", "greater", "greater_equal", "equal", "not_equal"})


def apply_labelled(ufunc: Any, inputs: Sequence[Any], options: dict[str, Any]) -> Any:
    """A ufunc with a Series or a DataFrame among its operands."""
    if options:
        refuse(f"{ufunc.__name__} cannot update in place, or take options, with pandas objects")
    active().skips_nan = True
    if ufunc is np.matmul:
        return _product(*inputs)
    if sum(map(has_labels, inputs)) > 1:
        first, second = inputs
        inputs = first.align(second, axis=None if first.ndim == second.ndim else _columns(first))
    like = max(filter(has_labels, inputs), key=np.ndim)
    arrays = np.broadcast_arrays(*map(as_objects, inputs))
    missing = np.any([pd.isna(array) for array in arrays], axis=0)
    if missing.any() and ufunc.__name__.startswith(("bitwise", "logical")):
        refuse("conditions on Series can be combined only if they have the same labels")
    blank = ufunc is np.not_equal if ufunc.__name__ in _COMPARISONS else np.nan
    values = np.full(missing.shape, blank, dtype=object)
    values[~missing] = apply_ufunc(ufunc, "__call__", [array[~missing] for array in arrays], {})
    if like.ndim == 1:
        # pandas keeps the array's type, even in a plain DataFrame.
        return TracedSeries(values.view(TracedArray), like.index, name=like.name)
    return TracedFrame(values, like.index, like.columns)


def _columns(first: Any) -> int:
    """A Series lines up with a DataFrame's columns."""
    if first.ndim == 1:
        refuse("a Series of variables cannot be combined with a DataFrame; swap them")
    return 1


def _product(left: Any, right: Any) -> Any:
    if has_labels(left):
        result = left.dot(right)
    else:
        result = right.T.dot(as_objects(left).T)
        result = result.T if has_labels(result) else result
    return TracedSeries(result) if isinstance(result, pd.Series) else result


def _operator(ufunc: Any, swap: bool = False) -> Callable[[Any, Any], Any]:
    return lambda self, other: apply_labelled(ufunc, (other, self) if swap else (self, other), {})


def _reduction(function: Any, **defaults: Any) -> Callable[..., Any]:
    def method(self: Any, axis: Any = None, skipna: bool = True, **options: Any) -> Any:
        active().skips_nan |= skipna
        given = {key: value for key, value in options.items() if value is not None}
        return function((self.dropna() if skipna else self).to_numpy(), **defaults | given)

    return method


def _series(*args: Any, **options: Any) -> Any:
    series = pd.Series(*args, **options)
    return TracedSeries(series) if series.dtype == object and holds_traced(series) else series


class TracedSeries(pd.Series):
    """A Series of objects, with the methods that pandas would turn to floats or truth values."""

    _constructor = staticmethod(_series)

    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __pow__, __rpow__ = _operator(np.power), _operator(np.power, True)
    __and__, __rand__ = _operator(np.bitwise_and), _operator(np.bitwise_and, True)
    __or__, __ror__ = _operator(np.bitwise_or), _operator(np.bitwise_or, True)
    __lt__, __le__ = _operator(np.less), _operator(np.less_equal)
    __gt__, __ge__ = _operator(np.greater), _operator(np.greater_equal)
    __eq__, __ne__ = _operator(np.equal), _operator(np.not_equal)

    sum, prod, mean, median = map(_reduction, (np.sum, np.prod, np.mean, np.median))
    min, max, all, any = map(_reduction, (np.min, np.max, np.all, np.any))
    var, std = _reduction(np.var, ddof=1), _reduction(np.std, ddof=1)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function in (np.round, np.around):
            return self.round(*args[1:], **options)
        return apply_function(function, args, options)

    def __invert__(self) -> Any:
        return np.invert(self)

    def __neg__(self) -> Any:
        return np.negative(self)

    def __abs__(self) -> Any:
        return np.abs(self)

    abs, pow = __abs__, __pow__

    def to_numpy(self, dtype: Any = None, copy: bool = False, **options: Any) -> Any:
        if options:  # pandas itself is asking for floats
            return super().to_numpy(dtype, copy, **options)
        values = np.array(self.array, dtype=object).view(TracedArray)
        return values if dtype is None else values.astype(dtype)

    values = property(to_numpy)

    def astype(self, dtype: Any, **options: Any) -> Any:
        return self if dtype is object else self._with(self.to_numpy(dtype))

    def round(self, decimals: int = 0, out: None = None) -> Any:
        return self._with(self.to_numpy().round(decimals))

    def clip(self, lower: Any = None, upper: Any = None, out: None = None) -> Any:
        above = np.maximum(self, self._end(lower, -np.inf))
        return np.minimum(above, self._end(upper, np.inf))

    def where(self, cond: Any, other: Any = np.nan) -> Any:
        cond, other = (pd.Series(x, self.index, dtype=object) for x in (cond, other))
        return self._with(np.where(TracedSeries(cond).to_numpy(), self.to_numpy(), other))

    def _end(self, given: Any, none: float) -> Any:
        """A missing end is no bound."""
        ends = as_objects(pd.Series(none if given is None else given, self.index, dtype=object))
        return np.where(pd.isna(ends), none, ends)

    def _with(self, values: Any) -> Any:
        return TracedSeries(np.asarray(values), self.index, name=self.name)


class TracedFrame(pd.DataFrame):
    """A DataFrame whose columns are TracedSeries once they hold traced values."""

    _constructor = property(lambda self: TracedFrame)
    _constructor_sliced = staticmethod(_series)
