"""What each default rule earns: solve the same problems with all rules, and without that one.

Run `python -m benchmarks.rules`, with `--models FILE ...` for problems with constraints.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from statistics import geometric_mean
from time import process_time
from typing import Any

from intervalopt import InputError, Problem, Strategy, load, maximize, minimize, problems

from .options import seconds
from .outcome import GAP

# A run without a rule is stopped, and counted, at this multiple of the default's time.
_MOST = 5
_LEAST_SECONDS = 0.25  # it gets at least this long
_REPEAT_BELOW_SECONDS = 0.05


def cost(problem: Problem, strategy: Strategy, time_limit: float) -> float | None:
    """CPU seconds, or None if the problem is not solved. A short run is the best of three."""
    solve, best = maximize if problem.sense == "maximize" else minimize, time_limit
    for _ in range(3):
        start = process_time()
        result = solve(
            problem,
            strategy=strategy,
            atol=GAP,
            equality_tolerance=1e-8,
            time_limit=time_limit,
            workers=1,
        )
        if result.status not in ("certified", "infeasible"):
            return None
        if (best := min(best, process_time() - start)) > _REPEAT_BELOW_SECONDS:
            break
    return best


def variants(constrained: bool) -> dict[str, Strategy]:
    """The default strategy without each of its rules in turn."""
    default, found = Strategy(), {}
    for field in ("contractors", "for_constraints")[: 1 + constrained]:
        rules = getattr(default, field)
        for rule in rules:
            others: Any = [other for other in rules if other is not rule]
            found[f"{field}: {rule.__name__}"] = replace(default, **{field: others})
    return found


def report(chosen: Sequence[Problem], time_limit: float) -> None:
    strategies = variants(any(problem.constraints for problem in chosen))
    ratios: dict[str, list[float]] = {name: [] for name in strategies}
    for problem in chosen:
        if cost(problem, Strategy(), time_limit) is None:  # this run warms the caches too
            continue
        base = cost(problem, Strategy(), time_limit) or time_limit
        for name, strategy in strategies.items():
            taken = cost(problem, strategy, max(_MOST * base, _LEAST_SECONDS))
            ratios[name].append(_MOST if taken is None else min(taken / base, _MOST))
    solved = len(next(iter(ratios.values())))
    print(f"\nThe default solves {solved} of {len(chosen)} problems in {time_limit:g} s each.\n")
    print("| Left out | Time, as a ratio | Twice as slow, or unsolved | Twice as fast |")
    print("|---|--:|--:|--:|")
    for name, found in ratios.items() if solved else ():
        slower, faster = sum(ratio >= 2 for ratio in found), sum(ratio <= 0.5 for ratio in found)
        print(f"| {name} | {geometric_mean(found):.2f} | {slower} | {faster} |")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", help="by default the classic and hard problems and fits"
    )
    parser.add_argument("--models", nargs="+", default=[], metavar="FILE", help="only these models")
    parser.add_argument("--time-limit", type=seconds, default=1, metavar="SECONDS")
    arguments = parser.parse_args(argv)
    try:
        chosen = [*map(problems.get, arguments.names), *map(load, arguments.models)]
    except InputError as error:
        parser.error(str(error))
    minimize(problems.get("camel6"), constraints="x1 * x2 >= 0.1")  # loads the kernels
    report(
        chosen or [*problems.classic(), *problems.hard(), *problems.fits()], arguments.time_limit
    )


if __name__ == "__main__":
    main()
