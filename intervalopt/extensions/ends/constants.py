"""Exact real constants, in a form in which equal values often look alike.

A constant is a rational, or a rational combination of *products*: positive atoms such as 2, π, e
or sin(1), each to a rational power. Every rewriting is an identity, so equal forms prove equality.
Unequal forms prove nothing, and signs come from Arb. A form that grows too large becomes a ball,
and every function here also takes a ball, for which it encloses all values.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import inf
from typing import Any

from flint import arb, fmpq, fmpz

from symbolic.deadline import heed

Value = Any  # an fmpq or an `Exact`, or else an arb
ZERO, ONE, HALF = fmpq(0), fmpq(1), fmpq(1, 2)
_LONGEST = 2**15  # bits of a rational
_MOST_PRODUCTS = 16
_MOST_ANGLES = 16  # in a multiple of an arctangent whose sine is worked out
_MOST_SUMS = 32  # as atoms. This bounds the depth to which `Field.product` calls itself.
_SQUARED_SINES = {fmpq(k, 12): fmpq(n, 4) for n, k in enumerate((0, 2, 3, 4, 6))}  # of k·π/12


class Unknown(Exception):
    """A step could not be proved."""


class Outside(Unknown):
    """A step seems to leave its domain, so that more effort would be wasted."""


class Exhausted(Exception):
    """The work that was allowed is done."""


def ball(c: Value) -> arb:
    return c if type(c) is arb else arb(c) if type(c) is fmpq else c.ball


def is_exact(c: Value) -> bool:
    return type(c) is fmpq or type(c) is Exact


def is_zero(c: Value) -> bool:
    return (type(c) is fmpq or type(c) is arb) and c == 0


def is_whole(c: Value) -> bool:
    return type(c) is fmpq and c.q == 1


def sign(c: Value) -> int:
    x = c if type(c) is fmpq else ball(c)
    if x > 0 or x < 0 or x == 0:
        return (x > 0) - (x < 0)
    raise Unknown


def finite(x: arb) -> arb:
    if not x.is_finite():
        raise Unknown
    return x


def capped(c: Value) -> Value:
    return arb(c) if type(c) is fmpq and c.height_bits() > _LONGEST else c


def rational(x: arb) -> fmpq:
    """The midpoint."""
    if abs(finite(x).mid().man_exp()[1]) > _LONGEST:
        raise Unknown
    return x.mid().fmpq()


def monotone(f: Callable[[arb], arb], x: arb) -> arb:
    """For an f that is monotone on x. Arb's own result is loose on a wide ball."""
    return finite(f(x.lower()).union(f(x.upper())))


@dataclass(eq=False)
class Atom:
    serial: int
    ball: arb  # positive
    base: Value = None  # its value, if it stands for a whole number or a sum
    log: Value = None  # its logarithm, if it was made as an exponential
    exp: Value = None  # its exponential, if it was made as a logarithm


class Product:
    def __init__(self, powers: tuple[tuple[Atom, fmpq], ...], serial: int) -> None:
        self.powers, self.serial, self.ball = powers, serial, arb(1)
        for atom, power in powers:
            self.ball *= atom.ball**power


class Exact:
    """A combination in which some product has an atom."""

    def __init__(self, field: "Field", terms: dict[Product, fmpq]) -> None:
        self.field, self.terms = field, terms

    @cached_property
    def ball(self) -> arb:
        return sum((product.ball * q for product, q in self.terms.items()), arb(0))

    def __eq__(self, other: object) -> bool:
        return type(other) is Exact and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms))

    def __add__(self, other: Value) -> Value:
        if not is_exact(other):
            return self.ball + other if type(other) is arb else NotImplemented
        terms = dict(self.terms)
        for product, q in self.field.terms(other).items():
            terms[product] = terms.get(product, ZERO) + q
        return self.field.combination(terms)

    def __mul__(self, other: Value) -> Value:
        if type(other) is fmpq or type(other) is int:
            return self.field.combination({product: q * other for product, q in self.terms.items()})
        if type(other) is not Exact:
            return self.ball * other if type(other) is arb else NotImplemented
        self.field.spend(4 + len(self.terms) * len(other.terms))
        terms: dict[Product, fmpq] = {}
        for first, p in self.terms.items():
            for second, q in other.terms.items():
                if type(both := self.field.times(first, second)) is arb:
                    return self.ball * other.ball
                for product, r in self.field.terms(both).items():
                    terms[product] = terms.get(product, ZERO) + p * q * r
        return self.field.combination(terms)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Value:
        return self * -1

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other


