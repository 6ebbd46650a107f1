"""Fit NIST's nonlinear regressions, beside SciPy's `curve_fit` from both starts, and SCIP."""

import argparse
import os
import re
import warnings
from collections.abc import Sequence
from functools import partial
from time import process_time
from typing import Any

import numpy as np
from scipy.optimize import curve_fit

from intervalopt import fit
from intervalopt.problems import KnownProblem

from .cases import read_cases
from .measure import ONE_THREAD, measure
from .options import seconds
from .outcome import Ending
from .solvers.translation import OPERATORS, Operations, translate

Case = dict[str, Any]  # with name, model, x, y, bounds, starts, certified_rss, and perhaps response
RTOL = 1e-6
_ON_ARRAYS: Operations = {
    **OPERATORS,
    "exp": np.exp,
    "cos": np.cos,
    "sin": np.sin,
    "atan": np.arctan,
}


def columns(case: Case) -> dict[str, list[str]]:
    return case["x"] if isinstance(case["x"], dict) else {"x": case["x"]}


def is_best(value: float, case: Case) -> bool:
    return value <= float(case["certified_rss"]) * (1 + RTOL)


def ours(case: Case, time_limit: float) -> list[str]:
    """The status, the boxes, and the CPU seconds until the best point and until the end."""
    start = process_time()
    found: list[float] = []

    def watch(result: Any) -> None:
        if not found and is_best(result.minimum.hi, case):
            found.append(process_time() - start)

    model, data = (
        f"{case.get('response', 'y')} = {case['model']}",
        {**columns(case), "y": case["y"]},
    )
    options: Any = {"rtol": RTOL, "time_limit": time_limit, "workers": 1, "callback": watch}
    watch(result := fit(model, data, None, case["bounds"], **options))
    taken, certified = process_time() - start, float(case["certified_rss"])
    if not result.minimum.lo <= certified * (1 + 1e-10) <= result.minimum.hi * (1 + 2e-10):
        print(f"{case['name']}: {result.minimum} does not hold NIST's value")
    best = f"{found[0]:.2f}" if found else "–"
    return [str(result.status), f"{result.nit:,}", best, f"{taken:.2f}"]


def local_fit(case: Case, start: Sequence[str]) -> str:
    """With its defaults, and no bounds."""
    data = {name: np.array(values, dtype=float) for name, values in columns(case).items()}
    y = np.array(case["y"], dtype=float)
    y = np.log(y) if case.get("response") == "log(y)" else y

    def model(_: Any, *point: float) -> np.ndarray:
        values = dict(zip(case["bounds"], point, strict=True))
        return translate(case["model"], {**values, **data}, _ON_ARRAYS)

    with warnings.catch_warnings(action="ignore"):
        try:
            point, _ = curve_fit(model, np.arange(len(y)), y, list(map(float, start)))
        except RuntimeError:
            return "gives up"
        value = ((model(None, *point) - y) ** 2).sum()
    return "right" if is_best(value, case) else f"{value / float(case['certified_rss']):.6g}×"


def by_scip(case: Case, time_limit: float) -> str:
    from .solvers import scip

    def residual(row: int) -> str:
        data = {**columns(case), "y": case["y"]}
        text = f"{case.get('response', 'y')} - ({case['model']})"
        return re.sub(r"\b(x\d?|y)\b", lambda name: f"({data[name[0]][row]})", text)

    objective = " + ".join(f"({residual(row)})^2" for row in range(len(case["y"])))
    solve = partial(scip.solve, atol=RTOL * float(case["certified_rss"]))
    outcome = measure(solve, KnownProblem(objective, case["bounds"]), time_limit)
    if outcome.ending is not Ending.SOLVED:
        return str(outcome.ending)
    ratio = outcome.upper / float(case["certified_rss"])
    return f"{outcome.seconds:.2f}" + (f" (gives {ratio:.4g}×)" if abs(ratio - 1) > 1e-3 else "")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fits", description=__doc__)
    parser.add_argument("file", metavar="FILE", help="nist.json")
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: all")
    parser.add_argument("--time-limit", type=seconds, default=30, metavar="SECONDS")
    parser.add_argument("--scip", action="store_true", help="also run SCIP")
    arguments = parser.parse_args(argv)
    cases = read_cases(parser, arguments.file, arguments.names)
    os.environ.update(ONE_THREAD)

    x = np.linspace(0, 5, 40)  # warms up
    fit("a*sin(k*x)/(1 + c*x)", x, np.cos(x), dict.fromkeys("akc", (0, 9)), workers=1)
    titles = ["Data", "Status", "Boxes", "Best point (s)", "Time (s)", "Start 1", "Start 2"]
    titles += ["SCIP (s)"] * arguments.scip
    print(f"| {' | '.join(titles)} |\n|---|---|{'--:|' * (len(titles) - 2)}")
    for case in cases:
        cells = [case["name"], *ours(case, arguments.time_limit)]
        cells += [local_fit(case, start) for start in case["starts"]]
        cells += [by_scip(case, arguments.time_limit)] if arguments.scip else []
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
