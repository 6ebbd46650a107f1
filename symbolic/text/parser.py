"""Formula text, read by operator precedence with explicit stacks."""

import re
from collections.abc import Container, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from symbolic import composed, conditions
from symbolic.errors import InputError
from symbolic.exact import from_decimal, from_literal
from symbolic.graph import Graph
from symbolic.limits import NESTING_LIMIT, TEXT_LIMIT
from symbolic.operations import WITH_ORDER
from symbolic.text.definitions import Definitions, keyword
from symbolic.text.names import index_names
from symbolic.text.parse_errors import Diagnosis
from symbolic.text.tokens import (
    CONSTANTS,
    FRACTIONS,
    FUNCTIONS,
    SUPERSCRIPTS,
    YIELDING,
    is_number,
    normalise,
    offsets,
    split,
)

# How tightly each operator binds. A bracket is loosest, so that nothing is reduced across it.
_BRACKET, _OR, _AND, _NOT, _RELATION, _SUM, _PRODUCT, _SIGN, _POWER, _RADICAL = range(10)
_INFIX = {
    "+": (_SUM, "add"),
    "-": (_SUM, "sub"),
    "*": (_PRODUCT, "mul"),
    "/": (_PRODUCT, "div"),
    "^": (_POWER, "pow"),
    "**": (_POWER, "pow"),
    **{symbol: (_RELATION, symbol) for symbol in conditions.RELATIONS},
    **{"≤": (_RELATION, "<="), "≥": (_RELATION, ">="), "≠": (_RELATION, "!=")},
    **dict.fromkeys(("and", "&", "&&"), (_AND, "and")),
    **dict.fromkeys(("or", "|", "||"), (_OR, "or")),
}
_BEFORE_PLAIN_BRACKET = frozenset({*_INFIX, "(", ",", ""})
_KEPT = FUNCTIONS.keys() - YIELDING
_RAISED_POINT = re.compile(r"(?<![\w.^])0·([0-9]{1,20})")
_LEADING_ZERO = re.compile(r"0[0-9]")
# With the fraction slash, 1⁄2 is shown as one number, but it would not bind as one here.
_SPLIT_FRACTION = re.compile(r"(?:[\^√/]|\*\*) ?-?([0-9]{1,20})⁄([0-9]{1,20})")


class _Condition(NamedTuple):
    """An operand that is true or false. A chain such as 0 < x < 1 goes on from `last_side`."""

    node: int
    at: int  # the token index of its operator
    last_side: int | None = None


def parse(graph: Graph, text: str, names: Sequence[str]) -> int:
    """Add the formula in `text` to the graph. The variable `names[i]` gets the index i."""
    parser = _parser(graph, text, index_names(names), names)
    return parser.number(parser.run()[0])


def parse_sides(graph: Graph, text: str, names: Sequence[str], sign: int) -> list[int]:
    """Like `parse`, for the two sides of an equation whose `=` or `==` is at the offset `sign`."""
    parser = _parser(graph, text, index_names(names), names)
    return [parser.number(side) for side in parser.run(len(split(text[:sign])))]


def parse_condition(graph: Graph, text: str, names: Sequence[str]) -> int:
    """Like `parse`, for a condition such as `0 < x <= y or y > 1`; see `symbolic.conditions`.

    It may be added to a model file, some of whose names cannot be typed.
    """
    parser = _parser(graph, text, index_names(names, typed=False), names)
    return parser.condition(parser.run()[0], 0, "the text")


def _parser(graph: Graph, text: str, variables: dict[str, int], names: Sequence[str]) -> "_Parser":
    if len(text) > TEXT_LIMIT:
        raise InputError(f"the formula has {len(text):,} characters; the limit is {TEXT_LIMIT:,}")
    if "·" in text and (match := _RAISED_POINT.search(text)):
        raise Diagnosis(text, [], names).error(
            len(split(text[: match.start() + 1])),
            f"{match[0]} could be a decimal or a product",
            f"write 0.{match[1]} or 0*{match[1]}",
        )
    if "⁄" in text and (match := _SPLIT_FRACTION.search(text)):
        raise Diagnosis(text, [], names).error(
            len(split(text[: match.end(1)])),
            f"the reach of {match[1]}⁄{match[2]} is unclear",
            f"write ({match[1]}/{match[2]})",
        )
    return _Parser(graph, text, variables, names)


