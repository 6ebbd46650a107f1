"""Decide facts in one variable exactly.

Theorem: the real roots of the polynomials cut the line into open stretches on which each keeps its
sign. At one of those roots, a polynomial either vanishes or has the sign of the stretch beside it.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

from flint import fmpq_poly

from symbolic.algebra.substitution import simplest_rational
from symbolic.deadline import heed

from ...contractors.isolation.polynomial import isolated
from .facts import Polynomial
from .reading import TooLarge, fraction, rational

_MOST_BITS, _MOST_SIZE = 2**14, 150_000  # the size of a factor is its degree² times its bits


class Root(NamedTuple):
    """The one root in [lo, hi] of an irreducible polynomial."""

    lo: Fraction
    hi: Fraction
    polynomial: Any


def along(polynomial: Polynomial) -> Any:
    """A polynomial in the first generator alone, as an fmpq_poly."""
    coefficients = [0] * (int(polynomial.total_degree()) + 1)
    for powers, c in polynomial.terms():
        coefficients[powers[0]] = c
    return fmpq_poly(coefficients)


def solutions(facts: Sequence[tuple[Any, bool]]) -> Iterator[Fraction | Root]:
    """A point of each stretch, and each root, at which all the facts hold. Raises `TooLarge`."""
    factors: list[Any] = []
    for polynomial, _ in facts:
        heed()
        factors += [p for p, _ in polynomial.factor()[1] if p not in factors]
    roots = _isolated(factors)
    ends: list[Any] = [-inf, *(end for root in roots for end in root[:2]), inf]
    points = [_between(lo, hi) for lo, hi in zip(ends[::2], ends[1::2], strict=True)]
    signs = [[p(rational(x)) > 0 for p, _ in facts] for x in points]

    def holds(positive: list[bool], vanishes: list[bool]) -> bool:
        cases = zip(facts, positive, vanishes, strict=True)
        return all(not strict if zero else above for (_, strict), above, zero in cases)

    for x, positive in zip(points, signs, strict=True):
        if holds(positive, [p.is_zero() for p, _ in facts]):
            yield x
    for root, positive in zip(roots, signs, strict=False):
        if holds(positive, [(p % root.polynomial).is_zero() for p, _ in facts]):
            yield root.lo if root.lo == root.hi else root


def _between(lo: Any, hi: Any) -> Fraction:
    if lo == -inf:
        return Fraction(0 if hi == inf else min(0, hi // 1 - 1))
    if hi == inf:
        return Fraction(max(0, lo // 1 + 1))
    return simplest_rational(lo + (hi - lo) / 4, hi - (hi - lo) / 4)


def _isolated(factors: Sequence[Any]) -> list[Root]:
    """The real roots of distinct irreducible polynomials, in order, in disjoint intervals."""
    if any(
        p.degree() > 2 and p.degree() ** 2 * p.numer().height_bits() > _MOST_SIZE for p in factors
    ):
        raise TooLarge("the roots would take too long to isolate")
    bits = 64
    while bits <= _MOST_BITS:
        roots = sorted((root for p in factors for root in _roots(p, bits)), key=lambda r: r.lo)
        if all(a.hi < b.lo for a, b in pairwise(roots)):
            return roots
        bits *= 4
    raise TooLarge("the roots are too close")


def _roots(polynomial: Any, bits: int) -> list[Root]:
    heed()
    if polynomial.degree() == 1:
        x = fraction(-polynomial[0] / polynomial[1])
        return [Root(x, x, polynomial)]
    return [Root(*root.ends(bits), polynomial) for root in isolated(polynomial, None, None, 1)]
