"""A problem in the form that the search takes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from symbolic.relations import Relation

from ..arithmetic.box import Box
from ..contractors.core.region import Region
from ..extensions.tapes.formula import Functions

F = TypeVar("F", bound=Functions)

_VARIABLES_SHOWN = 6


class Defined(NamedTuple):
    """The variables that were substituted, their values, and the model as it was stated."""

    variables: list[int]
    values: Functions
    stated: "Model"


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
    # What to call the formula's constraints, such as "constraint 2 (x <= y)".
    labels: Mapping[Relation, str] = field(default_factory=dict, kw_only=True)
    # Every constraint, implied by the bounds or not: its text if it had one, and its relations.
    as_given: Sequence[tuple[str | None, Sequence[Relation]]] = field(default=(), kw_only=True)
    # The constraints that are not the user's, but say that a claim's other options fail.
    options: Sequence[Relation] = field(default=(), kw_only=True)
    # The user's formula, if `formula` is a simpler one with the same values within the bounds.
    written: int | None = field(default=None, kw_only=True)
    defined: Defined | None = None

    @property
    def stated(self) -> "Model":
        return self.defined.stated if self.defined else self

    def completed(self, ends: np.ndarray) -> np.ndarray:
        """Boxes in floats, with each defined variable's values on them."""
        if not self.defined:
            return ends
        (variables, values, stated), ends = self.defined, ends.copy()
        found, (lo, hi) = values.value(ends)[:, :-1], stated.region.outer[:, variables, None]
        ends[:, variables] = np.fmin(np.fmax(found[0], lo), hi), np.fmax(np.fmin(found[1], hi), lo)
        return ends

    def box(self, ends: np.ndarray) -> Box:
        return Box(self.positions, ends)

    def place(self, ends: np.ndarray) -> str:
        """Roughly where a box is, such as "x = 1.5, y = inf"."""
        shown = []
        for name, (lo, hi) in zip(self.positions, ends.T[:_VARIABLES_SHOWN].tolist(), strict=False):
            shown.append(f"{name} = {_middle(lo, hi)}")
        return ", ".join(shown + ["..."] * (len(self.positions) > _VARIABLES_SHOWN))


def _middle(lo: float, hi: float) -> str:
    """A short number near the middle of a side, and within it unless that takes over 12 digits."""
    if lo == -hi or -math.inf < lo < 0 < hi < math.inf or max(-lo, hi) < 1e-300:
        return "0"
    texts = [f"{lo / 2 + hi / 2:.{digits}g}" for digits in range(6, 13)]
    return next((text for text in texts if lo <= float(text) <= hi), texts[0])
