"""The q-gradient method against Soterroni's (2012) results, and the random heuristics' defaults."""

import argparse
import statistics
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from intervalopt import local, problems
from intervalopt.local.interface import start


def sphere(x: np.ndarray) -> float:
    return x @ x


def ellipsoidal(x: np.ndarray) -> float:
    return np.arange(1, len(x) + 1) @ x**2


def schwefel(x: np.ndarray) -> float:
    return sphere(x.cumsum())


def rosenbrock(x: np.ndarray) -> float:
    return 100 * sphere(x[:-1] ** 2 - x[1:]) + sphere(1 - x[:-1])


def ackley(x: np.ndarray) -> float:
    waves = np.cos(2 * np.pi * x).sum() / len(x)
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(x @ x / len(x))) - np.exp(waves)


def rastrigin(x: np.ndarray) -> float:
    return 10 * len(x) + (x**2 - 10 * np.cos(2 * np.pi * x)).sum()


def rotated_rastrigin(x: np.ndarray) -> float:
    return rastrigin((x.reshape(-1, 2) @ [[0.8, -0.6], [0.6, 0.8]]).ravel())


class Case(NamedTuple):
    function: Callable[[np.ndarray], float]
    n: int
    settings: tuple[float, float, float]  # sigma, alpha, beta
    target: float
    budget: int
    published: str
    threshold: float = 1e-4  # inf gives the thesis's baseline, steepest descent


QUICK = [
    Case(sphere, 2, (0.1, 5, 0.8), 1e-3, 1000, "median 37"),
    Case(ellipsoidal, 2, (0.1, 5, 0.8), 1e-3, 1000, "median 47"),
    Case(ellipsoidal, 20, (0.4, 38, 0.86), 1e-20, 8000, "median 7,053"),
    Case(ackley, 20, (20, 12, 0.9), 1e-14, 14_000, "median 12,465"),
]
LONG = [
    Case(rosenbrock, 2, (0.1, 0.1, 0.9999), 0, 10**5, "mean 2.1e-7"),
    Case(rosenbrock, 2, (0.1, 0.1, 0.9999), 0, 10**5, "mean 1.5e-2", np.inf),
    Case(rastrigin, 2, (20, 0.1, 0.9999), 0, 10**5, "mean 3.1e-5"),
    Case(rastrigin, 2, (20, 0.1, 0.9999), 0, 10**5, "mean 92", np.inf),
    Case(schwefel, 20, (0.1, 1, 0.997), 1e-20, 310_000, "median 296,103"),
    Case(rosenbrock, 20, (0.1, 0.1, 0.9995), 1e-20, 10**6, "value 1e-10"),
    Case(rastrigin, 20, (21, 0.3, 0.9995), 1e-8, 10**6, "48 of 50"),
    Case(rotated_rastrigin, 20, (30, 0.5, 0.999), 1e-8, 10**6, "20 of 50"),
]


def replay(case: Case, seed: int) -> tuple[int, float]:
    """The evaluations and the best value of one run. As in the thesis, probes are no candidates."""
    values = []

    def watch(intermediate_result: Any) -> None:
        values.append(intermediate_result.fun)
        if values[-1] <= case.target:
            raise StopIteration

    rng = np.random.default_rng(seed)
    options = dict(zip(("sigma", "alpha", "beta"), case.settings, strict=True))
    options |= {"threshold": case.threshold, "tol": 0, "maxfev": case.budget}
    x0 = rng.uniform(-10, -5, case.n)
    result = local.q_gradient(case.function, x0, seed=rng, callback=watch, **options)
    return result.nfev, min(values)


def thesis(cases: list[Case], runs: int) -> None:
    print("| Function | n | Target | Reached | Median evaluations | Mean value | Published |")
    print("|---|--:|--:|--:|--:|--:|---|")
    for case in cases:
        counts, values = zip(*(replay(case, seed) for seed in range(runs)), strict=True)
        name = case.function.__name__ + ", steepest descent" * (case.threshold == np.inf)
        reached = sum(value <= case.target for value in values)
        print(
            f"| {name} | {case.n} | {case.target:g} | {reached} of {runs} "
            f"| {statistics.median(counts):,.0f} | {np.mean(values):.1e} | {case.published} |",
            flush=True,
        )


def defaults(runs: int, per_variable: int) -> None:
    print("| Solver | Solved | Median evaluations | Missed |\n|---|--:|--:|---|")
    for name in ("q_gradient", "simulated_annealing", "genetic"):
        counts, missed = [], []
        for problem in problems.classic():
            least, budget = float(str(problem.minimum)), per_variable * len(problem.bounds)
            lo, hi = start(problem, None).bounds
            for seed in range(runs):
                # The middle of the box, the default start, is the answer to several problems.
                rng = np.random.default_rng(seed)
                result = getattr(local, name)(problem, rng.uniform(lo, hi), seed=rng, maxfev=budget)
                counts.append(result.nfev)
                if result.fun > least + 1e-4 * max(1, abs(least)):
                    missed.append(problem.name)
        print(
            f"| `{name}` | {len(counts) - len(missed)} of {len(counts)} "
            f"| {statistics.median(counts):,.0f} | {', '.join(dict.fromkeys(missed))} |",
            flush=True,
        )


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.q_gradient", description=__doc__)
    parser.add_argument("table", nargs="?", choices=["quick", "long", "classic"], default="quick")
    parser.add_argument("--runs", type=int, help="seeds; by default 50 for quick, otherwise 1")
    parser.add_argument("--budget", type=int, default=10_000, help="per variable, for classic")
    given = parser.parse_args(argv)
    runs = (50 if given.table == "quick" else 1) if given.runs is None else given.runs
    if min(runs, given.budget) < 1:
        parser.error("--runs and --budget must be at least 1")
    if given.table == "classic":
        defaults(runs, given.budget)
    else:
        thesis(QUICK if given.table == "quick" else LONG, runs)


if __name__ == "__main__":
    main()
