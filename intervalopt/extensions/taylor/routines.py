"""Short interval programs that expand a function about its operands' constant terms.

They are built from the derivatives in `symbolic.operations`, so a new function needs nothing here.
A routine gives the natural range, and intervals k, p, q and s with f = k + p·A + q·B + s·A·B as in
`arithmetic.taylor.models`. Those count only if its hazard words are zero.
"""

from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

import symbolic
from symbolic.exact import Rational
from symbolic.operations import KINKS, OPERATIONS

from ...arithmetic.binary64.operations import CODES, LOAD, STORE
from ...arithmetic.taylor.models import INPUTS, OUTPUTS
from ..tapes.constants import Constants
from ..tapes.lowering import Lowering
from ..tapes.program import Program, Tape

_DERIVATIVES = 3


class Routine(NamedTuple):
    instructions: list[tuple[int, ...]]  # as in a `Tape`, with places in memory for operands
    image: list[float]  # the first contents of that memory


class _Expansion(NamedTuple):
    """A routine's outputs, in the kernel's order."""

    natural: int
    words: int
    p: int
    q: int
    s: int
    k: int
    flat: int  # k, if s is taken as zero


class _Builder:
    def __init__(self, order: int) -> None:
        self.order, self.program, self.graph = order, Program(), symbolic.Graph()
        self.apply, self._constants = self.program.apply, Constants(self.graph)
        self.a, self.b, self.a0, self.b0, *self.ends = map(self.program.load, range(INPUTS))
        self.zero, self.one = self.program.constant(0.0, 0.0), self.program.constant(1.0, 1.0)
        self._orders: dict[int, int] = {}

    def at(self, a: int, b: int) -> Lowering:
        return Lowering(self._constants, self.program, [a, b].__getitem__, self._orders)

    def node(self, name: str, second: Rational | None) -> int:
        """`second` is a constant operand. If it is no float, it only stands for the true one, b."""
        operands = [self.graph.variable(i) for i in range(len(OPERATIONS[name].partials))]
        if second is not None:
            operands[1] = self.graph.constant(second)
        if second is not None and float(second) != second:
            for shift in range(-_DERIVATIVES, _DERIVATIVES + 1):
                true = self.apply("add", self.b, self.program.constant(shift, shift))
                self._orders[self.graph.constant(second + shift)] = true
        return self.graph.apply(name, *operands)

    def linear(self, natural: int, k: int, p: int, q: int) -> _Expansion:
        return _Expansion(natural, self.zero, p, q, self.zero, k, k)


def _smooth(build: _Builder, f: int) -> _Expansion:
    """A function of a alone, for each value of b. Here B is A again.

    Theorem (Taylor): let f be smooth on the range X of a, which holds the constant term c, and let
    T be its Taylor polynomial at c less f(c). Then f - T is in f(c) + f⁽ⁿ⁺¹⁾(X)·(X - c)ⁿ⁺¹/(n + 1)!
    for order n. If that derivative keeps its sign, f - T is monotone on each side of c, and so lies
    between its values at c and at the ends of X.
    """
    apply, zero, whole = build.apply, build.zero, build.at(build.a, build.b)
    graph, terms = build.graph, [f]  # the Taylor coefficients
    for n in range(1, _DERIVATIVES + 1):
        derivative = symbolic.gradient(graph, terms[-1], 2)[0]
        terms.append(graph.apply("div", derivative, graph.constant(n)))
    natural, words = whole.value(f), whole.hazards([f])
    value, slope, curve = build.at(build.a0, build.b).values(terms[:3])
    offsets = apply("sub", build.a, build.a0)

    def rest(end: int, order: int) -> int:
        offset = apply("sub", end, build.a0)
        first = apply("sub", build.at(end, build.b).value(terms[0]), apply("mul", slope, offset))
        return (
            first
            if order == 1
            else apply("sub", first, apply("mul", curve, apply("square", offset)))
        )

    def remainder(order: int, power: int) -> int:
        last = whole.value(terms[order + 1])
        k = apply("add", value, apply("mul", last, power))
        if last < 0:  # it is a constant, so k is exact
            return k
        both_signs = apply("min", apply("lt", last, zero), apply("lt", zero, last))
        between = apply("when", both_signs, build.program.constant(-inf, inf))
        for known in (value, *(rest(end, order) for end in build.ends)):
            between = apply("hull", known, between)
        return apply("intersect", k, between)

    flat = remainder(1, square := apply("square", offsets))
    if build.order == 1:
        return _Expansion(natural, words, slope, zero, zero, flat, flat)
    k = remainder(2, apply("mul", square, offsets))
    return _Expansion(natural, words, slope, zero, curve, k, flat)


