"""Proofs that no real point meets some polynomial inequalities, and their verification.

Theorem (the easy half of Stengle 1974): a sum of terms, each a positive number times a square
times a product of facts, is not negative where the facts hold. It is positive there if some term
has no square and only strict facts. So if such a sum is the zero polynomial, they hold nowhere.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from symbolic.deadline import heed

Polynomial = Any  # FLINT's fmpq_mpoly


class Fact(NamedTuple):
    """The polynomial is at least zero, or above it. An equality is two facts."""

    polynomial: Polynomial
    is_strict: bool = False

    def denied(self) -> "Fact":
        return Fact(-self.polynomial, not self.is_strict)


class Term(NamedTuple):
    weight: Any  # an int or an fmpq
    facts: tuple[int, ...] = ()  # by position, with repeats
    root: Polynomial | None = None  # of the square


class Absurd(NamedTuple):
    terms: list[Term]  # that add up to 0 > 0


# A step takes the first open case. A fact divides it into one with that fact, which goes first,
# and one with its denial. Terms add their sum to its facts, and `Absurd` ones close it.
Step = Fact | list[Term] | Absurd


def total(facts: Sequence[Fact], terms: Iterable[Term]) -> Fact:
    ring, is_strict = facts[0].polynomial.context(), False
    result = ring.constant(0)
    for weight, used, root in terms:
        heed()
        if not weight > 0:
            raise ValueError("a weight must be positive")
        product = ring.constant(weight) if root is None else weight * root * root
        for k in set(used):
            product *= facts[k].polynomial ** used.count(k)
        result += product
        is_strict |= root is None and all(facts[k].is_strict for k in used)
    return Fact(result, is_strict)


def refutes(facts: Sequence[Fact], steps: Iterable[Step]) -> bool:
    cases = [list(facts)]
    for step in steps:
        if not cases:
            return False
        known = cases.pop()
        if isinstance(step, Fact):
            cases += [*known, step.denied()], [*known, step]
        elif not isinstance(step, Absurd):
            cases.append([*known, total(known, step)])
        elif not ((new := total(known, step.terms)).is_strict and new.polynomial.is_zero()):
            return False
    return not cases
