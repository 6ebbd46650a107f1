"""Rewritings that keep a formula's value wherever it is defined. The domain may grow."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from symbolic.graph import Graph
from symbolic.structure.tree_decomposition import summands

_BITS = 1024  # longer coefficients and exponents are left alone
_SUMS = 500  # the most that are examined, outermost first


class _Power(NamedTuple):
    """scale·b^exponent, where b is the value of `base`, or its exponential."""

    scale: Fraction
    base: int
    exponential: bool
    exponent: Fraction


def rebuilt(graph: Graph, root: int, replace: Callable[[int, dict[int, int]], int | None]) -> int:
    """A copy in which a node may be replaced, given the copies of those below it."""
    copies = {-1: -1}
    for node in graph.reachable([root]):
        copy, a, b = replace(node, copies), graph.left[node], graph.right[node]
        if copy is None:
            same = copies[a] == a and copies[b] == b
            copy = node if same else graph.apply(graph.ops[node], copies[a], copies[b])
        copies[node] = copy
    return copies[root]


def in_first_variable(graph: Graph, root: int) -> int:
    """A formula in one variable, with variable 0 in its place."""
    first = graph.variable(0)
    return rebuilt(graph, root, lambda node, _: first if graph.ops[node] == "var" else None)


def completed_squares(graph: Graph, root: int) -> int:
    """Write each a·t² + b·t within a sum as a·(t + b/2a)² - b²/4a, in which t occurs once."""
    root = rebuilt(graph, root, partial(_multiplied_out, graph))
    powers: dict[int, _Power] = {}
    for node in graph.reachable([root]):
        if graph.varies[node]:
            power = _as_power(graph, node, powers)
            if not (power and _is_short(power.scale) and _is_short(power.exponent)):
                power = _Power(Fraction(1), node, False, Fraction(1))
            powers[node] = power

    found: dict[int, tuple[dict[int, Fraction], dict[int, Fraction]]] = {}
    pending, seen, sums = [root], {-1}, 0
    while pending and sums < _SUMS:
        if (node := pending.pop()) in seen or not graph.varies[node]:
            continue
        seen.add(node)
        if graph.ops[node] not in ("add", "sub"):
            pending += graph.left[node], graph.right[node]
            continue
        weights = {term: Fraction(weight) for term, weight in summands(graph, node).items()}
        pending += weights
        sums += 1
        if all(map(_is_short, weights.values())) and (squares := _take_squares(weights, powers)):
            found[node] = weights, squares

    def replace(node: int, copies: dict[int, int]) -> int | None:
        if node not in found:
            return None
        weights, squares = found[node]
        total = graph.constant(0)
        for t, b in weights.items():
            term, factor = copies[t], b
            if a := squares.get(t):
                shifted = graph.apply("add", term, graph.constant(b / (2 * a)))
                square = graph.apply("pown", shifted, graph.constant(2))
                term, factor = graph.apply("sub", square, graph.constant((b / (2 * a)) ** 2)), a
            total = graph.apply("add", total, graph.apply("mul", graph.constant(factor), term))
        return total

    return rebuilt(graph, root, replace) if found else root


def _multiplied_out(graph: Graph, node: int, copies: dict[int, int]) -> int | None:
    """(t ± c)·t or (c ± t)·t as a sum of t² and c·t, for a constant c. t may be a divisor's 1/u."""
    op = graph.ops[node]
    if op not in ("mul", "div"):
        return None
    a, b = copies[graph.left[node]], copies[graph.right[node]]
    for factor, t in ((a, b), (b, a)) if op == "mul" else ((a, b),):
        sides = graph.left[factor], graph.right[factor]
        if graph.ops[factor] in ("add", "sub") and "const" in (graph.ops[k] for k in sides):
            t = t if op == "mul" else graph.apply("div", graph.constant(1), t)
            if t in sides and graph.varies[t]:
                return graph.apply(graph.ops[factor], *(graph.apply("mul", k, t) for k in sides))
    return None


def _take_squares(weights: dict[int, Fraction], powers: dict[int, _Power]) -> dict[int, Fraction]:
    """Remove the terms that are a·t² for another term t. Returns the a of each such t."""
    terms = {powers[t][1:]: t for t, weight in weights.items() if weight and t in powers}
    squares: dict[int, Fraction] = {}
    for (base, exponential, exponent), t in sorted(terms.items(), key=lambda e: -abs(e[0][2])):
        double = terms.get((base, exponential, 2 * exponent))
        if double is not None and double not in squares:
            squares[t] = weights.pop(double) * powers[double].scale / powers[t].scale ** 2
    return squares


def _as_power(graph: Graph, node: int, powers: dict[int, _Power]) -> _Power | None:
    """A fractional exponent comes only from an operation that needs b >= 0, and powers of powers
    are merged only for a whole outer exponent. So b^(2k) = (b^k)² wherever both are defined.
    """
    op, a, b, one = graph.ops[node], graph.left[node], graph.right[node], Fraction(1)
    p, q = (Fraction(graph.data[c]) if c >= 0 and graph.ops[c] == "const" else None for c in (a, b))
    if op == "sqrt" or (op == "pow" and q):
        return _Power(one, a, False, q or one / 2)
    if op == "exp":
        inner = powers[a]
        if inner.exponent == 1 and not inner.exponential:
            return _Power(one, inner.base, True, inner.scale)
        return _Power(one, a, True, one)
    if op == "pown" and q and (powers[a].scale == 1 or abs(q) <= 64):
        inner, factor, n = powers[a], one, int(q)
    elif op in ("mul", "div") and p:
        inner, factor, n = powers[b], p, 1 if op == "mul" else -1
    elif op == "neg" or (op == "div" and q):
        inner, factor, n = powers[a], 1 / q if q else -one, 1
    else:
        return None
    return inner._replace(scale=factor * inner.scale**n, exponent=inner.exponent * n)


def _is_short(number: Fraction) -> bool:
    return number.numerator.bit_length() + number.denominator.bit_length() <= _BITS
