"""MONCAS on the problems of Abreu (2009): its pull to the origin, and against pattern search."""

from collections.abc import Callable
from itertools import product
from statistics import median

import numpy as np

from intervalopt import local

RULES = ("exponential", "sqrt", "linear")
START = 2.1
BUDGET = 20_000
TIE = 1e-6


def griewank(x: np.ndarray) -> float:
    return 1 + x @ x / 4000 - np.cos(x / np.sqrt(np.arange(1, len(x) + 1))).prod()


def ackley(x: np.ndarray) -> float:
    """With the thesis's 30 in place of the number of variables."""
    waves = np.cos(2 * np.pi * x).sum()
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(x @ x / 30)) - np.exp(waves / 30)


def rastrigin(x: np.ndarray) -> float:
    return (x**2 - 10 * np.cos(2 * np.pi * x) + 10).sum()


def trigonometric(x: np.ndarray) -> float:
    n, cos = len(x), np.cos(x)
    return ((n - cos.sum() + np.arange(1, n + 1) * (1 - cos) - np.sin(x)) ** 2).sum()


def shifted(function: Callable[[np.ndarray], float], shift: float) -> Callable[[np.ndarray], float]:
    return lambda x: function(x - shift)


def pull_to_the_origin() -> None:
    print("| Variables | `literal` | `literal`, shifted | Corrected | Corrected, shifted |")
    print("|---:|---:|---:|---:|---:|")
    for n in (4, 8, 24):
        cells = []
        for literal, shift in product((True, False), (0, 10)):
            f, x0 = shifted(rastrigin, shift), np.full(n, START + shift)
            found = [local.moncas(f, x0, rule=r, literal=literal, maxfev=BUDGET).fun for r in RULES]
            cells.append(f"{min(found):.1f} to {max(found):.1f}")
        print(f"| {n} | {' | '.join(cells)} |")


def against_pattern_search() -> None:
    cases = [
        (f, np.full(n, START))
        for f, n in product((griewank, ackley, rastrigin, trigonometric), (4, 8, 12))
    ]
    rivals = [local.pattern_search(f, x0, maxfev=BUDGET) for f, x0 in cases]
    print("| `monotone` | Better | Equal | Worse | Median ratio of evaluations | Out of budget |")
    print("|---|---:|---:|---:|---:|---:|")
    for monotone in (False, True):
        pairs = [
            (local.moncas(f, x0, rule=rule, monotone=monotone, maxfev=BUDGET), rival)
            for (f, x0), rival in zip(cases, rivals, strict=True)
            for rule in RULES
        ]
        better = sum(ours.fun < rival.fun - TIE for ours, rival in pairs)
        worse = sum(ours.fun > rival.fun + TIE for ours, rival in pairs)
        ratio = median(ours.nfev / rival.nfev for ours, rival in pairs)
        equal, spent = len(pairs) - better - worse, sum(not ours.success for ours, _ in pairs)
        print(f"| {monotone} | {better} | {equal} | {worse} | {ratio:.1f} | {spent} |")


if __name__ == "__main__":
    pull_to_the_origin()
    print()
    against_pattern_search()
