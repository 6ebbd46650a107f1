"""Time intervalopt beside SCIP, MAiNGO and Ibex, and print a Markdown table.

The exit status is 1 if an answer of intervalopt disagrees with a known minimum.
"""

import argparse
import importlib
import os
import shutil
import sys
from collections.abc import Sequence
from functools import partial

from intervalopt import InputError, problems
from intervalopt.problems import KnownProblem

from . import table
from .measure import ONE_THREAD, Solve, measure
from .outcome import GAP
from .solvers import ibex, ours

COLLECTIONS = {"classic": problems.classic, "hard": problems.hard, "fits": problems.fits}
# Each is a module of `solvers` under its name in lower case.
PYTHON_RIVALS = ["SCIP", "MAiNGO"]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--set", choices=COLLECTIONS, help="default: classic, and siam4")
    which.add_argument("--only", nargs="+", metavar="NAME", help="such as branin rana3,levy20")
    parser.add_argument("--ibex", metavar="PATH", help="an ibexopt binary")
    parser.add_argument("--without", nargs="+", default=[], choices=PYTHON_RIVALS)
    parser.add_argument(
        "--time-limit", type=float, default=20.0, metavar="SECONDS", help="default: 20"
    )
    arguments = parser.parse_args(argv)
    limit = arguments.time_limit
    if not 0 < limit <= 1e6:
        parser.error("the time limit must be above 0 and at most 1e6 seconds")
    try:
        chosen = choose_problems(arguments.set, arguments.only)
        solvers, notes = find_solvers(arguments.without, arguments.ibex)
    except InputError as error:
        parser.error(str(error))

    os.environ.update(ONE_THREAD)
    print(f"Absolute gap {GAP:g}, one thread, warm; a short run is the median of three.")
    print(f"A time-out or a failure counts as the limit, {limit:g} s.\n")
    print(*(f"- {note}" for note in notes), "", table.header(list(solvers)), sep="\n")
    rows = []
    for problem in chosen:
        outcomes = {name: measure(solve, problem, limit) for name, solve in solvers.items()}
        rows.append((problem, outcomes))
        print(table.row(problem, outcomes, limit), flush=True)
    print(table.totals(rows, limit))
    if remarks := table.remarks(rows):
        print("", *(f"- {remark}" for remark in remarks), sep="\n")
    return int(any(table.disagrees(table.OURS, row[table.OURS], problem) for problem, row in rows))


def choose_problems(collection: str | None, names: Sequence[str] | None) -> list[KnownProblem]:
    if names:
        return [problems.get(name) for name in ",".join(names).split(",")]
    if collection:
        return COLLECTIONS[collection]()
    return [*problems.classic(), problems.get("siam4")]


def find_solvers(
    without: Sequence[str], ibex_path: str | None
) -> tuple[dict[str, Solve], list[str]]:
    """The solvers at hand, and notes: each solver's clock, or why it is missing."""
    solvers: dict[str, Solve] = {table.OURS: ours.solve}
    notes = [f"{table.OURS}: {ours.CLOCK}"]
    for name in PYTHON_RIVALS:
        if name in without:
            continue
        try:
            module = importlib.import_module(f"benchmarks.solvers.{name.lower()}")
        except ImportError as error:
            notes.append(f"{name}: skipped ({error}); the `bench` extra installs it")
        else:
            solvers[name] = module.solve
            notes.append(f"{name}: {module.CLOCK}")
    if ibex_path is None:
        notes.append("Ibex: skipped; give the path of `ibexopt` with `--ibex`")
    elif binary := shutil.which(ibex_path):
        solvers["Ibex"] = partial(ibex.solve, os.path.abspath(binary))
        notes.append(f"Ibex: {ibex.CLOCK}")
    else:
        raise InputError(f"--ibex: {ibex_path} is not an executable file")
    return solvers, notes


if __name__ == "__main__":
    sys.exit(main())
