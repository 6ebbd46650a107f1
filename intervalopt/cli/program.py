"""Choose the command, run it, and turn every way it can end into an exit status."""

import errno
import io
import os
import sys
import traceback
from collections.abc import Sequence
from typing import TextIO

from symbolic.errors import InputError, shorten

from . import ampl, check, enclose, fit, integrate, optimize, pave, prove, report, resume, roots
from .exits import Exit
from .parser import CommandParser, Parser, suggestion

# Each module's `register(commands)` adds its parsers, whose `run` default returns an Exit.
_COMMAND_MODULES = [optimize, fit, enclose, roots, prove, pave, integrate, resume, check, report]
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_EPILOG = """\
example:
  intervalopt minimize "sin(x) + sin(10*x/3)" x=2.7:7.5

"intervalopt COMMAND --help" has the options and more examples.
"intervalopt STUB -AMPL" is how Pyomo, AMPL and JuMP call it as a solver.
"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command on `argv` (by default the process's arguments); return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A variable's name may have letters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _run(argv)
        if sys.stdout is not None:
            sys.stdout.flush()
    except InputError as error:
        _complain(f"error: {error}")
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except BrokenPipeError:
        _abandon(sys.stdout)
        return Exit.BROKEN_PIPE
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _DISK_FULL:
            _complain(f"error: cannot write the output: {error.strerror}")
            _abandon(sys.stdout)
            return Exit.BAD_INPUT
        if os.environ.get("INTERVALOPT_TRACEBACK"):
            traceback.print_exc()
        _complain(
            f"internal error: {type(error).__name__}: {error} (INTERVALOPT_TRACEBACK=1 shows where)"
        )
        return Exit.INTERNAL_ERROR
    return status


def _run(argv: Sequence[str] | None) -> int:
    parser = Parser(
        prog="intervalopt",
        description="Global optimisation with proof, by interval arithmetic.",
        epilog=_EPILOG,
    )
    commands = parser.add_subparsers(
        title="commands", metavar="COMMAND", required=True, parser_class=CommandParser
    )
    for module in _COMMAND_MODULES:
        module.register(commands)
    words = list(sys.argv[1:] if argv is None else argv)
    if "-AMPL" in words and words[0] not in commands.choices:
        return ampl.answer(words)
    if not words or words[0] not in (*commands.choices, "-h", "--help", "-v", "--version"):
        hint = suggestion(words[0], commands.choices) if words else ""
        if hint:
            parser.error(f"unknown command {shorten(words[0])!r}{hint}")
        parser.error(f"a command is required first: {', '.join(commands.choices)}")
    try:
        # AMPL and Pyomo ask a solver for its version with -v.
        arguments = parser.parse_args(["--version"] if words == ["-v"] else words)
    except SystemExit:  # --help or --version has been printed
        return 0
    if not (vars(arguments).get("checkpoint") or vars(arguments).get("resumed")):
        return arguments.run(arguments)
    from intervalopt.search.engine.interrupts import deferred_termination

    with deferred_termination(catch=False):  # the answer is printed before SIGTERM has its way
        return arguments.run(arguments)


def _complain(message: str) -> None:
    if sys.stderr is not None:  # print would fall back on standard output
        try:
            print("intervalopt:", *message.splitlines(), file=sys.stderr, flush=True)
        except OSError:  # a traceback would exit with 1, which says "refuted"
            _abandon(sys.stderr)


def _abandon(stream: TextIO) -> None:
    """Python flushes again at exit, and would report the same failure."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
