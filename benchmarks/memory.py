"""Resident bytes for each open box, without the tree, in a fresh process. Needs Linux.

The figure is the slope of resident memory against open boxes, fitted over the last three quarters
of the frontier's growth. That leaves out the libraries and the fixed workspace of a batch.
"""

import argparse
import mmap
import multiprocessing
import statistics
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from intervalopt import Result, minimize

from .options import count

# Its second number is the resident size, in pages.
STATM = Path("/proc/self/statm")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.memory", description=__doc__)
    parser.add_argument("--sizes", nargs="+", type=count, default=[2, 10], metavar="N")
    parser.add_argument("--boxes", type=count, default=2_000_000, help="open boxes to reach")
    arguments = parser.parse_args(argv)
    if not STATM.exists():
        parser.error(f"resident memory is read from {STATM}, which this system lacks")
    if min(arguments.sizes) < 2:
        parser.error("each size must be at least 2")

    print("| n | Open boxes | Resident (MB) | Bytes for each open box | 16n + 64 |")
    print("|--:|--:|--:|--:|--:|")
    for n in arguments.sizes:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            samples = pool.submit(sample, n, arguments.boxes).result()
        if len({boxes for boxes, _ in samples}) < 2:
            parser.error(f"too few rounds to fit a slope for n = {n}; try other --boxes")
        boxes, resident = zip(*samples, strict=True)
        slope = statistics.linear_regression(boxes, resident).slope
        print(
            f"| {n} | {boxes[-1]:,} | {resident[-1] / 1e6:,.0f} | {slope:.1f} | {16 * n + 64} |",
            flush=True,
        )


def sample(n: int, boxes: int) -> list[tuple[int, int]]:
    """Open boxes and resident bytes after each round, from a quarter of `boxes` to all of them."""
    # Surfaces of minimisers keep the frontier growing, and no variable can be eliminated.
    names = [f"x{i}" for i in range(n)]
    angle = f"50*({' + '.join(names)})*x0*x1 + x0"
    samples = []

    def watch(result: Result) -> None:
        if 4 * result.open_boxes >= boxes:
            samples.append((result.open_boxes, int(STATM.read_text().split()[1]) * mmap.PAGESIZE))
        if result.open_boxes >= boxes:
            raise StopIteration

    minimize(
        f"sin({angle}) + cos({angle})",
        dict.fromkeys(names, (-10, 11)),
        atol=1e-13,
        box_limit=20 * boxes,
        tree_limit=0,
        workers=1,
        callback=watch,
    )
    return samples


if __name__ == "__main__":
    main()
