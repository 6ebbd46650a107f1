"""SymPy expressions, read as SymPy holds them. SymPy itself is never imported here."""

import math
import sys
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any

from symbolic.composed import euler
from symbolic.conditions import both, compare, either, negate, undefined, where
from symbolic.errors import InputError, shorten
from symbolic.exact import finite_number
from symbolic.graph import UNARY, Graph
from symbolic.operations import EVERYWHERE, OPERATIONS, SYMPY_NAMES
from symbolic.readers import sympy_complex, sympy_special
from symbolic.readers.assumptions import assume
from symbolic.readers.sympy_complex import Complex
from symbolic.text.names import index_names, without_bounds
from symbolic.text.tokens import normalise

# Functions that are the reciprocal of one of ours.
_RECIPROCALS = {"coth": "tanh", "sech": "cosh", "csch": "sinh"}
# Functions that are one of ours, of the reciprocal.
_OF_RECIPROCAL = {
    **{"asec": "acos", "acsc": "asin"},
    **{"asech": "acosh", "acsch": "asinh", "acoth": "atanh"},
}
# SymPy takes a plain symbol to be complex, so it writes these by itself.
_PARTS = frozenset({"re", "im", "arg", "conjugate"})
# Functions that SymPy continues to complex values where ours are undefined.
_CONTINUED = frozenset(
    {kind for kind, op in SYMPY_NAMES.items() if OPERATIONS[op].domain is not EVERYWHERE}
    | {"asec", "acsc", "asech", "acoth", *sympy_special.CONTINUED}
) - {"tan", "atan2", "gamma", "Ei"}
_INFINITIES = {"Infinity": 1, "NegativeInfinity": -1}
_RELATIONS = {
    **{"StrictLessThan": "<", "LessThan": "<=", "StrictGreaterThan": ">", "GreaterThan": ">="},
    **{"Equality": "==", "Unequality": "!="},
}
_CONNECTIVES = frozenset({"And", "Or", "Not", "ITE", "Xor", "Implies", "Equivalent"})
_CONDITIONS = frozenset({*_RELATIONS, *_CONNECTIVES, "BooleanTrue", "BooleanFalse", "Contains"})
_BRANCHES = frozenset(
    {*SYMPY_NAMES, *_RECIPROCALS, *_OF_RECIPROCAL, *_PARTS, *_CONDITIONS, *sympy_special.KINDS}
    | {"sinc", "acot", "Mod", "frac", "UnevaluatedExpr", "Piecewise", "Heaviside"}
    | {"KroneckerDelta", "SingularityFunction"}
)
_FIXES = {
    **dict.fromkeys(("Sum", "Product", "Derivative", "Limit", "Subs"), "call .doit() first"),
    "Integral": "call .doit() first; if that leaves it, declare the symbols real or positive",
    "Order": "call .removeO() first",
    "Lambda": "apply it to symbols first",
    "ImmutableDenseMatrix": "give one of its entries",
    "DiracDelta": "a jump has no derivative",
}


def is_sympy(value: object) -> bool:
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic)


def is_truth_value(value: object) -> bool:
    """Whether it is a relation that SymPy has already decided."""
    return _kind(value) in ("BooleanTrue", "BooleanFalse")


def is_real_at(expression: Any, point: Mapping[str, float]) -> bool:
    """Whether SymPy's own value at the point is real, to rounding. It proves nothing."""
    number = sys.modules["sympy"].Float
    values = {x: number(point[str(x)], 30) for x in expression.free_symbols if str(x) in point}
    try:
        value = complex(expression.evalf(30, subs=values))
    except (TypeError, ValueError, ArithmeticError, RecursionError):
        return False
    return abs(value.imag) <= 1e-20 * abs(value.real) < math.inf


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
        if expression.domain.is_FiniteField:
            raise InputError("a SymPy polynomial with a modulus is not a real function")
        expression = expression.as_expr()
    _check_role(expression, condition)
    variables = index_names(names, typed=False)
    symbols: dict[int, Any] = {}
    # Keyed by identity, since SymPy's hashing and equality recurse.
    nodes: dict[int, int | Complex] = {}
    operands: dict[int, Sequence[Any]] = {}  # which also keeps those made here alive
    continued: set[int] = set()  # the parts that SymPy may take to be complex
    pending = [expression]
    while pending:
        part = pending[-1]
        kind = _kind(part)
        if id(part) in nodes:
            pending.pop()
        elif part.is_Symbol or part.is_Indexed or kind == "MatrixElement":
            name = str(getattr(part, "name", part))
            index = variables.get(normalise(name), variables.get(str(part)))
            if index is None:
                raise InputError(without_bounds(name, names))
            if symbols.setdefault(index, part) != part:
                raise InputError(f"two different SymPy symbols are both named {shorten(name)!r}")
            assume(graph, index, part)
            nodes[id(part)] = graph.variable(index)
        elif kind not in _BRANCHES:
            nodes[id(part)] = _constant(graph, part)
        elif id(part) not in operands:
            operands[id(part)] = _children(part)
            pending += reversed(operands[id(part)])
        else:
            children = operands[id(part)]
            values = [nodes[id(child)] for child in children]
            is_continued = any(id(child) in continued for child in children)
            if is_continued and kind in _PARTS:
                raise InputError(
                    f"the SymPy expression has {kind} of a root, power, logarithm or inverse "
                    "function that may be complex; where it is real, leave that out"
                )
            nodes[id(part)] = node = _apply(graph, part, children, values)
            if is_continued or (kind in _CONTINUED and _may_be_complex(graph, node)):
                continued.add(id(part))
    if isinstance(root := nodes[id(expression)], Complex):
        raise InputError(
            "the SymPy expression contains I, which is not a real number; take its re, im or Abs"
        )
    return root


