"""The sizes of certificates, and the times to make and to check them."""

import argparse
import gzip
import json
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from time import process_time
from typing import Any

from intervalopt import InputError, load, maximize, minimize, problems, prove
from intervalopt.proof import checker


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.certificates", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: classic ones and siam4")
    parser.add_argument("--claims", metavar="FILE", help="a JSON list of {name, claim, bounds}")
    parser.add_argument(
        "--constrained", metavar="FILE", help="a JSON list of {name, minimize, bounds, constraints}"
    )
    parser.add_argument("--models", nargs="+", default=[], metavar="FILE", help="only these models")
    parser.add_argument("--time-limit", type=float, default=60, metavar="SECONDS")
    arguments = parser.parse_args(argv)
    try:
        chosen = [problems.get(name) for name in arguments.names]
        claims, constrained = _cases(arguments.claims), _cases(arguments.constrained)
        models = {Path(file).stem: load(file) for file in arguments.models}
    except (InputError, OSError, ValueError) as error:
        parser.error(str(error))
    if not (chosen or models):
        chosen = [*problems.classic(), problems.get("siam4")]
    runs: dict[str, Callable[..., Any]] = {p.name: partial(minimize, p) for p in chosen}
    runs |= {case["name"]: partial(prove, case["claim"], case["bounds"]) for case in claims}
    for case in constrained:
        given = case["minimize"], case["bounds"]
        runs[case["name"]] = partial(minimize, *given, constraints=case["constraints"])
    for name, model in models.items():
        solve = maximize if model.sense == "maximize" else minimize
        runs[name] = partial(solve, model, equality_tolerance=1e-8, atol=1e-6, rtol=1e-6)

    print("| Problem | Steps | Bytes | With gzip | Solve and write (s) | Check (s) |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "certificate.json"
        minimize(problems.get("camel6"), certificate=path)  # warms up
        for name, run in runs.items():
            limited = partial(run, time_limit=arguments.time_limit)
            print(f"| {name} | {_measure(limited, path)} |", flush=True)


def _cases(file: str | None) -> Any:
    return json.loads(Path(file).read_text()) if file else []


def _measure(run: Callable[..., Any], path: Path) -> str:
    checker.at.cache_clear()
    start = process_time()
    if run(certificate=path, workers=1).certificate is None:
        return "none | | | |"
    written = process_time()
    checker.at.cache_clear()
    checker.verify(file := checker.load(path))
    checked, data = process_time(), path.read_bytes()
    sizes = f"{len(file.get('proof', [])):,} | {len(data):,} | {len(gzip.compress(data)):,}"
    return f"{sizes} | {written - start:.2f} | {checked - written:.2f}"


if __name__ == "__main__":
    main()
