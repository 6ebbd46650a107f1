"""The `check` command, and the `--certificate` option of the commands that search."""

import argparse
import sys
import warnings
from collections.abc import Callable
from typing import Any

from symbolic.errors import InputError

from .exits import Exit
from .parser import Parser, add_command

_SUMMARY = "verify a certificate, and print what it proves"
_EPILOG = """\
examples:
  intervalopt prove "sin(x) <= x" x=0:2 --certificate sine.json
  intervalopt check sine.json

exit status:
  0  the printed statement is proved
  1  the proof is rejected, at the step named
  2  the file is unreadable, malformed or past a limit
  4  internal error
"""


def register(commands: argparse._SubParsersAction) -> None:
    parser = add_command(commands, "check", _SUMMARY, "FILE", _EPILOG)
    parser.add_argument("file", metavar="FILE", help="a file written by --certificate")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> Exit:
    from intervalopt.proof import checker
    from intervalopt.report.files import read_path

    try:
        statement = checker.verify(checker.load(read_path(arguments.file)))
    except checker.Refused as error:
        if isinstance(error.__context__, UnicodeDecodeError):  # as a saved run or a checkpoint
            cause = "it is not a certificate (--certificate and certificate= write those)"
            raise InputError(f"cannot read {arguments.file!r}: {cause}") from None
        raise InputError(str(error)) from None
    except checker.Rejected as error:
        print(f"rejected: {error}")
        return Exit.REFUTED
    print(f"verified: {statement}")
    return Exit.PROVED


def add_certificate_option(parser: Parser) -> None:
    parser.add_argument(
        "--certificate",
        metavar="FILE",
        help="write a proof for 'intervalopt check' (gzip if FILE ends in .gz); "
        "if none can be made, the exit status is 3",
    )


def solve(
    solver: Callable[..., Any], arguments: argparse.Namespace, *given: Any, **options: Any
) -> Any:
    """Call a solver with the option. Its warnings go to standard error as they come."""
    if (certificate := vars(arguments).get("certificate")) is not None:
        options["certificate"] = certificate
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = _show_warning
        return solver(*given, **options)


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    if sys.stderr is not None:
        print(f"intervalopt: {message}", file=sys.stderr)