def _may_be_complex(graph: Graph, node: int | Complex) -> bool:
    if isinstance(node, Complex) or not graph.varies[node] or graph.ops[node] == "pown":
        return False
    base, order = graph.left[node], graph.right[node]
    if graph.ops[node] in ("besselj", "besseli"):
        return graph.data[order].denominator != 1
    return not (graph.ops[node] == "pow" and graph.ops[base] == "const" and graph.data[base] > 0)


def _apply(
    graph: Graph, part: Any, children: Sequence[Any], values: Sequence[int | Complex]
) -> int | Complex:
    kind = _kind(part)
    for position, child in enumerate(children):
        is_test = kind == "Piecewise" and position % 2 == 1
        _check_role(child, kind in _CONNECTIVES or kind == "Contains" or is_test)
    if kind == "Mul":
        sympy_special.check_product(children)
    nodes = [value for value in values if not isinstance(value, Complex)]
    if len(nodes) < len(values):
        return sympy_complex.combine(graph, kind, values)
    if kind in _RELATIONS and len(nodes) == 1:
        return _against_infinity(graph, part, nodes[0])
    return (_condition if kind in _CONDITIONS else _combine)(graph, kind, nodes)


def _kind(part: Any) -> str:
    """The name of SymPy's own class; a user's function that is also called `sin` has none."""
    return type(part).__name__ if str(type(part).__module__).startswith("sympy.") else ""


def _children(part: Any) -> Sequence[Any]:
    """For `Piecewise`, each value followed by its condition. A relation's infinite side is none."""
    kind = _kind(part)
    if kind == "Piecewise":
        sympy = sys.modules["sympy"]
        undefined = sympy.Pow(0, -1, evaluate=False)  # SymPy marks such a branch with nan
        pairs = (pair.args for pair in part.args)
        return [x for a, test in pairs for x in (undefined if a is sympy.nan else a, test)]
    if kind in _RELATIONS:
        return [side for side in part.args if _kind(side) not in _INFINITIES] or part.args
    if kind == "Contains":
        element, members = part.args
        if _kind(members) not in ("Interval", "Reals", "Union", "FiniteSet"):
            raise InputError(f"the set {shorten(str(members))} is not made of intervals")
        return [members.as_relational(element)]
    return part.args


def _check_role(part: Any, condition: bool) -> None:
    if condition and _kind(part) not in _CONDITIONS:
        fix = "; call its .as_relational(x)" if hasattr(part, "as_relational") else ""
        shown = shorten(str(part))
        raise InputError(f"a SymPy condition must compare numbers; {shown} does not{fix}")
    if not condition and _kind(part) in _CONDITIONS:
        raise InputError("give one SymPy expression, not an equation or a comparison")


def _against_infinity(graph: Graph, relation: Any, side: int) -> int:
    """A relation such as x < oo, which is settled wherever its other side is defined."""
    a, b = (graph.constant(_INFINITIES.get(_kind(end), 0)) for end in relation.args)
    symbol = _RELATIONS[_kind(relation)]
    holds = symbol == "!=" if symbol in ("==", "!=") else graph.data[compare(graph, symbol, a, b)]
    return compare(graph, "<=" if holds else "<", side, side)


def _condition(graph: Graph, kind: str, children: list[int]) -> int:
    def choose(test: int, a: int, b: int) -> int:
        return either(graph, both(graph, test, a), both(graph, negate(graph, test), b))

    if kind in _RELATIONS:
        return compare(graph, _RELATIONS[kind], *children)
    if kind == "Contains":
        return children[0]
    if kind == "Not":
        return negate(graph, children[0])
    if kind == "ITE":
        return choose(*children)
    if kind == "Implies":
        return either(graph, negate(graph, children[0]), children[1])
    if kind == "Xor":
        return reduce(lambda a, b: choose(a, negate(graph, b), b), children)
    if kind == "Equivalent":
        alike = [choose(children[0], other, negate(graph, other)) for other in children[1:]]
        return reduce(partial(both, graph), alike)
    if kind in ("And", "Or"):
        # SymPy forgets the order written, so those defined everywhere go first and guard the rest.
        children.sort(key=graph.is_total, reverse=True)
        return reduce(partial(both if kind == "And" else either, graph), children)
    return graph.constant(int(kind == "BooleanTrue"))


