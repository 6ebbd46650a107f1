"""The `fit` command."""

import argparse
import os
import re
from typing import TYPE_CHECKING, Any

import intervalopt
from symbolic.errors import InputError

from .check import add_certificate_option, solve
from .exits import Exit
from .operands import Bounds, read_bounds, read_formula
from .options import (
    add_recipe_options,
    add_search_options,
    add_start_option,
    number,
    search_options,
)
from .outputs import add_output_options, checked_paths, deliver
from .parser import add_command

if TYPE_CHECKING:
    from intervalopt.fitting.data_file import Columns

_SUMMARY = "find the best fit of a model to the data in a file, and prove it best"
_EPILOG = """\
A name with bounds is a parameter, and the others are columns. The file has a header, and commas,
semicolons, tabs or spaces between its cells.

examples:
  printf 't,y\\n0,5.1\\n1,2.9\\n2,1.9\\n3,1.1\\n' | intervalopt fit - "y = a*exp(-k*t)" a=0:10 k=0:5
  printf 't;y\\n0;5,1\\n1;2,9\\n2;1,9\\n' | intervalopt fit - "log(y) = a - k*t" a=: k=: --loss max

exit status:
  0  the best fit is proved
  2  bad input
  3  stopped early or stalled, or no parameters are feasible; what is printed is still true
  4  internal error
"""
_LIMITS = "time_limit", "box_limit", "memory_limit", "workers"
_HINT = "; if {0} is a parameter, give its bounds, such as {0}=0:10, or {0}=: for none"


def register(commands: argparse._SubParsersAction) -> None:
    parser = add_command(commands, "fit", _SUMMARY, "FILE MODEL NAME=LO:HI ... [options]", _EPILOG)
    parser.add_argument("data", metavar="FILE", help='a table as text; "-" reads standard input')
    parser.add_argument("model", metavar="MODEL", help='in quotes, such as "y = a*exp(-k*t) + c"')
    parser.add_argument(
        "bounds",
        metavar="NAME=LO:HI",
        nargs="*",
        default=[],
        help="each parameter's range: a=0:10, a=0: (a >= 0), a=: (unbounded), a=0.1 (fixed)",
    )
    parser.add_argument(
        "--sigma",
        metavar="COLUMN",
        help="divide each residual by this column, number, or formula of columns",
    )
    parser.add_argument(
        "--loss",
        choices=("squares", "absolute", "max"),
        default="squares",
        help="the sum of the squared residuals (the default) or of their sizes, or the largest",
    )
    parser.add_argument(
        "--confidence",
        type=number,
        metavar="LEVEL",
        help="also give each parameter's range over the confidence region, such as 0.95",
    )
    parser.add_argument(
        "--no-joint", action="store_true", help="the level is for each parameter on its own"
    )
    add_search_options(parser)
    add_recipe_options(parser)
    add_start_option(parser)
    add_output_options(parser)
    parser.add_argument("--plot", metavar="FILE", help="draw the fit: .png, .pdf or .svg")
    add_certificate_option(parser)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> Exit:
    model = arguments.model
    if "=" in arguments.data and not os.path.exists(arguments.data):
        raise InputError("the data's file must come before the model")
    if re.fullmatch(r"\w+=[^=]*:[^=]*", model):
        raise InputError('the model, such as "y = a*t + b", must come before the bounds')
    bounds = read_bounds(arguments.bounds, [model, *(arguments.constraints or ())])
    paths = checked_paths(arguments)
    if (level := arguments.confidence) is not None:
        from intervalopt.api.confidence import check_request

        check_request(level, arguments.loss)
    elif arguments.no_joint:
        raise InputError("--no-joint needs --confidence")
    options = search_options(arguments)
    result, ranges = solve(_fit_file, arguments, arguments, bounds, **options), None
    if level is not None and result.x is not None and not result._was_stopped:
        limits = {name: options.get(name) for name in _LIMITS}
        ranges = result.confidence(level, joint=not arguments.no_joint, **limits)
    status = deliver(result, paths, arguments, ranges)
    is_short = result.x is None or (ranges is not None and not ranges.success)
    return Exit.NO_CONCLUSION if is_short else status


def _fit_file(arguments: argparse.Namespace, bounds: Bounds, **options: Any) -> Any:
    from intervalopt.fitting.data import Predictors
    from intervalopt.fitting.data_file import read_columns
    from intervalopt.fitting.text_model import calls_in, equals_sign, names_in
    from intervalopt.report.files import read_path
    from symbolic.models.text import error, read_text
    from symbolic.text.tokens import CONSTANTS, normalise

    model, sigma, path = arguments.model, arguments.sigma, arguments.data
    if equals_sign(model) is None:
        raise InputError('the model needs a left side that names the data, as in "y = a*t + b"')
    parameters = set(map(normalise, bounds))
    names = dict.fromkeys([*names_in(model), *names_in(sigma or "")])
    others = [name for name in names if name not in parameters]
    if not (wanted := [name for name in others if name not in CONSTANTS] or others):
        raise InputError("the model uses no column: every name in it has bounds")
    if path == "-":
        path, text = "standard input", read_formula("-")
    else:
        text = read_text(read_path(path))
    constants = [name for name in others if name not in wanted]
    constants += [name for name in calls_in(model) if name not in names]
    columns = read_columns(path, text, wanted, constants, _HINT)
    for name in sorted(parameters.intersection(map(normalise, columns.headings))):
        raise error(path, f"{name!r} is both a column and a parameter; rename the parameter")
    x = Predictors(columns.values, None, lambda row: f"line {columns.lines[row]} of {path}")
    result = intervalopt.fit(model, x, None, bounds, sigma, arguments.loss, **options)
    if not arguments.json:
        print(_describe(columns), end="\n\n")
    return result


def _describe(columns: "Columns") -> str:
    """So that a misread file shows at a glance."""
    count, width = len(columns.lines), max(map(len, columns.values))
    lines = [f"Read {count:,} {'row' if count == 1 else 'rows'}:"]
    for name, cells in columns.values.items():
        values, heading = list(map(float, cells)), columns.found[name]
        source = "" if heading == name else f", in the column {heading!r}"
        lines.append(f"  {name:<{width}} from {min(values):.10g} to {max(values):.10g}{source}")
    return "\n".join(lines)
