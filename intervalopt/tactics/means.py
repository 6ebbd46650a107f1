"""Merge like powers in a sum into one, by Jensen's inequality.

Theorem: let P = Σ pᵢ be positive, with each pᵢ ≥ 0, and let each uᵢᵉ be defined for an exponent e
that is no whole number. Then m = Σ pᵢ·uᵢ / P lies between the uᵢ, so mᵉ is defined too. And
Σ pᵢ·uᵢᵉ is at least P·mᵉ if e < 0 or e > 1, and at most that if 0 < e < 1.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from symbolic import Graph
from symbolic.algebra.polynomials import total
from symbolic.relations import Relation

from .lemma import Lemma, Reduction, Situation

_MOST_PIECES = 40


def means(lemma: Lemma, _: Situation) -> Iterator[Reduction]:
    graph, terms = lemma.graph, _pieces(lemma.graph, lemma.relation.slack, ("add", "sub", "neg"))
    groups = defaultdict(list)
    for k, (term, sign) in enumerate(terms):
        if found := _as_power(graph, term):
            groups[found[2], sign].append((k, *found[:2]))
    for (exponent, sign), group in groups.items():
        if len(group) < 2 or sign != (-1 if 0 < exponent < 1 else 1):
            continue
        weight = total(graph, (p for _, p, _ in group))
        moment = total(graph, (graph.apply("mul", p, u) for _, p, u in group))
        above = graph.apply("pow", moment, graph.constant(exponent))
        scale = graph.apply("pow", weight, graph.constant(1 - exponent))
        merged = {k for k, _, _ in group}
        rest = [each for k, each in enumerate(terms) if k not in merged]
        rest.append((graph.apply("mul", scale, above), sign))
        slack = total(graph, (node if s > 0 else graph.apply("neg", node) for node, s in rest))
        needs = [Relation(slack, lemma.relation.symbol), Relation(weight, ">")]
        needs += (Relation(p, ">=") for _, p, _ in group)
        yield Reduction([replace(lemma, relation=need) for need in needs])


def _pieces(graph: Graph, root: int, ops: tuple[str, ...]) -> list[tuple[int, int]]:
    """The terms of a sum or the factors of a product, each with -1 if taken off, or else 1."""
    found: list[tuple[int, int]] = []
    pending = [(root, 1)]
    while pending:
        node, sign = pending.pop()
        op, a, b = graph.ops[node], graph.left[node], graph.right[node]
        if op not in ops or len(found) + len(pending) > _MOST_PIECES:
            found.append((node, sign))
        elif op == "neg":
            pending.append((a, -sign))
        else:
            pending += (a, sign), (b, sign if op == ops[0] else -sign)
    return found


def _as_power(graph: Graph, term: int) -> tuple[int, int, Fraction] | None:
    """(p, u, e) if the term is p·uᵉ wherever it is defined."""
    weight, powers = graph.constant(1), []
    for node, way in _pieces(graph, term, ("mul", "div")):
        op, b = graph.ops[node], graph.right[node]
        if graph.varies[node] and (op == "sqrt" or (op == "pow" and graph.ops[b] == "const")):
            exponent = Fraction(1, 2) if op == "sqrt" else Fraction(graph.data[b])
            powers.append((graph.left[node], way * exponent))
        else:
            weight = graph.apply("mul" if way > 0 else "div", weight, node)
    return (weight, *powers[0]) if len(powers) == 1 else None
