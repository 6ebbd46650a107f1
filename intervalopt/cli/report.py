"""The `report` command."""

import argparse

from symbolic.errors import InputError

from .exits import Exit
from .parser import add_command

_SUMMARY = "make the interactive page of a saved run"
_EPILOG = """\
examples:
  intervalopt minimize "sin(x) + sin(10*x/3)" x=2.7:7.5 --save sines.run
  intervalopt report sines.run -o sines.html

exit status:
  0  the page is written, and its name printed
  2  bad input
  4  internal error
"""


def register(commands: argparse._SubParsersAction) -> None:
    parser = add_command(commands, "report", _SUMMARY, "FILE [-o OUT.html]", _EPILOG)
    parser.add_argument("file", metavar="FILE", help="a file written by --save or result.save")
    parser.add_argument(
        "-o", "--output", metavar="OUT.html", help="default: FILE with the extension .html"
    )
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> Exit:
    from intervalopt.report import files, outputs, run_file

    source = files.read_path(arguments.file)
    run = run_file.read(source)
    output = source.with_suffix(".html") if arguments.output is None else arguments.output
    page = files.read_path(output, files.PAGE_EXTENSIONS)
    files.check_writable(page)
    if page.exists() and page.samefile(source):
        raise InputError("the page would replace the saved run; give another name with -o")
    outputs.write_report(run, page)
    print(page)
    return Exit.PROVED
