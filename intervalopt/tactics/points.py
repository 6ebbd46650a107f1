"""Exact decisions about constants, and about a lemma at a point."""

from collections.abc import Mapping
from fractions import Fraction
from math import inf
from typing import Any

import numpy as np
from mpmath import mpf
from mpmath.libmp import to_rational

from symbolic.algebra.substitution import simplest_rational

from ..extensions.ends.signs import holds_at as holds_at
from ..extensions.ends.signs import order_of as order_of
from ..extensions.ends.signs import sign_at as sign_at
from ..extensions.ends.signs import sign_of as sign_of
from ..extensions.tapes.constants import Constants
from .lemma import Lemma, Point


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