def _constant(graph: Graph, part: Any) -> int | Complex:
    kind, one = _kind(part), graph.constant(1)
    if kind == "ImaginaryUnit":
        return Complex(graph.constant(0), one)
    if kind == "GoldenRatio":
        twice = graph.apply("add", one, graph.apply("sqrt", graph.constant(5)))
        return graph.apply("div", twice, graph.constant(2))
    # What is left of the derivative of Abs(x), unless x is declared real.
    is_part = kind == "Derivative" and _kind(part.expr) in ("re", "im", "conjugate")
    if is_part and set(part.variables) == set(part.expr.args):
        return graph.constant(int(_kind(part.expr) != "im" and part.derivative_count == 1))
    if kind == "Pi":
        return graph.pi()
    if kind == "EulerGamma":
        return euler(graph)
    if kind == "Exp1":
        return graph.apply("exp", one)
    if part.is_Rational or part.is_Float:
        value = Fraction(part.p, part.q) if part.is_Rational else finite_number(part)
        if value is not None:
            return graph.constant(value)
    if kind in ("Infinity", "NegativeInfinity", "ComplexInfinity", "NaN"):
        raise InputError(f"the SymPy expression contains {part}, which is not a real number")
    has_jump = kind == "Derivative" and _kind(part.expr) in ("sign", "floor", "ceiling", "frac")
    fix = f"; {_FIXES['DiracDelta' if has_jump else kind]}" if kind in _FIXES else ""
    raise InputError(f"{type(part).__name__} is not supported in a SymPy expression{fix}")


def _combine(graph: Graph, kind: str, children: list[int]) -> int:
    apply, zero, one = graph.apply, graph.constant(0), graph.constant(1)
    first = children[0]
    if kind in ("UnevaluatedExpr", "re", "conjugate"):
        return first
    if kind == "im":
        return apply("mul", zero, first)
    if kind == "arg":
        return apply("atan2", zero, first)
    if kind in ("Mod", "frac"):
        divisor = children[1] if kind == "Mod" else one
        return apply(
            "sub", first, apply("mul", divisor, apply("floor", apply("div", first, divisor)))
        )
    if kind == "KroneckerDelta":
        return where(graph, compare(graph, "==", first, children[1]), one, zero)
    if kind == "SingularityFunction":
        if graph.ops[order := children[2]] != "const" or graph.data[order] < 0:
            raise InputError("a SingularityFunction needs an order that is a number, at least 0")
        shifted = apply("sub", first, children[1])
        if graph.data[order]:
            return apply("pow", apply("max", shifted, zero), order)
        return where(graph, compare(graph, ">=", shifted, zero), one, zero)
    if kind == "sinc":
        # 1 - x²/6 ≤ sinc x ≤ 1 everywhere, which keeps enclosures narrow beside 0.
        least = apply("sub", one, apply("div", apply("mul", first, first), graph.constant(6)))
        quotient = apply("min", one, apply("max", least, apply("div", apply("sin", first), first)))
        return where(graph, compare(graph, "==", first, zero), one, quotient)
    if kind == "acot":  # which jumps from -π/2 to π/2 at 0
        angle = apply("atan2", one, apply("abs", first))
        return where(graph, compare(graph, "<", first, zero), apply("neg", angle), angle)
    if kind in _OF_RECIPROCAL:
        return apply(_OF_RECIPROCAL[kind], apply("div", one, first))
    if kind == "Piecewise":
        node = undefined(graph)  # where no condition holds
        for position in reversed(range(0, len(children), 2)):
            node = where(graph, children[position + 1], children[position], node)
        return node
    if kind == "Heaviside":
        rest = where(graph, compare(graph, ">", first, zero), one, children[1])
        return where(graph, compare(graph, "<", first, zero), zero, rest)
    if kind in _RECIPROCALS:
        return apply("div", one, apply(_RECIPROCALS[kind], first))
    if kind in sympy_special.KINDS:
        return sympy_special.combine(graph, kind, children)
    op = SYMPY_NAMES[kind]
    if op == "log" and len(children) == 2:
        return apply("div", apply("log", first), apply("log", children[1]))
    if op == "pow" and children[1] == graph.constant(Fraction(1, 2)):
        return apply("sqrt", first)
    return apply(op, first) if op in UNARY else reduce(partial(apply, op), children)
