"""The sizes of certificates, and the times to make and to check them."""

import argparse
import gzip
import json
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from math import inf
from pathlib import Path
from statistics import median
from time import process_time
from typing import Any, NamedTuple

from intervalopt import InputError, load, maximize, minimize, problems, prove
from intervalopt.proof import checker

from . import flyspeck
from .cases import read_cases
from .options import count
from .tightening import Case, tightened

_HEAD = """\
| Problem | Steps | Bytes | With gzip | Solve and write (s) | Check (s) |
|---|--:|--:|--:|--:|--:|"""
_SLOWEST = 4


class Figures(NamedTuple):
    steps: float
    size: float
    compressed: float
    written: float  # seconds, with the search and a first check
    checked: float


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.certificates", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: classic ones and siam4")
    parser.add_argument("--claims", metavar="FILE", help="a JSON list of {name, claim, bounds}")
    parser.add_argument(
        "--constrained", metavar="FILE", help="a JSON list of {name, minimize, bounds, constraints}"
    )
    parser.add_argument("--models", nargs="+", default=[], metavar="FILE", help="only these models")
    parser.add_argument("--flyspeck", metavar="FILE", help="only cases of flyspeck.json.gz")
    parser.add_argument("--every", type=count, default=10, metavar="N", help="every Nth of those")
    parser.add_argument("--time-limit", type=float, default=60, metavar="SECONDS")
    arguments = parser.parse_args(argv)
    if arguments.flyspeck:
        cases = read_cases(parser, arguments.flyspeck, gzipped=True)[:: arguments.every]
        if accepted := _flyspeck(cases, arguments.time_limit):
            parser.exit(1, f"false claims were accepted: {', '.join(accepted)}\n")
        return
    try:
        chosen = [problems.get(name) for name in arguments.names]
        claims, constrained = _cases(arguments.claims), _cases(arguments.constrained)
        models = {Path(file).stem: load(file) for file in arguments.models}
    except (InputError, OSError, ValueError) as error:
        parser.error(str(error))
    if not (chosen or models):
        chosen = [*problems.classic(), problems.get("siam4")]
    runs: dict[str, Callable[..., Any]] = {p.name: partial(minimize, p) for p in chosen}
    runs |= {case["name"]: partial(prove, case["claim"], case["bounds"]) for case in claims}
    for case in constrained:
        given = case["minimize"], case["bounds"]
        runs[case["name"]] = partial(minimize, *given, constraints=case["constraints"])
    for name, model in models.items():
        solve = maximize if model.sense == "maximize" else minimize
        runs[name] = partial(solve, model, equality_tolerance=1e-8, atol=1e-6, rtol=1e-6)

    print(_HEAD)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "certificate.json"
        minimize(problems.get("camel6"), certificate=path)  # warms up
        for name, run in runs.items():
            limited = partial(run, time_limit=arguments.time_limit)
            print(_row(name, _measure(limited, path)), flush=True)


def _cases(file: str | None) -> Any:
    return json.loads(Path(file).read_text()) if file else []


def _measure(run: Callable[..., Any], path: Path) -> Figures | None:
    checker.at.cache_clear()
    start = process_time()
    if run(certificate=path, workers=1).certificate is None:
        return None
    written = process_time()
    checker.at.cache_clear()
    checker.verify(file := checker.load(path))
    checked, data = process_time(), path.read_bytes()
    sizes = len(file.get("proof", [])), len(data), len(gzip.compress(data))
    return Figures(*sizes, written - start, checked - written)


def _row(name: str, figures: Figures | None) -> str:
    if figures is None:
        return f"| {name} | none | | | | |"
    cells = [*(f"{size:,.0f}" for size in figures[:3]), *(f"{time:.2f}" for time in figures[3:])]
    return f"| {name} | {' | '.join(cells)} |"


def _flyspeck(cases: Sequence[Case], time_limit: float) -> list[str]:
    """Each proof is also offered for its claim made false. Returns the cases where that passes."""
    found, accepted = dict[str, Figures](), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "certificate.json"
        runs = [
            partial(prove, flyspeck.claim_of(case), case["bounds"], time_limit=time_limit)
            for case in cases
        ]
        runs[0](box_limit=200, workers=1)  # warms up
        for case, run in zip(cases, runs, strict=True):
            if figures := _measure(run, path):
                found[case["name"]] = figures
                with suppress(checker.Rejected):
                    false = flyspeck.claim_of(tightened(case))
                    checker.verify(checker.load(path) | {"claim": false})
                    accepted.append(case["name"])

    totals = {name: figures.written + figures.checked for name, figures in found.items()}
    late = [case["name"] for case in cases if totals.get(case["name"], inf) > time_limit]
    print(f"{len(cases) - len(late)} of {len(cases)} made and checked within {time_limit:g} s each")
    print(f"The others: {', '.join(late) or 'none'}\n\n{_HEAD}")
    if columns := list(zip(*found.values(), strict=True)):
        print(_row("Median", Figures(*(median(column) for column in columns))))
        print(_row("Total", Figures(*(sum(column) for column in columns))))
    for name in sorted(totals, key=totals.__getitem__, reverse=True)[:_SLOWEST]:
        print(_row(name, found[name]))
    return accepted


if __name__ == "__main__":
    main()
