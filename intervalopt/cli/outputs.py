"""What a command that searches can write besides its answer."""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from symbolic.errors import InputError

from .exits import Exit
from .parser import Parser

# The option, and the result's method. The run is saved first, since a report can be made from it.
_METHODS = {"save": "save", "tree": "write_tree", "report": "report"}
_PICTURES = (".png", ".pdf", ".svg")
_RESUMED = "the resumed checkpoint"


def add_output_options(parser: Parser) -> None:
    parser.add_argument("--statistics", action="store_true", help="print what each rule did")
    parser.add_argument("--report", metavar="FILE.html", help="write an interactive page")
    parser.add_argument("--save", metavar="FILE", help="store the run for 'intervalopt report'")
    parser.add_argument(
        "--tree", metavar="FILE", help="export the search tree: .graphml, .dot, .gv or .json"
    )


def checked_paths(arguments: argparse.Namespace) -> dict[str, Path]:
    """The files for `deliver`, once it is known that they can be written, and that no output of
    the command would replace an input or another output.
    """
    values = vars(arguments)
    outputs = ("checkpoint", "certificate", "plot", *_METHODS)
    given = {key: name for key in outputs if (name := values.get(key)) is not None}
    if not given:
        return {}
    from intervalopt.modelling.loading import is_path
    from intervalopt.report import files

    words = [values.get("formula", ""), *values.get("words", ())]
    taken = [("the model", files.read_path(word)) for word in words if is_path(word)]
    if (resumed := values.get("resumed")) is not None:
        taken.append((_RESUMED, files.read_path(resumed)))
    if values.get("data", "-") != "-":
        taken.append(("the data", files.read_path(values["data"])))
    if "plot" in given and not find_spec("matplotlib"):
        raise InputError("--plot needs Matplotlib: pip install 'intervalopt[plot]'")
    extensions = {"tree": files.TREE_EXTENSIONS, "report": files.PAGE_EXTENSIONS, "plot": _PICTURES}
    paths: dict[str, Path] = {}
    for option, name in given.items():
        try:
            path = files.read_path(name, extensions.get(option, ()))
            if option in (*_METHODS, "plot"):  # the solver checks its own
                files.check_writable(path)
                paths[option] = path
        except InputError as error:
            raise InputError(f"--{option}: {error}") from None
        for other, file in taken:
            if files.is_same(file, path) and (other, option) != (_RESUMED, "checkpoint"):
                raise InputError(f"{other} and --{option} name the same file")
        taken.append((f"--{option}", path))
    return paths


def deliver(
    result: Any, paths: dict[str, Path], arguments: argparse.Namespace, confidence: Any = None
) -> Exit:
    """Print the answer, then write the files. A failure of one does not stop the others."""
    # Imported late, so that --help and a mistyped option do not wait for the solver to load.
    from intervalopt.report.strict_json import dumps

    shown = [result] if confidence is None else [result, confidence]
    answer = dumps(*shown) if arguments.json else "\n\n".join(map(str, shown))
    try:
        print(answer, flush=True)
        if vars(arguments).get("statistics"):
            _print_statistics(result, arguments.json)
    finally:
        _write_files(result, paths)
    if result.status in ("refuted", "divergent", "undefined"):
        return Exit.REFUTED
    # Success needs the certificate that was asked for.
    lacking = vars(arguments).get("certificate") is not None and result.certificate is None
    is_proved = result.status in ("certified", "infeasible", "proved") and not lacking
    return Exit.PROVED if is_proved else Exit.NO_CONCLUSION


def _print_statistics(result: Any, beside_json: bool) -> None:
    from intervalopt.report.rule_table import describe

    if not beside_json:
        print("\n" + describe(result.statistics), flush=True)
    elif sys.stderr is not None:
        print(describe(result.statistics), file=sys.stderr)


def _write_plot(result: Any, path: Path) -> None:
    from matplotlib.figure import Figure

    from intervalopt import plot
    from intervalopt.report.files import replacing

    figure = Figure(figsize=(7, 5.2), layout="constrained")
    draw: Any = plot.paving if hasattr(result, "boundary") else plot.fit
    draw(result, ax=figure.subplots())
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)


def _write_files(result: Any, paths: dict[str, Path]) -> None:
    failures = []
    for option, path in paths.items():
        try:
            if option == "plot":
                _write_plot(result, path)
            else:
                getattr(result, _METHODS[option])(path)
        except InputError as error:
            failures.append(f"--{option}: {error}")
    if failures:
        raise InputError("; ".join(failures))
