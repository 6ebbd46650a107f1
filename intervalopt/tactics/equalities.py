"""Solve an equality among the hypotheses for a variable, and put the solution in its place.

Theorem: at a point that meets the equality, a divisor of the solutions is zero, or else the
variable equals one of them (`symbolic.algebra.isolation`). That solution is then within the
variable's bounds, and every formula keeps its value when it takes the variable's place.
"""

from collections.abc import Iterator
from dataclasses import replace

from symbolic.algebra.isolation import Solutions, affine, solutions
from symbolic.relations import Relation

from .known_signs import between, is_plain, pruned, size, sums_for, variables_in
from .lemma import Lemma, Reduction, Situation

_MOST_NODES = 1_000


def equalities(lemma: Lemma, _: Situation) -> Iterator[Reduction]:
    equations = [each for each in lemma.given if each.symbol == "=="]
    if not equations or len(lemma.nodes) > _MOST_NODES:
        return
    graph, sums, choices = lemma.graph, sums_for(lemma), []
    for equation in equations:
        for i in sorted(variables_in(lemma, equation.slack), reverse=True):
            if not (found := solutions(graph, equation.slack, i)):
                continue
            doubtful = [
                node
                for node in found.divisors
                if not any(
                    is_plain(sums, Relation(n, ">")) for n in (node, graph.apply("neg", node))
                )
            ]
            if set(doubtful) <= {found.divisors[0]}:
                cost = len(found.divisors), len(doubtful), size(lemma, found.values[0])
                choices.append((cost, equation, i, found, bool(doubtful)))
    if choices:
        yield _eliminated(lemma, *min(choices, key=lambda choice: choice[0])[1:])


def _eliminated(
    lemma: Lemma, equation: Relation, i: int, found: Solutions, may_vanish: bool
) -> Reduction:
    graph = lemma.graph
    rest = replace(lemma, given=tuple(each for each in lemma.given if each != equation))
    signs, backs = [Relation(node, ">=") for node in found.not_negative], {}
    for value in found.values:
        part = rest.substituted({i: value}).assuming(*between(lemma, value, *lemma.bounds[i]))
        backs[pruned(part.assuming(*signs))] = {i: value}
    parts = list(backs)
    if may_vanish:  # a·u + b = 0 with a = 0
        _, a, b = affine(graph, equation.slack, i)
        parts.append(rest.assuming(Relation(a, "=="), Relation(b, "==")))
    return Reduction(parts, own_back=backs)
