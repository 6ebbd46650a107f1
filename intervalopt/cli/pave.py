"""The `pave` command."""

import argparse

import intervalopt

from .check import solve
from .exits import Exit
from .options import add_search_options, search_options
from .outputs import checked_paths, deliver
from .parser import add_command
from .roots import read_system

_SUMMARY = "cover a set with boxes inside it and on its boundary, and enclose its volume"
_EPILOG = """\
The set has the points at which all constraints hold. NAME=CONSTANT fixes a variable that has no
range. Without --xtol there are about 10,000 boundary boxes, or 100,000 in over two variables.

examples:
  intervalopt pave "x^2 + y^2 <= 1" "y >= x^2 or x <= 0" x=-2:2 y=-2:2 --xtol 0.01
  intervalopt pave "x*y = 0" x=-1:1 y=-1:1 --xtol 0.1 --json

exit status:
  0  proved: the boundary boxes are narrow enough, or the set is empty
  2  bad input
  3  stopped early by a limit or Ctrl-C, or stalled; what is printed is still true
  4  internal error
"""
_LACKING = (
    "atol",
    "rtol",
    "precision",
    "constraints",
    "tree_limit",
    "checkpoint",
    "checkpoint_every",
)


def register(commands: argparse._SubParsersAction) -> None:
    usage = "CONSTRAINT ... NAME=LO:HI ... [options]"
    parser = add_command(commands, "pave", _SUMMARY, usage, _EPILOG)
    parser.add_argument(
        "words",
        metavar="CONSTRAINT ... NAME=LO:HI",
        nargs="+",
        help='the constraints, in quotes ("-" reads one a line from standard input) or a model '
        "file, and the ranges",
    )
    add_search_options(parser, without=_LACKING)
    parser.add_argument("--statistics", action="store_true", help="print what each rule did")
    parser.add_argument("--plot", metavar="FILE", help="draw the boxes: .png, .svg or .pdf")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> Exit:
    constraints, bounds = read_system(arguments, "constraint")
    paths = checked_paths(arguments)
    options = search_options(arguments)
    result = solve(intervalopt.pave, arguments, constraints, bounds, tree_limit=0, **options)
    return deliver(result, paths, arguments)
