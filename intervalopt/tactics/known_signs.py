"""What follows from the signs of a lemma's variables."""

from dataclasses import replace

from symbolic.algebra.power_sums import ANY, NOT_NEGATIVE, POSITIVE, PowerSums
from symbolic.relations import Relation

from .lemma import End, Lemma

_MOST_VARIABLES, _MOST_NODES = 8, 400


def is_small(lemma: Lemma, most: int = _MOST_VARIABLES) -> bool:
    """Whether it has several variables, and algebra on it is quick."""
    return 1 < len(lemma.variables) <= most and len(lemma.nodes) <= _MOST_NODES


def sums_for(lemma: Lemma) -> PowerSums:
    """They hold within the bounds, wherever the hypotheses do."""
    graph = lemma.graph

    def known(node: int) -> int:
        if Relation(node, ">") in lemma.given and graph.ops[node] == "var":
            return POSITIVE
        least = lemma.bounds[graph.data[node]][0] if graph.ops[node] == "var" else node
        if isinstance(least, float) or (value := lemma.constants.if_defined(least)).is_empty:
            return ANY
        return POSITIVE if value.lo > 0 else NOT_NEGATIVE if value.lo == 0 else ANY

    sums = PowerSums(graph, known)
    bounds = [
        g for i in lemma.variables for g in between(lemma, graph.variable(i), *lemma.bounds[i])
    ]
    for slack, symbol in *bounds, *lemma.given:
        sums.assume(slack, POSITIVE if symbol == ">" else NOT_NEGATIVE)
    return sums


def is_plain(sums: PowerSums, relation: Relation) -> bool:
    """Whether the signs of its terms show that it holds wherever it is defined."""
    terms = sums.of(relation.slack)
    if relation.symbol == "==":
        return not terms
    return sums.sign(terms) >= (POSITIVE if relation.symbol == ">" else NOT_NEGATIVE)


def pruned(lemma: Lemma) -> Lemma:
    """A lemma that implies this one: its hypotheses are reduced, and plain ones are left out."""
    graph = lemma.graph
    for _ in range(2):  # the first round may show that another variable is positive
        sums, given = sums_for(lemma), []
        for relation in lemma.given:
            if graph.ops[relation.slack] == "var":
                given.append(relation)
            elif not is_plain(sums, relation):
                shorter = min(
                    relation.slack, sums.reduced(relation.slack), key=lambda n: size(lemma, n)
                )
                given.append(relation._replace(slack=shorter))
        lemma = replace(lemma, given=tuple(dict.fromkeys(given)))
    return lemma


def reduced(lemma: Lemma, with_divisors: bool = True) -> Lemma:
    """`pruned`, and with the claim as a sum without a common positive factor."""
    lemma = pruned(lemma)
    sums, (slack, symbol) = sums_for(lemma), lemma.relation
    for _ in range(2):  # a divisor that has become a factor is multiplied out in the second round
        is_true = is_plain(sums, Relation(slack, symbol))
        slack = lemma.graph.constant(1) if is_true else sums.reduced(slack, with_divisors)
    return replace(lemma, relation=Relation(slack, symbol))


def variables_in(lemma: Lemma, node: int) -> set[int]:
    return set(lemma.graph.variables_under([node]))


def size(lemma: Lemma, node: int) -> tuple[int, int]:
    """By which formulas are compared: the number of variables, and then of nodes."""
    return len(variables_in(lemma, node)), len(lemma.graph.reachable([node]))


def between(lemma: Lemma, node: int, lo: End, hi: End, symbol: str = ">=") -> list[Relation]:
    """That the node is within the finite ones of two ends."""
    pairs = [pair for pair in ((node, lo), (hi, node)) if not isinstance(pair[0] + pair[1], float)]
    return [Relation(lemma.graph.apply("sub", int(a), int(b)), symbol) for a, b in pairs]
