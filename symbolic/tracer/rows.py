"""A long array of traced values as one value: a term in the variables and in columns of data.

It arises where a variable meets a long flat array of numbers. It can take part in elementwise
operations and be added up. Anything else fails the trace, which is then made element by element.
"""

import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from symbolic.errors import InputError
from symbolic.exact import from_number
from symbolic.sums import LONG, Sum, slot, slots_under, summed
from symbolic.tracer.elementwise import RULES
from symbolic.tracer.frames import is_asked_by_user
from symbolic.tracer.recording import ACTIVE, active, refuse
from symbolic.tracer.values import Condition, Traced, counted, node_of, record, record_where

_MOST_COLUMNS = 64  # of a matrix


def _unsupported(*_: Any, **__: Any) -> NoReturn:
    refuse("this needs the single elements of a long array")


class Rows(np.lib.mixins.NDArrayOperatorsMixin):
    """`labels` is the index, if it came from a pandas Series."""

    __pandas_priority__ = __array_priority__ = 5000
    ndim = 1

    def __init__(self, term: Any, size: int, labels: Any) -> None:
        if type(term) not in (Traced, Condition):
            _unsupported()
        self._term, self.size, self.shape, self._labels = term, size, (size,), labels

    def __len__(self) -> int:
        return self.size

    __array__ = __iter__ = __getitem__ = __setitem__ = __bool__ = __float__ = _unsupported

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):  # libraries probe for these
            raise AttributeError(name)
        _unsupported()

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """In the user's code, isinstance(r, np.ndarray) holds. With labels, it may or may not."""
        if not is_asked_by_user(sys._getframe(1)):
            return Rows
        return np.ndarray if self._labels is None else _unsupported()

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return active().handlers.ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return active().handlers.function(function, args, options)

    def sum(self, axis: int | None = None, **options: Any) -> Traced:
        if axis not in (None, 0, -1) or any(value is not None for value in options.values()):
            _unsupported()
        recording = active()
        recording.skips_nan |= self._labels is not None
        graph, term = recording.graph, node_of(recording, counted(self._term))
        assert term is not None
        if any(isinstance(found, Sum) for found in slots_under(graph, [term]).values()):
            _unsupported()
        return Traced(recording, summed(graph, term, self.size))

    def mean(self, axis: int | None = None, **options: Any) -> Traced:
        return record("div", self.sum(axis, **options), self.size)

    def dot(self, other: Any) -> Any:
        return _product(self, other)

    def copy(self) -> "Rows":
        return Rows(self._term, self.size, self._labels)

    def to_numpy(self) -> "Rows":
        return self

    ravel, values = to_numpy, property(to_numpy)

    def pow(self, exponent: Any) -> Any:
        return self**exponent

    def abs(self) -> Any:
        return np.abs(self)

    def clip(self, min: Any = None, max: Any = None) -> Any:
        return on_rows(RULES["clip"], [self, min, max])


def term_of(value: Any, size: int) -> Any:
    """What each of so many rows holds, in a `Rows` or a scalar."""
    if type(value) is Rows and value.size == size:
        return value._term
    return value if _is_scalar(value) else _unsupported()


