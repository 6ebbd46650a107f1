"""Products taken apart into factors, and which factors are multiples of each other."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache

from symbolic.graph import Graph
from symbolic.structure.tree_decomposition import summands

Factors = list[tuple[int, int]]  # nodes, with their whole exponents
Key = tuple[tuple[int, Fraction], ...]

PRODUCTS = ("mul", "div", "neg", "pown")
_MOST_STEPS, _LARGEST_EXPONENT = 40, 64


def factors(graph: Graph, root: int, into_divisors: bool = False) -> Factors:
    """Their product is the node. It has the same domain too, unless divisors are taken apart."""
    found, pending = [], [(root, 1)]
    for _ in range(_MOST_STEPS):
        if not pending:
            break
        node, n = pending.pop()
        op, a, b = graph.ops[node], graph.left[node], graph.right[node]
        if op not in PRODUCTS or not graph.varies[node] or not (n > 0 or into_divisors):
            found.append((node, n))
        elif op == "neg":
            pending += (graph.constant(-1), n), (a, n)
        elif op != "pown":
            pending += (b, n if op == "mul" else -n), (a, n)
        elif 0 < abs(n * graph.data[b]) <= _LARGEST_EXPONENT:
            pending.append((a, n * graph.data[b]))
        else:
            found.append((node, n))
    return found + pending


def product(graph: Graph, parts: Iterable[tuple[int, int]]) -> int:
    """Constant factors go outermost, where `summands` sees them. An exponent of 0 is left out."""
    varying, constant = graph.constant(1), graph.constant(1)
    for node, n in sorted((part for part in parts if part[1]), key=lambda part: part[1] < 0):
        op, power = "mul" if n > 0 else "div", graph.apply("pown", node, graph.constant(abs(n)))
        if graph.varies[node]:
            varying = graph.apply(op, varying, power)
        else:
            constant = graph.apply(op, constant, power)
    return graph.apply("mul", constant, varying)


def directions(graph: Graph) -> Callable[[int], tuple[Key, Fraction]]:
    """A function that gives a node's key and scale. Nodes with one key have the same domain, and
    are in the ratio of their scales, which are not zero.
    """

    @cache
    def direction(node: int) -> tuple[Key, Fraction]:
        terms = sorted(linear_form(graph, node).items())
        scale = next((weight for _, weight in reversed(terms) if weight), Fraction(1))
        return tuple((term, weight / scale) for term, weight in terms), scale

    return direction


def linear_form(graph: Graph, node: int) -> dict[int, Fraction]:
    """`summands`, with the rational ones added up as the weight of the node 1, if there is any."""
    if graph.ops[node] not in ("add", "sub", "neg", "mul", "div", "const"):
        return {node: Fraction(1)}
    found, constant = {}, Fraction(0)
    for term, weight in summands(graph, node).items():
        if graph.ops[term] == "const":
            constant += weight * graph.data[term]
        else:
            found[term] = Fraction(weight)
    return found | {graph.constant(1): constant} if constant else found
