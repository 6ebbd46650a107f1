"""Messages for formula text that cannot be read: the cause, the place and a likely fix."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from symbolic.errors import InputError, shorten
from symbolic.text.names import without_bounds
from symbolic.text.tokens import (
    CONSTANTS,
    FRACTIONS,
    FUNCTIONS,
    INFINITIES,
    SUPERSCRIPTS,
    YIELDING,
    is_name,
    is_number,
    normalise,
    offsets,
)

_CHARACTER_FIXES = {
    "|": "write abs(x) for |x|",
    "%": "write x - y*floor(x/y) for a remainder",
    "\\": "write plain text such as sin(x)/2, not LaTeX",
    ";": "separate arguments with commas",
    **dict.fromkeys("[]{}", "group with round brackets, and index with a number as in x[0]"),
    "=": "give one expression, not an equation; a condition compares with ==, <= or >=",
    **dict.fromkeys("<>≤≥≠", "a comparison needs a formula on each side"),
}
_FUNCTION_FIXES = {
    "sqr": "write x^2 or sqrt(x)",
    "square": "write x^2",
    "power": "write x^y",
    "sgn": "write sign",
    "lg": "write log10 or log2",
    **dict.fromkeys(("gammaln", "loggamma", "lngamma"), "write lgamma"),
    "psi": "write digamma",
    "expi": "write ei",
    "factorial": "write gamma(n + 1)",
    **{f"{kind}{n}": f"write bessel{kind}({n}, x)" for kind in "jyik" for n in (0, 1)},
    **{f"{kind}v": f"write bessel{kind}(n, x)" for kind in "jyik"},
    **dict.fromkeys(("if", "ifelse", "piecewise", "heaviside"), "write where(x < 0, a, b)"),
    "sum": "write the terms out, or pass a Python function",
}


class Diagnosis:
    """Explains a fault at a token, given by its index. The end of the text is the empty token."""

    def __init__(self, text: str, tokens: list[str], names: Sequence[str]) -> None:
        self.text, self.tokens, self.names = text, tokens, names

    def error(self, at: int, cause: str, fix: str = "") -> InputError:
        starts = offsets(self.text, at + 1)
        offset = starts[at] if at < len(starts) else len(self.text.rstrip())
        column = offset - self.text.rfind("\n", 0, offset)
        line = self.text.count("\n", 0, offset) + 1
        place = f"line {line}, column {column}" if "\n" in self.text.strip() else f"column {column}"
        return InputError(f"{place}: {cause}; {fix}" if fix else f"{place}: {cause}")

    def expected_operand(self, at: int) -> InputError:
        token, before = self.tokens[at], self.tokens[at - 1] if at else ""
        if not token:
            cause = f"the formula ends after {before!r}" if at else "the formula is empty"
            return self.error(at, cause)
        if token == "∞" or is_name(token):
            return self._unknown_name(at)
        if token == before == "/":
            return self.error(at, "'//' is not an operator", "write floor(x/y)")
        if token in ("*", "**", "/", "^", ")", ",") or token[0] in SUPERSCRIPTS:
            return self.error(at, f"a number, a name or '(' is missing before {shorten(token)!r}")
        return self._stray_character(at)

    def expected_operator(self, at: int) -> InputError:
        token, before = shorten(self.tokens[at]), shorten(self.tokens[at - 1])
        if is_number(before) and (is_number(token) or token[0] in FRACTIONS + "_"):
            cause = f"{token!r} follows the number {before}"
            return self.error(at, cause, "write one number, or put an operator between them")
        if token == "where" and self.tokens[at + 1] != "(":
            return self.error(at, "a name must follow 'where'", "write where t = x + 1")
        if token == "if":
            return self.error(at, "'if' is not an operator", "write where(x < 0, a, b)")
        if token == "(" or token in FRACTIONS + "√" or is_number(token) or is_name(self.tokens[at]):
            cause = f"an operator is missing between {before!r} and {token!r}"
            return self.error(at, cause, f"write {before}*{token} for a product")
        return self._stray_character(at)

    def decimal_comma(self, at: int) -> InputError | None:
        """The error for the comma at `at`, if it is written like the one in 0,5."""
        if not self.is_decimal_comma(at, offsets(self.text, at + 2)):
            return None
        whole, fraction = shorten(self.tokens[at - 1]), shorten(self.tokens[at + 1])
        fix = f"write {whole}.{fraction}"
        if len(fraction) == 3 and whole != "0":
            fix += f" or {whole}{fraction}"
        return self.error(at, f"a comma inside the number {whole},{fraction}", fix)

    def is_decimal_comma(self, at: int, starts: list[int]) -> bool:
        before, after = self.tokens[at - 1], self.tokens[at + 1]
        return (
            before.isdecimal()
            and is_number(after)
            and starts[at + 1] - starts[at - 1] == len(before) + 1
        )

    def stray_comma(self, at: int) -> InputError:
        return self.decimal_comma(at) or self.error(at, "a comma outside a function's arguments")

    def argument_count(self, at: int, commas: list[int], wanted: str) -> InputError:
        name = self.tokens[at]
        fix = "write log(x)/log(b) for the base b" if name == "log" else ""
        misread = next(filter(None, map(self.decimal_comma, commas[:2])), None)
        return misread or self.error(at, f"{name} takes {wanted}, not {len(commas) + 1}", fix)

    def hidden_function(self, at: int, is_defined: bool) -> InputError:
        name, kind = normalise(self.tokens[at]), "definition" if is_defined else "variable"
        cause = f"an operator is missing between {name!r} and '(', since {name} is a {kind} here"
        return self.error(at, cause, f"write {name}*( for a product, or rename it for the function")

    def _stray_character(self, at: int) -> InputError:
        character = self.tokens[at][0]
        shown = repr(character)
        if not character.isascii():
            shown += f" (U+{ord(character):04X} {unicodedata.name(character, 'unnamed').lower()})"
        raised = unicodedata.decomposition(character).startswith("<super>")
        fix = "write the power with ^" if raised else _CHARACTER_FIXES.get(character, "")
        return self.error(at, f"unexpected character {shown}", fix)

    def _unknown_name(self, at: int) -> InputError:
        name, after = shorten(normalise(self.tokens[at])), self.tokens[at + 1]
        lower = name.lower()
        if after == "." and is_name(self.tokens[at + 2]):
            member = shorten(self.tokens[at + 2])
            return self.error(at, f"unknown name '{name}.{member}'", f"write {member} alone")
        powered = after in ("^", "**") or (after != "" and after[0] in SUPERSCRIPTS)
        # In gamma*x the name is a variable's, and in `gamma x` or sec^2(x) the function's.
        ahead = self.tokens[at + 1 : at + 4]
        is_applied = is_name(after) or is_number(after) or (powered and "(" in ahead[1:])
        if name in FUNCTIONS and (name not in YIELDING or is_applied):
            fix = f"write {name}(x)^2 for its square" if powered else f"write {name}(x)"
            return self.error(at, f"the function {name} needs brackets right after its name", fix)
        if after == "(":
            fix = _FUNCTION_FIXES.get(lower) or _nearest(lower, FUNCTIONS)
            return self.error(at, f"unknown function {name!r}", fix)
        if lower in INFINITIES:
            return self.error(at, f"{name} is not a real number", "it can only be a whole bound")
        if lower == "nan":
            return self.error(at, "NaN is not a number")
        if after == "[":
            return self._stray_character(at + 1)
        if not len(self.names):
            return self.error(at, f"unknown name {name!r}", _nearest(lower, (*CONSTANTS, "inf")))
        return self.error(at, without_bounds(name, self.names), self._variable_fix(name))

    def _variable_fix(self, name: str) -> str:
        known = {*map(normalise, self.names), *CONSTANTS}
        spellings = [other for other in sorted(known) if other.lower() == name.lower()]
        if spellings:
            return f"did you mean {spellings[0]}?"
        for cut in range(1, len(name)):
            head, tail = name[:cut], name[cut:]
            if head in known and tail in known:
                return f"write {head}*{tail} for a product"
            if head in FUNCTIONS and tail in known:
                return f"did you mean {head}({tail})?"
        if "x[0]" in known and not re.fullmatch(r"x\[[0-9]+\]", name):
            return "use those names, or give the bounds by name"
        return "give it bounds, or replace it with a number"


def _nearest(word: str, choices: Iterable[str]) -> str:
    matches = get_close_matches(word, list(choices), n=1, cutoff=0.75)
    return f"did you mean {matches[0]}?" if matches else ""