class _Parser:
    def __init__(
        self, graph: Graph, text: str, variables: dict[str, int], names: Sequence[str]
    ) -> None:
        self.graph = graph
        self.text = text
        self.variables = variables
        self.tokens = [*split(text), ""]
        self.explain = Diagnosis(text, self.tokens, names)
        self.operands: list[int | _Condition] = []
        self.waiting: list[tuple[int, str, int]] = []  # binding, operation, token index
        self.commas: dict[int, list[int]] = {}  # token indices: an open bracket's, and its commas'
        self.atoms: dict[str, int] = {}  # by token
        self.defined: dict[str, int] = {}  # by normalised name
        self.named: Container[str] = ()  # by the definitions, even those that are not read yet

    def run(self, *cuts: int) -> list[int | _Condition]:
        """The formula, or its parts between the tokens at `cuts`."""
        end, definitions = len(self.tokens) - 1, None
        if "where" in self.text and (at := keyword(self.tokens)) is not None:
            definitions = Definitions(self.explain, at, self.variables)
            end, self.named = definitions.end, definitions.named
            for name, start, stop in definitions.in_order():
                self.defined[name] = self.number(self._formula(start, stop))
        starts = [0, *(cut + 1 for cut in cuts)]
        parts = list(map(self._formula, starts, [*cuts, end]))
        if definitions:
            definitions.check_used(self.defined)
        return parts

    def _formula(self, start: int, end: int) -> int | _Condition:
        tokens, operands, waiting, atoms = self.tokens, self.operands, self.waiting, self.atoms
        after, tokens[end] = tokens[end], ""
        want_operand = True
        for at, token in enumerate(tokens[start : end + 1], start):
            if want_operand:
                if token == "(":
                    if len(waiting) > NESTING_LIMIT:
                        raise self._too_deep(at)
                    is_plain = tokens[at - 1] in _BEFORE_PLAIN_BRACKET
                    waiting.append((_BRACKET, "" if is_plain else self._function(at - 1), at))
                    continue
                node = atoms.get(token)
                if node is None or tokens[at + 1] == "(":
                    if (token in _KEPT and tokens[at + 1] == "(") or self._prefix(at):
                        continue
                    node = atoms[token] = self._atom(at)
                operands.append(node)
                want_operand = False
            elif token == ")":
                if waiting and waiting[-1][0]:
                    self._reduce(_OR)
                if waiting and not waiting[-1][1] and type(operands[-1]) is int:
                    waiting.pop()
                else:
                    self._close(at)
            elif token in _INFIX:
                binding, op = _INFIX[token]
                if binding == _POWER:
                    self._check_base(at)
                elif waiting and waiting[-1][0] >= binding:
                    self._reduce(binding)
                waiting.append((binding, op, at))
                want_operand = True
            elif token == ",":
                self._reduce(_OR)
                if not waiting or not waiting[-1][1]:
                    raise self.explain.stray_comma(at)
                self.commas.setdefault(waiting[-1][2], []).append(at)
                want_operand = True
            elif token and token[-1] in SUPERSCRIPTS[:10]:
                self._raise_to_superscript(at)
            elif token:
                raise self.explain.expected_operator(at)
        self._reduce(_OR)
        if waiting:
            raise self.explain.error(waiting[-1][2], "this '(' is never closed", "add a ')'")
        tokens[end] = after
        return operands.pop()

    def number(self, operand: int | _Condition) -> int:
        if isinstance(operand, _Condition):
            raise self.explain.error(
                operand.at,
                "a comparison is not a number",
                "use it as a condition, as in where(x < 0, a, b)",
            )
        return operand

    def condition(self, operand: int | _Condition, at: int, role: str) -> int:
        if not isinstance(operand, _Condition):
            raise self.explain.error(at, f"{role} must be a condition, such as x < 1")
        return operand.node

    def _prefix(self, at: int) -> bool:
        """Take the token if it comes before an operand: a sign or a function's name."""
        token = self.tokens[at]
        if len(self.waiting) > NESTING_LIMIT:
            raise self._too_deep(at)
        if token == "-":
            self.waiting.append((_SIGN, "neg", at))
        elif token == "~" or (token == "not" and token not in self.variables):
            self.waiting.append((_NOT, "not", at))
        elif token == "√" and self.tokens[at + 1] != "(":
            self.waiting.append((_RADICAL, "sqrt", at))
        elif token != "+":
            return token != "" and self.tokens[at + 1] == "(" and self._function(at) != ""
        return True

    def _function(self, at: int) -> str:
        token = self.tokens[at]
        name = token if token.isascii() else normalise(token)
        if name in YIELDING and (name in self.variables or name in self.named):
            raise self.explain.hidden_function(at, name in self.named)
        return FUNCTIONS.get(name, "")

    def _atom(self, at: int) -> int:
        token, graph = self.tokens[at], self.graph
        if is_number(token):
            try:
                return graph.constant(from_literal(token))
            except InputError as error:
                raise self.explain.error(at, str(error)) from None
        name = normalise(token)
        if name in self.variables:
            return graph.variable(self.variables[name])
        if name in CONSTANTS:
            self._check_one_meaning(name, at)
        if name in self.defined:
            return self.defined[name]
        if name in ("pi", "π"):
            return graph.pi()
        if name == "e":
            return graph.apply("exp", graph.constant(1))
        if name == "euler":
            return composed.euler(graph)
        if token and token in FRACTIONS:
            return graph.constant(Fraction(name.replace("⁄", "/")))
        raise self.explain.expected_operand(at)

    def _check_one_meaning(self, name: str, at: int) -> None:
        """A definition holds in its own text, so another text would silently get the constant."""
        is_defined = name in self.defined
        if self.graph.redefined.setdefault("pi" if name == "π" else name, is_defined) != is_defined:
            cause = f"{name!r} is defined in one place, and is the usual constant in another"
            raise self.explain.error(at, cause, "repeat the definition, or choose another name")

    def _reduce(self, weakest: int) -> None:
        """Apply the waiting operators that bind at least as tightly as `weakest`."""
        waiting, operands = self.waiting, self.operands
        while waiting and waiting[-1][0] >= weakest:
            binding, op, at = waiting.pop()
            if binding in (_SIGN, _RADICAL):
                self._apply(op, at, -1)
            elif binding > _RELATION:
                self._apply(op, at, operands.pop())
            else:
                operands.append((self._compare if binding == _RELATION else self._logic)(op, at))

    def _compare(self, symbol: str, at: int) -> _Condition:
        graph, right, left = self.graph, self.number(self.operands.pop()), self.operands.pop()
        if isinstance(left, _Condition) and left.last_side is not None:
            link = conditions.compare(graph, symbol, left.last_side, right)
            return _Condition(conditions.both(graph, left.node, link), at, right)
        return _Condition(conditions.compare(graph, symbol, self.number(left), right), at, right)

    def _logic(self, op: str, at: int) -> _Condition:
        role = f"{'what follows' if op == 'not' else 'each side of'} {self.tokens[at]!r}"
        second = self.condition(self.operands.pop(), at, role)
        if op == "not":
            return _Condition(conditions.negate(self.graph, second), at)
        first = self.condition(self.operands.pop(), at, role)
        combine = conditions.both if op == "and" else conditions.either
        return _Condition(combine(self.graph, first, second), at)

    def _where(self, at: int, commas: list[int]) -> None:
        if len(commas) != 2:
            if len(commas) > 2:
                self._check_commas(commas)
            cause = f"where takes three arguments, not {len(commas) + 1}"
            raise self.explain.error(at, cause, "write where(x < 0, a, b)")
        test, a, b = self.operands[-3:]
        condition = self.condition(test, at, "the first argument of where")
        self.operands[-3:] = [
            conditions.where(self.graph, condition, self.number(a), self.number(b))
        ]

    def _apply(self, op: str, at: int, right: int | _Condition) -> None:
        """Replace the last operand with `op` on it and `right`."""
        a, b = self.operands[-1], right
        if type(a) is not int or type(b) is not int:
            a, b = self.number(a), self.number(b)
        try:
            self.operands[-1] = self.graph.apply(op, a, b)
        except InputError as error:
            raise self.explain.error(at, str(error)) from None

    def _too_deep(self, at: int) -> InputError:
        return self.explain.error(at, f"the formula is nested more than {NESTING_LIMIT:,} deep")

    def _check_base(self, at: int) -> None:
        if len(self.waiting) > NESTING_LIMIT:
            raise self._too_deep(at)
        if self.waiting and self.waiting[-1][0] == _RADICAL:
            raise self.explain.error(at, "the reach of √ is unclear", "write √(x^2) or √(x)^2")
        if self.tokens[at - 1][-1] in SUPERSCRIPTS:
            raise self.explain.error(at, "a power of a power is unclear", "add brackets")

    def _raise_to_superscript(self, at: int) -> None:
        self._check_base(at)
        base, digits = self.number(self.operands[-1]), normalise(self.tokens[at])
        try:
            size = from_decimal(digits.lstrip("+−"))
            exponent = self.graph.constant(-size if digits[0] == "−" else size)
            self.operands[-1] = self.graph.apply("pow", base, exponent)
        except InputError as error:
            raise self.explain.error(at, str(error)) from None

    def _close(self, at: int) -> None:
        if not self.waiting:
            raise self.explain.error(at, "this ')' has no '('")
        _, op, opened = self.waiting.pop()
        commas = self.commas.pop(opened, [])
        if not op:
            if isinstance(inner := self.operands[-1], _Condition):
                self.operands[-1] = inner._replace(last_side=None)
            return
        if op == "where":
            self._where(opened - 1, commas)
            return
        if composed.ARGUMENTS[op] == 1:
            if commas:
                raise self.explain.argument_count(opened - 1, commas, "one argument")
        elif len(commas) != 1:
            if op not in ("min", "max", "hypot"):
                raise self.explain.argument_count(opened - 1, commas, "two arguments")
            if not commas:
                raise self.explain.argument_count(opened - 1, commas, "two or more arguments")
            self._check_commas(commas)
        if op in composed.FORMULAS:
            self._compose(op, opened - 1, len(commas) + 1)
        elif not commas:
            self._apply(op, opened - 1, -1)
        else:
            for _ in commas:
                self._apply(op, opened - 1, self.operands.pop())

    def _compose(self, name: str, at: int, count: int) -> None:
        given = list(map(self.number, self.operands[-count:]))
        try:
            self.operands[-count:] = [composed.call(self.graph, name, *given)]
        except InputError as error:
            fix = f"the order comes first, as in {name}(2, x)" if name in WITH_ORDER else ""
            raise self.explain.error(at, str(error), fix) from None

    def _check_commas(self, commas: list[int]) -> None:
        """Refuse `max(x, 0,5)` and `min(x,1,000)`, where one comma is seen to be in a number."""
        starts = self._starts
        is_spaced = any(starts[at + 1] > starts[at] + 1 for at in commas)
        for at in commas:
            is_suspect = is_spaced or _LEADING_ZERO.match(self.tokens[at + 1])
            if is_suspect and self.explain.is_decimal_comma(at, starts):
                raise self.explain.stray_comma(at)

    @cached_property
    def _starts(self) -> list[int]:
        return offsets(self.text, len(self.tokens))
