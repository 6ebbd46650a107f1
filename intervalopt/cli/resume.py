"""The `resume` command."""

import argparse

import intervalopt
from symbolic.errors import InputError

from .check import add_certificate_option, exit_status, solve
from .exits import Exit
from .optimize import add_recipe_options, recipe_options
from .options import add_search_options, search_options
from .outputs import add_output_options, checked_paths, deliver
from .prove import EXITS

_SUMMARY = "go on from a checkpoint"
_EPILOG = """\
The tolerances and the memory limit stay as they were unless given. The other limits count from now.

examples:
  intervalopt minimize "sin(x) + sin(10*x/3)" x=2.7:7.5 --atol 1e-3 --checkpoint sines.ckpt
  intervalopt resume sines.ckpt --atol 1e-12

The exit status is that of the command that began the run.
"""


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "resume",
        help=_SUMMARY,
        usage="%(prog)s FILE [options]",
        description=_SUMMARY.capitalize() + ".",
        epilog=_EPILOG,
    )
    parser.add_argument("resumed", metavar="FILE", help="a file written by --checkpoint")
    add_search_options(parser, ("constraints", "equality_tolerance", "precision", "tree_limit"))
    parser.add_argument("--no-checkpoint", action="store_true", help="leave FILE as it is")
    add_recipe_options(parser)
    add_output_options(parser)
    add_certificate_option(parser)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> Exit:
    paths = checked_paths(arguments)
    options = search_options(arguments) | recipe_options(arguments)
    if arguments.no_checkpoint:
        if "checkpoint" in options:
            raise InputError("--checkpoint and --no-checkpoint contradict each other")
        options["checkpoint"] = False

    from intervalopt.checkpoint.file import kind_of
    from intervalopt.report import files, proofs, roots, strict_json, text

    if paths and kind_of(files.read_path(arguments.resumed)) == "prove":
        raise InputError(f"--{next(iter(paths))} does not apply to a checkpoint of prove")
    result = solve(intervalopt.resume, arguments, arguments.resumed, **options)
    if isinstance(result, intervalopt.ProofResult):
        deliver(
            result, (proofs.dumps if arguments.json else proofs.describe)(result), {}, arguments
        )
        return exit_status(EXITS[result.status], result, arguments)
    if isinstance(result, intervalopt.RootResult):
        answer = roots.dumps(result) if arguments.json else roots.describe(result)
    else:
        answer = strict_json.dumps(result) if arguments.json else text.describe(result)
    return exit_status(deliver(result, answer, paths, arguments), result, arguments)
