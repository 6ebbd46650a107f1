"""Compile the sections of a Minibex file."""

from symbolic.models.minibex.code import Block, Instruction, Symbol
from symbolic.models.minibex.expressions import RELATIONS, Expressions
from symbolic.models.minibex.source import KEYWORDS, is_name

_GLOBAL = ("constant", "variable")


class Compiler(Expressions):
    def program(self) -> list[Instruction]:
        if self.take("constants"):
            while not self._at_section():
                self._constant()
        self._functions()
        self.expect("variables", "the section 'variables'")
        self._variable()
        while not self._at_section():
            self._variable()
        self._functions()
        at = self.at
        if has_objective := self.take("minimize"):
            self.expression()
            self.emit("objective", None, at)
            self._end_statement()
        if self.take("constraints"):
            self._constraints()
        elif not has_objective:
            self._refuse_maximize()
            raise self.expected("'minimize' or 'constraints'")
        elif not self.take("end") and self.tokens[self.at]:
            raise self.expected("'constraints' or the end of the file")
        self.take(";")
        self.expect("", "the end of the file")
        return self.code

    def _at_section(self) -> bool:
        self._refuse_maximize()
        return self.tokens[self.at] in KEYWORDS or not self.tokens[self.at]

    def _refuse_maximize(self) -> None:
        """It is no keyword, so a declaration may still have that name."""
        token = self.tokens[self.at]
        if token.lower() == "maximize" and self.tokens[self.at + 1] not in ("in", "=", ";", "["):
            raise self.source.error(self.at, "Minibex has no maximize; minimize the negative")

    def _end_statement(self) -> None:
        if not self.take(";") and not self._at_section():
            raise self.expected("an operator or ';'")

    def _shape(self) -> int:
        """Leaves the rows and the columns on the stack. Returns how many of them were written."""
        written = 0
        for _ in range(2):
            if self.take("["):
                self.expression()
                self.expect("]")
                written += 1
            else:
                self.emit("push", self.graph.constant(1), self.at)
        return written

    def _constant(self) -> None:
        self.take("*")  # marks a constant that a C++ program may change
        at, symbol = self.at, Symbol(self.new_name(), "constant")
        self._shape()
        if not self.take("in"):
            self.expect("=", "'=' or 'in'")
        self.expression()
        self.emit("fit", symbol.name, at)
        self.emit("store", symbol, at)
        self.declare(symbol.name, symbol)
        self._end_statement()

    def _variable(self) -> None:
        at, symbol = self.at, Symbol(self.new_name(), "variable")
        is_array = self._shape() > 0
        if bounded := self.take("in"):
            self.expression()
        self.emit("variable", (symbol, is_array, bounded), at)
        self.declare(symbol.name, symbol)
        if not (self.take(";") or self.take(",") or self._at_section()):
            raise self.expected("';'" if bounded else "'in' or ';'")

    def _functions(self) -> None:
        while self.take("function"):
            at, name = self.at, self.new_name()
            self.in_function = True
            block = self.open_block("skip", Block([]), at)
            self.expect("(")
            while not block.symbols or self.take(","):
                at, symbol = self.at, Symbol(self.new_name(_GLOBAL), "local")
                self._shape()
                self.emit("argument", symbol, at)
                self.declare(symbol.name, symbol)
                block.symbols.append(symbol)
            self.expect(")", "',' or ')'")
            while not self.take("return"):
                if not is_name(self.tokens[self.at]):
                    raise self.expected("an assignment or 'return'")
                self._assignment(_GLOBAL)
                self.expect(";", "an operator or ';'")
            self.expression()
            self.take(";")
            self.expect("end")
            self.close_block("leave", block)
            self.in_function = False
            self.declare(name, block)

    def _assignment(self, may_hide: tuple[str, ...] = ()) -> None:
        at, symbol = self.at, Symbol(self.new_name(may_hide), "local")
        self.expect("=")
        self.expression()
        self.emit("store", symbol, at)
        self.declare(symbol.name, symbol)

    def _constraints(self) -> None:
        loops: list[Block] = []
        while True:
            at, token = self.at, self.tokens[self.at]
            if self.take("end"):
                if not loops:
                    return
                self.close_block("repeat", loops.pop())
            elif self.take("for"):
                self.check_nesting(len(loops))
                counter, local_reads = Symbol(self.new_name(), "local"), self.local_reads
                self.expect("=")
                self.expression()
                self.expect(":")
                self.expression()
                self.expect(";", "';' after the range")
                self.note_range(local_reads)
                loops.append(self.open_block("loop", Block([counter]), at))
            elif not token or token in KEYWORDS:
                raise self.expected("a constraint or 'end'")
            elif not self.take(";"):
                if self._starts_abbreviation(token):
                    self._assignment()
                else:
                    self._constraint()
                if self.tokens[self.at] in RELATIONS:
                    raise self.source.error(self.at, "comparisons cannot be chained; write two")
                self._end_statement()

    def _starts_abbreviation(self, token: str) -> bool:
        is_new = is_name(token) and token not in self.names and token not in ("pi", "oo")
        return is_new and self.tokens[self.at + 1] == "="

    def _constraint(self) -> None:
        brackets = self.expression(starts_constraint=True)
        at, symbol = self.at, self.tokens[self.at].lower()
        if symbol not in RELATIONS:
            raise self.expected("an operator, or one of = <= >= < > in")
        self.at += 1
        self.expression()
        self.emit("constraint", symbol, at)
        for _ in range(brackets):
            self.expect(")")
