"""The `roots` command."""

import argparse
import re

import intervalopt
from symbolic.errors import InputError

from .check import solve
from .exits import Exit
from .operands import read_bounds, read_formula
from .options import add_search_options, search_options
from .outputs import add_output_options, checked_paths, deliver

_SUMMARY = "cover every root of a system of equations, and prove each one"
_EPILOG = """\
An equation is a formula that is to be zero, or two formulas joined by "=". It needs "==" if its
left side is a bare variable, since NAME=VALUE fixes that variable.

examples:
  intervalopt roots "cos(x) - x" x=-10:10
  intervalopt roots "x^2 + y^2 = 1" "y == x^2" x=-2:2 y=-2:2 --xtol 1e-12 --json

exit status:
  0  proved: each box holds exactly one root, or there is no root
  2  bad input
  3  some boxes are undecided; together they still cover every root
  4  internal error
"""
_BOUND = re.compile(r"\s*\w+(\[\d+\])?\s*=(?!=)")


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "roots",
        help=_SUMMARY,
        usage="%(prog)s EQUATION ... NAME=LO:HI ... [options]",
        description=_SUMMARY.capitalize() + ".",
        epilog=_EPILOG,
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


def _is_bound(word: str) -> bool:
    return bool(_BOUND.match(word)) and not re.match(r"\s*\d", word)


def _run(arguments: argparse.Namespace) -> Exit:
    words = [word for word in arguments.words if _is_bound(word)]
    if spaced := [word for word in words if ":" not in word and re.search(r"\s=|=\s", word)]:
        raise InputError(f"{spaced[0]!r}: write == in this equation, or NAME=VALUE without spaces")
    equations: list[str] = []
    for word in arguments.words:
        if not _is_bound(word):
            text = read_formula(word)
            equations += filter(str.strip, text.splitlines()) if word == "-" else [text]
    bounds = read_bounds(words, [*equations, *(arguments.constraints or ())])
    paths = checked_paths(arguments)

    from intervalopt.api.loading import is_path
    from intervalopt.report import roots

    options = search_options(arguments)
    if len(equations) > 1 and any(map(is_path, equations)):
        raise InputError("a model file must come alone; add equations with --subject-to")
    system = equations[0] if len(equations) == 1 else equations
    result = solve(intervalopt.roots, arguments, system, bounds, **options)
    answer = roots.dumps(result) if arguments.json else roots.describe(result)
    return deliver(result, answer, paths, arguments)
