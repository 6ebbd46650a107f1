"""The `roots` command."""

import argparse
import re

import intervalopt
from symbolic.errors import InputError, shorten
from symbolic.text.definitions import keyword
from symbolic.text.tokens import CONSTANTS, FUNCTIONS, INFINITIES, is_name, normalise, split

from .check import solve
from .exits import Exit
from .operands import Bounds, read_bounds, read_formula
from .options import add_search_options, search_options
from .outputs import add_output_options, checked_paths, deliver
from .parser import add_command

_SUMMARY = "cover every root of a system of equations, and prove each one"
_EPILOG = """\
An equation is a formula that is to be zero, or two formulas joined by "=" or "==". NAME=CONSTANT
fixes a variable that has no range.

examples:
  intervalopt roots "cos(x) - x" x=-10:10
  intervalopt roots "x^2 + y^2 = 1" "y == x^2" x=-2:2 y=-2:2 --xtol 1e-12 --json

exit status:
  0  proved: each box holds exactly one root, or there is no root
  2  bad input
  3  some boxes are undecided; together they still cover every root
  4  internal error
"""


def register(commands: argparse._SubParsersAction) -> None:
    parser = add_command(
        commands, "roots", _SUMMARY, "EQUATION ... NAME=LO:HI ... [options]", _EPILOG
    )
    parser.add_argument(
        "words",
        metavar="EQUATION ... NAME=LO:HI",
        nargs="+",
        help='the equations, in quotes ("-" reads one a line from standard input) or a model '
        "file, and the ranges",
    )
    add_search_options(parser, without=("atol", "rtol"))
    add_output_options(parser)
    parser.set_defaults(run=_run)


def _separate(words: list[str]) -> tuple[list[str], list[str]]:
    """The equations and the bounds. NAME=VALUE is an equation if either side varies."""
    parts = [(normalise(a.strip()), b) for a, _, b in (word.partition("=") for word in words)]
    ranged = {name for name, value in parts if ":" in value}
    known = {*CONSTANTS, *INFINITIES, *FUNCTIONS} - {name for name, value in parts if value}
    equations, bounds = [], []
    for word, (name, value) in zip(words, parts, strict=True):
        is_assignment = is_name(name) and "=" in word and not value.startswith("=")
        uses = {normalise(token) for token in split(value) if is_name(token)}
        if ":" in value:
            bounds.append(word)
        elif not is_assignment or name in ranged or uses - known:
            equations.append(word)
        elif re.search(r"\s=|=\s", word):
            raise InputError(f"{word!r}: write == in this equation, or NAME=VALUE without spaces")
        else:
            bounds.append(word)
    return equations, bounds


def _lines(text: str) -> list[str]:
    """An equation a line, but its definitions may follow on lines of their own."""
    equations: list[list[str]] = []
    for line in filter(str.strip, text.splitlines()):
        if equations and _goes_on(equations[-1][-1], line):
            equations[-1].append(line)
        else:
            if equations:
                _check_not_definition(equations[-1], line)
            equations.append([line])
    return ["\n".join(lines) for lines in equations]


def _goes_on(before: str, line: str) -> bool:
    if re.match(r"\s*where\s+[^\W\d]", line) or line.strip() == "where":
        return True
    return bool(re.search(r"(,|^\s*where|[\w)]\s+where)$", before.rstrip()))


def _check_not_definition(before: list[str], line: str) -> None:
    """After definitions, `e = 2` would pass for an equation about the constant."""
    if not (match := re.match(r"\s*(e|pi|π)\s*=(?!=)", line)):
        return
    tokens = split("\n".join(before))
    if match[1] in tokens and keyword([*tokens, ""]) is not None:
        raise InputError(
            f"{shorten(line.strip())!r} may be a definition or an equation; "
            "end the line before it with a comma, or write =="
        )


def read_system(arguments: argparse.Namespace, what: str) -> tuple[str | list[str], Bounds]:
    """The equations or constraints among the `words`, or else a model file; and the bounds."""
    given, words = _separate(arguments.words)
    for word in given if len(given) > 1 else ():
        if re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?|[+*/=]", word):
            raise InputError(f"{word!r} is no {what} (one with spaces needs quotes)")
    equations: list[str] = []
    for word in given:
        text = read_formula(word)
        equations += _lines(text) if word == "-" else [text]
    bounds = read_bounds(words, [*equations, *(vars(arguments).get("constraints") or ())])

    from intervalopt.modelling.loading import is_path

    if len(equations) > 1 and any(map(is_path, equations)):
        hint = "; add equations with --subject-to" if "constraints" in arguments else ""
        raise InputError(f"a model file must come alone{hint}")
    return equations[0] if len(equations) == 1 else equations, bounds


def _run(arguments: argparse.Namespace) -> Exit:
    system, bounds = read_system(arguments, "equation")
    paths = checked_paths(arguments)
    options = search_options(arguments)
    result = solve(intervalopt.roots, arguments, system, bounds, **options)
    return deliver(result, paths, arguments)
