"""The `resume` command."""

import argparse

import intervalopt
from symbolic.errors import InputError

from .check import add_certificate_option, solve
from .exits import Exit
from .options import add_recipe_options, add_search_options, search_options
from .outputs import add_output_options, checked_paths, deliver
from .parser import add_command

_SUMMARY = "go on from a checkpoint"
_EPILOG = """\
The tolerances and the memory limit stay as they were unless given. The other limits count from now.

examples:
  intervalopt minimize "sin(x) + sin(10*x/3)" x=2.7:7.5 --atol 1e-3 --checkpoint sines.ckpt
  intervalopt resume sines.ckpt --atol 1e-12

The exit status is that of the command that began the run.
"""


def register(commands: argparse._SubParsersAction) -> None:
    parser = add_command(commands, "resume", _SUMMARY, "FILE [options]", _EPILOG)
    parser.add_argument("resumed", metavar="FILE", help="a file written by --checkpoint")
    add_search_options(parser, ("constraints", "equality_tolerance", "precision", "tree_limit"))
    parser.add_argument("--no-checkpoint", action="store_true", help="leave FILE as it is")
    add_recipe_options(parser)
    add_output_options(parser)
    add_certificate_option(parser)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> Exit:
    paths = checked_paths(arguments)
    options = search_options(arguments)
    if arguments.no_checkpoint:
        if "checkpoint" in options:
            raise InputError("--checkpoint and --no-checkpoint contradict each other")
        options["checkpoint"] = False

    from intervalopt.checkpoint.file import kind_of
    from intervalopt.report import files

    if paths and kind_of(files.read_path(arguments.resumed)) == "prove":
        raise InputError(f"--{next(iter(paths))} does not apply to a checkpoint of prove")
    result = solve(intervalopt.resume, arguments, arguments.resumed, **options)
    return deliver(result, paths, arguments)
