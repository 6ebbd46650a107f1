"""Solve a folder of Minibex models, beside Ibex and the folder's `reference.json` if it has one."""

import argparse
import json
import math
import os
import shutil
import statistics
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import intervalopt

from .measure import ONE_THREAD, REPEAT_BELOW_SECONDS, WARM_UP_SECONDS
from .options import seconds
from .outcome import GAP, Ending, Outcome
from .solvers import ibex
from .table import OURS, charged

EQUALITY_TOLERANCE = "1e-8"
RECORDED = "reference"
# Ibex prints twelve digits, and reads a decimal as the nearest float.
_PRINTING_ERROR = 1e-10
_ENDINGS = {"ok": Ending.SOLVED, "infeasible": Ending.SOLVED, "timeout": Ending.TIMED_OUT}
# It is in no collection, and makes the search load its kernels for constraints.
_WARM_UP = """
variables x in [-2,3]; y in [-2,3]; z in [1,2];
minimize x*y + sin(5*x) + exp(y)/z;
constraints x^2 + y^2 + z^2 = 4; x*z - ln(z) <= y^3 + 1; end
"""


def solve(exact: bool, path: Path, time_limit: float) -> Outcome:
    """The time includes reading the file. A proof of infeasibility counts as solved."""
    tolerance = None if exact else EQUALITY_TOLERANCE
    start = perf_counter()
    try:
        result = intervalopt.minimize(
            path, equality_tolerance=tolerance, atol=GAP, time_limit=time_limit, workers=1
        )
    except intervalopt.InputError as error:
        return Outcome(Ending.FAILED, reason=str(error))
    taken = perf_counter() - start
    if result.status == "infeasible":
        lower = upper = math.inf
    else:
        lower, upper = result.minimum.to_floats()
    if taken >= time_limit:
        return Outcome(Ending.TIMED_OUT, taken, lower, upper)
    ending = Ending.SOLVED if result.status in ("certified", "infeasible") else Ending.FAILED
    return Outcome(ending, taken, lower, upper, str(result.status))


def timed(solver: Callable[[Path, float], Outcome], path: Path, time_limit: float) -> Outcome:
    outcome = solver(path, time_limit)
    if outcome.ending is not Ending.SOLVED or outcome.seconds >= REPEAT_BELOW_SECONDS:
        return outcome
    repeats = [solver(path, time_limit).seconds for _ in range(2)]
    return replace(outcome, seconds=statistics.median([outcome.seconds, *repeats]))


def read_references(folder: Path) -> dict[str, Outcome]:
    path = folder / "reference.json"
    references = {}
    for entry in json.loads(path.read_text()) if path.is_file() else []:
        status = entry["status"]
        unknown = (math.inf, math.inf) if status == "infeasible" else (-math.inf, math.inf)
        lower, upper = map(float, entry["bracket"] or unknown)
        ending = _ENDINGS.get(status, Ending.FAILED)
        references[entry["file"]] = Outcome(ending, entry["seconds"], lower, upper, status)
    return references


def disagree(ours: Outcome, theirs: Outcome, tighter: bool) -> bool:
    """Whether no minimum fits both. That of a `tighter` problem may lie above theirs."""

    def above(a: float, b: float) -> bool:
        return a > b and not math.isclose(a, b, rel_tol=_PRINTING_ERROR, abs_tol=_PRINTING_ERROR)

    return above(theirs.lower, ours.upper) or (not tighter and above(ours.lower, theirs.upper))


def cell(outcome: Outcome | None) -> str:
    if outcome is None:
        return "-"
    if outcome.ending is Ending.SOLVED:
        return f"{1000 * outcome.seconds:.1f}"
    return outcome.reason if outcome.ending is Ending.FAILED else str(outcome.ending)


