"""The data of a fit, checked: columns of exact numbers, all of one length."""

import reprlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from symbolic import InputError

from ..extensions.tapes.table import Column
from ..modelling.bounds import is_sequence


def by_index(row: int) -> str:
    return f"index {row}"


class Predictors:
    """`x` as it was given. A column is checked only when it is asked for.

    `axis` is that of the rows if `x` is an array, and None if its columns have names. `place` says
    where a row is, for messages.
    """

    def __init__(self, x: Any, rows: int | None, place: Callable[[int], str] = by_index) -> None:
        self.given, self.place = x, place
        self.axis: int | None = None
        self.is_single = False
        labels = getattr(getattr(x, "dtype", None), "names", None)
        if labels or isinstance(x, Mapping) or hasattr(x, "columns"):
            keys = list(labels or (x if isinstance(x, Mapping) else x.columns))
            self.keys = {str(key): key for key in keys}
            self._values = {str(key): x[key] for key in keys}
            return
        if not is_sequence(x):
            raise InputError(
                f"x must be an array, a mapping of columns or a DataFrame, not {reprlib.repr(x)}"
            )
        if isinstance(x, list | tuple) and x and all(map(is_sequence, x)):
            parts = list(x)  # each keeps its own mask and type
        else:
            array = _array("x", x)
            self.is_single = array.ndim == 1
            parts = [array] if self.is_single else list(array)
        lengths = {len(part) for part in parts}
        self.axis = -1
        if not self.is_single and len(parts) == rows and len(lengths) == 1 and rows not in lengths:
            self.axis, parts = 0, list(np.ma.stack([_array("x", part) for part in parts]).T)
        names = ["x"] if self.is_single else [f"x[{i}]" for i in range(len(parts))]
        self._values = dict(zip(names, parts, strict=True))

    @property
    def names(self) -> list[str]:
        return list(self._values)

    @property
    def length(self) -> int:
        return max(map(np.size, self._values.values()), default=0)

    def column(self, name: str) -> Column:
        return read_column(name, self._values[name])

    def arranged(self, columns: Mapping[str, Any]) -> Any:
        """Arrays for each name, in the form that a function expects of `x`."""
        if self.axis is None:
            return _Named({self.keys[name]: values for name, values in columns.items()})
        parts = list(columns.values())
        return parts[0] if self.is_single else np.stack(parts, axis=-1 - self.axis)


class _Named(dict[Any, Any]):
    """Its columns are attributes too, as a DataFrame's are."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


def _array(name: str, values: Any) -> np.ndarray:
    has_units = hasattr(values, "unit") or hasattr(values, "units")
    if has_units and (isinstance(values, np.ndarray) or hasattr(values, "magnitude")):
        raise InputError(f"{name} has units; give its plain numbers")
    if not is_sequence(values) and not hasattr(values, "columns"):
        raise InputError(f"{name} must be an array of numbers, not {reprlib.repr(values)}")
    if hasattr(values, "__array__"):
        return np.asarray(values) if isinstance(values, np.matrix) else np.asanyarray(values)
    items = list(values)  # NumPy would round a long integer that stands among floats
    if all(type(item) is float for item in items):
        return np.array(items)
    return np.fromiter(items, object, len(items))


def read_column(name: str, values: Any) -> Column:
    array = _array(name, values)
    if array.ndim != 1:
        raise InputError(f"{name} must have one number for each row, not the shape {array.shape}")
    if not len(array):
        raise InputError(f"{name} is empty")
    for row in np.flatnonzero(np.ma.getmaskarray(array))[:1]:
        raise InputError(f"{name} is masked at index {row}; take such rows out of every array")
    if array.dtype.kind in "mM":
        raise InputError(f"{name} holds dates or times; give numbers, such as days from the first")
    return Column(np.asarray(array), name)


def common_length(columns: Mapping[str, Column]) -> int:
    (first, rows), *others = ((name, len(column)) for name, column in columns.items())
    for name, length in others:
        if length != rows:
            raise InputError(f"{first} has {rows:,} values, but {name} has {length:,}")
    return rows
