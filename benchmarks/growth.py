"""How the time grows with the number of variables and with the tolerance, on one thread.

The exit status is 1 if an answer disagrees with a known minimum.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from functools import partial

from intervalopt import InputError, problems
from intervalopt.problems import KnownProblem

from . import table
from .measure import ONE_THREAD, measure
from .options import count, seconds, tolerance
from .outcome import GAP, Ending
from .solvers import ours

SIZES = {
    "michalewicz": [10, 75, 300, 1000],
    "eggholder": [5, 10, 30, 100, 300, 1000],
    "rana": [5, 7, 10, 20, 50],
}
PROBLEMS = ["siam4", "hartman6", "michalewicz10", "kowalik"]
GAPS = [1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.growth", description=__doc__)
    parser.add_argument("--series", nargs="+", choices=[*SIZES, "tolerance"], help="default: all")
    for family, sizes in SIZES.items():
        parser.add_argument(
            f"--{family}",
            nargs="+",
            type=count,
            default=sizes,
            metavar="N",
            help=f"default: {sizes}",
        )
    parser.add_argument(
        "--problems", nargs="+", default=PROBLEMS, metavar="NAME", help="for the tolerance series"
    )
    parser.add_argument("--gaps", nargs="+", type=tolerance, default=GAPS, metavar="GAP")
    parser.add_argument("--time-limit", type=seconds, default=60.0, help="default: 60 seconds")
    arguments = parser.parse_args(argv)
    series, limit = arguments.series or [*SIZES, "tolerance"], arguments.time_limit
    try:
        families = {
            family: [problems.get(f"{family}{n}") for n in sorted(getattr(arguments, family))]
            for family in SIZES
            if family in series
        }
        chosen = [problems.get(name) for name in arguments.problems]
    except InputError as error:
        parser.error(str(error))

    os.environ.update(ONE_THREAD)
    print("One thread, warm, parsing included; a short run is the median of three.")
    print(f"A series stops at its first time-out, {limit:g} s.")
    rows = by_size(families, limit) if families else []
    if "tolerance" in series:
        rows += by_tolerance(chosen, sorted(arguments.gaps, reverse=True), limit)
    if remarks := table.remarks(rows):
        print("", *(f"- {remark}" for remark in remarks), sep="\n")
    return int(any(table.disagrees(table.OURS, row[table.OURS], problem) for problem, row in rows))


def by_size(families: dict[str, list[KnownProblem]], limit: float) -> list[table.Row]:
    print(f"\n| Family | n | Time to a gap of {GAP:g} (ms) | Lower bound | Upper bound |")
    print("|---|--:|--:|--:|--:|", flush=True)
    rows: list[table.Row] = []
    for family, members in families.items():
        for problem in members:
            outcome = measure(ours.solve, problem, limit)
            rows.append((problem, {table.OURS: outcome}))
            print(
                f"| {family} | {len(problem.bounds):,} "
                f"| {table.cell(table.OURS, outcome, problem)} "
                f"| {outcome.lower!r} | {outcome.upper!r} |",
                flush=True,
            )
            if outcome.ending is Ending.TIMED_OUT:
                break
    return rows


def by_tolerance(
    chosen: Sequence[KnownProblem], gaps: Sequence[float], limit: float
) -> list[table.Row]:
    print("\n| Time (ms) to a gap of |", *(f"{gap:g} |" for gap in gaps))
    print("|---|" + "--:|" * len(gaps), flush=True)
    rows: list[table.Row] = []
    for problem in chosen:
        cells = [""] * len(gaps)
        for column, gap in enumerate(gaps):
            outcome = measure(partial(ours.solve, gap=gap), problem, limit)
            rows.append((problem, {table.OURS: outcome}))
            cells[column] = table.cell(table.OURS, outcome, problem)
            if outcome.ending is Ending.TIMED_OUT:
                break
        print(f"| {problem.name} |", *(f"{cell} |" for cell in cells), flush=True)
    return rows


if __name__ == "__main__":
    sys.exit(main())