class Field:
    """The atoms met so far, and the functions of constants. Use it at one precision."""

    def __init__(self) -> None:
        self._atoms: dict[Hashable, Atom] = {}
        self._unit = Product((), 0)
        self._products = {self._unit.powers: self._unit}
        self._times: dict[tuple[Product, Product], Value] = {}
        self._tangents: dict[Product, Value] = {}  # of the atoms that were made as arctangents
        self._sums = 0
        self.allowance = inf  # how many more products of coefficients may be made
        self.pi = self.named("pi", arb.pi())

    def spend(self, products: int) -> None:
        heed()
        self.allowance -= products
        if self.allowance < 0:
            raise Exhausted

    def terms(self, c: Value) -> dict[Product, fmpq]:
        return c.terms if type(c) is Exact else {self._unit: c}

    def combination(self, terms: dict[Product, fmpq]) -> Value:
        terms = {product: q for product, q in terms.items() if q}
        if len(terms) == (self._unit in terms):
            return terms.get(self._unit, ZERO)
        c = Exact(self, terms)
        is_large = len(terms) > _MOST_PRODUCTS or any(
            q.height_bits() > _LONGEST for q in terms.values()
        )
        return c.ball if is_large else c

    def product(self, powers: dict[Atom, fmpq]) -> Value:
        """Whole powers of a base are multiplied out, but for negative ones of a sum."""
        factor, kept = ONE, []
        for atom, power in sorted(powers.items(), key=lambda pair: pair[0].serial):
            whole = fmpq(power.floor())
            if whole and (type(atom.base) is fmpq or (atom.base is not None and whole > 0)):
                factor, power = factor * self.power(atom.base, whole), power - whole
            if power:
                kept.append((atom, power))
        if (key := tuple(kept)) not in self._products:
            self._products[key] = Product(key, len(self._products))
        return factor * self.combination({self._products[key]: ONE})

    def times(self, first: Product, second: Product) -> Value:
        if (first, second) not in self._times:
            powers = dict(first.powers)
            for atom, power in second.powers:
                powers[atom] = powers.get(atom, ZERO) + power
            self._times[first, second] = self.product(powers)
        return self._times[first, second]

    def _atom(self, key: Hashable, value: arb, **facts: Value) -> Atom:
        if not (value.is_finite() and value > 0):
            raise Unknown
        return self._atoms.setdefault(key, Atom(len(self._atoms), value, **facts))

    def named(self, key: Hashable, value: arb) -> Value:
        """The one number that `key` stands for, which lies in `value`."""
        if finite(value).is_exact():
            return rational(value)
        if value.contains(0):
            return value
        return sign(value) * self.product({self._atom(key, abs(value)): ONE})

    def _factors(self, c: Value) -> dict[Atom, fmpq] | None:
        """An exact positive constant as a product of powers."""
        terms = self.terms(c)
        first = min(terms, key=lambda product: product.serial)
        size, powers = abs(terms[first]), dict(first.powers)
        if len(terms) > 1:
            base = c * (1 / size)
            if type(base) is arb or (base not in self._atoms and self._sums == _MOST_SUMS):
                return None
            self._sums += base not in self._atoms
            powers = {self._atom(base, base.ball, base=base): ONE}
        for whole, side in (size.p, ONE), (size.q, -ONE):
            for factor, count in _whole_factors(whole):
                atom = self._atom(int(factor), arb(factor), base=fmpq(factor))
                powers[atom] = powers.get(atom, ZERO) + side * count
        return powers

    def power(self, c: Value, exponent: Value) -> Value:
        """c must be positive, or nonzero if the exponent is whole."""
        if sign(c) < 0 and is_whole(exponent):
            return self.power(-c, exponent) * (-1 if exponent.p % 2 else 1)
        if sign(c) <= 0:
            raise Outside
        if type(exponent) is not fmpq:
            return self.exp(exponent * self.log(c))
        if is_whole(exponent) and type(c) is fmpq:
            is_short = abs(exponent) * (c.height_bits() - 1) <= _LONGEST
            return c if c == 1 else c**exponent.p if is_short else arb(c) ** exponent
        if is_whole(exponent) and type(c) is Exact and len(c.terms) > 1 and exponent > 0:
            result = ONE
            for digit in f"{int(exponent.p):b}":
                result = capped(result * result) * (c if digit == "1" else ONE)
            return result
        if exponent == -1 and type(c) is Exact and len(c.terms) == 2:
            (first, p), (second, q) = c.terms.items()
            conjugate = Exact(self, {first: p, second: -q})
            if type(norm := c * conjugate) is fmpq and norm:
                return conjugate * (1 / norm)
        if is_exact(c) and (powers := self._factors(c)) is not None:
            return self.product({atom: power * exponent for atom, power in powers.items()})
        return monotone(lambda x: x**exponent, ball(c))

    def inverse(self, c: Value) -> Value:
        return self.power(c, -ONE)

    def log(self, c: Value) -> Value:
        if sign(c) <= 0:
            raise Outside
        if not is_exact(c) or (powers := self._factors(c)) is None:
            return monotone(arb.log, ball(c))
        return sum((power * self._log(atom) for atom, power in powers.items()), ZERO)

    def _log(self, atom: Atom) -> Value:
        if atom.log is not None:
            return atom.log
        if (value := atom.ball.log()).contains(0):
            return value
        side = fmpq(sign(value))
        size = self._atom(("log", atom), abs(value), exp=self.product({atom: side}))
        return side * self.product({size: ONE})

    def exp(self, c: Value) -> Value:
        if not is_exact(c):
            return monotone(arb.exp, ball(c))
        result = ONE
        for product, q in self.terms(c).items():
            atom, power = product.powers[0] if len(product.powers) == 1 else (None, ZERO)
            if atom and power == 1 and atom.exp is not None:
                result *= self.power(atom.exp, q)
            else:
                log = self.combination({product: ONE})
                result *= self.product({self._atom(product, product.ball.exp(), log=log): q})
        return result

    def sin_cos(self, c: Value) -> tuple[Value, Value]:
        """By the addition theorem, from a multiple of π, arctangents and a positive rest."""
        if not is_exact(c):
            return ball(c).sin_cos()
        turns = self.terms(c).get(next(iter(self.pi.terms)), ZERO)
        s, k = self._sin_pi(turns), self._sin_pi(turns + HALF)
        rest = c - turns * self.pi
        for angle, times in list(self.terms(rest).items()):
            if angle in self._tangents and is_whole(times) and abs(times) <= _MOST_ANGLES:
                tangent, rest = self._tangents[angle], rest - self.combination({angle: times})
                cosine = self.power(tangent * tangent + ONE, -HALF)
                sine = tangent * cosine * sign(times)
                for _ in range(abs(int(times.p))):
                    s, k = s * cosine + k * sine, k * cosine - s * sine
        if is_zero(rest):
            return s, k
        side = -1 if ball(rest) < 0 else 1
        rest = rest * side
        sine, cosine = (self.at(f.__name__, rest, f(ball(rest))) for f in (arb.sin, arb.cos))
        return s * cosine + k * sine * side, k * cosine - s * sine * side

    def _sin_pi(self, turns: fmpq) -> Value:
        side, turns = -1 if turns.floor() % 2 else 1, turns - turns.floor()
        turns = min(turns, 1 - turns)
        if turns in _SQUARED_SINES:
            return side * self.power(_SQUARED_SINES[turns], HALF) if turns else ZERO
        return side * self.named(("sin_pi", turns), arb.sin_pi_fmpq(turns))

    def atan(self, c: Value) -> Value:
        side = -1 if ball(c) < 0 else 1
        c = c * side
        value = monotone(arb.atan, ball(c))
        for known in self._known_angles() if is_exact(c) else ():
            if (twelfths := ((value - ball(known)) * 12 / arb.pi()).unique_fmpz()) is not None:
                angle = known + fmpq(twelfths, 12) * self.pi
                sine, cosine = self.sin_cos(angle)
                if is_zero(sine - c * cosine) and abs(ball(angle) - value) < 1:
                    return side * angle
        if type(angle := self.at("atan", c, value)) is Exact and value > 0:
            self._tangents[next(iter(angle.terms))] = c
        return side * angle

    def _known_angles(self) -> list[Value]:
        """Zero, and simple combinations of the first few arctangents."""
        atoms = [self.combination({angle: ONE}) for angle in list(self._tangents)[:4]]
        sums = [a + b * k for a, b in combinations(atoms, 2) for k in (1, -1)]
        multiples = [a * k for a in atoms for k in (ONE, 2 * ONE)]
        return [ZERO, *(a * k for a in (*multiples, *sums) for k in (1, -1))]

    def at(self, function: Hashable, c: Value, value: arb) -> Value:
        """The value at c of a function of which nothing more is known."""
        return self.named((function, c), value) if is_exact(c) else finite(value)


def _whole_factors(n: fmpz) -> list[tuple[fmpz, int]]:
    """Factors with their powers. A long one need not be prime."""
    found = []
    for small in range(2, 100) if n.bit_length() > 64 else ():
        count = 0
        while n % small == 0:
            n, count = n // small, count + 1
        found += [(fmpz(small), count)] * (count > 0)
    return found + ([(n, 1)] if n.bit_length() > 64 else n.factor())
