"""SymPy expressions, read as SymPy holds them. SymPy itself is never imported here."""

import sys
from collections.abc import Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any

from symbolic.conditions import both, compare, either, negate, where
from symbolic.errors import InputError, shorten
from symbolic.exact import finite_number
from symbolic.graph import UNARY, Graph
from symbolic.names import index_names, without_bounds
from symbolic.tokens import normalise

_OPS = {
    **{op: op for op in UNARY - {"neg", "step", "abs", "ceil", "sqrt"}},
    **{"Abs": "abs", "ceiling": "ceil", "Sqrt": "sqrt", "atan2": "atan2"},
    **{"Add": "add", "Mul": "mul", "Pow": "pow", "Min": "min", "Max": "max"},
}
# Functions that are a quotient of ours. None stands for 1.
_QUOTIENTS = {
    "cot": ("cos", "sin"),
    "sec": (None, "cos"),
    "csc": (None, "sin"),
    "coth": (None, "tanh"),
    "sech": (None, "cosh"),
    "csch": (None, "sinh"),
}
_RELATIONS = {
    **{"StrictLessThan": "<", "LessThan": "<=", "StrictGreaterThan": ">", "GreaterThan": ">="},
    **{"Equality": "==", "Unequality": "!="},
}
_CONNECTIVES = frozenset({"And", "Or", "Not", "ITE"})
_CONDITIONS = frozenset({*_RELATIONS, *_CONNECTIVES, "BooleanTrue", "BooleanFalse"})
_BRANCHES = frozenset(
    {*_OPS, *_QUOTIENTS, *_CONDITIONS, "erfc", "UnevaluatedExpr", "Piecewise", "Heaviside"}
)


def is_sympy(value: object) -> bool:
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic)


def from_sympy(graph: Graph, expression: Any, names: Sequence[str]) -> int:
    """Add a SymPy expression to the graph. Its symbols are matched to `names` by name."""
    return _convert(graph, expression, names, condition=False)


def condition_from_sympy(graph: Graph, relation: Any, names: Sequence[str]) -> int:
    """Like `from_sympy`, for a relation or a combination of relations."""
    return _convert(graph, relation, names, condition=True)


def _convert(graph: Graph, expression: Any, names: Sequence[str], condition: bool) -> int:
    if not is_sympy(expression):
        raise InputError(f"expected a SymPy expression, not {type(expression).__name__}")
    if expression.is_Poly:
        expression = expression.as_expr()
    _check_role(expression, condition)
    variables = index_names(names, typed=False)
    symbols: dict[int, Any] = {}
    # Keyed by identity, since SymPy's hashing and equality recurse.
    nodes: dict[int, int] = {}
    pending = [expression]
    while pending:
        part = pending[-1]
        if id(part) in nodes:
            pending.pop()
        elif part.is_Symbol or part.is_Indexed:
            name = str(part.name)
            index = variables.get(normalise(name), variables.get(str(part)))
            if index is None:
                raise InputError(without_bounds(name, names))
            if symbols.setdefault(index, part) != part:
                raise InputError(f"two different SymPy symbols are both named {shorten(name)!r}")
            nodes[id(part)] = graph.variable(index)
        elif _kind(part) not in _BRANCHES:
            nodes[id(part)] = _constant(graph, part)
        elif unread := [child for child in _children(part) if id(child) not in nodes]:
            pending += reversed(unread)
        else:
            kind, children = _kind(part), _children(part)
            for position, child in enumerate(children):
                _check_role(
                    child, kind in _CONNECTIVES or (kind == "Piecewise" and position % 2 == 1)
                )
            combine = _condition if kind in _CONDITIONS else _combine
            nodes[id(part)] = combine(graph, kind, [nodes[id(child)] for child in children])
    return nodes[id(expression)]


def _kind(part: Any) -> str:
    """The name of SymPy's own class; a user's function that is also called `sin` has none."""
    return type(part).__name__ if str(type(part).__module__).startswith("sympy.") else ""


def _children(part: Any) -> Sequence[Any]:
    """For `Piecewise`, each value followed by its condition."""
    if _kind(part) == "Piecewise":
        return [child for pair in part.args for child in pair.args]
    return part.args


def _check_role(part: Any, condition: bool) -> None:
    if condition and _kind(part) not in _CONDITIONS:
        raise InputError(f"a SymPy condition must compare numbers; {shorten(str(part))} does not")
    if not condition and _kind(part) in _CONDITIONS:
        raise InputError("give one SymPy expression, not an equation or a comparison")


def _condition(graph: Graph, kind: str, children: list[int]) -> int:
    if kind in _RELATIONS:
        return compare(graph, _RELATIONS[kind], *children)
    if kind == "Not":
        return negate(graph, children[0])
    if kind == "ITE":
        test, a, b = children
        return either(graph, both(graph, test, a), both(graph, negate(graph, test), b))
    if kind in ("And", "Or"):
        # SymPy forgets the order written, so those defined everywhere go first and guard the rest.
        children.sort(key=graph.is_total, reverse=True)
        return reduce(partial(both if kind == "And" else either, graph), children)
    return graph.constant(int(kind == "BooleanTrue"))


def _constant(graph: Graph, part: Any) -> int:
    kind = _kind(part)
    if kind == "Pi":
        return graph.pi()
    if kind == "Exp1":
        return graph.apply("exp", graph.constant(1))
    if part.is_Rational or part.is_Float:
        value = Fraction(part.p, part.q) if part.is_Rational else finite_number(part)
        if value is not None:
            return graph.constant(value)
    if kind in ("Infinity", "NegativeInfinity", "ComplexInfinity", "NaN", "ImaginaryUnit"):
        raise InputError(f"the SymPy expression contains {part}, which is not a real number")
    fix = "; call .doit() first" if kind in ("Sum", "Product", "Derivative", "Integral") else ""
    raise InputError(f"{type(part).__name__} is not supported in a SymPy expression{fix}")


def _combine(graph: Graph, kind: str, children: list[int]) -> int:
    apply, one = graph.apply, graph.constant(1)
    first = children[0]
    if kind == "UnevaluatedExpr":
        return first
    if kind == "Piecewise":
        node = apply("sqrt", graph.constant(-1))  # undefined where no condition holds
        for position in reversed(range(0, len(children), 2)):
            node = where(graph, children[position + 1], children[position], node)
        return node
    if kind == "Heaviside":
        zero = graph.constant(0)
        rest = where(graph, compare(graph, ">", first, zero), one, children[1])
        return where(graph, compare(graph, "<", first, zero), zero, rest)
    if kind == "erfc":
        return apply("sub", one, apply("erf", first))
    if kind in _QUOTIENTS:
        above, below = _QUOTIENTS[kind]
        return apply("div", apply(above, first) if above else one, apply(below, first))
    op = _OPS[kind]
    if op == "log" and len(children) == 2:
        return apply("div", apply("log", first), apply("log", children[1]))
    if op == "pow" and children[1] == graph.constant(Fraction(1, 2)):
        return apply("sqrt", first)
    return apply(op, first) if op in UNARY else reduce(partial(apply, op), children)
