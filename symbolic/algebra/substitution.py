"""Put exact values in the place of variables."""

from collections.abc import Mapping
from fractions import Fraction

from symbolic.algebra.rewriting import rebuilt
from symbolic.graph import Graph

# The sine at those multiples of 30 degrees where it is rational.
_SINES = {0: Fraction(0), 1: Fraction(1, 2), 3: Fraction(1), 5: Fraction(1, 2)}
_SINES |= {6 + steps: -value for steps, value in _SINES.items()}


def substituted(graph: Graph, root: int, values: Mapping[int, int]) -> int:
    """The formula with the node `values[i]` for variable i. It folds sin(pi) and its like."""

    def replace(node: int, copies: dict[int, int]) -> int | None:
        op, a, b = graph.ops[node], copies[graph.left[node]], copies[graph.right[node]]
        if op == "var":
            return values.get(graph.data[node])
        if op in ("sin", "cos") and (times := _times_pi(graph, a)) is not None:
            steps = (6 * times + (3 if op == "cos" else 0)) % 12
            return graph.constant(_SINES[int(steps)]) if steps in _SINES else None
        if op == "div" and (below := _times_pi(graph, b)) and (above := _times_pi(graph, a)):
            return graph.constant(above / below)
        if op == "div" and a == b:  # the zero term keeps the domain
            nothing = graph.apply("mul", graph.constant(0), graph.apply(op, a, b))
            return graph.apply("add", graph.constant(1), nothing)
        if op in ("add", "sub") and _times_pi(graph, graph.apply(op, a, b)) == 0:
            return graph.constant(0)
        return None

    return rebuilt(graph, root, replace)


def _times_pi(graph: Graph, node: int, depth: int = 6) -> Fraction | None:
    """The rational q, if the node is q·π in one of the plain ways of writing that."""
    op, a, b = graph.ops[node], graph.left[node], graph.right[node]
    if op == "pi":
        return Fraction(1)
    if graph.varies[node] or not depth or op not in ("neg", "add", "sub", "mul", "div"):
        return None
    p, q = (None if side < 0 else _times_pi(graph, side, depth - 1) for side in (a, b))
    if op == "neg":
        return None if p is None else -p
    if op == "mul":
        return None if q is None or graph.ops[a] != "const" else graph.data[a] * q
    if op == "div":
        is_factor = graph.ops[b] == "const" and graph.data[b]
        return p / graph.data[b] if p is not None and is_factor else None
    return None if p is None or q is None else p + q if op == "add" else p - q


def simplest_rational(lo: Fraction | float, hi: Fraction | float) -> Fraction:
    """The number in [lo, hi] with the least denominator, by continued fractions."""
    if lo <= 0 <= hi:
        return Fraction(0)
    if hi < 0:
        return -simplest_rational(-hi, -lo)
    (a, b), (c, d) = lo.as_integer_ratio(), hi.as_integer_ratio()
    p, q, last_p, last_q = 1, 0, 0, 1  # the last two convergents
    while (ceiling := -(-a // b)) * d > c:
        whole = ceiling - 1
        p, q, last_p, last_q = whole * p + last_p, whole * q + last_q, p, q
        a, b, c, d = d, c - whole * d, b, a - whole * b
    return Fraction(ceiling * p + last_p, ceiling * q + last_q)
