"""Exact signs of constants, and of a formula at a point. FLINT is loaded only if it is needed."""

from collections.abc import Mapping
from fractions import Fraction

from symbolic import InputError
from symbolic.algebra.substitution import substituted
from symbolic.relations import Relation

from ..tapes.constants import Constants

_MORE_BITS = 2048, 16384


def sign_of(constants: Constants, node: int) -> int | None:
    """Of a constant. None unless it is proved to be defined, and to have that sign."""
    graph = constants.graph
    if (sign := _enclosed_sign(constants, node)) is not None:
        return sign
    from .approach import Approach
    from .atoms import signed_factors

    if exact := Approach(graph, node, graph.constant(0)).sign(Fraction(1, 4)):
        return exact.sign
    value = constants.enclose(node)
    if value is not None and not value.is_empty and signed_factors(graph, node) == (0, []):
        return 0
    signs = (_enclosed_sign(Constants(graph, bits), node) for bits in _MORE_BITS)
    return next((sign for sign in signs if sign is not None), None)


def _enclosed_sign(constants: Constants, node: int) -> int | None:
    if (value := constants.enclose(node)) is None or value.is_empty:
        return None
    return 1 if value.lo > 0 else -1 if value.hi < 0 else 0 if value.lo == value.hi else None


def order_of(constants: Constants, a: int | float, b: int | float) -> int | None:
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
