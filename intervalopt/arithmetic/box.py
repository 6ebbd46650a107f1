"""`Box`: an interval for each named variable."""

import reprlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from symbolic import InputError

from .interval import Interval


class Box(Mapping[str, Interval]):
    """A read-only mapping from name to `Interval`, in the order of the problem's variables."""

    __slots__ = ("_ends", "_positions")

    def __init__(self, positions: Mapping[str, int], ends: np.ndarray) -> None:
        """`ends` has shape (2, variables), and holds floats or `mpf` objects.

        Boxes of one problem share their `positions`.
        """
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


def read_point(given: Any, names: Sequence[str], what: str) -> np.ndarray:
    """Floats in the order of `names`, from a list or a mapping."""
    if isinstance(given, Mapping):
        by_name = {str(key): value for key, value in given.items()}
        if odd := sorted(by_name.keys() ^ set(names)):
            raise InputError(
                f"{what} must have exactly the variables of the bounds, but see {odd[0]!r}"
            )
        given = [by_name[name] for name in names]
    try:
        point = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        point = np.empty(0)
    if point.shape != (len(names),) or not np.isfinite(point).all():
        raise InputError(f"{what} must be {len(names)} finite number(s), not {reprlib.repr(given)}")
    return point
