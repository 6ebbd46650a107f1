"""Complex values within a SymPy expression that is real as a whole, as pairs of nodes."""

from collections.abc import Sequence
from functools import partial, reduce
from typing import NamedTuple

from symbolic.errors import InputError
from symbolic.graph import Graph


class Complex(NamedTuple):
    real: int
    imaginary: int


def combine(graph: Graph, kind: str, operands: Sequence[int | Complex]) -> int | Complex:
    """SymPy's operation `kind`, where some operand is complex."""
    apply, zero = graph.apply, graph.constant(0)
    values = [z if isinstance(z, Complex) else Complex(z, zero) for z in operands]
    a, b = values[0]
    match kind:
        case "Add":
            return Complex(*(reduce(partial(apply, "add"), s) for s in zip(*values, strict=True)))
        case "Mul":
            return reduce(partial(_product, graph), values)
        case "Pow" if values[1].imaginary == zero and graph.ops[values[1].real] == "const":
            if type(exponent := graph.data[values[1].real]) is int and exponent:
                return _power(graph, values[0], exponent)
        case "exp":
            return Complex(*(apply("mul", apply("exp", a), apply(op, b)) for op in ("cos", "sin")))
        case "conjugate":
            return Complex(a, apply("neg", b))
        case "re" | "im":
            # The factor 0 keeps the domain of the other part.
            kept, other = (a, b) if kind == "re" else (b, a)
            return apply("add", kept, apply("mul", zero, other))
        case "Abs":
            return apply("sqrt", _norm(graph, values[0]))
        case "arg":
            return apply("atan2", b, a)
    raise InputError(
        f"the SymPy expression applies {kind} to a value with I, which is not a real number"
    )


def _product(graph: Graph, first: Complex, second: Complex) -> Complex:
    (a, b), (c, d), times = first, second, partial(graph.apply, "mul")
    real = graph.apply("sub", times(a, c), times(b, d))
    return Complex(real, graph.apply("add", times(a, d), times(b, c)))


def _norm(graph: Graph, z: Complex) -> int:
    return graph.apply("add", *(graph.apply("mul", part, part) for part in z))


def _power(graph: Graph, base: Complex, exponent: int) -> Complex:
    power = base
    for digit in f"{abs(exponent):b}"[1:]:
        power = _product(graph, power, power)
        power = _product(graph, power, base) if digit == "1" else power
    if exponent > 0:
        return power
    parts = power.real, graph.apply("neg", power.imaginary)
    return Complex(*(graph.apply("div", part, _norm(graph, power)) for part in parts))
