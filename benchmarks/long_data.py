"""Time and peak memory of fits to more and more rows, each in a fresh process. Needs Linux."""

import argparse
import multiprocessing
import os
import resource
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from time import process_time
from typing import Any

import numpy as np

from intervalopt import Result, fit, minimize

from .measure import ONE_THREAD
from .options import count, seconds

DECAY = {"a": (0, 10), "k": (0, 5), "c": (-5, 5)}
Solve = Callable[..., Result]


def _decay(x: np.ndarray, noise: np.ndarray) -> np.ndarray:
    return 2.5 * np.exp(-1.3 * x) + 0.5 + 0.1 * noise


def by_fit(x: np.ndarray, noise: np.ndarray, **options: Any) -> Result:
    return fit("a*exp(-k*x) + c", x, _decay(x, noise), DECAY, **options)


def by_hand(x: np.ndarray, noise: np.ndarray, **options: Any) -> Result:
    y = _decay(x, noise)
    return minimize(lambda a, k, c: np.sum((a * np.exp(-k * x) + c - y) ** 2), DECAY, **options)


def peak(x: np.ndarray, noise: np.ndarray, **options: Any) -> Result:
    y, bounds = 2 * np.exp(-4 * (x - 2) ** 2) + 0.1 * noise, {"a": (0, 10), "m": (0, 5)}
    return fit("a*exp(-((x - m)/s)^2)", x, y, bounds | {"s": (0.1, 3)}, **options)


def mixture(x: np.ndarray, noise: np.ndarray, **options: Any) -> Result:
    data = np.where(x < 1.5, -1, 2) + noise

    def loss(w: Any, m: Any, n: Any) -> Any:
        first, second = (np.exp(-((data - mean) ** 2) / 2) for mean in (m, n))
        return -np.log(w * first + (1 - w) * second).sum()

    return minimize(loss, {"w": (0.05, 0.5), "m": (-4, 4), "n": (-4, 4)}, **options)


CASES: dict[str, Solve] = {
    "Decay, by `fit`": by_fit,
    "Decay, in NumPy": by_hand,
    "Peak, by `fit`": peak,
    "Mixture's likelihood, in NumPy": mixture,
}


def run(title: str, rows: int, time_limit: float) -> list[str]:
    """The time is the processor's, for the whole call, once a small one has loaded the kernels."""
    for size, options in (1000, {"box_limit": 20}), (rows, {"time_limit": time_limit}):
        given = np.linspace(0, 5, size), np.random.default_rng(1).standard_normal(size)
        start = process_time()
        result = CASES[title](*given, rtol=1e-6, workers=1, **options)
        str(result)  # which proves the minimiser unique
    taken, most = process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return [str(result.status), f"{result.nit:,}", f"{taken:.2f}", f"{most * 1024 / 1e6:,.0f}"]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.long_data", description=__doc__)
    sizes = [10_000, 100_000, 1_000_000]
    parser.add_argument("--rows", nargs="+", type=count, default=sizes, metavar="N")
    parser.add_argument("--time-limit", type=seconds, default=60, metavar="SECONDS")
    arguments = parser.parse_args(argv)
    os.environ.update(ONE_THREAD)

    print("| Problem | Rows | Status | Boxes | Time (s) | Peak memory (MB) |")
    print("|---|--:|---|--:|--:|--:|")
    for title in CASES:
        for rows in arguments.rows:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                cells = pool.submit(run, title, rows, arguments.time_limit).result()
            print(f"| {title} | {rows:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
