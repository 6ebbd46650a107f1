"""The `minimize` and `maximize` commands."""

import argparse
from functools import partial
from typing import Any

import intervalopt

from .check import add_certificate_option, exit_status, solve
from .exits import Exit
from .operands import add_operands, read_operands
from .options import add_search_options, number, search_options
from .outputs import add_output_options, checked_paths, deliver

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
        parser = commands.add_parser(
            sense,
            help=summary,
            usage="%(prog)s FORMULA NAME=LO:HI ... [options]",
            description=summary.capitalize() + ".",
            epilog=_EPILOG.format(sense=sense),
        )
        add_operands(parser)
        add_search_options(parser)
        add_recipe_options(parser)
        parser.add_argument(
            "--x0",
            metavar="X,Y,...",
            type=lambda text: [number(part) for part in text.split(",")],
            help="a good point to try first, in the order of the bounds",
        )
        add_output_options(parser)
        add_certificate_option(parser)
        parser.set_defaults(run=partial(_run, sense))


def add_recipe_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--strategy",
        metavar="NAME",
        help="auto (the default), or a published variant: bbia1, bbia2, diria1, diria2",
    )
    parser.add_argument(
        "--local",
        metavar="NAME",
        help="the solver for upper bounds: auto (the default), none, one such as bfgs or "
        "nelder_mead, or scipy:METHOD",
    )


def recipe_options(arguments: argparse.Namespace) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if arguments.strategy is not None:
        options["strategy"] = arguments.strategy
    if arguments.local is not None:
        options["local"] = None if arguments.local.lower() == "none" else arguments.local
    return options


def _run(sense: str, arguments: argparse.Namespace) -> Exit:
    formula, bounds = read_operands(arguments)
    paths = checked_paths(arguments)

    # Imported late, so that --help and a mistyped option do not wait for the solver to load.
    from intervalopt.report import strict_json, text

    options = search_options(arguments) | recipe_options(arguments)
    if arguments.x0 is not None:
        options["x0"] = arguments.x0
    result = solve(getattr(intervalopt, sense), arguments, formula, bounds, **options)
    answer = strict_json.dumps(result) if arguments.json else text.describe(result)
    return exit_status(deliver(result, answer, paths, arguments), result, arguments)
