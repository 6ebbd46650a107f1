"""Put exact values in the place of variables."""

import math
from collections.abc import Mapping
from fractions import Fraction

from symbolic.graph import Graph
from symbolic.rewriting import rebuilt

# The sine at those multiples of 30 degrees where it is rational.
_SINES = {0: 0, 1: Fraction(1, 2), 3: 1, 5: Fraction(1, 2)}
_SINES |= {6 + steps: -value for steps, value in _SINES.items()}


def substituted(graph: Graph, root: int, values: Mapping[int, int]) -> int:
    """The formula with the node `values[i]` for variable i, and with sin(pi) and its like folded."""

    def replace(node: int, copies: dict[int, int]) -> int | None:
        op = graph.ops[node]
        if op == "var":
            return values.get(graph.data[node])
        if op in ("sin", "cos") and (turns := _multiple_of_pi(graph, copies[graph.left[node]])):
            steps = (6 * turns + (3 if op == "cos" else 0)) % 12
            return graph.constant(_SINES[int(steps)]) if steps in _SINES else None
        return None

    return rebuilt(graph, root, replace)


def _multiple_of_pi(graph: Graph, node: int) -> Fraction | None:
    factor = Fraction(1)
    while (op := graph.ops[node]) != "pi":
        a, b = graph.left[node], graph.right[node]
        if op == "neg":
            factor, node = -factor, a
        elif op == "mul" and graph.ops[a] == "const":
            factor, node = factor * graph.data[a], b
        elif op == "div" and graph.ops[b] == "const" and graph.data[b]:
            factor, node = factor / graph.data[b], a
        else:
            return None
    return factor


def simplest_rational(lo: Fraction, hi: Fraction) -> Fraction:
    """The number in [lo, hi] with the least denominator, by continued fractions."""
    if lo <= 0 <= hi:
        return Fraction(0)
    if hi < 0:
        return -simplest_rational(-hi, -lo)
    wholes = []
    while math.ceil(lo) > hi:
        wholes.append(whole := math.floor(lo))
        lo, hi = 1 / (hi - whole), 1 / (lo - whole)
    value = Fraction(math.ceil(lo))
    for whole in reversed(wholes):
        value = whole + 1 / value
    return value
