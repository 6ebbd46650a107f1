"""Coefficients that oscillate: sums of a·cos φ + b·sin φ, for exact phases φ that tend to +∞.

A phase is kept as the monomial exp(φ), and the monomial 1 holds the steady part. Waves add and
multiply exactly, which lets them be integrated. To everything else a wave is its ball.
"""

from collections.abc import Iterable
from functools import cached_property

from flint import arb

from .constants import HALF, ZERO, Value, ball, capped, is_zero
from .monomials import Monomial

_MOST_PHASES = 12
Part = tuple[Monomial, Value, Value]


def wave(parts: Iterable[Part]) -> Value:
    """The sum of the parts (exp φ, a, b), which is a plain value if it is steady."""
    sums: dict[Monomial, tuple[Value, Value]] = {}
    for given, a, b in parts:
        phase = given.inverse if given.growth < 0 else given
        c, d = sums.get(phase, (ZERO, ZERO))
        sums[phase] = capped(c + a), capped(d + b * given.growth)
    kept = [(phase, a, b) for phase, (a, b) in sums.items() if not (is_zero(a) and is_zero(b))]
    if not any(phase.growth for phase, _, _ in kept):
        return kept[0][1] if kept else ZERO
    return Wave(kept).ball if len(kept) > _MOST_PHASES else Wave(kept)


class Wave:
    def __init__(self, parts: list[Part]) -> None:
        self.parts = parts

    @cached_property
    def ball(self) -> arb:
        total = arb(0)
        for phase, a, b in self.parts:
            height = (ball(a).abs_upper() ** 2 + ball(b).abs_upper() ** 2).sqrt()
            total += height.union(-height) if phase.growth else ball(a)
        return total

    def __add__(self, other: Value) -> Value:
        steady = self.parts[0][0].scale.one, other, ZERO
        return wave(self.parts + (other.parts if type(other) is Wave else [steady]))

    def __mul__(self, other: Value) -> Value:
        if type(other) is not Wave:
            return wave((phase, a * other, b * other) for phase, a, b in self.parts)
        parts = []
        for first, a, b in self.parts:
            for second, c, d in other.parts:
                ac, ad, bc, bd = (x * y * HALF for x in (a, b) for y in (c, d))
                parts += [(first * second, ac - bd, ad + bc), (first / second, ac + bd, bc - ad)]
        return wave(parts)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Value:
        return self * -1


def steady(c: Value) -> Value:
    return c.ball if type(c) is Wave else c
