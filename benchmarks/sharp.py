"""Settle claims, minima and roots that are tight, singular or unbounded, and check the answers."""

import argparse
from collections.abc import Sequence
from fractions import Fraction
from statistics import median
from time import process_time
from typing import Any

from intervalopt import Interval, enclose, minimize, prove, roots

from .cases import read_cases
from .options import seconds

# With name and bounds, and one of: claim, given and true; minimize, constraints, and minimum or
# about; equations, covers and unique.
Case = dict[str, Any]
RIGHT, OPEN, WRONG = "right", "open", "WRONG"
_ROUNDED = Fraction(1, 10**20)  # a known value may be a rounded decimal


def near(text: str, error: Fraction = _ROUNDED) -> Interval:
    return enclose(text) * (1 + Interval(-error, error))


def settle(case: Case, **limits: Any) -> tuple[Any, str]:
    """The result, and how it compares with the known answer."""
    if "claim" in case:
        result = prove(case["claim"], case["bounds"], constraints=case["given"], **limits)
        is_right = (result.status == "proved") == case["true"]
        return result, OPEN if result.status == "unknown" else RIGHT if is_right else WRONG
    if "minimize" in case:
        given = case.get("constraints")
        found = minimize(case["minimize"], case["bounds"], constraints=given, **limits)
        known = (
            near(case["minimum"]) if "minimum" in case else near(case["about"], Fraction("1e-5"))
        )
        return found, WRONG if (
            found.minimum & known
        ).is_empty else RIGHT if found.success else OPEN
    listed = roots(case["equations"], case["bounds"], **limits)
    for point in case["covers"]:
        sides = dict(zip(case["bounds"], map(near, point), strict=True))
        if all(any((root.box[x] & sides[x]).is_empty for x in sides) for root in listed.roots):
            return listed, WRONG
    return listed, RIGHT if listed.success and len(listed.roots) == case["unique"] else OPEN


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sharp", description=__doc__)
    parser.add_argument("file", metavar="FILE", help="lemmas.json, limits.json or hard_roots.json")
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: all")
    parser.add_argument("--time-limit", type=seconds, default=10, metavar="SECONDS")
    arguments = parser.parse_args(argv)
    cases = read_cases(parser, arguments.file, arguments.names)

    prove("abs(x + y) <= abs(x) + gamma(y)*y", {"x": (-1, 1), "y": (1, 2)}, box_limit=9999)  # loads
    print("| Case | Status | Answer | Seconds | Boxes |\n|---|---|---|--:|--:|")
    answers, times = [], []
    for case in cases:
        name, start = case["name"], process_time()
        result, answer = settle(case, time_limit=arguments.time_limit, workers=1)
        taken = process_time() - start
        print(f"| {name} | {result.status} | {answer} | {taken:.2f} | {result.nit:,} |", flush=True)
        answers.append(answer)
        times += [taken] * (answer == RIGHT)
    spread = (
        f", in a median of {median(times):.2f} s and {max(times):.2f} s at most" if times else ""
    )
    print(f"\n{len(times)} of {len(answers)} are settled{spread}.")
    if WRONG in answers:
        parser.exit(1, "an answer is wrong\n")


if __name__ == "__main__":
    main()
