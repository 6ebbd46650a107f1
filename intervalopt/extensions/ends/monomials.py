"""The positive functions in which formulas are expanded, and bounds on them.

With X = 1/t, a monomial is X^p · (log X)^q · (log log X)^r · exp(E). The powers are exact
constants. E is an exact combination of monomials that outgrow log X, so the quotient of two
monomials is 1 or tends to 0 or ∞, as the first of E, p, q and r that is not zero says.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

from flint import arb, fmpq

from ...arithmetic.balls import from_rational
from .constants import ONE, ZERO, Field, Unknown, Value, ball, finite, is_exact, is_zero
from .constants import rational as midpoint
from .constants import sign as sign_of

LONGEST_REACH = Fraction(1, 4)  # so that log log X is positive
_DEEPEST = 4  # exponentials within each other. This bounds all recursion here.

Exponent = dict["Monomial", Value]


class Monomial:
    """Made by `Scale.monomial` alone, so that equal forms are one object."""

    def __init__(self, scale: "Scale", powers: tuple[Value, ...], exponent: Exponent) -> None:
        self.scale, self.powers = scale, powers
        self.exponent = dict(sorted(exponent.items(), key=lambda pair: pair[0].rank, reverse=True))
        self.depth: int = 1 + max((m.depth for m in exponent), default=0)
        self._products: dict[Monomial, Monomial] = {}
        inner = list(self.exponent)
        if self.depth > _DEEPEST or any((m / inner[0]).growth >= 0 for m in inner[1:]):
            raise Unknown
        deciding = [c for c in (*self.exponent.values(), *powers) if not is_zero(c)]
        # 1 if it tends to ∞, and -1 if it tends to 0
        self.growth: int = sign_of(deciding[0]) if deciding else 0
        if deciding and not self.growth:  # a zero in disguise, and only `Scale.one` may be steady
            raise Unknown

    @cached_property
    def rank(self) -> tuple[object, ...]:
        """Sorts by growth, but for powers too close to tell apart. No proof rests on it."""
        key: list[tuple[object, ...]] = [
            (1, m.rank, _rough(c)) if _rough(c) > 0 else (-1, m.inverse.rank, _rough(c))
            for m, c in self.exponent.items()
        ]
        return (*key, (0,)), *map(_rough, self.powers)

    @cached_property
    def inverse(self) -> "Monomial":
        return self**-ONE

    @property
    def is_power(self) -> bool:
        """Whether it is X^p."""
        return not self.exponent and all(map(is_zero, self.powers[1:]))

    def __mul__(self, other: "Monomial") -> "Monomial":
        found = self._products.get(other)
        if found is None:
            exponent = dict(self.exponent)
            for m, c in other.exponent.items():
                exponent[m] = exponent.get(m, ZERO) + c
            powers = (a + b for a, b in zip(self.powers, other.powers, strict=True))
            found = self._products[other] = self.scale.monomial(powers, exponent)
        return found

    def __truediv__(self, other: "Monomial") -> "Monomial":
        return self * other.inverse

    def __pow__(self, power: Value) -> "Monomial":
        exponent = {m: c * power for m, c in self.exponent.items()}
        return self.scale.monomial((p * power for p in self.powers), exponent)

    def log(self) -> Exponent:
        p, q, r = self.powers
        if not is_zero(r):
            raise Unknown
        return {**self.exponent, self.scale.log: p, self.scale.loglog: q}


def _rough(c: Value) -> fmpq:
    return c if type(c) is fmpq else midpoint(c.ball)


class Scale:
    """The monomials and constants met so far. Use it at one precision."""

    def __init__(self) -> None:
        self.field = Field()
        self._monomials: dict[object, Monomial] = {}
        self.one = self.monomial((ZERO, ZERO, ZERO), {})
        self.x = self.monomial((ONE, ZERO, ZERO), {})
        self.log = self.monomial((ZERO, ONE, ZERO), {})
        self.loglog = self.monomial((ZERO, ZERO, ONE), {})

    def monomial(self, powers: Iterable[Value], exponent: Exponent) -> Monomial:
        powers, exponent = tuple(powers), {m: c for m, c in exponent.items() if not is_zero(c)}
        if not all(map(is_exact, (*powers, *exponent.values()))):
            raise Unknown
        key = powers, frozenset(exponent.items())
        if key not in self._monomials:
            self._monomials[key] = Monomial(self, powers, exponent)
        return self._monomials[key]

    def has_exp(self, m: Monomial) -> bool:
        """Whether exp(m) is a monomial."""
        return m is self.loglog or (m / self.log).growth >= 0

    def exp(self, exponent: Exponent) -> Monomial:
        if not all(map(self.has_exp, exponent)):
            raise Unknown
        rest = dict(exponent)
        return self.monomial((rest.pop(self.log, ZERO), rest.pop(self.loglog, ZERO), ZERO), rest)


class Stretch:
    """The t in (0, reach], on which expansions keep up to `terms` terms."""

    def __init__(self, scale: Scale, reach: Fraction, terms: int) -> None:
        if not 0 < reach <= LONGEST_REACH:
            raise Unknown
        self.scale, self.field, self.terms = scale, scale.field, terms
        x = from_rational(1 / reach)
        self.starts = x, x.log(), x.log().log()  # the least X, log X and log log X
        self._peaks: dict[Monomial, arb] = {}

    def peak(self, m: Monomial) -> arb:
        """An upper bound on a monomial that tends to 0."""
        if m not in self._peaks:
            if m.growth >= 0:
                raise Unknown
            self._peaks[m] = finite(finite(self._log_peak(m)).upper().exp()).upper()
        return self._peaks[m]

    def least(self, m: Monomial) -> arb:
        """A positive lower bound on a monomial that tends to ∞."""
        return (1 / self.peak(m.inverse)).lower()

    def span(self, m: Monomial) -> arb:
        """Holds the values of a bounded monomial."""
        return arb(1) if m is self.scale.one else self.peak(m).union(0)

    def _log_peak(self, m: Monomial) -> arb:
        """Each of log log X, log X and X is the logarithm u of the next. From the slowest on, a
        falling power of u is largest at the start, and a rising one is traded for that power of
        e^u, by the greatest u/e^u. The factor that decides the decay takes what is left."""
        total, power = arb(0), arb(0)
        for level in 2, 1:
            power, start = power + ball(m.powers[level]), self.starts[level]
            faster = [p for p in m.powers[:level] if not is_zero(p)]
            if not m.exponent and len(faster) == 1 and not is_zero(m.powers[level - 1]):
                return total + _hump(power, -ball(faster[0]), start)
            if power <= 0:
                total, power = total + power * start.log(), arb(0)
            else:  # for a ball around zero, one of the two parts is zero
                total += power.min(0) * start.log() + power.max(0) * _hump(arb(1), arb(1), start)
                power = power.max(0)
        power += ball(m.powers[0])
        if not m.exponent:
            return total + power * self.starts[1]
        # E ≤ total - rate·first, since each other term is negative or a share of the first.
        (first, c), *others = m.exponent.items()
        rate = -ball(c)
        for inner, c in others:
            if sign_of(c) < 0:
                total += ball(c) * self.least(inner)
            else:
                rate -= ball(c) * self.peak(inner / first)
        if first.is_power:
            k = ball(first.powers[0])
            return total + _hump(power / k, rate, self.starts[0] ** k)
        rate -= power.max(0) * self.peak(self.scale.log / first)
        return total + power.min(0) * self.starts[1] + _hump(arb(0), rate, self.least(first))


def _hump(a: arb, b: arb, start: arb) -> arb:
    """The greatest a·log u - b·u for u ≥ start > 0, given b > 0. It rises up to a/b, then falls."""
    if not b > 0:
        raise Unknown
    u = start.max(a / b)
    return a * u.log() - b * u