def _kinked(build: _Builder, f: int) -> _Expansion:
    """Theorem (Lebourg 1975): the mean-value theorem holds with Clarke's gradient."""
    whole, centre = build.at(build.a, build.b), build.at(build.a0, build.b0)
    p, q = whole.values(symbolic.gradient(build.graph, f, 2))
    return build.linear(whole.value(f), centre.value(f), p, q)


def _when(build: _Builder) -> _Expansion:
    """It is b wherever it has a value. An undecided condition spoils k, so as to get the blame."""
    apply, zero, one = build.apply, build.zero, build.one
    spoilt = apply("when", apply("lt", build.a, one), build.program.constant(-inf, inf))
    return build.linear(apply("when", build.a, build.b), apply("hull", build.b0, spoilt), zero, one)


def _join(build: _Builder) -> _Expansion:
    """It is a or b, and not one whose range is empty."""
    apply, zero, one = build.apply, build.zero, build.one
    if_a, if_b = (apply("mul", operand, zero) for operand in (build.a, build.b))

    def either(for_a: int, for_b: int) -> int:
        return apply("hull", apply("add", if_a, for_a), apply("add", if_b, for_b))

    factors = either(build.a0, build.b0), either(one, zero), either(zero, one)
    return build.linear(apply("join", build.a, build.b), *factors)


_BRANCHES = {"when": _when, "join": _join}


def is_piecewise(name: str) -> bool:
    """Whether the routine is linear in both operands, and not a series in the first."""
    return name in _BRANCHES or OPERATIONS[name].smoothness is KINKS


@lru_cache(256)
def routine(name: str, order: int, second: Rational | None = None) -> Routine:
    build = _Builder(order)
    if name in _BRANCHES:
        outputs = _BRANCHES[name](build)
    else:
        outputs = (_kinked if is_piecewise(name) else _smooth)(build, build.node(name, second))
    return _in_memory(build.program.tape(outputs))


def _in_memory(tape: Tape) -> Routine:
    """The memory has the inputs, the outputs, the registers and the constants, two places each."""
    registers = INPUTS + OUTPUTS
    constants = registers + tape.registers
    image = [0.0] * 2 * constants + np.ravel(tape.constants).tolist()
    places = {~k: 2 * (constants + k) for k in range(len(tape.constants))}  # by operand
    instructions: list[tuple[int, ...]] = []
    for operation, target, a, b, integer in tape.code.tolist():
        output = 2 * (INPUTS + target)
        if operation == LOAD:
            places[target] = 2 * a
        elif operation != STORE:
            operands, places[target] = (places[a], places[b]), 2 * (registers + target)
            instructions.append((operation, places[target], *operands, integer))
        elif a < 0:
            image[output : output + 2] = tape.constants[~a].tolist()
        elif places[a] >= 2 * registers:  # a store follows the instruction that gives its value
            instructions[-1], places[a] = (
                (instructions[-1][0], output, *instructions[-1][2:]),
                output,
            )
        else:
            instructions.append((CODES["either"], output, places[a], places[a], 0))  # a copy
    return Routine(instructions, image)
