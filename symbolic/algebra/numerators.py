"""Clear the divisors of an equation, so that a pole can be told from a root.

Theorem: wherever a formula is defined, its `numerator` is too, and is the formula times a product
of divisors that are not zero there. So the two have the same roots within the formula's domain.
"""

from collections import Counter

from symbolic.deadline import heed
from symbolic.graph import Graph

# A numerator, and the power of each factor of its denominator.
_Quotient = tuple[int, Counter[int]]

# A quotient with more factors than this below the line, or higher powers, is left as it stands.
_MOST_FACTORS, _MOST_POWER = 32, 10**4


def numerator(graph: Graph, root: int) -> int:
    known: dict[int, _Quotient] = {-1: (-1, Counter())}
    for node in graph.reachable([root]):
        heed()
        operands = known[graph.left[node]], known[graph.right[node]]
        found = _quotient(graph, node, *operands) if graph.varies[node] else None
        is_small = found and len(found[1]) <= _MOST_FACTORS and found[1].total() <= _MOST_POWER
        known[node] = found if found and is_small else (node, Counter())
    return known[root][0]


def _quotient(graph: Graph, node: int, first: _Quotient, second: _Quotient) -> _Quotient | None:
    op, (a, p), (b, q) = graph.ops[node], first, second

    def times(top: int, factors: Counter[int]) -> int:
        for factor, power in factors.items():
            top = graph.apply("mul", top, graph.apply("pown", factor, graph.constant(power)))
        return top

    if op == "tan":
        angle = graph.left[node]
        return graph.apply("sin", angle), Counter([graph.apply("cos", angle)])
    if op == "div" and graph.varies[graph.right[node]]:
        return times(a, q - p), (p - q) + Counter([b])
    if op == "pown" and (n := graph.data[b]) and (p or n < 0) and abs(n) <= _MOST_POWER:
        powers = Counter({factor: power * abs(n) for factor, power in p.items()})
        if n > 0:
            return graph.apply(op, a, b), powers
        return times(graph.constant(1), powers), Counter({a: -n})
    if op in ("add", "sub"):
        return graph.apply(op, times(a, q - p), times(b, p - q)), p | q
    return (graph.apply(op, a, b), p + q) if op in ("neg", "mul", "div") else None
