"""Compile Minibex's expressions, by operator precedence with an explicit stack."""

import math
import struct
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from symbolic.errors import InputError, shorten
from symbolic.exact import from_decimal
from symbolic.graph import Graph
from symbolic.limits import NESTING_LIMIT
from symbolic.models.minibex.code import Block, Instruction, Symbol
from symbolic.models.minibex.source import Source, is_name
from symbolic.models.minibex.values import ARITIES
from symbolic.text.tokens import is_number

# All group from the left. A sign binds like a sum, so it takes in the whole product after it.
_SUM, _PRODUCT, _POWER = range(3)
_INFIX = {
    "+": (_SUM, "add"),
    "-": (_SUM, "sub"),
    "*": (_PRODUCT, "mul"),
    "/": (_PRODUCT, "div"),
    "^": (_POWER, "pow"),
}
RELATIONS = ("=", "<=", ">=", "<", ">", "in")
_MISTAKES = {
    "**": "a power is written with ^, not **",
    "==": "an equality is written with =, not ==",
    "!=": "!= is not supported",
}


@dataclass
class _Bracket:
    kind: str  # "group", "call", "index", "interval", "ball" or "sum"
    at: int
    closer: str
    outer: list[tuple[int, str, int]]  # the operators that wait outside it
    local_reads: int
    subject: Any = None  # what is called, or a sum's counter and then its block
    separators: list[str] = field(default_factory=list)


