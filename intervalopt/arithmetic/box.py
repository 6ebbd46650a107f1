"""`Box`: an interval for each named variable."""

from collections.abc import Iterator, Mapping

import numpy as np

from .interval import Interval


class Box(Mapping[str, Interval]):
    """A read-only mapping from name to `Interval`, in the order of the problem's variables."""

    __slots__ = ("_ends", "_positions")

    def __init__(self, positions: Mapping[str, int], ends: np.ndarray) -> None:
        """`ends` has shape (2, variables). Boxes of one problem share their `positions`."""
        self._positions = positions
        self._ends = ends

    def __getitem__(self, name: str) -> Interval:
        # Keys of the bounds may be SymPy symbols, which print as their names.
        lo, hi = self._ends[:, self._positions[str(name)]].tolist()
        return Interval(lo, hi)

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{name!r}: {side}" for name, side in self.items()) + "}"
