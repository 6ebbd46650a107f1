"""Short interval programs that expand a function about its operands' constant terms.

They are built from the derivatives in `symbolic.operations`, so a new function needs nothing here.
A routine gives the natural range, and intervals k, p, q and s with f = k + p·A + q·B + s·A·B as in
`arithmetic.taylor.models`. Those count only if its hazard words are zero.
"""

from collections.abc import Callable
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

import symbolic
from symbolic.operations import KINKS, OPERATIONS

from ...arithmetic.binary64.operations import CODES, LOAD, STORE
from ...arithmetic.taylor.models import INPUTS, OUTPUTS
from ..tapes.constants import Constants
from ..tapes.lowering import Lowering
from ..tapes.program import Program, Tape


class Routine(NamedTuple):
    instructions: list[tuple[int, ...]]  # as in a `Tape`, with places in memory for operands
    image: list[float]  # the first contents of that memory


class _Builder:
    def __init__(self, name: str, exponent: int | None) -> None:
        self.program = program = Program()
        self.apply = program.apply
        self.a, self.b, self.a0, self.b0, *self.ends = map(program.load, range(INPUTS))
        self.zero, self.one = program.constant(0.0, 0.0), program.constant(1.0, 1.0)
        self.graph = graph = symbolic.Graph()
        self.constants = Constants(graph)
        operands = [graph.variable(i) for i in range(len(OPERATIONS[name].partials))]
        if exponent is not None:
            operands[1] = graph.constant(exponent)
        self.f = -1 if name in ("when", "join") else graph.apply(name, *operands)

    def at(self, a: int, b: int) -> Lowering:
        return Lowering(self.constants, self.program, [a, b].__getitem__)


def _smooth(build: _Builder, order: int) -> list[int]:
    """A function of a alone, for each value of b. Here B is A again.

    Theorem (Taylor): let f be smooth on the range X of a, which holds the constant term c, and let
    T be its Taylor polynomial at c less f(c). Then f - T is in f(c) + f⁽ⁿ⁺¹⁾(X)·(X - c)ⁿ⁺¹/(n + 1)!
    for order n. If that derivative keeps its sign, f - T is monotone on each side of c, and so lies
    between its values at c and at the ends of X.
    """
    graph, apply = build.graph, build.apply
    terms = [build.f]  # the Taylor coefficients
    for n in range(1, order + 2):
        derivative = symbolic.gradient(graph, terms[-1], 2)[0]
        terms.append(graph.apply("div", derivative, graph.constant(n)))
    whole = build.at(build.a, build.b)
    last = whole.value(terms.pop())
    value, slope, curve = [*build.at(build.a0, build.b).values(terms), build.zero][:3]

    def rest(end: int) -> int:
        offset = apply("sub", end, build.a0)
        factor = apply("add", slope, apply("mul", curve, offset)) if order == 2 else slope
        return apply("sub", build.at(end, build.b).value(build.f), apply("mul", factor, offset))

    offsets = apply("sub", build.a, build.a0)
    power = apply("square", offsets)
    power = apply("mul", power, offsets) if order == 2 else power
    k = apply("add", value, apply("mul", last, power))
    if last >= 0:  # or else it is a constant, and k is exact
        both_signs = apply("min", apply("lt", last, build.zero), apply("lt", build.zero, last))
        between = apply("when", both_signs, build.program.constant(-inf, inf))
        for known in (value, *map(rest, build.ends)):
            between = apply("hull", known, between)
        k = apply("intersect", k, between)
    return [whole.value(build.f), k, slope, build.zero, curve, whole.hazards([build.f])]


def _kinked(build: _Builder, _: int) -> list[int]:
    """Theorem (Lebourg 1975): the mean-value theorem holds with Clarke's gradient."""
    whole = build.at(build.a, build.b)
    slopes = whole.values(symbolic.gradient(build.graph, build.f, 2))
    value = build.at(build.a0, build.b0).value(build.f)
    return [whole.value(build.f), value, *slopes, build.zero, build.zero]


def _when(build: _Builder, _: int) -> list[int]:
    """It is b wherever it has a value."""
    zero = build.zero
    return [build.apply("when", build.a, build.b), build.b0, zero, build.one, zero, zero]


def _join(build: _Builder, _: int) -> list[int]:
    """It is a or b, and not one whose range is empty."""
    apply, zero, one = build.apply, build.zero, build.one
    if_a, if_b = (apply("mul", operand, zero) for operand in (build.a, build.b))

    def either(for_a: int, for_b: int) -> int:
        return apply("hull", apply("add", if_a, for_a), apply("add", if_b, for_b))

    factors = either(build.a0, build.b0), either(one, zero), either(zero, one)
    return [apply("join", build.a, build.b), *factors, zero, zero]


_BRANCHES: dict[str, Callable[[_Builder, int], list[int]]] = {"when": _when, "join": _join}


def is_piecewise(name: str) -> bool:
    """Whether the routine is linear in both operands, and not a series in the first."""
    return name in _BRANCHES or OPERATIONS[name].smoothness is KINKS


@lru_cache(256)
def routine(name: str, order: int, exponent: int | None = None) -> Routine:
    build = _Builder(name, exponent)
    outputs = _BRANCHES.get(name, _kinked if is_piecewise(name) else _smooth)(build, order)
    return _in_memory(build.program.tape(outputs))


def _in_memory(tape: Tape) -> Routine:
    """The memory has the inputs, the outputs, the registers and the constants, two places each."""
    registers = INPUTS + OUTPUTS
    constants = registers + tape.registers

    def place(operand: int) -> int:
        return 2 * (registers + operand if operand >= 0 else constants + ~operand)

    instructions: list[tuple[int, ...]] = []
    copy = CODES["either"]  # a bitwise or
    for operation, target, a, b, integer in tape.code.tolist():
        if operation == LOAD:
            instructions.append((copy, place(target), 2 * a, 2 * a, 0))
        elif operation == STORE:
            instructions.append((copy, 2 * (INPUTS + target), place(a), place(a), 0))
        else:
            instructions.append((operation, place(target), place(a), place(b), integer))
    return Routine(instructions, [0.0] * 2 * constants + np.ravel(tape.constants).tolist())
