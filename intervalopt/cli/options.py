"""The options of every command that searches. The solver checks their ranges."""

import argparse
import re
import sys
from collections.abc import Container
from fractions import Fraction
from typing import Any

from symbolic.errors import InputError

from .parser import Parser

_SIZE = re.compile(r"([0-9]{1,30}(?:\.[0-9]{1,30})?) ?(?:([kmgt])(i?))?b?", re.IGNORECASE)


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a number, got {text!r}") from None


def tolerance(text: str) -> str:
    """Left as text, since a float would turn 1e-1000 into zero."""
    number(text)
    return text


def count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    value = number(text)
    if not value.is_integer():
        raise argparse.ArgumentTypeError(f"expected a whole number, got {text!r}")
    return int(value)


def size(text: str) -> int:
    """Bytes. k, M, G and T are powers of 1000; Ki, Mi, Gi and Ti are powers of 1024."""
    match = _SIZE.fullmatch(text.strip())
    if not match:
        raise argparse.ArgumentTypeError(f"expected a size such as 500M or 2GiB, got {text!r}")
    amount, prefix, binary = match.groups()
    power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
    return int(Fraction(amount) * (1024 if binary else 1000) ** power)


# The solver's keyword: its reader, placeholder and help.
_SEARCH_OPTIONS = {
    "atol": (tolerance, "GAP", "stop once the enclosure is this narrow"),
    "rtol": (tolerance, "GAP", "or this narrow for its value (default: both 1e-8 at most)"),
    "xtol": (tolerance, "WIDTH", "go on until every box of the answer is this narrow too"),
    "equality_tolerance": (
        tolerance,
        "GAP",
        "let an == constraint be off by this much (default: 0)",
    ),
    "time_limit": (number, "SECONDS", "stop after this long"),
    "box_limit": (count, "COUNT", "stop after this many boxes"),
    "memory_limit": (size, "SIZE", "such as 500M or 2GiB (default: 2GiB)"),
    "precision": (count, "BITS", "compute with this many bits, and not in floats (slow)"),
    "workers": (count, "COUNT", "threads (default: all cores)"),
    "tree_limit": (count, "COUNT", "the most nodes of the tree to record (default: 100000)"),
    "checkpoint": (str, "FILE", "save the search for 'intervalopt resume', also at any stop"),
    "checkpoint_every": (number, "SECONDS", "the time between checkpoints (default: 60)"),
}
SEARCH_FLAGS = {keyword: "--" + keyword.replace("_", "-") for keyword in _SEARCH_OPTIONS}


def add_search_options(parser: Parser, without: Container[str] = ()) -> None:
    if "constraints" not in without:
        parser.add_argument(
            "--subject-to",
            dest="constraints",
            action="append",
            metavar="COMPARISON",
            help='a constraint such as "x^2 + y^2 <= 1"; may be repeated',
        )
    for keyword, (reader, metavar, text) in _SEARCH_OPTIONS.items():
        if keyword not in without:
            parser.add_argument(SEARCH_FLAGS[keyword], type=reader, metavar=metavar, help=text)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="search on this Dask cluster")
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show progress on standard error (default: if that is a terminal)",
    )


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


def add_start_option(parser: Parser) -> None:
    parser.add_argument(
        "--x0",
        metavar="X,Y,...",
        type=lambda text: [number(part) for part in text.split(",")],
        help="a good point to try first, in the order of the bounds",
    )


def search_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The solver's keywords. An option that was not given keeps the solver's default."""
    values = vars(arguments)
    keywords = [*_SEARCH_OPTIONS, "constraints", "strategy", "local", "x0"]
    given = {keyword: values[keyword] for keyword in keywords if values.get(keyword) is not None}
    if given.get("local", "").lower() == "none":
        given["local"] = None
    if arguments.scheduler is not None:
        if "workers" in given:
            raise InputError("give --scheduler or --workers, not both")
        from ..search.clients import connect

        given["workers"] = connect(arguments.scheduler)  # which Dask closes at exit
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    return given | {"progress": on_terminal if arguments.progress is None else arguments.progress}
