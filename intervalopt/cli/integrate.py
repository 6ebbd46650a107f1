"""The `integrate` command."""

import argparse
from typing import Any

import intervalopt
from symbolic.errors import InputError

from .check import solve
from .exits import Exit
from .operands import add_operands, read_bounds, read_formula
from .options import SEARCH_FLAGS, add_search_options, search_options
from .outputs import deliver
from .parser import add_command

_SUMMARY = "enclose an integral, or prove that it has no value"
_EPILOG = """\
NAME=CONSTANT fixes a parameter. In one variable the range may be infinite and the integrand
singular. The work runs on one thread, with no cluster and no checkpoint.

examples:
  intervalopt integrate "exp(-x^2)" x=0:inf
  intervalopt integrate "sin(x + exp(x))" x=0:8 --atol 1e-30 --json
  intervalopt integrate "1/(a + x^2 + y^2)" x=0:1 y=0:1 a=0.5

exit status:
  0  proved: the enclosure is narrow enough
  1  proved: the integral diverges, or the integrand is undefined on part of the range
  2  bad input
  3  stopped early by a limit or Ctrl-C, or stalled; what is printed is still true
  4  internal error
"""
_LACKING = (
    "xtol",
    "precision",
    "constraints",
    "equality_tolerance",
    "tree_limit",
    "checkpoint",
    "checkpoint_every",
)


def register(commands: argparse._SubParsersAction) -> None:
    usage = "INTEGRAND NAME=LO:HI ... [options]"
    parser = add_command(commands, "integrate", _SUMMARY, usage, _EPILOG)
    add_operands(parser, "integrand")
    add_search_options(parser, without=_LACKING)
    parser.add_argument(SEARCH_FLAGS["checkpoint"], dest="saved_as", help=argparse.SUPPRESS)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> Exit:
    if arguments.scheduler is not None:
        raise InputError("an integral cannot run on a cluster; leave --scheduler out")
    formula = read_formula(arguments.formula)
    pairs = read_bounds(arguments.bounds, [formula])
    bounds: dict[str, Any] = {
        name: pair if ":" in word else pair[0]
        for word, (name, pair) in zip(arguments.bounds, pairs.items(), strict=True)
    }
    options = search_options(arguments) | {"checkpoint": arguments.saved_as}
    result = solve(intervalopt.integrate, arguments, formula, bounds, **options)
    return deliver(result, {}, arguments)
