"""What a decomposition of the formula and the goal that runs it know of each other.

A phase works on the first box, a step in each round, while that box waits. It acts on the box as
a rule does, and obeys the same law.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, Protocol

import numpy as np

from symbolic.structure.separation import Part

from ..core.batch import Batch
from ..core.rule import Rule, general
from ..core.witness import Witness

MOST_CHILDREN = 256  # boxes that a phase puts in the place of the first


@dataclass
class Budget:
    """The boxes and bytes that one step may use, and the boxes that it has used."""

    boxes: int
    nbytes: int
    spent: int = 0

    @property
    def left(self) -> int:
        return self.boxes - self.spent


class Search(Protocol):
    """A search for the minimum of one part of the formula."""

    @property
    def lower(self) -> float: ...

    @property
    def best(self) -> Witness: ...

    @property
    def nbytes(self) -> int: ...

    def advance(self, budget: Budget, nbytes: int) -> bool:
        """Run one round, in at most `nbytes` of the budget's. Returns whether to go on."""

    def restart(self, atol: float) -> bool:
        """Begin again with this tolerance, unless the last one was not met."""

    def cover(self) -> np.ndarray:
        """The ends of boxes that hold every minimiser, and on which the infimum is the same."""


# From a part, a sign to multiply it by, its share of the tolerances, and whether the search is to
# be plain, which is to start none of its own.
NewSearch = Callable[[Part, int, float, bool], Search]


class Phase(Protocol):
    def advance(self, batch: Batch, budget: Budget) -> bool:
        """Take a step. Returns whether the box is to wait for another."""


@general
class Marker(Rule):
    """A contractor that asks the goal for a step of a phase. Past the first box it does nothing.

    `start` gives the phase for the whole region, or None if the formula does not suit it. In a
    plain search it gets no means to start others.
    """

    def __init__(self, name: str, start: Callable[[Batch, NewSearch | None], Phase | None]) -> None:
        super().__init__(name)
        self.start = start

    def __call__(self, batch: Batch) -> None:
        if batch.phases:
            batch.phases.advance(self, batch)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of a strategy holds the same marker, as it would hold the same function."""
        return resolve_name, (f"intervalopt.contractors:{self.name}",)
