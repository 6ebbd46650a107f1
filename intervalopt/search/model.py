"""A problem in the form that the search takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ..arithmetic.box import Box
from ..contractors.region import Region
from ..extensions.formula import Functions

F = TypeVar("F", bound=Functions)

_VARIABLES_SHOWN = 6


@dataclass(frozen=True)
class Model(Generic[F]):
    """`formula` over `region`. A `sign` of -1 says that the user's formula is its negative."""

    formula: F
    region: Region
    positions: Mapping[str, int]
    sign: int = 1
    # How the user wrote it, for people to read.
    title: str = ""
    # Each variable's exact ends: constant nodes of the formula's graph, or floats if infinite.
    bounds: Sequence[tuple[int | float, int | float]] = ()

    def box(self, ends: np.ndarray) -> Box:
        return Box(self.positions, ends)

    def place(self, ends: np.ndarray) -> str:
        """Roughly where a box is, such as "x = 1.5, y = inf"."""
        shown = []
        for name, (lo, hi) in zip(self.positions, ends.T[:_VARIABLES_SHOWN].tolist(), strict=False):
            middle = 0.0 if lo == -hi or max(-lo, hi) < 1e-300 else lo / 2 + hi / 2
            shown.append(f"{name} = {middle:.6g}")
        return ", ".join(shown + ["..."] * (len(self.positions) > _VARIABLES_SHOWN))
