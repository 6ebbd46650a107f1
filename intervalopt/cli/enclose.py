"""The `enclose` command."""

import argparse
import json
import math
from typing import Any

import intervalopt
from symbolic.errors import InputError

from .exits import Exit
from .operands import add_operands, read_bounds, read_formula
from .options import add_search_options, search_options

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
    parser = commands.add_parser(
        "enclose",
        help=summary,
        usage="%(prog)s FORMULA NAME=LO:HI ... [options]",
        description=summary.capitalize() + ".",
        epilog=_EPILOG,
    )
    add_operands(parser)
    parser.add_argument(
        "--form", help="natural, mean_value, slope, taylor, alpha_bb, or best (the default)"
    )
    parser.add_argument(
        "--mixed", action="store_true", default=None, help="use Hansen's mixed arguments"
    )
    add_search_options(parser, without=("tree_limit", "checkpoint", "checkpoint_every"))
    for action in parser._actions:
        if action.dest == "xtol":  # refused below: a range has no boxes
            action.help = argparse.SUPPRESS
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> Exit:
    formula, bounds = read_formula(arguments.formula), read_bounds(arguments.bounds)
    if arguments.scheduler is not None and arguments.atol is None and arguments.rtol is None:
        raise InputError("--scheduler is for a search, which needs --atol or --rtol")
    options = search_options(arguments)
    digits = None
    bits = 53 if arguments.precision is None else arguments.precision
    if "xtol" in options:
        raise InputError("a range has no boxes for --xtol to narrow; give --atol or --rtol")
    if "atol" in options or "rtol" in options:
        for name in ("form", "mixed"):
            if getattr(arguments, name) is not None:
                raise InputError(f"--{name} is for one evaluation, but a tolerance starts a search")
        result = intervalopt.enclose_range(formula, bounds, **options)
        from intervalopt.report.text import optimum_digits

        enclosure = result.range
        digits = max(map(optimum_digits, (result.lowest, result.highest)))
        fields: dict[str, Any] = {"status": str(result.status), "message": result.message}
    else:
        if unused := sorted(options.keys() - {"progress", "precision"}):
            flag = "--" + unused[0].replace("constraints", "subject_to").replace("_", "-")
            raise InputError(f"{flag} is for a search, which needs --atol or --rtol")
        form = "best" if arguments.form is None else arguments.form.replace("-", "_")
        with intervalopt.precision(bits):
            enclosure = intervalopt.enclose(formula, bounds, form, mixed=bool(arguments.mixed))
        fields = {"form": form, "precision": bits}

    digits = digits or math.ceil(bits * math.log10(2)) + 1
    ends = None if enclosure.is_empty else enclosure.to_decimals(digits)
    if arguments.json:
        print(json.dumps({"range": ends, **fields}))
    else:
        from intervalopt.api.loading import is_path

        constrained = "constraints" in options or (is_path(formula) and "status" in fields)
        where = "at no feasible point" if constrained else "nowhere in the box"
        print(f"range in [{ends[0]}, {ends[1]}]" if ends else f"no values: defined {where}")
        if "status" in fields:
            print(f"{fields['status']}: {fields['message']}")
    return Exit.NO_CONCLUSION if fields.get("status") in ("limit", "stalled") else Exit.PROVED
