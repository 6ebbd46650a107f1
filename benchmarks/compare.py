"""Time intervalopt beside SCIP, MAiNGO and Ibex, and print a Markdown table.

Rows appear as their problems end, and Ctrl-C still gives the totals and the profile so far.
The exit status is 1 if an answer of intervalopt disagrees with a known minimum.
"""

import argparse
import importlib
import os
import shutil
import sys
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial

from intervalopt import InputError, problems
from intervalopt.problems import KnownProblem

from . import profiles, table
from .measure import ONE_THREAD, Solve, measure
from .options import count, seconds
from .outcome import GAP
from .solvers import ibex, ours

COLLECTIONS = {"classic": problems.classic, "hard": problems.hard, "fits": problems.fits}
# Each is a module of `solvers` under its name in lower case.
PYTHON_RIVALS = ["SCIP", "MAiNGO"]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--set", nargs="+", choices=COLLECTIONS, help="default: classic, and siam4")
    which.add_argument("--only", nargs="+", metavar="NAME", help="such as branin rana3,levy20")
    parser.add_argument("--ibex", metavar="PATH", help="an ibexopt binary")
    parser.add_argument("--without", nargs="+", default=[], choices=PYTHON_RIVALS)
    parser.add_argument("--time-limit", type=seconds, default=20.0, help="default: 20 seconds")
    parser.add_argument("--jobs", type=count, default=1, help="problems at a time; default: 1")
    parser.add_argument("--profile", metavar="FILE.png", help="draw a performance profile")
    arguments = parser.parse_args(argv)
    limit = arguments.time_limit
    try:
        sets = choose_problems(arguments.set, arguments.only)
        solvers, notes = find_solvers(arguments.without, arguments.ibex)
        if arguments.profile is not None:
            profiles.check(arguments.profile)
    except InputError as error:
        parser.error(str(error))

    os.environ.update(ONE_THREAD)
    print(f"Absolute gap {GAP:g}, one thread, warm; a short run is the median of three.")
    print(f"A time-out or a failure counts as the limit, {limit:g} s.")
    print(f"Problems run at a time: {arguments.jobs}.\n")
    print(*(f"- {note}" for note in notes), sep="\n")
    done: dict[str, list[table.Row]] = {}
    try:
        for title, chosen in sets.items():
            print(f"\n### {title}\n", table.header(list(solvers)), sep="\n", flush=True)
            rows = done[title] = []
            try:
                run(chosen, solvers, limit, arguments.jobs, rows)
            finally:
                if rows:
                    summarise(rows, limit)
                    if arguments.profile:
                        profiles.draw(done, limit).savefig(arguments.profile, dpi=120)
    except KeyboardInterrupt:
        print("\nInterrupted: the totals cover only the rows above.", flush=True)
        return 130
    return int(
        any(
            table.disagrees(table.OURS, outcomes[table.OURS], problem)
            for rows in done.values()
            for problem, outcomes in rows
        )
    )


def run(
    chosen: Sequence[KnownProblem],
    solvers: Mapping[str, Solve],
    limit: float,
    jobs: int,
    rows: list[table.Row],
) -> None:
    """Print each row and add it to `rows` as soon as its problem ends."""
    stopped = threading.Event()

    def work(problem: KnownProblem) -> table.Row:
        return problem, {
            name: measure(solve, problem, limit)
            for name, solve in solvers.items()
            if not stopped.is_set()
        }

    # These threads only wait for the solvers' processes.
    pool = ThreadPoolExecutor(jobs)
    try:
        for future in as_completed([pool.submit(work, problem) for problem in chosen]):
            rows.append(future.result())
            print(table.row(*rows[-1], limit), flush=True)
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)


def summarise(rows: Sequence[table.Row], limit: float) -> None:
    print(table.totals(rows, limit), flush=True)
    if remarks := table.remarks(rows):
        print("", *(f"- {remark}" for remark in remarks), sep="\n", flush=True)


def choose_problems(
    collections: Sequence[str] | None, names: Sequence[str] | None
) -> dict[str, list[KnownProblem]]:
    """The problems of each table, by its title."""
    if names:
        return {"chosen problems": [problems.get(name) for name in ",".join(names).split(",")]}
    if collections:
        return {name: COLLECTIONS[name]() for name in collections}
    return {"classic and siam4": [*problems.classic(), problems.get("siam4")]}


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
