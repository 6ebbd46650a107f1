"""NumPy arrays of traced values.

They are arrays of objects, so NumPy itself does the indexing, reshaping and broadcasting.
"""

import operator
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from symbolic.exact import unrounded_base
from symbolic.limits import TRACE_LIMIT
from symbolic.tracer.elementwise import RULES, rounded
from symbolic.tracer.recording import ACTIVE, TOO_MANY_OPERATIONS, active, refuse
from symbolic.tracer.rows import (
    Rows,
    are_rows,
    is_product_of_rows,
    on_rows,
    rows_function,
    rows_ufunc,
)
from symbolic.tracer.values import Condition, Traced, counted, pandas_priority, record_where

# NumPy's own loops for these need only + and *.
_PRODUCTS = frozenset({"matmul", "vecdot", "matvec", "vecmat"})
_PLAIN = frozenset({float, int, np.float64})


class TracedArray(np.ndarray):
    """An array of traced values and plain numbers, on which ufuncs build nodes."""

    __array_priority__ = 2000  # so that data.dot(x) is a traced array too, and pandas gives way

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return apply_function(function, args, options)

    def __rpow__(self, base: Any, modulus: None = None, /) -> Any:
        return np.power(unrounded_base(base), self)

    def __mul__(self, other: Any) -> Any:
        return other.__rmul__(self) if isinstance(other, np.matrix) else super().__mul__(other)

    def __invert__(self) -> Any:
        return each(operator.invert, self)

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(_as_mask(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        if type(key) is TracedArray and key.shape == self.shape and np.ndim(value) == 0:
            key, value = ..., apply_elementwise(record_where, [key, value, self])
        super().__setitem__(_as_mask(key), value)

    @property
    def __pandas_priority__(self) -> int:
        return pandas_priority()

    # NumPy takes an array of objects to be real.
    real = property(lambda self: each(operator.attrgetter("real"), self))
    imag = property(lambda self: each(operator.attrgetter("imag"), self))

    def round(self, decimals: int = 0) -> Any:  # type: ignore[override]
        return each(lambda x: rounded(x, decimals), self)

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Any:
        """Traced values are real already, so a conversion to float changes only conditions."""
        if np.dtype(dtype) == np.float64:
            if Condition in map(type, self.flat):
                return each(counted, self)
            return self.copy() if options.get("copy", True) else self
        if (floats := _as_floats([self])) is not None and np.dtype(dtype).kind != "O":
            return floats[0].astype(dtype)
        if np.dtype(dtype) == np.int64:
            return np.trunc(self.astype(float))
        return super().astype(dtype, *args, **options)


class TracedMatrix(np.matrix, TracedArray):  # type: ignore[misc]
    """Keeps the meaning that `*`, `**` and indices have for `np.matrix`."""


def wrap(value: Any) -> Any:
    """View plain arrays of objects as traced arrays."""
    if type(value) in (list, tuple):
        return type(value)(map(_wrap_array, value))
    return _wrap_array(value)


def apply_elementwise(rule: Callable[..., Any], operands: Sequence[Any]) -> Any:
    """Call `rule` on scalars, broadcast over any arrays among the operands."""
    if are_rows(operands):
        return on_rows(rule, operands)
    arrays = [as_objects(operand) for operand in operands]
    _check_size(np.broadcast(*arrays).size)
    return wrap(np.frompyfunc(rule, len(arrays), 1)(*arrays))


def each(rule: Callable[[Any], Any], array: Any) -> Any:
    """`apply_elementwise` for one operand. A matrix stays one."""
    result = apply_elementwise(rule, [array])
    return result.view(TracedMatrix) if isinstance(array, np.matrix) else result


def _as_floats(values: Sequence[Any]) -> list[Any] | None:
    """The values as NumPy would have them, if they are data: an array from the substitute for
    `np.ones` may never receive a variable."""
    plain = []
    for value in values:
        if type(value) is TracedArray and all(type(item) in _PLAIN for item in value.flat):
            value = np.array(value.view(np.ndarray), dtype=float)
        elif holds_traced(value):
            return None
        plain.append(value)
    return plain


def _assignable(result: Any) -> Any:
    """So that the function can go on to put variables into it."""
    is_floats = type(result) is np.ndarray and result.dtype == np.float64
    return result.astype(object).view(TracedArray) if is_floats else result


def apply_ufunc(ufunc: Any, method: str, inputs: Sequence[Any], options: dict[str, Any]) -> Any:
    name = ufunc.__name__
    is_product = name == "matmul" and not options and is_product_of_rows(inputs)
    if is_product or are_rows([*inputs, *options.get("out", ())]):
        return rows_ufunc(name, method, inputs, options)
    if holds_traced(options.get("where")):
        refuse(f"{name} takes no condition on variables as `where`; write np.where(x > 0, a, b)")
    if method != "at" and not holds_traced([*options.values()]) and (data := _as_floats(inputs)):
        return _assignable(getattr(ufunc, method)(*data, **options))
    if name not in RULES and name not in _PRODUCTS:
        refuse(f"{name} is not supported on variables")
    if method == "__call__" and any(map(has_labels, inputs)):
        return active().handlers.labelled(ufunc, inputs, options)
    natural = (bool,) if name.startswith("logical_") else (float, np.float64)
    if options.pop("dtype", None) not in (None, object, *natural):
        refuse(f"{name} of variables gives real numbers; drop its dtype")
    outputs = options.get("out", ())
    updated = inputs[:1] if method == "at" else outputs
    if not all(isinstance(out, np.ndarray) and out.dtype == object for out in updated):
        refuse(
            "an array of floats cannot be updated in place with variables; "
            "write a = a + b for a += b"
        )
    if outputs:
        options["out"] = tuple(map(as_objects, outputs))
    arrays = [
        value if position == 1 and method in ("at", "reduceat") else as_objects(value)
        for position, value in enumerate(inputs)
    ]
    if name == "add" and method in ("reduce", "accumulate"):  # np.sum(x > 0) counts
        arrays[0] = as_objects(apply_elementwise(counted, arrays))
    if name == "hypot" and method == "reduce":  # even of one element
        arrays[0] = as_objects(np.abs(wrap(arrays[0])))
    if name in _PRODUCTS:
        loop = ufunc
        if name == "matmul" and arrays[1].ndim > 1:
            _check_size(arrays[0].size * arrays[1].shape[-1])
    else:
        loop = np.frompyfunc(RULES[name], ufunc.nin, 1, identity=ufunc.identity)
        if method == "__call__":
            _check_size(np.broadcast(*arrays).size)
        elif method == "outer":
            _check_size(arrays[0].size * arrays[1].size)
    result = getattr(loop, method)(*arrays, **options)
    if outputs:
        return outputs[0]
    if isinstance(result, np.ndarray) and any(isinstance(x, np.matrix) for x in inputs):
        return np.atleast_2d(result).view(TracedMatrix)
    return wrap(result)


def apply_function(function: Any, args: Sequence[Any], options: dict[str, Any]) -> Any:
    """Run one of NumPy's functions that are not ufuncs."""
    is_of_rows = are_rows(args) if function in (np.where, np.clip) else Rows in map(type, args)
    if is_of_rows or (function is np.dot and not options and is_product_of_rows(args)):
        return rows_function(function, args, options)
    recording = ACTIVE.get()
    own = recording.handlers.functions.get(function) if recording else None
    if function in (np.nansum, np.nanprod, np.nanmean, np.nanmin, np.nanmax, np.nan_to_num):
        refuse(f"{function.__name__} is not supported: undefined points are outside the problem")
    _check_size(max((arg.size for arg in args if isinstance(arg, np.ndarray)), default=0))
    computes = own or function.__module__ == "numpy.linalg"
    if computes and not holds_traced([*options.values()]) and (data := _as_floats(args)):
        return _assignable(function(*data, **options))
    implementation = own or getattr(function, "_implementation", function)
    try:
        return wrap(implementation(*args, **options))
    except TypeError as error:
        refuse(f"{function.__name__} is not supported on variables in this form ({error})")


def holds_traced(value: Any) -> bool:
    """Whether `value` is a traced scalar, or an array or a nested list with one."""
    pending = [value]
    while pending:
        value = pending.pop()
        if isinstance(value, Traced | TracedArray | Rows):
            return True
        if isinstance(value, list | tuple):
            pending += value
        elif isinstance(value, np.ndarray) and value.dtype == object:
            pending += value.flat
        elif has_labels(value):
            pending.append(np.asarray(value))
    return False


def has_labels(value: Any) -> bool:
    """Whether `value` is a Series or a DataFrame."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and issubclass(type(value), (pandas.Series, pandas.DataFrame))


def _as_mask(key: Any) -> Any:
    """In x[x > 0], each comparison is a branch."""
    if type(key) is not TracedArray:
        return key
    if not all(type(item) in (Condition, bool) for item in key.flat):
        refuse("variables cannot be indices")
    return np.array(list(map(bool, key.flat)), dtype=bool).reshape(key.shape)


def _wrap_array(value: Any) -> Any:
    if type(value) is np.ndarray and value.dtype == object:
        return value.view(TracedArray)
    return value


def as_objects(value: Any) -> np.ndarray:
    if isinstance(value, np.ndarray):
        _check_size(value.size)
        if hasattr(value, "mask"):
            refuse("masked arrays are not supported; pass data.compressed()")
    if getattr(value, "dtype", None) in (np.float32, np.float16) and (recording := ACTIVE.get()):
        recording.has_short_floats = True
    return np.asarray(value, dtype=object)


def _check_size(operations: int) -> None:
    if operations > TRACE_LIMIT:
        refuse(TOO_MANY_OPERATIONS)