class Expressions:
    def __init__(self, source: Source, graph: Graph) -> None:
        self.source, self.tokens, self.graph = source, source.tokens, graph
        self.at = 0
        self.code: list[Instruction] = []
        self.names: dict[str, Symbol | Block] = {}
        self.in_function = False
        self._numbers: dict[str, int] = {}
        self._declared: list[tuple[str, Symbol | Block | None]] = []  # with what each one hides
        self._blocks: list[tuple[int, int, int]] = []
        self._waiting: list[tuple[int, str, int]] = []  # binding, operation, token
        self._brackets: list[_Bracket] = []
        # Running counts, whose changes over a block bound the cost of running it.
        self.local_reads = self._irregular = self._called_steps = 0

    def emit(self, name: str, argument: Any, at: int) -> None:
        self.code.append((name, argument, at))

    def take(self, token: str) -> bool:
        found = self.tokens[self.at].lower() == token
        self.at += found
        return found

    def expect(self, token: str, what: str = "") -> None:
        if not self.take(token):
            raise self.expected(what or repr(token))

    def expected(self, what: str) -> InputError:
        if cause := _MISTAKES.get(self.tokens[self.at]):
            return self.source.error(self.at, cause)
        return self.source.expected(self.at, what)

    def new_name(self, may_hide: tuple[str, ...] = ()) -> str:
        name = self.tokens[self.at]
        if not is_name(name) or name == "in":
            raise self.expected("a name")
        known = self.names.get(name)
        if known is not None and not (isinstance(known, Symbol) and known.kind in may_hide):
            raise self.source.error(self.at, f"{shorten(name)!r} is declared twice")
        self.at += 1
        return name

    def declare(self, name: str, meaning: Symbol | Block) -> None:
        self._declared.append((name, self.names.get(name)))
        self.names[name] = meaning

    def open_block(self, instruction: str, block: Block, at: int) -> Block:
        self.emit(instruction, block, at)
        block.start = len(self.code)
        self._blocks.append((len(self._declared), self._irregular, self._called_steps))
        for symbol in block.symbols:
            self.declare(symbol.name, symbol)
        return block

    def close_block(self, instruction: str, block: Block) -> None:
        self.emit(instruction, block, self.code[block.start - 1][2])
        declared, irregular, called_steps = self._blocks.pop()
        block.stop, block.regular = len(self.code), irregular == self._irregular
        block.least_steps = block.stop - block.start + self._called_steps - called_steps
        if not block.regular:  # an inner loop may be skipped
            block.least_steps = 1
        while len(self._declared) > declared:
            name, hidden = self._declared.pop()
            if hidden is None:
                del self.names[name]
            else:
                self.names[name] = hidden

    def note_range(self, local_reads_before: int) -> None:
        self._irregular += self.local_reads != local_reads_before

    def check_nesting(self, depth: int) -> None:
        if depth > NESTING_LIMIT:
            raise self.source.error(self.at, f"this is nested more than {NESTING_LIMIT:,} deep")

    def expression(self, starts_constraint: bool = False) -> int:
        """Compile as far as it goes. Returns how many brackets enclose the whole constraint."""
        tokens, brackets = self.tokens, self._brackets
        want_operand = True
        while True:
            at = self.at
            token = tokens[at]
            if want_operand:
                want_operand = self._operand(token, at)
            elif token in _INFIX:
                binding, op = _INFIX[token]
                self._reduce(binding)
                self._waiting.append((binding, op, at))
                self.at, want_operand = at + 1, True
            elif token == "'":
                self._reduce(_POWER)
                self.emit("unary", "transpose", at)
                self.at += 1
            elif token in ("(", "[") and not is_number(tokens[at - 1]):
                self._open("index", at, ")" if token == "(" else "]", at + 1)
                want_operand = True
            else:
                self._reduce(_SUM)
                if not brackets:
                    return 0
                if token == brackets[-1].closer:
                    self._close()
                elif starts_constraint and token.lower() in RELATIONS and self._only_groups():
                    count = len(brackets)
                    brackets.clear()
                    return count
                else:
                    self._separate(token)
                    want_operand = True

    def _only_groups(self) -> bool:
        return all(b.kind == "group" and not (b.outer or b.separators) for b in self._brackets)

    def _reduce(self, weakest: int) -> None:
        waiting = self._waiting
        while waiting and waiting[-1][0] >= weakest:
            _, op, at = waiting.pop()
            if op != "plus":
                self.code.append(("unary" if op == "neg" else "binary", op, at))

    def _operand(self, token: str, at: int) -> bool:
        """Take an operand, or what comes before one. Returns whether one is still wanted."""
        known = self.names.get(token)
        if isinstance(known, Symbol):
            if known.kind == "variable" and self.in_function:
                cause = f"a function cannot use the variable {shorten(token)!r}"
                raise self.source.error(at, f"{cause}; pass it as an argument")
            self.local_reads += known.kind == "local"
            self.emit("load", known, at)
        elif token in self._numbers or is_number(token) or (token[:1] == "#" and token[1:]):
            self.emit("push", self._number(token, at), at)
        elif token in ("-", "+"):
            self.check_nesting(len(self._waiting))
            self._waiting.append((_SUM, "neg" if token == "-" else "plus", at))
            self.at += 1
            return True
        elif token in ("(", "[", "<"):
            kind, closer = {"(": ("group", ")"), "[": ("interval", "]"), "<": ("ball", ">")}[token]
            self._open(kind, at, closer, at + 1)
            return True
        elif token == ":" and self.tokens[at + 1] in (",", ")", "]") and self._starts_index():
            self.emit("push", None, at)
        elif not is_name(token):
            raise self.expected("a number, a name or '('")
        elif known is None and token.lower() in ("pi", "oo"):
            self.emit("push", self.graph.pi() if token.lower() == "pi" else math.inf, at)
        else:
            self._open_call(known or token.lower(), at)
            return True
        self.at += 1
        return False

    def _starts_index(self) -> bool:
        in_index = bool(self._brackets) and self._brackets[-1].kind == "index"
        return in_index and self.tokens[self.at - 1] in ("(", "[", ",")

    def _number(self, token: str, at: int) -> int:
        if token not in self._numbers:
            try:
                value = _from_bits(token) if token[0] == "#" else from_decimal(token)
                self._numbers[token] = self.graph.constant(value)
            except InputError as error:
                raise self.source.error(at, str(error)) from None
        return self._numbers[token]

    def _open_call(self, function: Block | str, at: int) -> None:
        name, called = repr(shorten(self.tokens[at])), self.tokens[at + 1] == "("
        if function == "integer" and called:
            raise self.source.error(at, "integer variables are not supported")
        if function == "diff" and self.in_function:
            raise self.source.error(at, "diff is not supported inside a function")
        if isinstance(function, str) and function != "sum" and function not in ARITIES:
            cause = f"unknown function {name}" if called else f"{name} is not declared"
            hints = {"log": "; the logarithm is ln", "e": "; for Euler's number write exp(1)"}
            raise self.source.error(at, cause + hints.get(function, ""))
        if not called:
            raise self.source.expected(at + 1, f"'(' after the function {name}")
        if function == "sum":
            self._open("sum", at, ")", at + 2)
            self._brackets[-1].subject = Symbol(self.new_name(), "local")
            self.expect("=")
        else:
            self._open("call", at, ")", at + 2)
            self._brackets[-1].subject = function

    def _open(self, kind: str, at: int, closer: str, after: int) -> None:
        self.check_nesting(len(self._brackets))
        self._brackets.append(_Bracket(kind, at, closer, self._waiting, self.local_reads))
        self._waiting, self.at = [], after

    def _separate(self, token: str) -> None:
        bracket = self._brackets[-1]
        kind, before = bracket.kind, bracket.separators
        if kind == "group":  # a row or a column, but not a mixture
            allowed = before[:1] or [",", ";"]
        elif kind == "index":
            allowed = [":"] if before[-1:] != [":"] else []
            allowed += [","] if bracket.closer == ")" and "," not in before else []
        elif kind == "sum":
            allowed = [":", ","][len(before) :][:1]
        else:
            allowed = [","] if kind == "call" or not before else []
        if token not in allowed:
            wanted = allowed[0] if allowed and kind in ("sum", "interval") else bracket.closer
            raise self.expected(f"an operator or {wanted!r}")
        before.append(token)
        self.at += 1
        if kind == "sum" and token == ",":
            self.note_range(bracket.local_reads)
            block = Block([bracket.subject], is_sum=True)
            bracket.subject = self.open_block("loop", block, bracket.at)

    def _close(self) -> None:
        bracket = self._brackets.pop()
        kind, at, count = bracket.kind, bracket.at, len(bracket.separators) + 1
        if kind == "group":
            if count > 1:
                self.emit("join", (bracket.separators[0] == ",", count), at)
        elif kind == "index":
            ranges = [part == ":" for part in "".join(bracket.separators).split(",")]
            if any(ranges):
                self.note_range(bracket.local_reads)
            self.emit("index", (int(bracket.closer == ")"), ranges), at)
        elif kind == "call":
            self._call(bracket.subject, count, at)
        elif kind == "sum":
            if count != 3:
                raise self.expected("the rest of sum(i=1:n, term)")
            self.close_block("repeat", bracket.subject)
        elif count != 2:
            raise self.expected("',' and a second number")
        else:
            self.emit("binary", kind, at)
        self._waiting = bracket.outer
        self.at += 1

    def _call(self, function: Block | str, count: int, at: int) -> None:
        wanted = ARITIES[function] if isinstance(function, str) else len(function.symbols)
        if count != wanted and not (wanted is None and count > 1):
            takes = f"{wanted or 'two or more'} argument{'s' * (wanted != 1)}"
            raise self.source.error(at, f"{shorten(self.tokens[at])} takes {takes}, not {count}")
        if isinstance(function, str):
            self.emit("builtin", (function, count), at)
        else:
            self._called_steps += min(function.least_steps, 2**62)
            self._irregular += not function.regular
            self.emit("call", function, at)


def _from_bits(token: str) -> Fraction:
    if len(token) <= 17:
        [value] = struct.unpack(">d", int(token[1:], 16).to_bytes(8))
        if math.isfinite(value):
            return Fraction(value)
    raise InputError(f"{shorten(token)} is not the bits of a finite double")
