"""The formula and the bounds, as typed on the command line."""

import argparse
import re
import reprlib
import sys
from collections.abc import Iterable, Sequence

from symbolic.errors import InputError
from symbolic.graph import Graph
from symbolic.text.parser import parse
from symbolic.text.tokens import INFINITIES, is_number, offsets, split

from .options import SEARCH_FLAGS
from .parser import Parser

Bounds = dict[str, tuple[str | None, str | None]]

# Far above the longest formula that the parser accepts; it ends the reading of an endless pipe.
_MAX_INPUT_BYTES = 2**27

# A range in another notation: 0,1 or [0,1] or (0,1) or 0..1, or 5+-1, which would fix x at 4.
_FOREIGN_RANGE = re.compile(r"[\[(]?[^(),]+,[^(),]+[\])]?|.+(\.\.|[…±~—―]|\+/?[-−]| to ).+")


def add_operands(parser: Parser, what: str = "formula") -> None:
    file = ", or a .bch, .mbx or .nl file" if what == "formula" else ""
    text = f'the {what}, in quotes{file}; "-" reads standard input'
    parser.add_argument("formula", metavar=what.upper(), help=text)
    parser.add_argument(
        "bounds",
        metavar="NAME=LO:HI",
        nargs="*",
        default=[],
        help="each variable's range: x=-5:5, y=0:pi, x=-inf:inf, x=0: (x >= 0), x=0.1 (fixed)",
    )


def read_formula(word: str) -> str:
    """The formula's text: `word` itself, or standard input if it is "-"."""
    if word != "-":
        if re.fullmatch(r"\w+(\[[\d,]+\])?=[^=]*:[^=]*", word):
            raise InputError(f"the formula must come before the bounds, such as {_quote(word)}")
        return word
    if sys.stdin is None:
        raise InputError("cannot read the formula: standard input is closed")
    try:
        data = sys.stdin.buffer.read(_MAX_INPUT_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read standard input: {error}") from None
    if len(data) > _MAX_INPUT_BYTES:
        raise InputError(f"standard input is longer than {_MAX_INPUT_BYTES} bytes")
    from symbolic.models.text import decode

    return decode("standard input", data)


def read_operands(arguments: argparse.Namespace) -> tuple[str, Bounds]:
    """What `add_operands` asked for."""
    formula = read_formula(arguments.formula)
    return formula, read_bounds(arguments.bounds, [formula, *(arguments.constraints or ())])


def read_bounds(words: Iterable[str], formulas: Sequence[str]) -> Bounds:
    """Each variable's ends, left as text so that decimals stay exact. None is an open end."""
    bounds: Bounds = {}
    for word in words:
        if re.search(r"[<>≤≥]|==", word):
            raise InputError(
                f"expected NAME=LO:HI, got the comparison {_quote(word)}; "
                "a constraint goes after --subject-to, in one pair of quotes"
            )
        name, equals, value = (part.strip() for part in word.partition("="))
        ends = [end.strip() or None for end in value.split(":")]
        if not equals:
            raise InputError(
                f"expected NAME=LO:HI, got {_quote(word)} (a formula with spaces needs quotes)"
            )
        if not name or not value or len(ends) > 2:
            raise InputError(f"expected NAME=LO:HI or NAME=VALUE, got {_quote(word)}")
        if len(ends) == 1 and _FOREIGN_RANGE.fullmatch(value):
            raise InputError(f"{_quote(word)}: write a range as LO:HI, and a decimal with a point")
        if len(ends) == 1 and _may_be_range(value):
            raise InputError(
                f"{_quote(word)} may be a range or a difference; "
                "write a range as LO:HI, or put the difference in brackets"
            )
        if name in SEARCH_FLAGS and not any(_may_use(text, name) for text in formulas):
            raise InputError(f"{_quote(word)} is an option; write {SEARCH_FLAGS[name]} {value}")
        if name in bounds:
            raise InputError(f"bounds for {_quote(name)} are given twice")
        bounds[name] = (ends[0], ends[-1])
    return bounds


def _may_be_range(value: str) -> bool:
    """Whether a dash outside brackets may part two ends, as in 0-pi. In pi-1 it cannot."""
    tokens, depth = split(value), 0
    for at, (token, start) in enumerate(zip(tokens, offsets(value, len(tokens)), strict=True)):
        depth += (token == "(") - (token == ")")
        if token == "+" and tokens[0] == "-" and tokens[1:at] == tokens[at + 1 :]:  # -5 +5
            return True
        if token != "-" or depth or not at or tokens[at - 1] in ("+", "-", "*", "/", "^", "**"):
            continue
        are_numbers = all(is_number(other) or other in ("+", "-") for other in tokens)
        if value[start] not in "-−" or are_numbers or not _falls(value[:start], value[start + 1 :]):
            return True
    return False


def _falls(first: str, second: str) -> bool:
    """Whether it makes sense only to subtract: the second constant is positive, and is less."""
    from intervalopt.extensions.tapes.constants import Constants

    constants = Constants(Graph())
    try:
        a, b = (constants.enclose(parse(constants.graph, text, ())) for text in (first, second))
    except InputError:  # an end such as inf; any other fault is reported with the bound
        return not INFINITIES.intersection(split(f"{first} {second}".lower()))
    return a is None or b is None or (a.lo > b.hi and b.lo > 0)


def _may_use(formula: str, name: str) -> bool:
    from intervalopt.modelling.loading import is_path

    return is_path(formula) or bool(re.search(rf"\b{name}\b", formula))


def _quote(word: str) -> str:
    return reprlib.repr(word)
