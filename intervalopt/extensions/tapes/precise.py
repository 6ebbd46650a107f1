"""The second back end of a program: `Interval` arithmetic at the working precision."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

import symbolic
from symbolic import Graph
from symbolic.deadline import heed
from symbolic.graph import UNARY

from ...arithmetic import hazards, interval
from ...arithmetic.binary64.operations import CODES, LOAD
from ...arithmetic.interval import Interval
from ...arithmetic.multiprecision.context import MAX_PRECISION, current_precision
from .constants import BITS, Constants
from .formula import Functions
from .lowering import Lowering
from .regularity import Regularity
from .staging import StagedProgram

_NAMES = {code: name for name, code in CODES.items()}
_GUARD_BITS = 64
# The Hessian is done without if it would add more nodes than this.
_HESSIAN_NODES = 100_000


class PreciseConstants(Constants):
    """Gives a program the exact ends of constants that are finer than the working precision."""

    def __init__(self, graph: Graph, bits: int | None = None) -> None:
        guarded = min(max(current_precision() + _GUARD_BITS, BITS), MAX_PRECISION)
        super().__init__(graph, bits or guarded)

    def floats(self, node: int) -> tuple[Any, Any] | None:
        value = self.enclose(node)
        return None if value is None or value.is_empty else (value.lo, value.hi)


class _Ends(NamedTuple):
    """What a hazard rule sees. As in a sweep, no comparison holds for the empty set."""

    lo: Any
    hi: Any


def _ends(x: Interval) -> _Ends:
    return _Ends(math.nan, math.nan) if x.is_empty else _Ends(x.lo, x.hi)


def _words(value: Any) -> tuple[int, int]:
    """A program writes the words without hazards as the constant zero."""
    return (0, 0) if isinstance(value, Interval) else value


def _check(rule: hazards.Rule, x: Interval, y: Interval, variables: int) -> tuple[int, int]:
    found = rule.find(_ends(x), _ends(y))
    meanings = (hazards.UNDEFINED, hazards.DISCONTINUOUS, hazards.POLE, variables, variables)
    undefined, discontinuous, pole, rough, kinked = (
        bits if holds else 0 for holds, bits in zip(found, meanings, strict=True)
    )
    return undefined | discontinuous | pole | rough, kinked


# The instructions that are not operations of a formula.
_INSTRUCTIONS: dict[str, Callable[[Any, Any], Any]] = {
    "scale": operator.mul,
    "square": lambda x, _: x**2,
    "intersect": operator.and_,
    "hull": operator.or_,
    "solve_below": lambda x, y: x.divide_extended(y)[0],
    "solve_above": lambda x, y: x.divide_extended(y)[1],
    "either": lambda x, y: tuple(map(operator.or_, _words(x), _words(y))),
    "gate": lambda condition, words: words if condition.hi > 0 else (0, 0),
}


def _instruction(name: str, integer: int) -> Callable[[Any, Any], Any]:
    if name in _INSTRUCTIONS:
        return _INSTRUCTIONS[name]
    if name.startswith("check_"):
        return partial(_check, hazards.RULES[name.removeprefix("check_")], variables=integer)
    if name in UNARY:
        return lambda x, _: interval.apply(name, x)
    return partial(interval.apply, name)


def _end(x: Interval, side: int) -> Interval:
    if x.is_empty:
        return x
    end = (x.lo, x.hi)[side]
    return Interval(end) if -math.inf < end < math.inf else Interval.entire()


class Interpreted:
    """Like `staging.Compiled`, for one box: rows are `Interval` objects, of shape (rows, 1)."""

    def __init__(self, program: StagedProgram, values: Sequence[int], words: int) -> None:
        self._lines, self._constants = program.listing()
        self._opened = list(program.opened)
        self._outputs = [*values, words]
        needed, pending = set(), list(self._outputs)
        while pending:
            value = pending.pop()
            if value not in needed:
                needed.add(value)
                pending += self._operands(value)
        self._known = {value: Interval(*self._constants[~value]) for value in needed if value < 0}
        self._steps = []
        for value in sorted(needed - self._known.keys()):
            heed()
            code, a, b, integer = self._lines[value]
            instruction = None if code == LOAD else _instruction(_NAMES[code], integer)
            self._steps.append((value, instruction, a, b))

    def __call__(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, words = self.run(rows[:, 0].tolist())
        return column(values), words

    def run(self, rows: Sequence[Interval]) -> tuple[list[Interval], np.ndarray]:
        found: dict[int, Any] = dict(self._known)
        for value, instruction, a, b in self._steps:
            heed()
            if instruction:
                found[value] = instruction(found[a], found[b])
            else:
                found[value] = _end(found[self._opened[a // 2]], a % 2) if b else rows[a]
        *values, words = (found[value] for value in self._outputs)
        return values, np.array(_words(words), dtype=np.int64)[:, None]

    def _operands(self, value: int) -> list[int]:
        if value < 0:
            return []
        code, a, b, _ = self._lines[value]
        return [a, b] if code != LOAD else [self._opened[a // 2]] if b else []


class PreciseFunctions:
    """The `Interval` twin of `Functions`, with constants for the precision at which it is made.

    A matrix is a list of rows, each from column to entry, without the entries that are always zero.
    """

    def __init__(self, functions: Functions, constant_bits: int | None = None) -> None:
        self._graph, self._roots = functions.graph, functions.roots
        self.variables = functions.variables
        self.constants = PreciseConstants(self._graph, constant_bits)
        self._program = StagedProgram()
        self._lowering = Lowering(self.constants, self._program)
        nodes = [*self._roots, *functions.guards]
        values = self._lowering.values(nodes)
        self._value = Interpreted(self._program, values, self._lowering.hazards(nodes))

    def value(self, box: Sequence[Interval]) -> tuple[list[Interval], Regularity]:
        """The natural extensions, and all that the precise rules know of domain and smoothness."""
        found, words = self._value.run(box)
        values, guards = found[: len(self._roots)], found[len(self._roots) :]
        if any(guard.is_empty for guard in guards):  # no point is feasible
            values = [Interval.empty()] * len(values)
        return values, Regularity(words, self.variables)

    def gradient(self, box: Sequence[Interval]) -> list[dict[int, Interval]]:
        """A row for each function."""
        return self._gradient(box)

    def hessian(self, box: Sequence[Interval]) -> list[dict[int, Interval]] | None:
        """Of the first function. None if it is too large to be worth having."""
        return self._hessian(box) if self._hessian else None

    @cached_property
    def _gradient(self) -> Callable[..., Any]:
        rows = symbolic.jacobian(self._graph, self._roots)
        entries = {(i, j): node for i, row in enumerate(rows) for j, node in row.items()}
        return self._matrix(entries, len(self._roots))

    @cached_property
    def _hessian(self) -> Callable[..., Any] | None:
        slopes = symbolic.gradient(self._graph, self._roots[0], self.variables)
        entries = symbolic.hessian(self._graph, slopes, _HESSIAN_NODES)
        if entries is None:
            return None
        mirrored = {(j, i): node for (i, j), node in entries.items()}
        return self._matrix(entries | mirrored, self.variables)

    def _matrix(self, entries: dict[tuple[int, int], int], count: int) -> Callable[..., Any]:
        zero = self._graph.constant(0)
        entries = {place: node for place, node in entries.items() if node != zero}
        values = self._lowering.values(list(entries.values()))
        routine = Interpreted(self._program, values, self._program.constant(0.0, 0.0))

        def evaluate(box: Sequence[Interval]) -> list[dict[int, Interval]]:
            rows: list[dict[int, Interval]] = [{} for _ in range(count)]
            for (i, j), entry in zip(entries, routine.run(box)[0], strict=True):
                rows[i][j] = entry
            return rows

        return evaluate


def column(values: Sequence[Interval]) -> np.ndarray:
    return np.fromiter(values, object, len(values))[:, None]
