"""Cancel by the laws of exponentials, logarithms and sines, and drop factors that have one sign.

No enclosure or expansion shows that a formula is zero along a whole range, or has a double zero at
a point without a closed form.

Theorem: wherever the slack is defined it equals a quotient of polynomials in atoms, which are all
defined there, and the divisor is not zero (`ends.atoms`). So it has the sign of their product.
Exponentials and squares of divisors are positive. If the claim is not strict, no square matters.
"""

from collections.abc import Iterator
from dataclasses import replace

from symbolic.relations import Relation

from .lemma import Lemma, Reduction, Situation

_LAWFUL = frozenset({"exp", "expm1", "log", "log1p", "sin", "cos", "tan", "sinh", "cosh", "tanh"})
_MOST_NODES = 200


def identities(lemma: Lemma, _: Situation) -> Iterator[Reduction]:
    """Where most of the slack cancels."""
    if (found := _by_factors(lemma)) and 2 * _size(found[0]) <= _size(lemma):
        yield Reduction([found[0]])


def factors(lemma: Lemma, situation: Situation) -> Iterator[Reduction]:
    """Where it has several factors or a needless divisor. Multiplying out may widen enclosures."""
    found = _by_factors(lemma)
    if found and found[1] and (situation.effort or _size(found[0]) <= _size(lemma)):
        yield Reduction([found[0]])


def _size(lemma: Lemma) -> int:
    graph = lemma.graph
    return sum(graph.varies[node] for node in graph.reachable([lemma.relation.slack]))


def _by_factors(lemma: Lemma) -> tuple[Lemma, bool] | None:
    """The lemma with that product as its slack, and whether it may be easier."""
    graph, (slack, symbol) = lemma.graph, lemma.relation
    nodes = [node for node in graph.reachable([slack]) if graph.varies[node]]
    if len(nodes) > _MOST_NODES or not any(graph.ops[node] in _LAWFUL for node in nodes):
        return None
    from ..extensions.ends.atoms import signed_factors

    if not (found := signed_factors(graph, slack)):
        return None
    product, count = graph.constant(found[0]), 0
    for factor, power, is_divisor in found[1]:
        count += 0 if is_divisor else power * graph.varies[factor]
        if power % 2 or (lemma.is_strict and not is_divisor):
            kept = graph.apply("pown", factor, graph.constant(2 - power % 2))
            product = graph.apply("mul", product, kept)
    part = replace(lemma, relation=Relation(product, symbol))
    has_divisor = any(is_divisor and graph.varies[factor] for factor, _, is_divisor in found[1])
    return part, count > 1 or (has_divisor and _size(part) < _size(lemma))
