"""`IntervalArray` against a list of python-flint's balls at 53 bits, and against plain NumPy."""

import argparse
import operator
import timeit
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from intervalopt import IntervalArray

from .options import count

WIDTH = 1e-3
ROUNDS = 5


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.arrays", description=__doc__)
    parser.add_argument("--size", type=count, default=10_000, help="default: 10000 elements")
    parser.add_argument("--calls", type=count, default=50, help="in each timing; default: 50")
    arguments = parser.parse_args(argv)
    try:
        arb = import_module("flint").arb
    except ImportError:
        parser.error("python-flint is missing; the `bench` extra installs it")

    points = list(np.random.default_rng(0).uniform(-10, 10, (2, arguments.size)))
    intervals = [IntervalArray(x - WIDTH / 2, x + WIDTH / 2) for x in points]
    balls = [[arb(middle, WIDTH / 2) for middle in x.tolist()] for x in points]
    operations: dict[str, tuple[Callable[..., Any], Callable[..., Any], int]] = {
        "+": (operator.add, operator.add, 2),
        "×": (operator.mul, operator.mul, 2),
        "exp": (np.exp, arb.exp, 1),
        "sin": (np.sin, arb.sin, 1),
    }

    print(f"{arguments.size:,} intervals of width {WIDTH:g}, with random middles in [-10, 10].")
    print(f"Nanoseconds an element, the best of {ROUNDS} timings.\n")
    print("| Operation | IntervalArray | python-flint | NumPy | python-flint/ours | Ours/NumPy |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, (on_arrays, on_balls, arity) in operations.items():
        ours, flint, plain = (
            1e9 * _seconds(work, arguments.calls) / arguments.size
            for work in (
                partial(on_arrays, *intervals[:arity]),
                partial(_each, on_balls, *balls[:arity]),
                partial(on_arrays, *points[:arity]),
            )
        )
        print(
            f"| {name} | {ours:.2f} | {flint:.1f} | {plain:.2f} "
            f"| {flint / ours:.1f} | {ours / plain:.1f} |",
            flush=True,
        )


def _each(function: Callable[..., Any], *lists: list[Any]) -> list[Any]:
    return list(map(function, *lists))


def _seconds(work: Callable[[], object], calls: int) -> float:
    work()  # warms up
    return min(timeit.repeat(work, number=calls, repeat=ROUNDS)) / calls


if __name__ == "__main__":
    main()
