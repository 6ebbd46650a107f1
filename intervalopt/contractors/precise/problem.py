"""A problem at one precision."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from mpmath import inf, ldexp, mpf

from symbolic.deadline import heed

from ...arithmetic.interval import Interval, precision
from ...extensions.tapes.formula import Functions
from ...extensions.tapes.precise import PreciseConstants, PreciseFunctions

Sides = list[Interval]

# A number with this many bits counts as short.
_SHORT_BITS = 24


def sides_of(ends: np.ndarray) -> Sides:
    return [Interval(lo, hi) for lo, hi in ends.T]


def ends_of(sides: Sequence[Interval]) -> np.ndarray:
    """Of shape (2, variables), holding `mpf` objects."""
    return np.array([[side.lo for side in sides], [side.hi for side in sides]], dtype=object)


def is_bounded(side: Interval) -> bool:
    return side.mag < inf


class PreciseProblem:
    """A formula and its exact bounds, enclosed at `bits` bits.

    As in `Region`, variable i has its true lower bound between outer[i].lo and first[i], and its
    true upper bound between last[i] and outer[i].hi.
    """

    def __init__(self, formula: Functions, bounds: Sequence[tuple[Any, Any]], bits: int) -> None:
        self.bits = bits
        self.formula: Any = formula
        self.bounds = bounds
        # The one free variable, once the search uses models of high order in it.
        self.modelled: int | None = None
        self.series: Any = None  # what `sieve` makes them from
        self._evaluators: dict[Functions, PreciseFunctions] = {}
        with precision(bits):
            self.constants = PreciseConstants(formula.graph)
        lows, highs = ([self._around(pair[end]) for pair in bounds] for end in (0, 1))
        self.outer = [Interval(low[0], high[1]) for low, high in zip(lows, highs, strict=True)]
        self.first, self.last = [low[1] for low in lows], [high[0] for high in highs]
        # A node's number must not pass for a float.
        self.fixed = [lo == hi and isinstance(lo, int) for lo, hi in bounds]

    @property
    def functions(self) -> PreciseFunctions:
        """Built on first use, when a time limit can cut that short."""
        return self.evaluator(self.formula)

    def evaluator(self, functions: Functions) -> PreciseFunctions:
        """Other functions of the same problem, at this precision."""
        if functions not in self._evaluators:
            with precision(self.bits):
                self._evaluators[functions] = PreciseFunctions(functions)
        return self._evaluators[functions]

    def _around(self, end: int | float) -> tuple[mpf, mpf]:
        ends = (mpf(end),) * 2 if isinstance(end, float) else self.constants.floats(end)
        assert ends is not None  # it was proved defined when it was read, with no more bits
        return ends

    def touches(self, i: int, side: Interval) -> tuple[bool, bool]:
        """Whether a side may reach the lower face, and the upper one."""
        return side.lo <= self.first[i], side.hi >= self.last[i]

    def meets(self, sides: Sides) -> bool:
        """Whether a box is proved to hold a point of the region."""
        return all(x.hi >= self.first[i] and x.lo <= self.last[i] for i, x in enumerate(sides))

    def within(self, i: int, side: Interval) -> bool:
        return self.first[i] <= side.lo and side.hi <= self.last[i]

    def centre(self, i: int, side: Interval) -> Interval:
        """A point of the side, within the bounds if possible. It is thin if they hold no point."""
        return self._nearest(i, side, side.mid if is_bounded(side) else _point_in_unbounded(side))

    def simplest(self, i: int, side: Interval) -> Interval:
        """Like `centre`, but where an exact answer is likeliest: zero, a face or a short number."""
        if side.lo <= 0 <= side.hi:
            return self._nearest(i, side, mpf(0))
        for end in (self.first[i], self.last[i]):
            if end in side:
                return self._nearest(i, side, end)
        centre = self.centre(i, side)
        with precision(_SHORT_BITS):
            around = centre + 0
        short = [end for end in (around.lo, around.hi) if end in side]
        return self._nearest(i, side, short[0]) if short else centre

    def _nearest(self, i: int, side: Interval, point: mpf) -> Interval:
        heed()
        first, last = self.first[i], self.last[i]
        nearest = Interval(min(max(point, first), last), max(min(point, last), first)) & side
        return Interval(point) if nearest.is_empty else nearest

    def cut(self, i: int, side: Interval) -> mpf | None:
        """Where to divide a side; None if this precision cannot resolve it."""
        if not is_bounded(side):
            return _point_in_unbounded(side) if side.mig < ldexp(1, min(self.bits, 1024)) else None
        # Near zero the numbers never run out, so there is a least scale.
        scale = max(side.mag, ldexp(min(self.outer[i].width, 1), -self.bits))
        fine = side.width <= ldexp(scale, 1 - self.bits)
        return None if fine or not side.lo < side.mid < side.hi else side.mid


def _point_in_unbounded(side: Interval) -> mpf:
    """A point inside an unbounded side, which repeated cuts move ever faster."""
    if side.lo < 0 < side.hi:
        return mpf(0)
    step = Interval((Interval(side.mig) ** 2 + 1).hi)
    return (step if side.lo >= 0 else -step).lo
