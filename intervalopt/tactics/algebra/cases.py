"""A proof in the making."""

from dataclasses import dataclass, field

from flint import fmpq

from symbolic.deadline import heed

from .facts import Absurd, Fact, Polynomial, Step, Term, total


@dataclass
class Allowance:
    """Work that is left, in units of about a microsecond. It is counted, so that runs repeat."""

    left: float
    missed_solver: bool = False  # some was to go to Clarabel, which is not installed

    def covers(self, work: float) -> bool:
        """If so, the work is taken off."""
        heed()
        if work > self.left:
            return False
        self.left -= work
        return True


@dataclass
class Case:
    """The facts of an open case, and the steps taken since it was opened. Methods that give a new
    fact give its position.
    """

    facts: list[Fact]
    allowance: Allowance
    steps: list[Step] = field(default_factory=list)

    def __getitem__(self, k: int) -> Polynomial:
        return self.facts[k].polynomial

    @property
    def last(self) -> int:
        return len(self.facts) - 1

    def add(self, terms: list[Term]) -> int:
        self.facts.append(total(self.facts, terms))
        self.steps.append(terms)
        return self.last

    def close(self, terms: list[Term]) -> bool:
        """For terms that add up to zero. False unless one of them is positive."""
        if is_closed := any(map(self.is_positive, terms)):
            self.steps.append(Absurd(terms))
        return is_closed

    def is_positive(self, term: Term) -> bool:
        return term.root is None and all(self.facts[k].is_strict for k in term.facts)

    def supposing(self, fact: Fact) -> "Case":
        return Case([*self.facts, fact], self.allowance, [fact])

    def deny(self, closed: "Case") -> int:
        """Take over the steps of a case from `supposing`, and learn that it does not occur."""
        self.facts.append(closed.facts[len(self.facts)].denied())
        self.steps += closed.steps
        return self.last

    def conclude(self, fact: Fact, *terms: Term) -> int:
        """By terms that close the case of its denial, which they refer to as -1."""
        other = self.supposing(fact.denied())
        own = [t._replace(facts=tuple(other.last if k < 0 else k for k in t.facts)) for t in terms]
        other.steps.append(Absurd(own))
        return self.deny(other)

    def equalities(self, live: list[int]) -> list[tuple[int, int]]:
        """The pairs of opposite facts."""
        return [(j, k) for j in live for k in live if j < k and self[j] == -self[k]]


def multiple(factor: Polynomial, equality: tuple[int, int]) -> list[Term]:
    """Terms that add up to any multiple of the first of two opposite facts."""
    if factor.is_zero():
        return []
    pairs = zip(equality, (1, -1), strict=True)
    return [Term(fmpq(1, 4), (k,), factor + way) for k, way in pairs]
