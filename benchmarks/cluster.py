"""Two single-threaded Dask workers against one, on a search that runs until its box limit.

The scheduler runs in this process, so the processor time for each task includes its share.
"""

import argparse
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from time import perf_counter, process_time
from typing import Any

from intervalopt import InputError, minimize, problems

from .options import count
from .outcome import GAP


@contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    """A client of single-threaded processes on loopback, with no dashboard."""
    import dask
    from distributed import Client, LocalCluster

    no_pages = {f"distributed.{role}.http.routes": () for role in ("scheduler", "worker")}
    # Dask opens an HTTP port even without a dashboard.
    unseen = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set(no_pages),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs=unseen,
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False, direct_to_workers=True) as client,
    ):
        yield client


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cluster", description=__doc__)
    parser.add_argument("--problem", default="lennard_jones6", metavar="NAME")
    parser.add_argument("--boxes", type=count, default=6_000_000, help="the box limit of each run")
    parser.add_argument("--memory-limit", type=count, metavar="BYTES", help="default: 2 GiB")
    arguments = parser.parse_args(argv)
    try:
        problem = problems.get(arguments.problem)
    except InputError as error:
        parser.error(str(error))
    logger, log = logging.getLogger("intervalopt"), BufferingHandler(10**6)
    logger.addHandler(log)
    logger.setLevel(logging.DEBUG)

    print(
        "| Workers | Boxes | Seconds | Speed-up | Workers' CPU seconds | Lower bound | Tasks "
        "| Coordinator's ms a task | With scheduler (CPU ms) | kB out a task | kB back a task |"
    )
    print("|--:" * 11 + "|")
    limits = {"box_limit": arguments.boxes, "memory_limit": arguments.memory_limit}
    times = []
    for workers in (1, 2):
        with local_cluster(workers) as client:
            client.run(_warm_up, arguments.problem)
            _warm_up(arguments.problem)
            log.flush()
            worked = -sum(client.run(process_time).values())
            start, spent = perf_counter(), process_time()
            result = minimize(problem, atol=GAP, workers=client, **limits)
            times.append(perf_counter() - start)
            spent = process_time() - spent
            worked += sum(client.run(process_time).values())
        moved: list[Any] = [record.args for record in log.buffer if record.levelno == logging.DEBUG]
        if result.nit < arguments.boxes or not moved:
            parser.error(
                f"{problem.name} ended after {result.nit:,} boxes and {len(moved)} tasks "
                f"({result.message}); choose another --problem or --boxes"
            )
        out, back = (sum(sizes) / len(moved) / 1e3 for sizes in zip(*moved, strict=True))
        tasks = result.statistics["cluster"]
        print(
            f"| {workers} | {result.nit:,} | {times[-1]:.1f} | {times[0] / times[-1]:.2f} "
            f"| {worked:.1f} | {float(result.minimum.lo):.6g} | {tasks.calls} "
            f"| {1e3 * tasks.seconds / tasks.calls:.1f} | {1e3 * spent / tasks.calls:.1f} "
            f"| {out:,.0f} | {back:,.0f} |",
            flush=True,
        )


def _warm_up(name: str) -> None:
    minimize(problems.get(name), atol=GAP, box_limit=2000, workers=1)


if __name__ == "__main__":
    main()
