"""What a search proved."""

from dataclasses import dataclass

import numpy as np

from ...arithmetic.box import Box
from ...arithmetic.interval import Interval
from .base import Searched


@dataclass(frozen=True)
class Optimizer:
    """A box of the answer. `unique` is a proof that it holds exactly one local optimiser."""

    box: Box
    unique: bool


@dataclass(frozen=True, eq=False, repr=False)
class Result(Searched):
    """Whatever the status, `optimum` holds the infimum (or supremum) of the formula, and the
    boxes of `optimizers` cover every point that attains it.
    """

    sense: str
    optimum: Interval
    witness: Box | None
    x: np.ndarray | None
    fun: float
    nhev: int
    precision: int = 53  # the bits with which the search ended
    equality_tolerance: float | None = None  # None if the equalities, if any, are exact

    @property
    def optimizers(self) -> list[Optimizer]:
        return self._description[0]

    @property
    def minimum(self) -> Interval:
        return self._if_sense("minimize").optimum

    @property
    def minimizers(self) -> list[Optimizer]:
        return self._if_sense("minimize").optimizers

    @property
    def maximum(self) -> Interval:
        return self._if_sense("maximize").optimum

    @property
    def maximizers(self) -> list[Optimizer]:
        return self._if_sense("maximize").optimizers

    def _if_sense(self, sense: str) -> "Result":
        if sense != self.sense:
            stem = self.sense[:3]
            raise AttributeError(f"a result of {self.sense} has .{stem}imum and .{stem}imizers")
        return self

    def __repr__(self) -> str:
        stem = self.sense[:3]
        return (
            f"Result(status={self.status!r}, {stem}imum={self.optimum}, "
            f"{stem}imizers=<{len(self.optimizers)}>, x={self.x}, nit={self.nit})"
        )
