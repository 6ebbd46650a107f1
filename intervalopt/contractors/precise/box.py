"""One box of a `PreciseProblem`, with its enclosures."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from mpmath import inf, mpf

from symbolic.deadline import heed

from ...arithmetic.interval import Interval
from ...extensions.tapes.regularity import Regularity
from ...linear.precise import Row
from .problem import PreciseProblem, Sides, is_bounded


class PreciseBox:
    """An enclosure made before the box was narrowed covers more, and so stays true."""

    def __init__(
        self, problem: PreciseProblem, sides: Sides, lower: Any, evaluations: Counter[str]
    ) -> None:
        self.problem, self.lower, self.evaluations = problem, lower, evaluations
        self.sides = self.given = sides
        self.alive = True
        # The widths of the enclosure at a point, and of the best one on the whole box.
        self.noise, self.spread = mpf(0), inf
        # What the rule `series` found: whether all is smooth but for kinks, and the parts of the
        # free variable's side that it has left.
        self.is_modelled = False
        self.parts: list[Interval] = []
        self._known: dict[tuple[Any, ...], Any] = {}

    def narrow(self, i: int, allowed: Interval) -> None:
        heed()
        side = self.sides[i] & allowed
        if side.is_empty:
            self.alive = False
        elif side != self.sides[i]:
            self.sides = [*self.sides[:i], side, *self.sides[i + 1 :]]

    def bound(self, enclosure: Interval) -> None:
        if not enclosure.is_empty:
            self.lower = max(self.lower, enclosure.lo)
            self.spread = min(self.spread, enclosure.width)

    def centre(self, along: Sequence[bool] | np.ndarray | None = None) -> Sides:
        """The box's centre in the variables marked, and its whole sides in the others."""
        return [
            self.problem.centre(i, side) if along is None or along[i] else side
            for i, side in enumerate(self.sides)
        ]

    def offsets(self, centre: Sides, along: Sequence[bool] | np.ndarray) -> Row:
        return {i: side - centre[i] for i, side in enumerate(self.sides) if along[i]}

    def at(self, kind: str, sides: Sides) -> Any:
        """The "value", "gradient" or "hessian" of `PreciseFunctions`, computed once."""
        key = kind, *(side._bounds for side in sides)
        if key not in self._known:
            self.evaluations[kind] += 1
            self._known[key] = getattr(self.problem.functions, kind)(sides)
        return self._known[key]

    @cached_property
    def _swept(self) -> tuple[Sides, Regularity]:
        return self.at("value", self.sides)

    @property
    def values(self) -> Sides:
        return self._swept[0]

    @property
    def regularity(self) -> Regularity:
        return self._swept[1]

    @cached_property
    def gradient(self) -> list[Row]:
        """A row for each function."""
        return self.at("gradient", self.sides)

    @cached_property
    def hessian(self) -> list[Row] | None:
        return self.at("hessian", self.sides)

    @property
    def movable(self) -> bool:
        """Whether the formula attains its infimum on the box, which is then at a point that the
        conditions for a minimiser can be asked of.
        """
        return bool(self.regularity.continuous[0]) and all(map(is_bounded, self.sides))

    def slope(self, i: int) -> Interval:
        """The first function's derivative along a variable; the whole line unless Lipschitz."""
        slope = self.gradient[0].get(i, Interval(0))
        usable = self.regularity.lipschitz[i, 0] and not slope.is_empty
        return slope if usable else Interval.entire()
