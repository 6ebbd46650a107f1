"""Divide a claim by a positive factor, where that removes a variable or a pole.

Theorem: a positive factor does not change a sign. `symbolic.algebra.power_sums` finds it.
"""

from collections.abc import Iterator

from .known_signs import is_small, reduced, size, sums_for
from .lemma import Lemma, Reduction, Situation


def cancelling(lemma: Lemma, _: Situation) -> Iterator[Reduction]:
    if not is_small(lemma):
        return
    part, slack = reduced(lemma), lemma.relation.slack
    has_fewer = size(part, part.relation.slack)[0] < size(lemma, slack)[0]
    if has_fewer or _poles(part) < _poles(lemma):
        yield Reduction([part])


def _poles(lemma: Lemma) -> int:
    """The number of divisors that may come near zero."""
    graph, sums = lemma.graph, sums_for(lemma)
    terms = sums.of(lemma.relation.slack)
    divisors = {atom for product in terms for atom, power in product if power < 0}
    return sum(graph.varies[atom] and graph.ops[atom] != "exp" for atom in divisors)
