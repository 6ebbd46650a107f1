"""What SymPy assumes of a symbol. It has used that to rewrite a formula, so it must be true."""

import sys
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from symbolic.errors import InputError, shorten
from symbolic.graph import Graph

# The signs of the real numbers that have each property.
_SIGNS = {
    "positive": frozenset({1}),
    "negative": frozenset({-1}),
    "zero": frozenset({0}),
    "nonnegative": frozenset({0, 1}),
    "nonpositive": frozenset({-1, 0}),
    "nonzero": frozenset({-1, 1}),
}
_ANY = frozenset({-1, 0, 1})
# A message names the first that applies, since each may imply later ones.
_TELLING = ("prime", "composite", "even", "odd", "integer", "rational", "imaginary", "infinite")
_TELLING_TOO = ("transcendental", "algebraic", "irrational", "noninteger")


def assume(graph: Graph, index: int, symbol: Any) -> None:
    """Note the signs that a variable may have. Any other assumption cannot be heeded."""
    signs, other = _read(frozenset(symbol.assumptions0.items()))
    if other:
        fix = "declare it with real=True, or substitute a value"
        cause = (
            "integer variables are not supported"
            if symbol.is_integer
            else "a variable takes every real value within its bounds"
        )
        raise InputError(
            f"the SymPy symbol {shorten(str(symbol))!r} has the assumption {other}, "
            f"but {cause}; {fix}"
        )
    if signs != _ANY:
        graph.signs[index] = signs & graph.signs.get(index, _ANY)


def check_signs(
    graph: Graph, names: Sequence[str], extent: Callable[[int], Sequence[Any]]
) -> dict[int, str]:
    """Refuse bounds that contradict an assumption. `extent(i)` has the ends of variable i.

    Bounds cannot be open, so an end may be 0 although the variable may not. Returns those
    variables, each with the comparison to 0 that leaves its end out.
    """
    open_ends = {}
    for index, signs in graph.signs.items():
        lo, hi = extent(index)
        reached = {-1} if lo < 0 else set()
        reached |= {1} if hi > 0 else set()
        reached |= {0} if lo < 0 < hi or lo == hi == 0 else set()
        if wrong := reached - signs:
            name = shorten(names[index])
            fact = next((fact for fact in _SIGNS if _SIGNS[fact] == signs), "of no sign")
            values = ("negative values", "zero", "positive values")[max(wrong, key=abs) + 1]
            raise InputError(
                f"the SymPy symbol {name!r} is assumed to be {fact}, but its bounds include "
                f"{values}; narrow the bounds, or declare it with real=True alone"
            )
        if 0 not in signs and (lo == 0 or hi == 0):
            open_ends[index] = ">" if lo == 0 else "<"
    return open_ends


@cache
def _read(items: frozenset[tuple[str, bool]]) -> tuple[frozenset[int], str]:
    """The signs allowed, and an assumption that some real number of those signs breaks, if any."""
    facts, signs = dict(items), _ANY
    for fact, holds in facts.items():
        if (own := _SIGNS.get(fact.removeprefix("extended_"))) is not None:
            signs &= own if holds else _ANY - own
    stated = {fact: True for fact in _SIGNS if _SIGNS[fact] == signs}
    implied = sys.modules["sympy"].Dummy(real=True, **stated).assumptions0
    others = sorted(fact for fact, holds in facts.items() if implied.get(fact) != holds)
    telling = [fact for fact in (*_TELLING, *_TELLING_TOO) if fact in others and facts[fact]]
    telling += [fact for fact in ("commutative", "real", "rational", "integer") if fact in others]
    return signs, next((f"{fact}={facts[fact]}" for fact in telling + others), "")
