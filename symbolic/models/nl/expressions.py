"""The expressions of an .nl file, which are in prefix form, as nodes of a graph."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial, reduce
from typing import NamedTuple

from symbolic.conditions import both, compare, either, negate, where
from symbolic.errors import InputError
from symbolic.graph import Graph
from symbolic.limits import NESTING_LIMIT
from symbolic.models.nl.fields import Fields, count
from symbolic.models.nl.imported import Imported


class _Operator(NamedTuple):
    """`takes` has n for a number and c for a condition. With *, the file says how many."""

    takes: str
    gives: str
    build: Callable[..., int]


def _apply(op: str, graph: Graph, *operands: int) -> int:
    return graph.apply(op, *operands)


def _compare(symbol: str, graph: Graph, a: int, b: int) -> int:
    return compare(graph, symbol, a, b)


def _fold(step: Callable[..., int], graph: Graph, *operands: int) -> int:
    return reduce(partial(step, graph), operands)


def total(graph: Graph, *terms: int) -> int:
    return _fold(partial(_apply, "add"), graph, graph.constant(0), *terms)


def _less(graph: Graph, a: int, b: int) -> int:
    return graph.apply("max", graph.apply("sub", a, b), graph.constant(0))


def _div(graph: Graph, a: int, b: int) -> int:
    """The quotient, truncated towards zero."""
    quotient, zero = graph.apply("div", a, b), graph.constant(0)
    above = graph.apply("floor", graph.apply("max", quotient, zero))
    return graph.apply("add", above, graph.apply("ceil", graph.apply("min", quotient, zero)))


def _mod(graph: Graph, a: int, b: int) -> int:
    """As C's fmod, it has the sign of `a`."""
    return graph.apply("sub", a, graph.apply("mul", b, _div(graph, a, b)))


def _trunc(graph: Graph, a: int, places: int) -> int:
    unit = graph.apply("pow", graph.constant(10), graph.apply("neg", places))
    if graph.ops[places] != "const" or type(graph.data[places]) is not int:
        raise InputError("trunc is supported only with a constant whole number of places")
    return graph.apply("mul", unit, _div(graph, a, unit))


def _logistic(graph: Graph, a: int) -> int:
    one = graph.constant(1)
    return graph.apply("div", one, total(graph, one, graph.apply("exp", graph.apply("neg", a))))


def _signed_power(graph: Graph, a: int, b: int) -> int:
    """sign(a)·|a|^b. Where it can be, it is written without the sign, whose jump hides slopes."""
    size = graph.apply("abs", a)
    if graph.ops[b] == "const" and graph.data[b] >= 1:
        return graph.apply("mul", a, graph.apply("pow", size, graph.constant(graph.data[b] - 1)))
    return graph.apply("mul", graph.apply("sign", a), graph.apply("pow", size, b))


def _indicator(graph: Graph, condition: int) -> int:
    return where(graph, condition, graph.constant(1), graph.constant(0))


def _truth(graph: Graph, number: int) -> int:
    return graph.apply("lt", graph.constant(0), graph.apply("abs", number))


def _implies(graph: Graph, condition: int, then: int, otherwise: int) -> int:
    chosen = where(graph, condition, _indicator(graph, then), _indicator(graph, otherwise))
    return graph.apply("lt", graph.constant(Fraction(1, 2)), chosen)


def _number_of(graph: Graph, value: int, *others: int) -> int:
    return total(graph, *(_indicator(graph, compare(graph, "==", value, x)) for x in others))


def _piecewise_linear(graph: Graph, *operands: int) -> int:
    """Slopes between breakpoints, then the argument. The function is 0 at 0."""
    *numbers, x = operands
    slopes, breaks = numbers[::2], numbers[1::2]
    if any(graph.ops[number] != "const" for number in numbers):
        raise InputError("the slopes and breakpoints of a piecewise-linear term must be numbers")
    if (places := [graph.data[at] for at in breaks]) != sorted(places):
        raise InputError("the breakpoints of a piecewise-linear term are out of order")
    terms = [graph.apply("mul", slopes[0], x)]
    for before, at, after in zip(slopes, breaks, slopes[1:], strict=False):
        hinge = graph.apply("sub", _less(graph, x, at), _less(graph, graph.constant(0), at))
        terms.append(graph.apply("mul", graph.apply("sub", after, before), hinge))
    return total(graph, *terms)


