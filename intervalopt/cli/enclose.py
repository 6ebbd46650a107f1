"""The `enclose` command."""

import argparse
import json
import math

import intervalopt
from symbolic.errors import InputError

from .check import solve
from .exits import Exit
from .operands import Bounds, add_operands, read_operands
from .options import add_recipe_options, add_search_options, search_options
from .outputs import deliver
from .parser import add_command

_EPILOG = """\
examples:
  intervalopt enclose "x^2 - x" x=0:2 --form slope
  intervalopt enclose "exp(pi*sqrt(x))" x=163 --precision 200
  intervalopt enclose "sin(x) + sin(10*x/3)" x=2.7:7.5 --atol 1e-9 --json

Without --atol or --rtol the box is not split, and the enclosure may be wider than the range.

exit status:
  0  proved: an enclosure, to the tolerance if one was given
  2  bad input
  3  the tolerance is not met; what is printed is still true
  4  internal error
"""


def register(commands: argparse._SubParsersAction) -> None:
    summary = "enclose the values that a formula takes on a box"
    parser = add_command(commands, "enclose", summary, "FORMULA NAME=LO:HI ... [options]", _EPILOG)
    add_operands(parser)
    parser.add_argument(
        "--form",
        help="natural, mean_value, slope, taylor, alpha_bb, taylor_model, or best (the default)",
    )
    parser.add_argument(
        "--mixed", action="store_true", default=None, help="use Hansen's mixed arguments"
    )
    add_search_options(parser, without=("tree_limit", "checkpoint", "checkpoint_every"))
    add_recipe_options(parser)
    for action in parser._actions:
        if action.dest == "xtol":  # refused below: a range has no boxes
            action.help = argparse.SUPPRESS
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> Exit:
    formula, bounds = read_operands(arguments)
    if arguments.xtol is not None:
        raise InputError("a range has no boxes for --xtol to narrow; give --atol or --rtol")
    is_search = arguments.atol is not None or arguments.rtol is not None
    return (_search if is_search else _evaluate)(formula, bounds, arguments)


def _search(formula: str, bounds: Bounds, arguments: argparse.Namespace) -> Exit:
    for name in ("form", "mixed"):
        if getattr(arguments, name) is not None:
            raise InputError(f"--{name} is for one evaluation, but a tolerance starts a search")
    options = search_options(arguments)
    result = solve(intervalopt.enclose_range, arguments, formula, bounds, tree_limit=0, **options)
    return deliver(result, {}, arguments)


def _evaluate(formula: str, bounds: Bounds, arguments: argparse.Namespace) -> Exit:
    if arguments.scheduler is not None:
        raise InputError("--scheduler is for a search, which needs --atol or --rtol")
    options = search_options(arguments)
    if unused := sorted(options.keys() - {"progress", "precision"}):
        flag = "--" + unused[0].replace("constraints", "subject_to").replace("_", "-")
        raise InputError(f"{flag} is for a search, which needs --atol or --rtol")
    bits = options.get("precision", 53)
    form = "best" if arguments.form is None else arguments.form.replace("-", "_")
    with intervalopt.precision(bits):
        enclosure = intervalopt.enclose(formula, bounds, form, mixed=bool(arguments.mixed))
    digits = math.ceil(bits * math.log10(2)) + 1
    ends = None if enclosure.is_empty else enclosure.to_decimals(digits)
    if arguments.json:
        print(json.dumps({"range": ends, "form": form, "precision": bits}))
    else:
        print(
            f"range in [{ends[0]}, {ends[1]}]" if ends else "no values: defined nowhere in the box"
        )
    return Exit.PROVED
