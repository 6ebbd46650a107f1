"""Independent meanings for the graph's operations: mpmath at high precision."""

import operator
from fractions import Fraction

import mpmath

from symbolic import Graph, parse

mp = mpmath.mp.clone()
mp.prec = 400

NAMES = ("x", "y", "z")
OPS = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg")},
    "div": operator.truediv,
    "pown": lambda a, n: a ** int(n),
    "pow": lambda a, b: mp.exp(b * mp.log(a)) if a or b <= 0 else a,
    "log2": lambda a: mp.log(a, 2),
    "step": lambda a: (1 + mp.sign(a)) / 2,
    "lt": lambda a, b: mp.mpf(a < b),
    "le": lambda a, b: mp.mpf(a <= b),
    "polygamma": lambda a, n: mp.psi(int(n), a),
    "zeta_derivative": lambda a, n: mp.zeta(a, 1, int(n)),
    "xlogx": lambda a: a * mp.log(a) if a else mp.nan,
    "sinc_derivative": lambda a, n: mp.diff(mp.sinc, a, int(n)),
    "exprel_derivative": lambda a, n: mp.hyp1f1(n + 1, n + 2, a) / (n + 1),
    "abs": abs,
    "min": min,
    "max": max,
    "lgamma": lambda a: mp.loggamma(a).real,
    "erfinv": lambda a: mp.erfinv(a) if abs(a) < 1 else mp.nan,
}


class UndefinedError(Exception):
    pass


def compute(op, *operands):
    try:
        value = (OPS.get(op) or getattr(mp, op))(*operands)
    except (ZeroDivisionError, ValueError):
        raise UndefinedError from None
    if isinstance(value, mp.mpc) or not mp.isfinite(value):
        raise UndefinedError
    if op == "atan2" and not any(operands):
        raise UndefinedError
    return value


def number(value):
    value = Fraction(value)
    return mp.mpf(value.numerator) / value.denominator


def evaluate(graph, root, point):
    values = {}
    for node in graph.reachable([root]):
        op = graph.ops[node]
        if op == "const":
            values[node] = number(graph.data[node])
        elif op == "var":
            values[node] = mp.mpf(point[graph.data[node]])
        elif op == "pi":
            values[node] = +mp.pi
        else:
            children = (graph.left[node], graph.right[node])
            values[node] = _partial(op, [values[child] for child in children if child >= 0])
    if values[root] is None:
        raise UndefinedError
    return values[root]


def _partial(op, operands):
    """None stands for no value, which a branch that is not taken may have."""
    if op == "join":
        return operands[1] if operands[0] is None else operands[0]
    if any(operand is None for operand in operands):
        return None
    if op == "when":
        return operands[1] if operands[0] else None
    try:
        return compute(op, *operands)
    except UndefinedError:
        return None


def same_formula(*texts, names=NAMES):
    graph = Graph()
    return len({parse(graph, text, names) for text in texts}) == 1


def operations(graph, *roots):
    """The operations that have to be done for each box."""
    nodes = graph.reachable(roots)
    return [graph.ops[n] for n in nodes if graph.varies[n] and graph.ops[n] != "var"]
