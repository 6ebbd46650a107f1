"""NumPy arrays of traced values.

They are arrays of objects, so NumPy itself does the indexing, reshaping and broadcasting.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from symbolic.elementwise import RULES
from symbolic.exact import finite_number, unrounded_base
from symbolic.limits import TRACE_LIMIT
from symbolic.traced import TOO_MANY_OPERATIONS, Traced, record, record_where, refuse

# NumPy's own loops for these need only + and *.
_PRODUCTS = frozenset({"matmul", "vecdot", "matvec", "vecmat"})


class TracedArray(np.ndarray):
    """An array of traced values and plain numbers, on which ufuncs build nodes."""

    __array_priority__ = 100  # so that data.dot(x) is a traced array too

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return apply_function(function, args, options)

    def __rpow__(self, base: Any, modulus: None = None, /) -> Any:
        return np.power(unrounded_base(base), self)

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(_checked_index(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(_checked_index(key), value)

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Any:
        """Traced values are real already, so a conversion to float only copies."""
        if np.dtype(dtype) == np.float64:
            return self.copy()
        return super().astype(dtype, *args, **options)


def wrap(value: Any) -> Any:
    """View plain arrays of objects as traced arrays."""
    if type(value) in (list, tuple):
        return type(value)(map(_wrap_array, value))
    return _wrap_array(value)


def apply_elementwise(rule: Callable[..., Any], operands: Sequence[Any]) -> Any:
    """Call `rule` on scalars, broadcast over any arrays among the operands."""
    arrays = [_objects(operand) for operand in operands]
    _check_size(np.broadcast(*arrays).size)
    return wrap(np.frompyfunc(rule, len(arrays), 1)(*arrays))


def apply_ufunc(ufunc: Any, method: str, inputs: Sequence[Any], options: dict[str, Any]) -> Any:
    name = ufunc.__name__
    if name not in RULES and name not in _PRODUCTS:
        refuse(f"{name} is not supported on variables")
    natural = (bool,) if name.startswith("logical_") else (float, np.float64)
    if options.pop("dtype", None) not in (None, object, *natural):
        refuse(f"{name} of variables gives real numbers; drop its dtype")
    outputs = options.get("out", ())
    if not all(isinstance(out, np.ndarray) and out.dtype == object for out in outputs):
        refuse(
            "an array of floats cannot be updated in place with variables; "
            "write a = a + b for a += b"
        )
    if outputs:
        options["out"] = tuple(map(_objects, outputs))
    arrays = [
        value if position == 1 and method in ("at", "reduceat") else _objects(value)
        for position, value in enumerate(inputs)
    ]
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
    return outputs[0] if outputs else wrap(result)


def apply_function(function: Any, args: Sequence[Any], options: dict[str, Any]) -> Any:
    """Run one of NumPy's functions that are not ufuncs."""
    if function is np.linalg.norm:
        return _norm(*args, **options)
    if function is np.where and len(args) == 3:
        return apply_elementwise(record_where, args)
    if function is np.select:
        return _select(*args, **options)
    if function in (np.nansum, np.nanprod, np.nanmean, np.nanmin, np.nanmax, np.nan_to_num):
        refuse(f"{function.__name__} is not supported: undefined points are outside the problem")
    _check_size(max((arg.size for arg in args if isinstance(arg, np.ndarray)), default=0))
    implementation = getattr(function, "_implementation", function)
    try:
        return wrap(implementation(*args, **options))
    except TypeError as error:
        refuse(f"{function.__name__} is not supported on variables in this form ({error})")


def holds_traced(value: Any) -> bool:
    """Whether `value` is a traced scalar, or an array or a nested list with one."""
    pending = [value]
    while pending:
        value = pending.pop()
        if isinstance(value, Traced | TracedArray):
            return True
        if isinstance(value, list | tuple):
            pending += value
        elif isinstance(value, np.ndarray) and value.dtype == object:
            pending += value.flat
    return False


def _checked_index(key: Any) -> Any:
    if type(key) is TracedArray:
        refuse("variables cannot select elements, as in x[x > 0]; write np.where(x > 0, a, b)")
    return key


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = apply_elementwise(record_where, [condition, choice, default])
    return default


def _wrap_array(value: Any) -> Any:
    if type(value) is np.ndarray and value.dtype == object:
        return value.view(TracedArray)
    return value


def _objects(value: Any) -> np.ndarray:
    if isinstance(value, np.ndarray):
        _check_size(value.size)
        if hasattr(value, "mask"):
            refuse("masked arrays are not supported; pass data.compressed()")
    return np.asarray(value, dtype=object)


def _check_size(operations: int) -> None:
    if operations > TRACE_LIMIT:
        refuse(TOO_MANY_OPERATIONS)


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    """np.linalg.norm for vectors, and the Frobenius norm, with exact exponents."""
    x = _objects(x).view(TracedArray)
    of_vectors = x.ndim == 1 if axis is None else np.size(axis) == 1
    if ord is None or ord == ("fro", 2)[of_vectors]:
        return np.sqrt(np.square(x).sum(axis=axis, keepdims=keepdims))
    if not of_vectors or ord == 0 or isinstance(ord, str):
        refuse(f"the norm of order {ord!r} is not supported for this shape")
    if abs(ord) == math.inf:
        return (np.max if ord > 0 else np.min)(np.abs(x), axis=axis, keepdims=keepdims)
    powers = (np.abs(x) ** ord).sum(axis=axis, keepdims=keepdims)
    root = 1 / Fraction(finite_number(ord) or 0)
    return apply_elementwise(lambda value: record("pow", value, root), [powers])
