"""The boxes of an answer: merged, and tightened by a proof of uniqueness where there is one."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .merging import merge, too_wide

# From ends to ends that keep all points sought, and which boxes hold exactly one of their kind.
Prover = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


class Answer(NamedTuple):
    ends: np.ndarray
    unique: np.ndarray

    def in_order(self) -> Iterator[tuple[np.ndarray, bool]]:
        """Each box's ends and whether it is unique, by their first few coordinates."""
        for i in np.lexsort(self.ends[0, :8][::-1]).tolist():
            yield self.ends[:, :, i], bool(self.unique[i])


def prove_merged(merged: np.ndarray, prove: Prover, xtol: float | None) -> Answer:
    """One box for each of `merged`, which do not touch; nor do the results.

    A proof may reach a little outside its box. It is given up if that breaks xtol, or if the box
    comes to touch another, which might hold the same point.
    """
    with np.errstate(all="ignore"):
        ends, unique = prove(merged)
        if xtol is not None:
            unique &= ~too_wide(ends, xtol) | too_wide(merged, xtol)
        grown = ((ends[0] < merged[0]) | (ends[1] > merged[1])).any(axis=0)
        if (unique & grown).any():
            reach = np.array([np.fmin(ends[0], merged[0]), np.fmax(ends[1], merged[1])])
            groups = merge(reach, len(unique)).groups
            unique &= ~grown | (np.bincount(groups)[groups] == 1)
    return Answer(np.where(unique, ends, merged), unique)
