"""The second back end of a program: `Interval` arithmetic at the working precision."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from symbolic import Graph
from symbolic.graph import UNARY

from ..arithmetic import hazards, interval
from ..arithmetic.binary64.operations import CODES, LOAD
from ..arithmetic.interval import Interval
from ..arithmetic.multiprecision.context import MAX_PRECISION, current_precision
from .constants import BITS, Constants
from .staging import StagedProgram

_NAMES = {code: name for name, code in CODES.items()}
_GUARD_BITS = 64


class PreciseConstants(Constants):
    """Gives a program the exact ends of constants that are finer than the working precision."""

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph, min(max(current_precision() + _GUARD_BITS, BITS), MAX_PRECISION))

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
        self._order = sorted(needed)

    def __call__(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        found: dict[int, Any] = {}
        for value in self._order:
            if value < 0:
                found[value] = Interval(*self._constants[~value])
                continue
            code, a, b, integer = self._lines[value]
            if code != LOAD:
                found[value] = _instruction(_NAMES[code], integer)(found[a], found[b])
            else:
                found[value] = _end(found[self._opened[a // 2]], a % 2) if b else rows[a, 0]
        *values, words = (found[value] for value in self._outputs)
        return column(values), np.array(_words(words), dtype=np.int64)[:, None]

    def _operands(self, value: int) -> list[int]:
        if value < 0:
            return []
        code, a, b, _ = self._lines[value]
        return [a, b] if code != LOAD else [self._opened[a // 2]] if b else []


def column(values: Sequence[Interval]) -> np.ndarray:
    return np.fromiter(values, object, len(values))[:, None]