def summarise(columns: Mapping[str, Mapping[str, Outcome]], time_limit: float) -> None:
    ours = columns[OURS]
    for solver, outcomes in columns.items():
        names = [name for name in ours if name in outcomes]
        if not names:
            continue
        solved = [name for name in names if outcomes[name].ending is Ending.SOLVED]
        line = f"- {solver}: {len(solved)} of {len(names)} solved, geometric mean "
        line += f"{1000 * _mean(outcomes, names, time_limit):.1f} ms"
        both = [name for name in solved if ours[name].ending is Ending.SOLVED]
        for label, chosen in (("over all", names), (f"on the {len(both)} that both solve", both)):
            if solver != OURS and chosen:
                ratio = _mean(ours, chosen, time_limit) / _mean(outcomes, chosen, time_limit)
                line += f"; {OURS} takes {ratio:.2f} times as long {label}"
        print(line)


def _mean(outcomes: Mapping[str, Outcome], names: Sequence[str], time_limit: float) -> float:
    return statistics.geometric_mean(charged(outcomes[name], time_limit) for name in names)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.models", description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder of .bch files")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="files, without the extension")
    parser.add_argument("--exact", action="store_true", help="do not relax equalities by 1e-8")
    parser.add_argument("--ibex", metavar="PATH", help="an ibexopt binary")
    parser.add_argument("--time-limit", type=seconds, default=10.0, help="default: 10 seconds")
    arguments = parser.parse_args(argv)
    limit, exact = arguments.time_limit, arguments.exact
    paths = {path.stem: path for path in sorted(arguments.folder.glob("*.bch"))}
    for name in arguments.only or paths or ["*"]:
        if name not in paths:
            parser.error(f"{arguments.folder} has no {name}.bch")
    solvers = {OURS: partial(solve, exact)}
    if arguments.ibex is not None:
        if not (binary := shutil.which(arguments.ibex)):
            parser.error(f"--ibex: {arguments.ibex} is not an executable file")
        solvers["Ibex"] = partial(ibex.solve_file, os.path.abspath(binary), rigorous=exact)
    columns: dict[str, dict[str, Outcome]] = {solver: {} for solver in solvers}
    if references := read_references(arguments.folder):
        columns[RECORDED] = references

    os.environ.update(ONE_THREAD)
    with TemporaryDirectory() as folder:
        (warm_up := Path(folder, "warm_up.bch")).write_text(_WARM_UP)
        solve(exact, warm_up, WARM_UP_SECONDS)
    equalities = "exact" if exact else f"relaxed by {EQUALITY_TOLERANCE}"
    print(
        f"Milliseconds to an absolute gap of {GAP:g}, on one thread, warm; equalities {equalities}."
    )
    print(f"A short run is the median of three. A time-out or a failure counts as {limit:g} s.")
    print(f"{OURS}: wall time, reading included. Ibex: {ibex.CLOCK}.")
    if references:
        print(f"{RECORDED}: as recorded, with relaxed equalities and perhaps on another machine.")
    print(f"\n| model | {' | '.join(columns)} |\n|---|{'---:|' * len(columns)}")
    disagreements = []
    for path in map(paths.__getitem__, arguments.only or paths):
        for solver, run in solvers.items():
            columns[solver][path.name] = timed(run, path, limit)
        row = {solver: outcomes.get(path.name) for solver, outcomes in columns.items()}
        print(f"| {path.stem} | {' | '.join(map(cell, row.values()))} |", flush=True)
        ours = columns[OURS][path.name]
        disagreements += [
            f"- {path.stem}: [{ours.lower!r}, {ours.upper!r}], "
            f"but {solver} has [{theirs.lower!r}, {theirs.upper!r}]"
            for solver, theirs in row.items()
            if theirs is not None and disagree(ours, theirs, tighter=exact)
        ]
    print()
    summarise(columns, limit)
    print(f"\nDisagreements: {len(disagreements)}", *disagreements, sep="\n")
    return int(bool(disagreements))


if __name__ == "__main__":
    sys.exit(main())
