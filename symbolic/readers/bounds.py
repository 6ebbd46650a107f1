"""One end of a variable's range."""

import math
import sys
from typing import Any

from symbolic.errors import InputError, shorten
from symbolic.exact import from_literal, from_number
from symbolic.graph import Graph
from symbolic.readers.expression import Expression
from symbolic.readers.sympy_bridge import from_sympy, is_sympy
from symbolic.text.parser import parse
from symbolic.text.tokens import INFINITIES, is_number, split


def parse_bound(graph: Graph, value: Any) -> int | float:
    """A node without variables, or a float for an infinite end.

    The node may still be undefined, as `1/0` is; only its evaluation can tell.
    """
    if isinstance(value, str):
        return _from_text(graph, value)
    if isinstance(value, Expression):
        return value.copy_to(graph, ())
    if is_sympy(value):
        if not value.is_Number or value.is_finite:
            return from_sympy(graph, value, ())
        value = float(value)
    numpy = sys.modules.get("numpy")
    if isinstance(value, bool) or (numpy and isinstance(value, numpy.bool_)):
        raise InputError(f"a bound must be a number, not {value}")
    number = from_number(value)
    if number is None:
        raise InputError(f"a bound must be a real number or text, not {shorten(repr(value))}")
    if not isinstance(number, float):
        return graph.constant(number)
    if math.isnan(number):
        raise InputError("a bound is NaN")
    return number


def _from_text(graph: Graph, text: str) -> int | float:
    stripped = text.strip()
    if not stripped:
        raise InputError("a bound is empty; write a number, or inf for no bound")
    if len(stripped) < 20:
        *signs, word = split(stripped) or [""]
        if signs in ([], ["+"], ["-"]):
            sign = -1 if signs == ["-"] else 1
            if word.lower() in INFINITIES:
                return sign * math.inf
            if is_number(word) and "e" not in word.lower():  # the usual case needs no parser
                return graph.constant(sign * from_literal(word))
    try:
        return parse(graph, text, ())
    except InputError as error:
        raise InputError(f"the bound {shorten(text)!r} is not a constant: {error}") from None