def _is_series(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and issubclass(type(value), pandas.Series)


def _is_data(value: Any, dimensions: int = 1) -> bool:
    if type(value) is not np.ndarray and not _is_series(value):
        return False
    is_real = isinstance(value.dtype, np.dtype) and value.dtype.kind in "biuf"
    return is_real and value.ndim == dimensions and len(value) >= LONG


def _is_scalar(value: Any) -> bool:
    return value is None or issubclass(type(value), Traced) or from_number(value) is not None


def are_rows(operands: Sequence[Any]) -> bool:
    """Whether an elementwise operation on these is a job for `on_rows`."""
    recording = ACTIVE.get()
    if recording is None or recording.column is None:
        return False
    kinds = set(map(type, operands))
    if Rows in kinds or kinds.isdisjoint((Traced, Condition)):
        return Rows in kinds
    return any(map(_is_data, operands)) and all(_is_data(x) or _is_scalar(x) for x in operands)


def is_product_of_rows(operands: Sequence[Any]) -> bool:
    """Whether they are a long matrix of data and a short vector of variables."""
    recording = ACTIVE.get()
    if recording is None or recording.column is None or len(operands) != 2:
        return False
    matrix, vector = operands
    if not (_is_data(matrix, 2) and isinstance(vector, np.ndarray)):
        return False
    fits = vector.shape == matrix.shape[1:] and len(vector) <= _MOST_COLUMNS
    return fits and all(type(item) is Traced for item in vector) and len(vector) > 0


def on_rows(rule: Callable[..., Any], operands: Sequence[Any]) -> Rows:
    """Call `rule` once, on the operands' terms."""
    terms = [x._term if type(x) is Rows else _column(x) if _is_data(x) else x for x in operands]
    arrays = [x for x in operands if type(x) is Rows or _is_data(x)]
    indexes = [x._labels if type(x) is Rows else getattr(x, "index", None) for x in arrays]
    labels, *others = [index for index in indexes if index is not None] or [None]
    # pandas would line up other labels, and NumPy would not.
    if len({len(x) for x in arrays}) > 1 or not all(labels.equals(index) for index in others):
        _unsupported()
    if not all(map(_is_scalar, terms)):
        _unsupported()
    masks = [k for k, x in enumerate(operands) if _is_data(x) and x.dtype == bool]
    if rule is record_where and 0 in masks:
        terms[0] = terms[0] > 0.5
    elif masks and Condition in map(type, terms):  # NumPy's sum of truth values is their "or"
        _unsupported()
    return Rows(rule(*terms), len(arrays[0]), labels)


def _column(data: Any) -> Traced:
    recording = active()
    assert recording.column is not None
    recording.has_short_floats |= data.dtype in (np.float32, np.float16)
    try:
        return Traced(recording, slot(recording.graph, recording.column(np.asarray(data))))
    except InputError as error:
        refuse(str(error))


def _product(a: Any, b: Any) -> Any:
    if is_product_of_rows([a, b]):
        first, *others = (on_rows(RULES["multiply"], pair) for pair in zip(a.T, b, strict=True))
        return sum(others, first)
    if not all(type(x) is Rows or (_is_data(x) and x.dtype != bool) for x in (a, b)):
        _unsupported()
    if any(type(x) is Rows and type(x._term) is Condition for x in (a, b)):
        _unsupported()
    return on_rows(RULES["multiply"], [a, b]).sum()


def rows_ufunc(name: str, method: str, inputs: Sequence[Any], options: dict[str, Any]) -> Any:
    for data in filter(_is_data, inputs):
        _column(data)  # so that the reader knows of the attempt
    out = options.get("out", [None])[0]
    if (name, method) == ("add", "reduce") and type(inputs[0]) is Rows:
        return inputs[0].sum(**options)
    if method != "__call__" or options.keys() - {"out"} or not (out is None or type(out) is Rows):
        _unsupported()
    if name in ("matmul", "vecdot") and out is None:
        return _product(*inputs)
    result = on_rows(RULES.get(name, _unsupported), inputs)
    if out is None:
        return result
    if (out.size, type(out._term)) != (result.size, type(result._term)):
        _unsupported()
    out._term = result._term
    return out


def _norm(x: Any, ord: Any = None) -> Any:
    if ord not in (None, 1, 2):
        _unsupported()
    return np.abs(x).sum() if ord == 1 else record("sqrt", _product(x, x))


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.sum: lambda a, axis=None: a.sum(axis),
    np.mean: lambda a, axis=None: a.mean(axis),
    np.average: lambda a: a.mean(),
    np.where: lambda condition, a, b: on_rows(record_where, [condition, a, b]),
    np.clip: lambda a, a_min, a_max: on_rows(RULES["clip"], [a, a_min, a_max]),
    np.linalg.norm: _norm,
    np.size: lambda a: a.size,
    np.shape: lambda a: a.shape,
    np.ndim: lambda a: 1,
    np.ravel: lambda a: a,
    **dict.fromkeys((np.dot, np.inner, np.vdot), _product),
}


def rows_function(function: Any, args: Sequence[Any], options: dict[str, Any]) -> Any:
    try:
        return _FUNCTIONS.get(function, _unsupported)(*args, **options)
    except TypeError:
        _unsupported()
