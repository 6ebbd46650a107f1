"""Which terms a model has, and where each comes from. This is known before any box is."""

from functools import lru_cache
from itertools import count
from typing import NamedTuple

from ...arithmetic.taylor.models import MOST_TERMS, TERMS, ZERO


class TooLarge(Exception):
    """The models would have too many terms."""


# The variables of the linear terms, and the pairs i <= j of the quadratic ones, both ascending.
Pattern = tuple[tuple[int, ...], tuple[tuple[int, int], ...]]
CONSTANT: Pattern = (), ()


class Merged(NamedTuple):
    pattern: Pattern
    table: list[int]  # as in a `Step`
    counts: tuple[int, int, int]


def merged(a: Pattern, b: Pattern, multiply: bool) -> Merged:
    """The terms of a and of b, and if `multiply`, also the products of their linear terms."""
    if multiply and len(a[0]) * len(b[0]) > 2 * MOST_TERMS:
        raise TooLarge
    is_small = len(a[0]) + len(b[0]) <= 32
    return (_remembered if is_small else _merged)(a, b, multiply)


def _merged(a: Pattern, b: Pattern, multiply: bool) -> Merged:
    in_a, in_b = _fields(a), _fields(b)
    linear, quadratic = sorted({*a[0], *b[0]}), {*a[1], *b[1]}
    crossed = bool(multiply and a[0] and b[0])
    if crossed:
        quadratic.update((i, j) if i <= j else (j, i) for i in a[0] for j in b[0])
    if len(linear) + len(quadratic) > MOST_TERMS:
        raise TooLarge
    pairs = sorted(quadratic)
    table: list[int] = []
    for i in linear:
        table += in_a.get(i, ZERO), in_b.get(i, ZERO)
    for pair in pairs:
        table += in_a.get(pair, ZERO), in_b.get(pair, ZERO)
        if crossed:
            i, j = pair
            table += in_a.get(i, ZERO), in_b.get(j, ZERO)
            table += (ZERO, ZERO) if i == j else (in_a.get(j, ZERO), in_b.get(i, ZERO))
    counts = (len(linear), 0, len(pairs)) if crossed else (len(linear), len(pairs), 0)
    return Merged((tuple(linear), tuple(pairs)), table, counts)


def _fields(pattern: Pattern) -> dict[int | tuple[int, int], int]:
    linear, pairs = pattern
    return dict([*zip(linear, count(TERMS, 2)), *zip(pairs, count(TERMS + 2 * len(linear)))])


# A formula in few variables has few patterns.
_remembered = lru_cache(2048)(_merged)
