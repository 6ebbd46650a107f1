"""Boxes outside a batch, each with its place in the search tree."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Nodes(NamedTuple):
    """The last axis of each array is the boxes'."""

    ends: np.ndarray
    lower: np.ndarray
    depth: np.ndarray
    number: np.ndarray

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self)

    def take(self, which: np.ndarray) -> "Nodes":
        """Those that a mask or a list of positions picks."""
        positions = which.nonzero()[0] if which.dtype == bool else which
        return Nodes(*(array.take(positions, axis=-1) for array in self))


def joined(parts: Sequence[Nodes]) -> Nodes:
    if len(parts) == 1:
        return parts[0]
    return Nodes(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))


def no_nodes(variables: int) -> Nodes:
    integers = np.empty(0, dtype=np.int64)
    return Nodes(np.empty((2, variables, 0)), np.empty(0), integers, integers)
