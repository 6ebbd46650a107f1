"""Special functions on an `IntervalArray`, against `scipy.special` on floats."""

import argparse
import timeit
from collections.abc import Callable, Sequence
from functools import partial
from time import process_time
from typing import Any

import numpy as np
from scipy import special

import intervalopt
from intervalopt import IntervalArray

from .options import count

WIDTH = 1e-3
ROUNDS = 5
# Our name, its order if it has one, SciPy's quickest function for it, and the operand's range.
CASES: list[tuple[str, tuple[int, ...], Callable[..., Any], tuple[float, float]]] = [
    ("gamma", (), special.gamma, (0.1, 20)),
    ("lgamma", (), special.gammaln, (0.1, 100)),
    ("digamma", (), special.digamma, (0.1, 100)),
    ("zeta", (), special.zeta, (1.1, 20)),
    ("erfc", (), special.erfc, (-3, 20)),
    ("erfinv", (), special.erfinv, (-0.99, 0.99)),
    ("lambertw", (), special.lambertw, (-0.3, 100)),
    ("ei", (), special.expi, (0.1, 50)),
    ("li", (), lambda x: special.expi(np.log(x)), (2, 1000)),
    ("besselj", (0,), special.j0, (0, 100)),
    ("besselj", (5,), partial(special.jv, 5), (0, 100)),
    ("bessely", (0,), special.y0, (0.1, 100)),
    ("besseli", (0,), special.i0, (0, 50)),
    ("besselk", (0,), special.k0, (0.1, 50)),
]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.special", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: all")
    parser.add_argument("--size", type=count, default=100_000, help="default: 100000 elements")
    arguments = parser.parse_args(argv)
    if unknown := set(arguments.names) - {name for name, *_ in CASES}:
        parser.error(f"there is no function {unknown.pop()}")

    intervalopt.gamma(IntervalArray([1000.0]))  # loads the kernel
    print(
        f"{arguments.size:,} random intervals of width {WIDTH:g}; the best of {ROUNDS} timings.\n"
    )
    titles = "Ours (ns) | SciPy (ns) | Ours/SciPy | First call (s) | Relative width at points"
    print(f"| Function | Operand | {titles} |\n|---|---|--:|--:|--:|--:|--:|")
    for name, order, on_floats, (lo, hi) in CASES:
        if arguments.names and name not in arguments.names:
            continue
        function = partial(getattr(intervalopt, name), *order)
        points = np.random.default_rng(0).uniform(lo, hi, arguments.size)
        work = partial(function, IntervalArray(points, points + WIDTH))
        first = timeit.timeit(work, timer=process_time, number=1)
        ours, theirs = (
            1e9
            * min(timeit.repeat(each, timer=process_time, number=1, repeat=ROUNDS))
            / len(points)
            for each in (work, partial(on_floats, points))
        )
        values = function(IntervalArray(points))
        width = np.quantile((values.hi - values.lo) / np.abs(values.hi), 0.99)
        print(
            f"| {name}({', '.join(map(str, [*order, 'x']))}) | {lo:g} to {hi:g} | {ours:.0f} "
            f"| {theirs:.0f} | {ours / theirs:.1f} | {first:.2f} | {width:.0e} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
