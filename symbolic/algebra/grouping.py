"""Gather the terms and the factors that have only one variable, into one node for each variable.

Wherever the formula is defined, the result is too and has the same value.
"""

from collections import defaultdict

from symbolic.algebra.polynomials import total
from symbolic.algebra.products import PRODUCTS, Factors, factors, linear_form, product
from symbolic.algebra.rewriting import rebuilt
from symbolic.graph import Graph

NONE, SEVERAL = -1, -2
_SUMS = ("add", "sub")


def only_variables(graph: Graph, root: int) -> dict[int, int]:
    """For each node, the index of its one variable. A branch counts as having several."""
    found = {-1: NONE}
    for node in graph.reachable([root]):
        op, below = graph.ops[node], {found[graph.left[node]], found[graph.right[node]]} - {NONE}
        if op == "when" or len(below) > 1:
            found[node] = SEVERAL
        else:
            found[node] = graph.data[node] if op == "var" else max(below, default=NONE)
    return found


def grouped(graph: Graph, root: int) -> int:
    only, whole = only_variables(graph, root), {root}
    for node in graph.reachable([root]):
        kind = next((kind for kind in (_SUMS, PRODUCTS) if graph.ops[node] in kind), ())
        whole.update(a for a in (graph.left[node], graph.right[node]) if graph.ops[a] not in kind)

    def sums(node: int, copies: dict[int, int]) -> dict[int, int]:
        terms = defaultdict(list)
        for term, weight in linear_form(graph, node).items():
            scaled = graph.apply("mul", graph.constant(weight), copies.get(term, term))
            terms[only.get(term, NONE)].append(scaled)
        return {variable: total(graph, each) for variable, each in terms.items()}

    def replace(node: int, copies: dict[int, int]) -> int | None:
        op = graph.ops[node]
        if only[node] != SEVERAL or node not in whole or op not in (*_SUMS, *PRODUCTS, "exp"):
            return None
        if op in _SUMS:
            return total(graph, sums(node, copies).values())
        groups: dict[int, Factors] = defaultdict(list)
        for u, n in factors(graph, node, into_divisors=True):
            if graph.ops[u] == "exp":
                for variable, exponent in sums(graph.left[u], copies).items():
                    groups[variable].append((graph.apply("exp", exponent), n))
            else:
                groups[only.get(u, NONE)].append((copies.get(u, u), n))
        return product(graph, [(product(graph, parts), 1) for parts in groups.values()])

    return rebuilt(graph, root, replace)
