"""Finite sums of coefficient × monomial that enclose a function on a stretch.

**Invariant.** At every t of the stretch the function is defined, and equals the sum for some choice
of a number from each ball in the coefficients. The choice may depend on t, so a ball is a remainder
relative to its monomial (Joldeş 2011).

Each operation is argued at one fixed t, where the monomials are positive numbers and the chosen
coefficients are numbers too. An operation that cannot keep the invariant raises `Unknown`.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from flint import arb, fmpq

from .constants import ONE, ZERO, Outside, Unknown, Value, ball, capped, finite, is_zero, monotone
from .constants import sign as sign_of
from .monomials import Monomial, Stretch
from .waves import steady


class Expansion:
    def __init__(self, stretch: Stretch, terms: Mapping[Monomial, Value], most: int = 0) -> None:
        """Terms beyond the `most` largest go into the last one kept, by c·m = (c·m/last)·last."""
        self.stretch = stretch
        self.terms = [(m, capped(c)) for m, c in terms.items() if not is_zero(c)]
        self.terms.sort(key=lambda term: term[0].rank, reverse=True)
        most = most or stretch.terms
        if len(self.terms) > most:
            self.terms[most - 1 :] = [self._folded(most - 1)]

    def _folded(self, start: int) -> tuple[Monomial, arb]:
        last, span = self.terms[start][0], self.stretch.span
        return last, finite(sum((ball(c) * span(m / last) for m, c in self.terms[start:]), arb(0)))

    def like(self, c: Value, m: Monomial | None = None) -> "Expansion":
        """The one term c·m, on the same stretch."""
        return Expansion(self.stretch, {m or self.stretch.scale.one: _value(c)})

    def __add__(self, other: Any) -> "Expansion":
        terms = dict(self.terms)
        for m, c in (other if type(other) is Expansion else self.like(other)).terms:
            terms[m] = terms[m] + c if m in terms else c
        return Expansion(self.stretch, terms)

    def __mul__(self, other: Any) -> "Expansion":
        other = other if type(other) is Expansion else self.like(other)
        return Expansion(self.stretch, self._products(other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Expansion":
        return Expansion(self.stretch, {m: -c for m, c in self.terms})

    def __sub__(self, other: Any) -> "Expansion":
        return self + -other

    def __rsub__(self, other: Any) -> "Expansion":
        return -self + other

    def _products(self, other: "Expansion") -> dict[Monomial, Value]:
        self.stretch.field.spend(len(self.terms) * len(other.terms))
        terms: dict[Monomial, Value] = {}
        for first, a in self.terms:
            for second, b in other.terms:
                m = first * second
                if m in terms:
                    terms[m] += a * b
                elif not terms and type(a) is type(b) is arb:  # the leading one keeps its sign
                    terms[m] = monotone(b.lower().__mul__, a).union(monotone(b.upper().__mul__, a))
                else:
                    terms[m] = a * b
        return terms

    def polynomial(self, coefficients: Sequence[Value]) -> "Expansion":
        """Σ coefficients[k]·self^k by Horner's rule, which wants a self that tends to 0."""
        total, one = self.like(ZERO), self.stretch.scale.one
        for k, c in reversed(list(enumerate(coefficients))):
            terms = total._products(self)
            terms[one] = terms.get(one, ZERO) + (finite(c) if type(c) is arb else c)
            total = Expansion(self.stretch, terms, max(self.stretch.terms - k, 2))
        return total

    @cached_property
    def parts(self) -> tuple[dict[Monomial, Value], Value, "Expansion"]:
        """The terms that are unbounded, the coefficient of 1, and the terms that tend to 0."""
        large = {m: steady(c) for m, c in self.terms if m.growth > 0}
        small = Expansion(self.stretch, {m: c for m, c in self.terms if m.growth < 0})
        return large, steady(dict(self.terms).get(self.stretch.scale.one, ZERO)), small

    @property
    def constant(self) -> Value | None:
        """Its coefficient, if it has no monomial but 1."""
        return None if any(m.growth for m, _ in self.terms) else self.parts[1]

    @cached_property
    def lead(self) -> tuple[Monomial, arb]:
        """The whole as one term."""
        return self._folded(0) if self.terms else (self.stretch.scale.one, arb(0))

    @cached_property
    def sign(self) -> int | None:
        """At every t, if that is proved. It is 0 only if no term is left."""
        try:
            return sign_of(self.lead[1])
        except Unknown:
            return None

    def factored(self) -> tuple[Value, Monomial, "Expansion"]:
        """c, m and d in c·m·(1 + d), where c is not zero, d tends to 0 and 1 + d is positive."""
        if not self.terms:
            raise Outside
        m, c = self.terms[0][0], steady(self.terms[0][1])
        inverse = self.stretch.field.inverse(c)
        d = Expansion(self.stretch, {n / m: b * inverse for n, b in self.terms[1:]})
        if not d.swing() > -1:
            raise Unknown
        return c, m, d

    def swing(self) -> arb:
        """Holds 0 and all values, if every monomial tends to 0."""
        lo, hi = self._swing()
        return lo.union(hi)

    def _swing(self) -> tuple[arb, arb]:
        lo = hi = arb(0)
        for m, c in self.terms:
            extreme = finite(ball(c)) * self.stretch.peak(m)
            lo, hi = lo + extreme.lower().min(0), hi + extreme.upper().max(0)
        return lo.lower(), hi.upper()

    def range(self) -> tuple[arb | None, arb | None]:
        """Balls around a lower and an upper bound, with None for an infinite one."""
        large, c, small = self.parts
        if large:
            if not self.sign:
                return None, None
            bound = self.lead[1].abs_lower() * self.stretch.least(self.lead[0])
            return (bound, None) if self.sign > 0 else (None, -bound)
        lo, hi = small._swing()
        lo, hi = (arb(0) if small.sign == 1 else lo), (arb(0) if small.sign == -1 else hi)
        return finite(ball(c)).lower() + lo, ball(c).upper() + hi

    def __pow__(self, n: int) -> "Expansion":
        """For n ≥ 0."""
        result = self.like(ONE)
        for digit in f"{n:b}":
            result = result * result * self if digit == "1" else result * result
        return result


def _value(c: Value) -> Value:
    return fmpq(c) if type(c) is int else c
