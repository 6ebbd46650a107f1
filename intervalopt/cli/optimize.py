"""The `minimize` and `maximize` commands."""

import argparse
from functools import partial

import intervalopt

from .check import add_certificate_option, solve
from .exits import Exit
from .operands import add_operands, read_operands
from .options import add_recipe_options, add_search_options, add_start_option, search_options
from .outputs import add_output_options, checked_paths, deliver
from .parser import add_command

_EPILOG = """\
examples:
  intervalopt {sense} "sin(x) + sin(10*x/3)" x=2.7:7.5
  intervalopt {sense} "-x*sin(x*y)" x=-5:5 y=0:pi --xtol 1e-6 --json
  intervalopt {sense} "a*x*exp(-x^2)" x=-3:3 a=0.1 --atol 1e-12 --time-limit 10
  intervalopt {sense} "x + y" x=-2:2 y=-2:2 --subject-to "x^2 + y^2 <= 1"
  echo "x^3 - x" | intervalopt {sense} - x=-1:1

exit status:
  0  proved: the tolerances are met, or no point is both feasible and in the formula's domain
  2  bad input
  3  stopped early by a limit or Ctrl-C, or stalled; what is printed is still true
  4  internal error
"""


def register(commands: argparse._SubParsersAction) -> None:
    for sense, goal in (("minimize", "minimum"), ("maximize", "maximum")):
        summary = f"enclose the global {goal} of a formula, and every point that attains it"
        parser = add_command(
            commands,
            sense,
            summary,
            "FORMULA NAME=LO:HI ... [options]",
            _EPILOG.format(sense=sense),
        )
        add_operands(parser)
        add_search_options(parser)
        add_recipe_options(parser)
        add_start_option(parser)
        add_output_options(parser)
        add_certificate_option(parser)
        parser.set_defaults(run=partial(_run, sense))


def _run(sense: str, arguments: argparse.Namespace) -> Exit:
    formula, bounds = read_operands(arguments)
    paths = checked_paths(arguments)

    options = search_options(arguments)
    result = solve(getattr(intervalopt, sense), arguments, formula, bounds, **options)
    return deliver(result, paths, arguments)