_UNARY = {
    **{13: "floor", 14: "ceil", 15: "abs", 16: "neg", 37: "tanh", 38: "tan", 39: "sqrt"},
    **{40: "sinh", 41: "sin", 42: "log10", 43: "log", 44: "exp", 45: "cosh", 46: "cos"},
    **{47: "atanh", 49: "atan", 50: "asinh", 51: "asin", 52: "acosh", 53: "acos"},
}
_BINARY = {0: "add", 1: "sub", 2: "mul", 3: "div", 5: "pow", 48: "atan2", 76: "pow", 78: "pow"}
_COMPARISONS = {
    **{22: "<", 23: "<=", 24: "==", 28: ">=", 29: ">", 30: "!="},
    # atleast, atmost, exactly and their negations: a number against a count.
    **{62: "<=", 63: ">=", 66: "==", 67: ">", 68: "<", 69: "!="},
}
_PIECEWISE_LINEAR = 64
_OPERATORS = {
    **{code: _Operator("n", "n", partial(_apply, op)) for code, op in _UNARY.items()},
    **{code: _Operator("nn", "n", partial(_apply, op)) for code, op in _BINARY.items()},
    **{code: _Operator("nn", "c", partial(_compare, op)) for code, op in _COMPARISONS.items()},
    4: _Operator("nn", "n", _mod),
    6: _Operator("nn", "n", _less),
    11: _Operator("n*", "n", partial(_fold, partial(_apply, "min"))),
    12: _Operator("n*", "n", partial(_fold, partial(_apply, "max"))),
    20: _Operator("cc", "c", either),
    21: _Operator("cc", "c", both),
    34: _Operator("c", "c", negate),
    35: _Operator("cnn", "n", where),
    54: _Operator("n*", "n", total),
    55: _Operator("nn", "n", _div),
    58: _Operator("nn", "n", _trunc),
    59: _Operator("n*", "n", total),  # count, whose conditions become 0 and 1
    60: _Operator("n*", "n", _number_of),
    _PIECEWISE_LINEAR: _Operator("n*", "n", _piecewise_linear),
    70: _Operator("c*", "c", partial(_fold, both)),
    71: _Operator("c*", "c", partial(_fold, either)),
    72: _Operator("ccc", "c", _implies),
    73: _Operator("cc", "c", lambda graph, a, b: _implies(graph, a, b, negate(graph, b))),
    77: _Operator("n", "n", lambda graph, a: graph.apply("mul", a, a)),
    79: _Operator("n", "n", _logistic),
    80: _Operator("nn", "n", _signed_power),
}
_REFUSED = {
    **{56: "precision", 57: "round", 61: "numberof on strings", 65: "if on strings"},
    **{74: "alldiff", 75: "!alldiff"},
}


def constant(graph: Graph, value: float) -> int:
    """A float's exact value."""
    if not math.isfinite(value):
        raise InputError("this number is infinite, or too large for a float")
    return graph.constant(int(value) if value.is_integer() else Fraction(value))


def read_expression(
    fields: Fields,
    graph: Graph,
    variable: Callable[[int], int],
    functions: Mapping[int, Imported],
    wanted: str = "n",
) -> int:
    """A number, or a condition if `wanted` is "c". `variable` gives the node of an index."""
    waiting: list[tuple[_Operator, int, list[int]]] = []
    while True:
        fields.record()
        letter = fields.letter()
        if letter in ("o", "f"):
            if len(waiting) == NESTING_LIMIT:
                raise InputError(f"the expression is nested more than {NESTING_LIMIT:,} deep")
            operator, size = _operator(fields) if letter == "o" else _call(fields, functions)
            waiting.append((operator, size, []))
            continue
        node, kind = _leaf(fields, graph, variable, letter), "n"
        while waiting:
            operator, size, operands = waiting[-1]
            takes = operator.takes[0 if "*" in operator.takes else len(operands)]
            operands.append(_convert(graph, node, kind, takes))
            if len(operands) < size:
                break
            node, kind = operator.build(graph, *operands), operator.gives
            waiting.pop()
        else:
            return _convert(graph, node, kind, wanted)


def _operator(fields: Fields) -> tuple[_Operator, int]:
    """An operator and the number of its operands."""
    code = fields.integer()
    if code in _REFUSED:
        raise InputError(f"the operator {_REFUSED[code]} (o{code}) is not supported")
    if code not in _OPERATORS:
        raise InputError(f"unknown operator o{code}")
    operator = _OPERATORS[code]
    if "*" not in operator.takes:
        return operator, len(operator.takes)
    fields.record()
    return operator, count(fields, 1) * (2 if code == _PIECEWISE_LINEAR else 1)


def _call(fields: Fields, functions: Mapping[int, Imported]) -> tuple[_Operator, int]:
    if (number := fields.integer()) not in functions:
        raise InputError(f"the imported function {number} is not declared")
    function = functions[number]
    if (given := fields.integer()) != function.arguments:
        raise InputError(f"this function takes {function.arguments} arguments, not {given}")
    return _Operator("n*", "n", function.build), given


def _leaf(fields: Fields, graph: Graph, variable: Callable[[int], int], letter: str) -> int:
    if letter == "v":
        return variable(fields.integer())
    if letter == "n":
        return constant(graph, fields.real())
    if letter in "sl":
        return graph.constant(fields.integer(short=letter == "s"))
    if letter == "h":
        raise InputError("strings are not supported")
    raise InputError(f"expected an operator, a number or a variable (o, n or v), not {letter!r}")


def _convert(graph: Graph, node: int, kind: str, wanted: str) -> int:
    if kind == wanted:
        return node
    return _indicator(graph, node) if kind == "c" else _truth(graph, node)
