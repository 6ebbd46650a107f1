"""A formula as a sum of maxima, and a rest."""

from symbolic.exact import Rational
from symbolic.graph import Graph
from symbolic.structure.tree_decomposition import combination, summands
from symbolic.sums import Sum, is_rolled, meaning, summed

# Each piece's node, and whether it stands for its absolute value.
Maximum = list[tuple[int, bool]]


def maxima(graph: Graph, root: int) -> tuple[int, list[Maximum]]:
    """The formula is the rest plus the greatest piece of each maximum, on the same domain."""
    weights = summands(graph, root)
    found = {
        term: _pieces(graph, term, weight)
        for term, weight in weights.items()
        if _is_maximum(graph, term, weight)
    }
    if not found:
        return root, []
    rest = combination(graph, weights, [term for term in weights if term not in found])
    return rest, list(found.values())


def maxima_by_rows(graph: Graph, root: int) -> tuple[int, list[tuple[Maximum, int]]]:
    """The same with those in sums over data, each with the number of rows that it stands for."""
    rest, own = maxima(graph, root)
    found = [(maximum, 1) for maximum in own]
    if not is_rolled(graph, rest):
        return rest, found
    weights = summands(graph, rest)
    rest = graph.constant(0)
    for node, weight in weights.items():
        part = graph.apply("mul", graph.constant(weight), node)
        if isinstance(each := meaning(graph, node), Sum):
            term, inner = maxima(graph, graph.apply("mul", graph.constant(weight), each.term))
            part = summed(graph, term, each.rows) if inner else part
            found += [(maximum, each.rows) for maximum in inner]
        rest = graph.apply("add", rest, part)
    return rest, found


def _is_maximum(graph: Graph, node: int, weight: Rational) -> bool:
    op = graph.ops[node]
    return graph.varies[node] and (
        weight > 0 if op in ("abs", "max") else op == "min" and weight < 0
    )


def _pieces(graph: Graph, root: int, weight: Rational) -> Maximum:
    found, seen, pending = [], set(), [(root, weight)]
    while pending:
        if (entry := pending.pop()) in seen:
            continue
        seen.add(entry)
        node, weight = entry
        # Nested multiples could make ever more pieces of a shared maximum, so only abs has them.
        if graph.ops[node] in ("mul", "div", "neg") and len(inner := summands(graph, node)) == 1:
            ((term, share),) = inner.items()
            if graph.ops[term] == "abs":
                node, weight = term, weight * share
        is_maximum = _is_maximum(graph, node, weight)
        if is_maximum and graph.ops[node] != "abs":
            pending += (graph.right[node], weight), (graph.left[node], weight)
        else:
            piece = graph.left[node] if is_maximum else node
            found.append((graph.apply("mul", graph.constant(weight), piece), is_maximum))
    return found
