"""The command's first-ever run, and its later runs beside importing Numba and mpmath."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from time import perf_counter

COMMAND = ["-m", "intervalopt", "minimize", "sin(x) + sin(10*x/3)", "x=2.7:7.5"]
BASELINE = ["-c", "import numba, mpmath"]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.startup", description=__doc__)
    parser.add_argument("--repeats", type=int, default=9, help="how many warm runs")
    repeats = parser.parse_args(argv).repeats
    if repeats < 1:
        parser.error("--repeats must be at least 1")

    with tempfile.TemporaryDirectory() as cache:
        first = wall_time(COMMAND, cache)
        # Alternating the two spreads any drift in the machine's speed over both.
        pairs = [(wall_time(COMMAND, cache), wall_time(BASELINE, cache)) for _ in range(repeats)]
    warm, baseline = (statistics.median(times) for times in zip(*pairs, strict=True))
    print("| Run | Wall time (s) |\n|---|--:|")
    print(f"| First ever, with an empty cache | {first:.1f} |")
    print(f"| Warm, median of {repeats} | {warm:.3f} |")
    print(f'| `python -c "{BASELINE[1]}"` | {baseline:.3f} |')
    print(f"\nThe warm command takes {warm / baseline:.2f} times as long as the import.")


def wall_time(arguments: list[str], cache: str) -> float:
    """The seconds that Python takes on `arguments`, with Numba's cache in the folder `cache`."""
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    start = perf_counter()
    subprocess.run(
        [sys.executable, *arguments], env=environment, check=True, stdout=subprocess.DEVNULL
    )
    return perf_counter() - start


if __name__ == "__main__":
    main()
