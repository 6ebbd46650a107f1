"""Numbers that the parts of a strategy keep with each box. Children inherit their parent's."""

from collections.abc import Hashable, Mapping

import numpy as np


class Notes:
    """A column for each key, indexed by the nodes' numbers. NaN means that there is no note."""

    def __init__(self) -> None:
        self._columns: dict[Hashable, np.ndarray] = {}

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in self._columns.values())

    def read(self, numbers: np.ndarray) -> dict[Hashable, np.ndarray]:
        return {key: self._column(key, numbers)[numbers] for key in self._columns}

    def write(self, numbers: np.ndarray, notes: Mapping[Hashable, np.ndarray]) -> None:
        for key, values in notes.items():
            self._column(key, numbers)[numbers] = values

    def forget(self, numbers: np.ndarray) -> None:
        for key in self._columns:
            self._column(key, numbers)[numbers] = np.nan

    def _column(self, key: Hashable, numbers: np.ndarray) -> np.ndarray:
        column, needed = self._columns.get(key, np.empty(0)), numbers.max(initial=0) + 1
        if len(column) < needed:
            more = np.full(needed + needed // 4 - len(column), np.nan)
            column = self._columns[key] = np.concatenate([column, more])
        return column
