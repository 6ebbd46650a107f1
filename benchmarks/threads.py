"""Two threads against one, on a search that runs until its box limit."""

import argparse
import statistics
from collections.abc import Sequence
from time import perf_counter

from intervalopt import InputError, minimize, problems

from .options import count
from .outcome import GAP


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.threads", description=__doc__)
    parser.add_argument("--problem", default="lennard_jones6", metavar="NAME")
    parser.add_argument("--boxes", type=count, default=200_000, help="the box limit of each run")
    parser.add_argument("--repeats", type=count, default=3, help="the median is kept; default: 3")
    arguments = parser.parse_args(argv)
    try:
        problem = problems.get(arguments.problem)
    except InputError as error:
        parser.error(str(error))

    minimize(problem, atol=GAP, box_limit=min(arguments.boxes, 2000), workers=1)  # warms up
    times: dict[int, list[float]] = {1: [], 2: []}
    boxes = {}
    # In turns, so that a drift in the machine's speed affects both alike.
    for _ in range(arguments.repeats):
        for workers, runs in times.items():
            start = perf_counter()
            result = minimize(problem, atol=GAP, box_limit=arguments.boxes, workers=workers)
            runs.append(perf_counter() - start)
            if result.nit < arguments.boxes:
                parser.error(
                    f"{problem.name} ended after {result.nit:,} boxes ({result.status}: "
                    f"{result.message}); choose a harder --problem or fewer --boxes"
                )
            boxes[workers] = result.nit

    print(f"| Problem | Threads | Boxes | Seconds (median of {arguments.repeats}) | Speed-up |")
    print("|---|--:|--:|--:|--:|")
    for workers, runs in times.items():
        seconds = statistics.median(runs)
        gain = statistics.median(times[1]) / seconds
        print(f"| {problem.name} | {workers} | {boxes[workers]:,} | {seconds:.2f} | {gain:.2f} |")


if __name__ == "__main__":
    main()
