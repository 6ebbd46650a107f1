"""Prove the inequalities of the Flyspeck project, or show that false variants are not proved."""

import argparse
from collections.abc import Sequence
from statistics import median
from time import process_time
from typing import NamedTuple

from intervalopt import prove

from .cases import read_cases
from .options import count, seconds
from .tightening import Case, tightened


class Run(NamedTuple):
    name: str
    status: str
    seconds: float
    boxes: int


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.flyspeck", description=__doc__)
    parser.add_argument("file", metavar="FILE", help="flyspeck.json.gz")
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: all")
    parser.add_argument("--time-limit", type=seconds, default=10, metavar="SECONDS")
    parser.add_argument("--every", type=count, default=1, metavar="N", help="only every Nth case")
    parser.add_argument("--slowest", type=count, default=10, metavar="N", help="how many to list")
    parser.add_argument(
        "--false", action="store_true", help="first make each false by one part in a million"
    )
    arguments = parser.parse_args(argv)
    chosen = read_cases(parser, arguments.file, arguments.names, gzipped=True)[:: arguments.every]
    if arguments.false:
        chosen = [tightened(case) for case in chosen]

    for case in chosen[:: len(chosen) // 5 + 1]:  # warms up
        prove(claim_of(case), case["bounds"], box_limit=200, workers=1)
    runs = [run(case, arguments.time_limit) for case in chosen]
    report(runs, arguments.slowest)
    if arguments.false and (wrong := [each.name for each in runs if each.status == "proved"]):
        parser.exit(1, f"false claims were proved: {', '.join(wrong)}\n")


def claim_of(case: Case) -> str:
    names = ", ".join(f"{name} = {text}" for name, text in case["where"].items())
    return " or ".join(case["any"]) + (f" where {names}" if names else "")


def run(case: Case, time_limit: float) -> Run:
    """The time is all that `prove` takes, from the text on."""
    claim, start = claim_of(case), process_time()
    result = prove(claim, case["bounds"], time_limit=time_limit, workers=1)
    return Run(case["name"], str(result.status), process_time() - start, result.nit)


def report(runs: Sequence[Run], slowest: int) -> None:
    print("| Status | Cases | Seconds | Median (ms) | Boxes | Median boxes |")
    print("|---|--:|--:|--:|--:|--:|")
    for status in ("proved", "refuted", "unknown", "all"):
        alike = [each for each in runs if status in (each.status, "all")]
        times, boxes = [each.seconds for each in alike], [each.boxes for each in alike]
        cells = f"{sum(times):.1f} | {1000 * median(times or [0]):.0f} | {sum(boxes):,}"
        print(f"| {status} | {len(alike)} | {cells} | {median(boxes or [0]):,.0f} |")
    print("\n| Slowest | Status | Seconds | Boxes |\n|---|---|--:|--:|")
    for each in sorted(runs, key=lambda each: -each.seconds)[:slowest]:
        print(f"| {each.name} | {each.status} | {each.seconds:.2f} | {each.boxes:,} |")
    for status in ("refuted", "unknown"):
        if 0 < len(names := [each.name for each in runs if each.status == status]) <= 40:
            print(f"\n{status}: {', '.join(names)}")


if __name__ == "__main__":
    main()
