"""Run compiled Minibex, which writes out its loops, sums and calls as a graph."""

import math
from dataclasses import dataclass
from typing import Any

from symbolic import conditions
from symbolic.errors import InputError, shorten
from symbolic.graph import Graph
from symbolic.limits import VARIABLE_LIMIT
from symbolic.models.minibex.code import Block, Instruction, Symbol
from symbolic.models.minibex.source import Source
from symbolic.models.minibex.values import Algebra, End, Range, Value, array, as_array, node_of
from symbolic.models.model_file import ModelFile

# What a variable or a constraint costs, in steps.
_ENTRY_STEPS = 3


@dataclass
class _Loop:
    counter: int
    last: int
    steps_before: int  # the pass under way
    total: Value | None = None


class Machine:
    """Each instruction is a method, which takes its operands from the stack."""

    def __init__(self, source: Source, graph: Graph) -> None:
        self.source, self.graph, self.algebra = source, graph, Algebra(graph)
        self.stack: list[Any] = []
        self.next = 0
        self.loops: list[_Loop] = []
        self.returns: list[int] = []
        self.names: list[str] = []
        self.bounds: list[tuple[End, End]] = []
        self.goal = graph.constant(0)
        self.conditions: list[int] = []

    def run(self, code: list[Instruction]) -> ModelFile:
        algebra = self.algebra
        algebra.limit += len(code)  # only what goes beyond the text as written is limited here
        methods = {name: getattr(self, name) for name in {name for name, _, _ in code}}
        while self.next < len(code):
            name, argument, at = code[self.next]
            self.next += 1
            algebra.steps += 1
            try:
                methods[name](argument)
            except InputError as error:
                raise self.source.error(at, str(error)) from None
        return ModelFile(
            self.graph, self.names, self.bounds, self.goal, constraints=self.conditions
        )

    def _pop(self, count: int) -> list[Any]:
        taken = self.stack[-count:]
        del self.stack[-count:]
        return taken

    def push(self, value: Value | None) -> None:
        self.stack.append(value)

    def load(self, symbol: Symbol) -> None:
        self.stack.append(symbol.value)

    def store(self, symbol: Symbol) -> None:
        symbol.value = self.stack.pop()

    def unary(self, op: str) -> None:
        self.stack[-1] = self.algebra.unary(op, self.stack[-1])

    def binary(self, op: str) -> None:
        right = self.stack.pop()
        self.stack[-1] = self.algebra.binary(op, self.stack[-1], right)

    def builtin(self, call: tuple[str, int]) -> None:
        self.push(self.algebra.builtin(call[0], self._pop(call[1])))

    def join(self, how: tuple[bool, int]) -> None:
        self.push(self.algebra.join(self._pop(how[1]), how[0]))

    def index(self, how: tuple[int, list[bool]]) -> None:
        first, ranges = how
        picks = [self._pop(1 + is_range) for is_range in reversed(ranges)][::-1]
        self.stack[-1] = self.algebra.index(self.stack[-1], picks, first)

    def _shape(self) -> tuple[int, int]:
        rows, columns = (self.algebra.whole(size, "a size") for size in self._pop(2))
        if min(rows, columns) < 1:
            raise InputError("a size must be at least 1")
        return rows, columns

    def fit(self, name: str) -> None:
        value = self.stack.pop()
        self.push(self.algebra.fit(name, *self._shape(), value))

    def variable(self, declared: tuple[Symbol, bool, bool]) -> None:
        symbol, is_array, bounded = declared
        ranges = self.stack.pop() if bounded else Range(-math.inf, math.inf)
        (rows, columns), first = self._shape(), len(self.names)
        if first + (count := rows * columns) > VARIABLE_LIMIT:
            raise InputError(
                f"{first + count:,} variables are past the limit of {VARIABLE_LIMIT:,}"
            )
        self.algebra.spend(count * (len(symbol.name) // 16))  # each entry repeats the name
        ranges = self.algebra.fit(symbol.name, rows, columns, ranges)
        self.bounds += map(self.algebra.ends, as_array(ranges).entries)
        self.names += [f"{symbol.name}[{i}]" for i in range(count)] if is_array else [symbol.name]
        nodes = [self.graph.variable(first + i) for i in range(count)]
        symbol.value = array(rows, columns, nodes)

    def objective(self, _: None) -> None:
        self.goal = node_of(self.stack.pop())

    def constraint(self, symbol: str) -> None:
        pairs = self.algebra.pairs(*self._pop(2))
        self.algebra.spend(_ENTRY_STEPS * len(pairs))
        for left, right in pairs:
            if symbol == "in":
                lo, hi = self.algebra.ends(right)
                links = [("=", lo)] if lo == hi else [(">=", lo), ("<=", hi)]
            else:
                links = [(symbol, right)]
            finite = [(s, x) for s, x in links if x != {"<": math.inf, ">": -math.inf}.get(s[0])]
            # Between infinite ends, the left side must still be defined.
            for relation, side in finite or [("<=", left)]:
                relation = "==" if relation == "=" else relation
                sides = node_of(left), node_of(side)
                self.conditions.append(conditions.compare(self.graph, relation, *sides))

    def loop(self, block: Block) -> None:
        first, last = (self.algebra.whole(end, "an end of a range") for end in self._pop(2))
        if first > last:
            if block.is_sum:
                raise InputError(f"the range {first}:{last} of this sum is empty")
            self.next = block.stop
            return
        self.algebra.foresee(last - first)
        self.loops.append(_Loop(first, last, self.algebra.steps))
        block.symbols[0].value = self.graph.constant(first)

    def repeat(self, block: Block) -> None:
        loop, algebra = self.loops[-1], self.algebra
        passes, cost = loop.last - loop.counter, algebra.steps - loop.steps_before
        algebra.foresee(passes * cost if block.regular else passes)
        if block.is_sum:
            term = self.stack.pop()
            loop.total = term if loop.total is None else algebra.binary("add", loop.total, term)
        if passes:
            loop.counter += 1
            loop.steps_before, self.next = algebra.steps, block.start
            block.symbols[0].value = self.graph.constant(loop.counter)
            return
        self.loops.pop()
        if block.is_sum:
            self.push(loop.total)

    def skip(self, function: Block) -> None:
        self.next = function.stop

    def call(self, function: Block) -> None:
        self.algebra.foresee(function.least_steps)
        for symbol in reversed(function.symbols):
            self.store(symbol)
        self.returns.append(self.next)
        self.next = function.start

    def argument(self, symbol: Symbol) -> None:
        rows, columns = self._shape()
        if rows * columns > 1 and len(as_array(symbol.value).entries) == 1:
            raise InputError(f"the argument {shorten(symbol.name)!r} is an array, but got a scalar")
        symbol.value = self.algebra.fit(symbol.name, rows, columns, symbol.value)

    def leave(self, _: Block) -> None:
        self.next = self.returns.pop()
