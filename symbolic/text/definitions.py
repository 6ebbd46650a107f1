"""The names that text gives to subformulas, as in `t*u > 0 where t = x + y, u = t^2`."""

from collections.abc import Container, Iterator
from functools import cached_property
from typing import NamedTuple

from symbolic.errors import shorten
from symbolic.text.parse_errors import Diagnosis
from symbolic.text.tokens import (
    FUNCTIONS,
    INFINITIES,
    YIELDING,
    is_name,
    is_number,
    normalise,
    offsets,
    split,
)

_RESERVED = frozenset({*FUNCTIONS, *INFINITIES, "nan", "and", "or", "not"}) - YIELDING
_ONLY_NAMES = "'where' only names formulas, as in t = x + 1; a condition goes in constraints"


class Definition(NamedTuple):
    """Its formula is the tokens from `start` up to `end`. Its name is two before them."""

    name: str
    start: int
    end: int


def keyword(tokens: list[str]) -> int | None:
    """The index of the `where` that starts the definitions. The tokens end with an empty one.

    The function is followed by a bracket, and a variable of that name by an operator.
    """
    at = -1
    for _ in range(tokens.count("where")):
        at = tokens.index("where", at + 1)
        if is_number(after := tokens[at + 1]) or (is_name(after) and after not in ("and", "or")):
            return at
    return None


def without_definitions(text: str) -> str:
    """The text up to the `where` that starts its definitions."""
    at = keyword([*split(text), ""]) if "where" in text else None
    return text if at is None else text[: offsets(text, at + 1)[at]]


class Definitions:
    """Those after the `where` at the token `at`. The formula itself ends at the token `end`."""

    def __init__(self, explain: Diagnosis, at: int, variables: Container[str]) -> None:
        self.explain, self.variables = explain, variables
        tokens = self.tokens = explain.tokens
        self.end = at - (at > 0 and tokens[at - 1] == ",")
        if not self.end:
            raise explain.error(at, "the formula must come before 'where'")
        before = "".join(tokens[:at])
        if before.count("(") > before.count(")"):
            raise explain.error(at, "definitions cannot stand inside brackets", "put them last")
        self.named: dict[str, Definition] = {}
        at += 1
        while at:
            at = self._read(at)

    def _read(self, at: int) -> int:
        """Take the definition whose name is at `at`. Returns where the next begins, or 0."""
        tokens, error = self.tokens, self.explain.error
        name, start = self._name(at), at + 2
        try:
            equals = tokens.index("=", start)
        except ValueError:
            end, following = len(tokens) - 1, 0
        else:
            following = max(equals - 1, start)
            end = following - (tokens[following - 1] == ",")
            if end == following and not self._starts_line(following):
                end, following = equals, -1
        if end == start:
            raise error(at + 1, f"a formula is missing after '{shorten(name)} ='")
        self._check_formula(start, end)
        if following < 0:
            raise error(end, "a second '=' in one definition", "separate definitions with commas")
        self.named[name] = Definition(name, start, end)
        return following

    def _name(self, at: int) -> str:
        tokens, error = self.tokens, self.explain.error
        if not is_name(tokens[at]):
            cause = "a definition must start with a name"
            if tokens[at - 1] == "where":  # as in `where 0 < x`
                raise error(at, cause, _ONLY_NAMES)
            raise self.explain.decimal_comma(at - 1) or error(at, cause, "write t = x + 1")
        name = normalise(tokens[at])
        if tokens[at + 1] == "(" and name not in _RESERVED:
            cause = f"the definition of {shorten(name)!r} cannot have arguments"
            raise error(at + 1, cause, f"write {shorten(name)} = ...")
        if tokens[at + 1] != "=":
            raise error(at + 1, f"'=' is missing after {shorten(name)!r}", _ONLY_NAMES)
        if name in self.variables:
            cause = f"{shorten(name)!r} is a variable, so it cannot be defined"
            raise error(at, cause, "take away its bounds, or choose another name")
        if name in _RESERVED:
            raise error(at, f"{name!r} already has a meaning", "choose another name")
        if name in self.named:
            raise error(at, f"{shorten(name)!r} is defined twice")
        return name

    def _check_formula(self, start: int, end: int) -> None:
        """A second `where`, or a comma outside brackets, starts what is no definition."""
        tokens = self.tokens[start:end]
        if "where" in tokens and (at := keyword([*tokens, ""])) is not None:
            raise self.explain.error(start + at, "a second 'where'", "write a comma in its place")
        if "," not in tokens:
            return
        depth = 0
        for at, token in enumerate(tokens, start):
            depth += (token == "(") - (token == ")")
            if token == "," and not depth:
                if at + 1 == len(self.tokens) - 1:
                    raise self.explain.error(at, "a definition is missing after the last comma")
                self._name(at + 1)

    def _starts_line(self, at: int) -> bool:
        return "\n" in self.explain.text[self._starts[at - 1] : self._starts[at]]

    @cached_property
    def _starts(self) -> list[int]:
        return offsets(self.explain.text, len(self.tokens))

    def in_order(self) -> list[Definition]:
        """Those that the formula uses, each after those that it uses itself."""
        done: dict[str, Definition] = {}
        path = {"": self._uses(0, self.end)}  # the names being resolved, and what each still needs
        trail = [""]
        while trail:
            name = next(path[trail[-1]], None)
            if name is None:
                del path[name := trail.pop()]
                if name:
                    done[name] = self.named[name]
            elif name in path:
                cycle = [*map(shorten, trail[trail.index(name) :]), shorten(name)]
                shown = " → ".join(cycle if len(cycle) <= 6 else [*cycle[:3], "...", *cycle[-2:]])
                cause = f"{shorten(name)!r} is defined in terms of itself ({shown})"
                raise self.explain.error(self.named[name].start - 2, cause)
            elif name not in done:
                path[name] = self._uses(*self.named[name][1:])
                trail.append(name)
        return list(done.values())

    def _uses(self, start: int, end: int) -> Iterator[str]:
        return filter(None, map(self._spellings.get, self.tokens[start:end]))

    @cached_property
    def _spellings(self) -> dict[str, str]:
        """The name for each token that is a defined one."""
        return {word: name for word in set(self.tokens) if (name := normalise(word)) in self.named}

    def check_used(self, used: Container[str]) -> None:
        """An unused name is likely a slip, and it would be unclear whether its domain counts."""
        for name, start, _ in self.named.values():
            if name not in used:
                cause = f"the formula does not use {shorten(name)!r}"
                raise self.explain.error(start - 2, cause, "use it, or take its definition out")
