"""Boxes searched per second on one core, on two-variable problems with a wide frontier."""

import argparse
import statistics
from collections.abc import Sequence
from time import perf_counter

from intervalopt import minimize

# Each has a curve of minimisers, along which no bound is exact. Closing the gap to ATOL takes far
# more boxes than a run is given, so the frontier keeps growing until the limit.
CASES = {
    "polynomial": ("x^4 + 2*x^2*y^2 + y^4 - 2*x^2 - 2*y^2", {"x": (-2, 3), "y": (-2, 3)}),
    "oscillating": ("sin(50*x*y + x) + cos(50*x*y + x)", {"x": (-10, 11), "y": (-10, 11)}),
}
ATOL = 1e-13


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.throughput", description=__doc__)
    parser.add_argument("--boxes", type=int, default=2_000_000, help="the box limit of each run")
    limit = parser.parse_args(argv).boxes

    print("| Problem | Formula | Boxes | Left open | Boxes per second (median of three) |")
    print("|---|---|--:|--:|--:|")
    for name, (formula, bounds) in CASES.items():
        rates = []
        for _ in range(4):
            start = perf_counter()
            result = minimize(formula, bounds, atol=ATOL, box_limit=limit, workers=1)
            rates.append(result.nit / (perf_counter() - start))
        rate = statistics.median(rates[1:])  # the first run warms up
        print(f"| {name} | `{formula}` | {result.nit:,} | {result.open_boxes:,} | {rate:,.0f} |")


if __name__ == "__main__":
    main()
