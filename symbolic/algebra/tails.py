"""Tails of the normal distribution, such as 1 - erf(u), written so that nothing cancels.

With erfc(u) = 1 - erf(u) and erf(-u) = -erf(u), a node that is c·(1 ∓ erf(u)) equals c·erfc(±u).
Both are defined exactly where u is.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from symbolic.algebra.rewriting import rebuilt
from symbolic.exact import Rational, bits
from symbolic.graph import Graph

ERROR_FUNCTIONS = ("erf", "erfc")
# Up to here, 1 - erf(u) keeps half the digits of a float, and erf is the quicker function.
_FAR = 4
_BITS = 1024  # longer coefficients are left alone


class _Linear(NamedTuple):
    """offset + weight·erf(operand)."""

    offset: Rational
    weight: Rational
    operand: int


def without_cancellation(
    graph: Graph, roots: Sequence[int], range_of: Callable[[int], Sequence[float]]
) -> list[int]:
    """`range_of` is asked about operands of `ERROR_FUNCTIONS`. It only decides what pays."""
    forms: dict[int, _Linear] = {}
    tails: dict[int, _Linear] = {}
    for node in graph.reachable(roots):
        if form := _linear(graph, node, forms):
            forms[node] = offset, weight, operand = form
            if graph.ops[node] in ("add", "sub") and offset and offset in (weight, -weight):
                lo, hi = range_of(operand)
                if (-lo if offset == weight else hi) > _FAR:
                    tails[node] = form

    def replace(node: int, copies: dict[int, int]) -> int | None:
        if node not in tails:
            return None
        offset, weight, operand = tails[node]
        u = graph.apply("neg", copies[operand]) if offset == weight else copies[operand]
        return graph.apply("mul", graph.constant(offset), graph.apply("erfc", u))

    return [rebuilt(graph, root, replace) for root in roots] if tails else list(roots)


def _linear(graph: Graph, node: int, forms: dict[int, _Linear]) -> _Linear | None:
    op, a, b = graph.ops[node], graph.left[node], graph.right[node]
    if op in ERROR_FUNCTIONS:
        return _Linear(0, 1, a) if op == "erf" else _Linear(1, -1, a)
    inner, other = (a, b) if a in forms else (b, a)
    if inner not in forms or (op != "neg" and graph.ops[other] != "const"):
        return None
    c: Rational = -1 if op == "neg" else graph.data[other]
    factor: Rational
    shift: Rational
    if op in ("neg", "mul"):
        factor, shift = c, 0
    elif op == "add":
        factor, shift = 1, c
    elif op == "sub":
        factor, shift = (1, -c) if inner == a else (-1, c)
    elif op == "div" and inner == a and c:
        factor, shift = 1 / Fraction(c), 0
    else:
        return None
    offset, weight, operand = forms[inner]
    form = _Linear(factor * offset + shift, factor * weight, operand)
    return form if max(bits(form.offset), bits(form.weight)) <= _BITS else None
