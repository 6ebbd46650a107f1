"""The `prove` command."""

import argparse

import intervalopt

from .check import add_certificate_option, solve
from .exits import Exit
from .operands import add_operands, read_operands
from .options import add_search_options, search_options
from .outputs import deliver
from .parser import add_command

_SUMMARY = "prove an inequality on a box, or find a counterexample"
_EPILOG = """\
examples:
  intervalopt prove "sin(x) <= x" x=0:2
  intervalopt prove "-1 <= x*cos(y) <= 1" x=-1:1 y=0:pi --json
  intervalopt prove "sqrt(x - y) <= 1" x=0:1 y=0:1 --subject-to "x >= y"
  intervalopt prove "pi < 22/7"

exit status:
  0  proved: defined and true at every point of the box that meets the constraints
  1  refuted
  2  bad input
  3  unknown
  4  internal error
"""


def register(commands: argparse._SubParsersAction) -> None:
    parser = add_command(commands, "prove", _SUMMARY, "CLAIM NAME=LO:HI ... [options]", _EPILOG)
    add_operands(parser, "claim")
    add_search_options(parser, without=("atol", "rtol", "xtol", "tree_limit"))
    parser.add_argument("--statistics", action="store_true", help="print what each rule did")
    add_certificate_option(parser)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> Exit:
    claim, bounds = read_operands(arguments)

    options = search_options(arguments)
    result = solve(intervalopt.prove, arguments, claim, bounds, tree_limit=0, **options)
    return deliver(result, {}, arguments)
