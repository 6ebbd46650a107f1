"""Peak resident memory of a long search against its limit, in a fresh process. Needs Linux.

The interpreter's own share is the peak after a short search of the same problem.
"""

import argparse
import multiprocessing
import re
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from intervalopt import minimize

from .options import count

STATUS = Path("/proc/self/status")
# Curves of minimisers keep the frontier growing.
FORMULA, BOUNDS = "sin(50*x*y + x) + cos(50*x*y + x)", dict.fromkeys("xy", (-10, 11))


def peak() -> int:
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", STATUS.read_text())[0])


def measure(limit: int, boxes: int, workers: int) -> str:
    minimize(FORMULA, BOUNDS, box_limit=1000, workers=workers)
    own = peak()
    result = minimize(FORMULA, BOUNDS, memory_limit=limit, box_limit=boxes, workers=workers)
    reason, used = result.message.partition(";")[0], peak() - own
    return (
        f"| {limit / 1e6:,.0f} | {result.nit:,} | {result.seconds:.0f} | {reason} "
        f"| {used / 1e6:,.0f} | {used / limit:.2f} |"
    )


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.memory_limit", description=__doc__)
    parser.add_argument("--limits", nargs="+", type=count, default=[200_000_000], metavar="BYTES")
    parser.add_argument("--boxes", type=count, default=100_000_000, help="the box limit")
    parser.add_argument("--workers", type=count, default=1)
    arguments = parser.parse_args(argv)
    if not STATUS.exists():
        parser.error(f"resident memory is read from {STATUS}, which this system lacks")
    print("| Limit (MB) | Boxes | Seconds | Why it stopped | Peak (MB) | Peak/limit |")
    print("|--:|--:|--:|---|--:|--:|")
    for limit in arguments.limits:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(
                pool.submit(measure, limit, arguments.boxes, arguments.workers).result(), flush=True
            )


if __name__ == "__main__":
    main()
