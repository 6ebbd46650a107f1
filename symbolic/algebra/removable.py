"""Quotients such as sin(u)/u, continued across the points where they are 0/0.

A factor that vanishes with u is written as u times a regular function, and the u cancels. Wherever
the formula is defined, the result is too and has the same value. Its domain may be larger.
"""

from collections import Counter
from fractions import Fraction

from symbolic.algebra.products import Factors, Key, directions, factors, linear_form, product
from symbolic.algebra.rewriting import rebuilt
from symbolic.errors import InputError
from symbolic.graph import Graph

_LOGARITHMS = {"log": None, "log2": 2, "log10": 10}


def continued(graph: Graph, root: int, clipped: bool = False) -> int:
    """The node itself if nothing cancels. `clipped` holds each logarithmic mean between its two
    numbers, which helps the natural extension near zero, and spoils the slopes.
    """
    direction, nodes = directions(graph), graph.reachable([root])
    has_divisor = {-1: False}
    for node in nodes:
        op, a, b = graph.ops[node], graph.left[node], graph.right[node]
        own = (op == "div" and graph.varies[b]) or (op == "pown" and graph.data[b] < 0)
        has_divisor[node] = own or (op in ("mul", "div", "neg", "pown") and has_divisor[a])
        has_divisor[node] |= op == "mul" and has_divisor[b]

    def keys(parts: Factors, sign: int) -> set[Key]:
        return {direction(u)[0] for u, n in parts if n * sign > 0 and graph.varies[u]}

    def replace(node: int, copies: dict[int, int]) -> int | None:
        if not has_divisor[node] or graph.ops[node] not in ("mul", "div"):
            return None
        parts = [(copies.get(u, u), n) for u, n in factors(graph, node, into_divisors=True)]
        split = [[(v, m * n) for v, m in _split(graph, u, clipped)] for u, n in parts]
        every = [*parts, *(part for each in split for part in each)]
        shared = keys(every, 1) & keys(every, -1)
        if not shared:
            return None
        chosen: Factors = []
        for part, each in zip(parts, split, strict=True):
            is_needed = direction(part[0])[0] not in shared and keys(each, part[1]) & shared
            chosen += each if is_needed else [part]
        first: dict[Key, int] = {}
        powers: Counter[int] = Counter()
        for u, n in chosen:
            same = first.setdefault(direction(u)[0], u)
            powers[same] += n
            powers[graph.constant(direction(u)[1] / direction(same)[1])] += n
        return product(graph, powers.items())

    try:
        return rebuilt(graph, root, replace) if any(has_divisor.values()) else root
    except InputError:  # a constant grew too long
        return root


def _split(graph: Graph, node: int, clipped: bool) -> Factors:
    """Factors that are defined wherever the node is, with it as their product. There are none
    unless it is of a kind that vanishes with a simpler formula.
    """
    apply, zero, one, two = graph.apply, *map(graph.constant, range(3))

    def sinc(u: int) -> int:
        return apply("sinc_derivative", u, zero)

    def exprel(u: int) -> int:
        return apply("exprel_derivative", u, zero)

    def times(u: int, *rest: tuple[int, int], power: int = 1) -> Factors:
        return [*((v, n * power) for v, n in factors(graph, u, into_divisors=True)), *rest]

    def logarithm(a: int, b: int, value: int, op: str) -> Factors:
        """a/b - 1 = expm1(v), where v = log(a/b) is the `value` in natural units."""
        base = _LOGARITHMS[op]
        unit = apply("log", graph.constant(base)) if base else one
        mean = apply("mul", b, exprel(apply("mul", unit, value)))
        if clipped:
            mean = apply("min", apply("max", mean, apply("min", a, b)), apply("max", a, b))
        return [(apply("sub", a, b), 1), (mean, -1), (unit, -1)]

    op, u = graph.ops[node], graph.left[node]
    if not graph.varies[node]:
        return []
    if op in ("sin", "tan"):
        return times(u, (sinc(u), 1), *[(apply("cos", u), -1)] * (op == "tan"))
    if op in ("asin", "atan"):
        return times(u, (sinc(node), -1), *[(apply("cos", node), 1)] * (op == "atan"))
    if op in ("sinh", "tanh"):
        mean = apply("add", exprel(u), exprel(apply("neg", u)))
        return times(u, (mean, 1), (two, -1), *[(apply("cosh", u), -1)] * (op == "tanh"))
    if op == "expm1":
        return times(u, (exprel(u), 1))
    if op == "xlogx":
        return [(u, 1), *logarithm(u, one, apply("log", u), "log")]
    if op == "log1p":
        return times(u, (exprel(node), -1))
    if op in _LOGARITHMS:
        if graph.ops[u] == "div":
            return logarithm(graph.left[u], graph.right[u], node, op)
        form = linear_form(graph, u)
        if len(form) == 2 and form.pop(one, 0) == 1:
            ((v, weight),) = form.items()
            return times(apply("mul", graph.constant(weight), v), *logarithm(u, one, node, op)[1:])
        return logarithm(u, one, node, op)
    if op not in ("add", "sub") or len(form := linear_form(graph, node)) != 2:
        return []
    (q, other), (p, weight) = sorted(form.items(), key=lambda item: item[0] != one)
    if not weight or weight != -other:
        return []
    # It is weight·(p - q).
    op, u, scale = graph.ops[p], graph.left[p], (graph.constant(weight), 1)
    if op == "exp" and (q == one or graph.ops[q] == "exp"):
        gap = u if q == one else apply("sub", u, graph.left[q])
        return times(gap, scale, (q, 1), (exprel(gap), 1))
    if op == "cos" and q == one:
        half = sinc(apply("mul", graph.constant(Fraction(1, 2)), u))
        return times(u, (graph.constant(-weight / 2), 1), (half, 2), power=2)
    if op in _LOGARITHMS and graph.ops[q] == op:
        return [scale, *logarithm(u, graph.left[q], apply("sub", p, q), op)]
    return []
