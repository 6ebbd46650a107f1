"""Split a sum of terms in separate variables, with multipliers for the hypotheses that link them.

Theorem: where the hypotheses g hold, f ≥ f - Σ λ·g, if λ > 0 for each inequality; strictly, if one
of those is strict. Let that be c + Σ f[k]. If each f[k] ≥ m[k], it is at least c + Σ m[k]. With one
linear hypothesis, this is the method of tangent lines.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from symbolic.algebra.polynomials import total
from symbolic.algebra.substitution import substituted
from symbolic.relations import Relation

from .known_signs import is_small, sums_for, variables_in
from .lemma import Guess, Lemma, Reduction, Situation, Step
from .points import holds_at
from .samples import is_likely

_MOST_VARIABLES = 40


def separation(lemma: Lemma, _: Situation) -> Iterator[Step]:
    if not is_small(lemma, _MOST_VARIABLES):
        return
    graph, constants, sums = lemma.graph, lemma.constants, sums_for(lemma)

    def terms_of(slack: int) -> list[int]:
        return [sums.node({product: c}) for product, c in sums.of(slack).items()]

    terms = terms_of(lemma.relation.slack)
    if len(_groups(lemma, terms)) < 2:
        return
    from .contacts import contact_of

    if (contact := contact_of(lemma)) is None:
        return
    yield Guess(point := dict(enumerate(contact.point)))
    symbol = lemma.relation.symbol
    for k, weight in contact.multipliers.items():
        (slack, kind), value = lemma.given[k], constants.enclose(weight)
        if value is not None and not value.is_empty and (kind == "==" or value.lo > 0):
            terms += [graph.apply("mul", graph.apply("neg", weight), t) for t in terms_of(slack)]
            symbol = ">=" if kind == ">" else symbol
    if len(groups := _groups(lemma, terms)) < 2 or not (contact.is_exact or contact.value > 0):
        return
    parts, floors = [], [term for term in terms if not graph.varies[term]]
    margin = graph.constant(Fraction(contact.value / 2 / len(groups)))
    for variables in groups:
        own = total(graph, (term for term in terms if variables_in(lemma, term) & variables))
        floors.append(graph.apply("sub", substituted(graph, own, point), margin))
        given = tuple(each for each in lemma.given if variables_in(lemma, each.slack) <= variables)
        claim = Relation(graph.apply("sub", own, floors[-1]), ">=")
        parts.append(replace(lemma, relation=claim, given=given))
    if holds_at(constants, Relation(total(graph, floors), symbol), {}) and all(
        map(is_likely, parts)
    ):
        yield Reduction(parts)


def _groups(lemma: Lemma, terms: list[int]) -> list[set[int]]:
    """The smallest disjoint sets of variables such that each term keeps to one."""
    groups: list[set[int]] = []
    for term in terms:
        if own := variables_in(lemma, term):
            joined = own.union(*(group for group in groups if group & own))
            groups = [*(group for group in groups if not group & own), joined]
    return groups
