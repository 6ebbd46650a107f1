"""Each local solver on the classic problems: alone, and as the search's source of upper bounds."""

import argparse
from collections.abc import Sequence
from statistics import geometric_mean, median
from time import perf_counter

import numpy as np

from intervalopt import local, minimize, problems
from intervalopt.modelling.reading import read_model
from intervalopt.problems import KnownProblem

_BUDGET_PER_VARIABLE = 1000
_NEAR = 1e-4
# Those of the hard problems that take under a second, where a good point can matter more.
_HARDER = "siam4 goldstein_price griewank10 ackley10 trid10 rosenbrock10 eggholder3 rana2"


def alone(name: str, starts: int) -> str:
    """A row: how often the global minimum is reached from random starts, and at what cost."""
    hits, costs, gradients, solved = 0, [], [], set()
    for problem in problems.classic():
        goal = float(str(problem.minimum))
        lo, hi = read_model(problem, None).region.inner
        for seed in range(starts):
            x0 = np.random.default_rng(seed).uniform(lo, hi)
            budget = _BUDGET_PER_VARIABLE * len(lo)
            result = getattr(local, name)(problem, x0, maxfev=budget, seed=seed)
            costs.append(result.nfev)
            gradients.append(result.njev)
            if result.fun <= goal + _NEAR * (1 + abs(goal)):
                hits += 1
                solved.add(problem.name)
    shown = (
        f"{hits / len(costs):.0%} | {len(solved)} | {median(costs):,.0f} | {median(gradients):,.0f}"
    )
    return f"| `{name}` | {shown} |"


def seconds_to_certify(problem: KnownProblem, name: str | None) -> float:
    times = []
    for _ in range(3):
        start = perf_counter()
        minimize(problem, atol=1e-6, local=name, workers=1, time_limit=5)
        times.append(perf_counter() - start)
    return min(times)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.local_solvers", description=__doc__)
    parser.add_argument("--starts", type=int, default=4, help="random starts on each problem")
    parser.add_argument("--only", nargs="+", default=local.SOLVERS, metavar="SOLVER")
    arguments = parser.parse_args(argv)

    print("| Solver | Runs at the global minimum | Problems solved, of 25 | Values | Gradients |")
    print("|---|--:|--:|--:|--:|")
    for name in arguments.only:
        print(alone(name, arguments.starts), flush=True)

    names = ["auto", None, "bfgs", "newton", "nelder_mead", "scipy:L-BFGS-B", "scipy:SLSQP"]
    cases = [*problems.classic(), *map(problems.get, _HARDER.split())]
    times = [[seconds_to_certify(problem, name) for name in names] for problem in cases]
    print("\n| `local` | Time to certify, over that of `auto` | Worst |\n|---|--:|--:|")
    for column, name in enumerate(names):
        ratios = [row[column] / row[0] for row in times]
        print(f"| `{name!r}` | {geometric_mean(ratios):.2f} | {max(ratios):.1f} |")


if __name__ == "__main__":
    main()
