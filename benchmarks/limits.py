"""How long large problems take under a time limit, and how reading and preparing them grows.

The exit status is 1 if a search and the printing of its result overrun the limit by over a second.
"""

import argparse
import gc
import sys
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from intervalopt import minimize, prove, roots

from .options import seconds

OVERRUN = 1.0


def entropy(n: int, **limits: Any) -> Any:
    matrix = np.random.default_rng(0).random((5, n))
    return minimize(
        lambda p: p @ np.log(p),
        [(1e-6, 1)] * n,
        constraints=lambda p: list(matrix @ p == matrix.mean(axis=1)),
        **limits,
    )


def sparse(n: int, **limits: Any) -> Any:
    return roots(lambda x: x**3 + np.roll(x, 1) / 3 - 0.5, [(-2, 2)] * n, **limits)


def chain(n: int, **limits: Any) -> Any:
    return minimize(
        lambda x: x[-1] ** 2 + x[0],
        [(-1, 1), *[(None, None)] * (n - 1)],
        constraints=lambda x: list(x[1:] == np.sin(x[:-1])),
        **limits,
    )


def typed(n: int, **limits: Any) -> Any:
    return minimize(
        " + ".join(f"sin(x{i})" for i in range(n + 1)),
        {f"x{i}": (0, 3) for i in range(n + 1)},
        constraints=[f"x{i} + x{i + 1}^2 >= 1" for i in range(n)],
        **limits,
    )


def data(n: int, **limits: Any) -> Any:
    t = np.linspace(0, 3, n)
    y = np.exp(-t) + np.random.default_rng(0).normal(size=n)
    return minimize(
        lambda p: np.sum((p[0] * np.exp(-p[1] * t) + p[2] - y) ** 2), [(-5, 5)] * 3, **limits
    )


def claim(n: int, **limits: Any) -> Any:
    return prove(lambda x: np.sum(x) ** 2 <= np.sum(n * x**2 + x**4), [(-1, 2)] * n, **limits)


def precise(bits: int, **limits: Any) -> Any:
    bounds = {"x": (-1, 3), "y": (-1, 1)}
    return minimize("erf(x)*atan(y) + sin(9*x*y)^2", bounds, precision=bits, **limits)


def unique(n: int, **limits: Any) -> Any:
    return minimize(
        lambda x: np.sum(x**2 + np.cos(x)) + np.sum(x) ** 2 / n,
        [(-0.1, 0.2)] * n,
        precision=100,
        **limits,
    )


class Case(NamedTuple):
    title: str
    search: Callable[..., Any]
    size: int
    # Whether the first box is timed too. Dense and precise work is not linear.
    is_linear: bool = True


CASES = {
    "entropy": Case("`p @ log(p)` under five equalities", entropy, 150, is_linear=False),
    "sparse": Case("Sparse equations", sparse, 12_000),
    "chain": Case("A chain of defined variables", chain, 15_000),
    "typed": Case("Constraints as text", typed, 10_000),
    "data": Case("A sum over data", data, 20_000),
    "claim": Case("A claim in many variables", claim, 400, is_linear=False),
    "precise": Case("Bits of `precision`", precise, 50_000, is_linear=False),
    "unique": Case("A dense Hessian at 100 bits", unique, 120, is_linear=False),
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.limits", description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=[*CASES], help="default: all")
    parser.add_argument(
        "--scales", nargs="+", type=seconds, default=[0.5, 1, 2], help="factors of the usual sizes"
    )
    parser.add_argument("--time-limit", type=seconds, default=2.0, help="default: 2 seconds")
    arguments = parser.parse_args(argv)

    print("| Problem | n | Reading | Search | Printing | Status | One box, no limit |")
    print("|---|--:|--:|--:|--:|---|--:|", flush=True)
    worst = 0.0
    for case in map(CASES.__getitem__, arguments.cases):
        str(case.search(30, box_limit=100, time_limit=arguments.time_limit))  # loads the kernels
        for n in (max(round(case.size * scale), 30) for scale in arguments.scales):
            gc.collect()  # what the earlier cases have left
            start = perf_counter()
            result = case.search(n, time_limit=arguments.time_limit, workers=1)
            returned = perf_counter()
            str(result)
            printing = perf_counter() - returned
            worst = max(worst, result.seconds + printing)
            first = (
                f"{case.search(n, box_limit=1, workers=1).seconds:.2f}" if case.is_linear else ""
            )
            print(
                f"| {case.title} | {n:,} | {returned - start - result.seconds:.2f} "
                f"| {result.seconds:.2f} | {printing:.2f} | {result.status} | {first} |",
                flush=True,
            )
    print(f"\nIn seconds, on one thread. The longest search and printing took {worst:.2f} s.")
    return int(worst > arguments.time_limit + OVERRUN)


if __name__ == "__main__":
    sys.exit(main())
