"""Exact decisions about constants, and about a lemma at a point."""

from collections.abc import Mapping
from fractions import Fraction
from math import inf
from typing import Any

import numpy as np
from mpmath import mpf
from mpmath.libmp import to_rational

from symbolic import InputError
from symbolic.algebra.substitution import simplest_rational, substituted
from symbolic.relations import Relation

from ..extensions.tapes.constants import Constants
from .lemma import End, Lemma, Point

_MORE_BITS = 2048, 16384


def sign_of(constants: Constants, node: int) -> int | None:
    """Of a constant. None unless it is proved to be defined, and to have that sign."""
    graph = constants.graph
    if (sign := _enclosed_sign(constants, node)) is not None:
        return sign
    from ..extensions.ends.approach import Approach

    if exact := Approach(graph, node, graph.constant(0)).sign(Fraction(1, 4)):
        return exact.sign
    signs = (_enclosed_sign(Constants(graph, bits), node) for bits in _MORE_BITS)
    return next((sign for sign in signs if sign is not None), None)


def _enclosed_sign(constants: Constants, node: int) -> int | None:
    if (value := constants.enclose(node)) is None or value.is_empty:
        return None
    return 1 if value.lo > 0 else -1 if value.hi < 0 else 0 if value.lo == value.hi else None


def order_of(constants: Constants, a: End, b: End) -> int | None:
    """The sign of a - b, for two ends."""
    if isinstance(a, float) or isinstance(b, float):
        first, second = (end if isinstance(end, float) else 0.0 for end in (a, b))
        return (first > second) - (first < second)
    return 0 if a == b else sign_of(constants, constants.graph.apply("sub", a, b))


def sign_at(constants: Constants, node: int, values: Mapping[int, int]) -> int | None:
    """`sign_of` a formula at a point that gives a constant node for each of its variables."""
    graph = constants.graph

    def sign(part: int) -> int | None:
        return sign_of(constants, substituted(graph, part, values))

    try:
        # With a whole number in the place of its exponent, a real power would take any base.
        for power in graph.reachable([node]):
            if graph.ops[power] == "pow" and graph.varies[exponent := graph.right[power]]:
                base = sign(graph.left[power])
                if base != 1 and not (base == 0 and sign(exponent) == 1):
                    return None
        return sign(node)
    except InputError:  # a constant grew too long
        return None


def holds_at(constants: Constants, relation: Relation, values: Mapping[int, int]) -> bool | None:
    """None if the slack may be undefined, or its sign is not known."""
    if (sign := sign_at(constants, relation.slack, values)) is None:
        return None
    return sign in {">": (1,), ">=": (0, 1), "==": (0,)}[relation.symbol]


def breaks(lemma: Lemma, point: Point) -> bool:
    """Whether the point is proved to be a counterexample."""
    constants, values = lemma.constants, dict(enumerate(point))
    return (
        not any(lemma.graph.varies[x] for x in point)
        and holds_at(constants, lemma.relation, values) is False
        and all(map(_has_value, [constants] * len(point), point))
        and all(
            order_of(constants, lo, x) in (-1, 0) and order_of(constants, x, hi) in (-1, 0)
            for x, (lo, hi) in zip(point, lemma.bounds, strict=True)
        )
        and all(holds_at(constants, relation, values) for relation in lemma.given)
    )


def _has_value(constants: Constants, node: int) -> bool:
    return (value := constants.enclose(node)) is not None and value.mag < inf


def completed(lemma: Lemma, values: Mapping[int, int]) -> Point:
    """With a value within the bounds for each variable that has none."""
    zero = lemma.graph.constant(0)
    return tuple(
        values.get(i, next((end for end in ends if isinstance(end, int)), zero))
        for i, ends in enumerate(lemma.bounds)
    )


def simplest_in(lemma: Lemma, ends: np.ndarray) -> dict[int, int]:
    """In a box of shape (2, variables): a bound that a side holds, or its simplest number."""
    values = {}
    for i, (lo, hi) in enumerate(ends.T.tolist()):
        bounds = [
            (end, lemma.constants.if_defined(end)) for end in lemma.bounds[i] if type(end) is int
        ]
        held = [end for end, value in bounds if lo <= value.hi and value.lo <= hi != lo]
        values[i] = (
            held[0]
            if held
            else lemma.graph.constant(simplest_rational(_fraction(lo), _fraction(hi)))
        )
    return values


def _fraction(end: Any) -> Fraction:
    return Fraction(*map(int, to_rational(end._mpf_))) if isinstance(end, mpf) else Fraction(end)
