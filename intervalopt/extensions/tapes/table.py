"""Named columns of exact numbers, held as floats around them."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from symbolic import InputError
from symbolic.errors import shorten
from symbolic.exact import Rational, from_decimal, from_number

from ...arithmetic.multiprecision.conversion import rational_to_floats

_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,4})?")


class Column:
    """A float is its binary value. Decimal text, an int, a Fraction and a Decimal are exact.

    `ends`, of shape (2, rows), are floats around the values, and `floats` the nearest ones.
    """

    def __init__(self, values: Any, name: str = "a column") -> None:
        self.name = name
        if hasattr(values, "mask") and np.ma.is_masked(values):
            raise InputError(f"{name} has masked values; leave their rows out")
        if hasattr(values, "__array__"):
            values = np.array(values)
        if isinstance(values, str) or getattr(values, "ndim", 1) != 1:
            raise InputError(f"{name} must be a flat list of numbers")
        self._given: Any = values if isinstance(values, np.ndarray) else list(values)
        self.decimals: list[str] | None = None  # if all were given so
        if _are_floats(self._given):
            self.floats = self._given = np.array(self._given, dtype=float)
            self.ends = np.array([self.floats, self.floats])
        elif all(isinstance(value, str) and _DECIMAL.fullmatch(value) for value in self._given):
            self.floats = np.fromiter(map(float, self._given), float, len(self._given))
            self.ends, self.decimals = self._around_decimals(), list(self._given)
        else:
            exact = [self.exact(row) for row in range(len(self._given))]
            self.ends = np.array(list(map(rational_to_floats, exact))).reshape(-1, 2).T.copy()
            finite = np.isfinite(self.ends).all()
            self.floats = np.array(exact, dtype=float) if finite else self.ends[0]
        for row in np.flatnonzero(~np.isfinite(self.ends).all(axis=0))[:1]:
            raise self._refusal(row)

    def __len__(self) -> int:
        return len(self.floats)

    def exact(self, row: int) -> Rational:
        value = self._given[row]
        if isinstance(value, str) and _DECIMAL.fullmatch(value):
            size = from_decimal(value.lstrip("+-"))
            return -size if value[0] == "-" else size
        number = from_number(value)
        if not isinstance(number, int | Fraction):
            raise self._refusal(row)
        return number

    def _around_decimals(self) -> np.ndarray:
        """The neighbours of the nearest float. Only a short one is likely to be exact."""
        with np.errstate(all="ignore"):
            ends = np.nextafter(self.floats, [[-np.inf], [np.inf]])
            short = np.flatnonzero(self.floats * 1024 % 1 == 0)
        known: dict[str, tuple[float, float]] = {}
        for row in short.tolist():
            if (text := self._given[row]) not in known:
                known[text] = rational_to_floats(self.exact(row))
            ends[:, row] = known[text]
        return ends

    def _refusal(self, row: int) -> InputError:
        value = shorten(str(self._given[row]))
        return InputError(f"{self.name} has {value} at index {row}, which is no finite number")


def _are_floats(values: Any) -> bool:
    """Whether binary64 holds each value exactly, as far as the types show."""
    if not isinstance(values, np.ndarray):
        return all(isinstance(value, float) for value in values)
    if values.dtype.kind in "iu":
        return bool(((values <= 2**53) & (values >= -(2**53))).all())
    return values.dtype.kind in "bf" and values.dtype.itemsize <= 8


class Table:
    """Columns of one length, as in `Table({"t": np.arange(3), "y": ["2.5", "0.1", "1e-3"]})`."""

    def __init__(self, columns: Mapping[str, Sequence[Any] | np.ndarray | Column]) -> None:
        self.columns = {
            name: values if isinstance(values, Column) else Column(values, name)
            for name, values in columns.items()
        }
        lengths = {len(column) for column in self.columns.values()}
        if len(lengths) > 1:
            sizes = ", ".join(f"{name} has {len(each):,}" for name, each in self.columns.items())
            raise InputError(f"the columns differ in length: {sizes}")
        self._rows = max(lengths, default=0)
        if not self._rows:
            raise InputError("there are no rows of data")

    def __len__(self) -> int:
        return self._rows

    def __getitem__(self, name: str) -> Column:
        return self.columns[name]
