"""Take out of the hypotheses the variables that the claim does not have (Fourier 1826).

Theorem: if l ≤ x and x ≤ u, then l ≤ u, and strictly if one of the two is strict. A lemma with
fewer or weaker hypotheses implies the given one.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from symbolic.algebra.isolation import affine, with_variable
from symbolic.relations import Relation

from .known_signs import between, pruned, variables_in
from .lemma import Lemma, Reduction, Situation
from .points import sign_of
from .samples import is_likely

_MOST_PAIRS, _MOST_VARIABLES = 12, 12


def projection(lemma: Lemma, _: Situation) -> Iterator[Reduction]:
    if 1 < len(lemma.variables) <= _MOST_VARIABLES:
        part = projected(lemma)
        if part.variables != lemma.variables and is_likely(part):
            yield Reduction([part])


def projected(lemma: Lemma) -> Lemma:
    graph = lemma.graph
    for i in sorted(set(lemma.variables) - variables_in(lemma, lemma.relation.slack)):
        given, limits = [], {1: list[Relation](), -1: list[Relation]()}
        for relation in *between(lemma, graph.variable(i), *lemma.bounds[i]), *lemma.given:
            if not with_variable(graph, relation.slack, i):
                given.append(relation)
                continue
            u, a, b = affine(graph, relation.slack, i)
            is_linear = graph.ops[u] == "var" and not graph.varies[a]
            if is_linear and (sign := sign_of(lemma.constants, a)):  # ±x + b/|a| is not negative
                rest = graph.apply("div", b, graph.apply("mul", graph.constant(sign), a))
                limits[sign].append(relation._replace(slack=rest))
        for (p, first), (q, second) in list(product(*limits.values()))[:_MOST_PAIRS]:
            given.append(
                Relation(graph.apply("add", p, q), ">" if ">" in (first, second) else ">=")
            )
        lemma = pruned(replace(lemma, given=tuple(given)))
    return lemma
