"""Coordinates for distances from a point that floats cannot tell apart, or cannot hold."""

from fractions import Fraction
from math import inf

from symbolic import Graph
from symbolic.algebra.rewriting import rebuilt
from symbolic.limits import FOLD_BITS

from .lemma import End, Lemma


def beside(graph: Graph, point: End, side: int, k: int) -> int:
    """point + side·2^-k, or ±2^k on the way to an infinite point."""
    power = graph.constant(k if isinstance(point, float) else -k)
    if k <= FOLD_BITS:
        return away(graph, point, side, graph.apply("pown", graph.constant(2), power))
    exponent = graph.apply("mul", power, graph.apply("log", graph.constant(2)))  # too long to write
    return away(graph, point, side, graph.apply("exp", exponent))


def away(graph: Graph, point: End, side: int, size: int) -> int:
    """point + side·size, or ±size on the way to an infinite point."""
    if isinstance(point, float):
        return size if point > 0 else graph.apply("neg", size)
    return graph.apply("add" if side > 0 else "sub", point, size)


def logarithmic(
    lemma: Lemma, point: End, side: int, far: End, near: int | None
) -> tuple[Lemma, int]:
    """The lemma between two numbers on one side of a point, in a variable u for which the distance
    from the point is exp(-u), or the size is exp(u). Also the old variable as a node in u.
    Without `near` it goes all the way to the point."""
    (i,), graph = lemma.variables, lemma.graph
    is_tail = isinstance(point, float)
    way = graph.constant(1 if is_tail else -1)

    def coordinate(x: End) -> int:
        size = graph.apply("abs", int(x) if is_tail else graph.apply("sub", int(x), int(point)))
        return graph.apply("mul", way, graph.apply("log", size))

    x = away(graph, point, side, graph.apply("exp", graph.apply("mul", way, graph.variable(i))))
    last = inf if near is None else coordinate(near)
    changed = lemma.substituted({i: x}).within(i, coordinate(far), last)
    return changed.mapped(lambda slack: _with_exponents_joined(graph, slack)), x


def sheds_a_logarithm(lemma: Lemma, point: End, side: int) -> bool:
    """Whether fewer logarithms are left on that scale. So it cannot be repeated for ever."""
    graph = lemma.graph
    changed, _ = logarithmic(lemma, point, side, beside(graph, point, side, 2), None)
    before, after = (
        sum(graph.ops[node] == "log" and graph.varies[node] for node in each.nodes)
        for each in (lemma, changed)
    )
    return after < before


def _with_exponents_joined(graph: Graph, root: int) -> int:
    """Powers of exp(v) become exponentials, which overflow later, and so do their products."""
    half = graph.constant(Fraction(1, 2))

    def replace(node: int, copies: dict[int, int]) -> int | None:
        op, a, b = graph.ops[node], copies[graph.left[node]], copies[graph.right[node]]
        if op == "log" and graph.ops[a] in ("mul", "div"):  # both factors are positive, as one is
            factors = graph.left[a], graph.right[a]
            if any(graph.ops[factor] == "exp" for factor in factors):
                logs = (graph.apply("log", factor) for factor in factors)
                return graph.apply("add" if graph.ops[a] == "mul" else "sub", *logs)
        if a < 0 or graph.ops[a] != "exp":
            return None
        if op in ("pow", "pown", "sqrt"):
            return graph.apply("exp", graph.apply("mul", graph.left[a], half if b < 0 else b))
        if op in ("mul", "div") and graph.ops[b] == "exp":
            joined = graph.apply("add" if op == "mul" else "sub", graph.left[a], graph.left[b])
            return graph.apply("exp", joined)
        return None

    return rebuilt(graph, root, replace)
