"""Prove a goal by polynomial identities. The checker reads it, and the tactics' finder is asked."""

from fractions import Fraction

from flint import fmpq, fmpq_mpoly_ctx

from symbolic import InputError

from ..tactics.algebra.cases import Allowance
from ..tactics.algebra.facts import Absurd, Fact, Polynomial, Step, Term, refutes
from ..tactics.algebra.finder import refutation
from . import checker
from .budget import Budget

_WORK, _MOST_ATOMS, _MOST_NODES = 6_000_000, 24, 5_000


def by_identities(scope: checker.Scope, goal: checker.Goal, budget: Budget) -> list[str] | None:
    """For a goal that does not ask for definedness."""
    budget.heed()
    formulas, spent = scope.formulas, scope.formulas.work
    if goal.total or goal.bound != checker.fzero or len(formulas.nodes) > _MOST_NODES:
        return None
    try:
        [read] = checker.apply_rule(scope, goal, "algebra").subgoals
    except checker.Refused:
        return None
    finally:
        formulas.work = spent
    count = 1 + max((atom for p, _ in read.facts for m in p for atom in m), default=0)
    if count > _MOST_ATOMS:
        return None
    ring = fmpq_mpoly_ctx.get(("x", count), "degrevlex")

    def converted(p: checker.Polynomial) -> Polynomial:
        terms = {tuple(map(m.count, range(count))): c for m, c in p.items()}
        return ring.from_dict({m: fmpq(*Fraction(c).as_integer_ratio()) for m, c in terms.items()})

    facts = [Fact(converted(p), is_strict) for p, is_strict in read.facts]
    try:
        if (steps := refutation(facts, Allowance(_WORK))) is None or not refutes(facts, steps):
            return None
    except InputError:
        return None
    return ["algebra", *map(_step, steps)]


def _step(step: Step) -> str:
    if isinstance(step, Fact):
        return f"suppose {_text(step.polynomial)} {'>' if step.is_strict else '>='} 0"
    rule, terms = ("absurd", step.terms) if isinstance(step, Absurd) else ("derive", step)
    return " ".join([rule, *map(_term, terms)])


def _term(term: Term) -> str:
    square = "" if term.root is None else f"*({_text(term.root)})^2"
    return str(term.weight) + "".join(f"*F{k + 1}" for k in sorted(term.facts)) + square


def _text(p: Polynomial) -> str:
    monomials = (
        ("+" if c > 0 else "") + str(c) + "".join(f"*u{i + 1}^{k}" for i, k in enumerate(m) if k)
        for m, c in p.terms()
    )
    return "".join(monomials) or "+0"
