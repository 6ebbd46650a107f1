"""The batched simplex method against SciPy's HiGHS, on the relaxations of a search's boxes."""

import argparse
from collections.abc import Sequence
from time import perf_counter

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from intervalopt import minimize
from intervalopt.extensions.forms.relaxation import relaxation_of
from intervalopt.linear import simplex

from .options import count

# Problems 71 and 106 of Hock and Schittkowski (1981).
PROBLEMS = {
    "hs071": (
        "a*d*(a + b + c) + c",
        dict.fromkeys("abcd", (1, 5)),
        ["a*b*c*d >= 25", "a^2 + b^2 + c^2 + d^2 == 40"],
    ),
    "hs106": (
        "a + b + c",
        {
            "a": (100, 10000),
            **dict.fromkeys("bc", (1000, 10000)),
            **dict.fromkeys("pqrst", (10, 1000)),
        },
        [
            "p + r <= 400",
            "q + s - p <= 400",
            "t - q <= 100",
            "a*r - 833.33252*p - 100*a + 83333.333 >= 0",
            "b*s - 1250*q - b*p + 1250*p >= 0",
            "c*t - 1250000 - c*q + 2500*q >= 0",
        ],
    ),
}


def measure(name: str, boxes: int) -> str:
    objective, bounds, constraints = PROBLEMS[name]
    result = minimize(objective, bounds, constraints=constraints, box_limit=boxes, workers=1)
    relaxed, ends = relaxation_of(result._model.formula), result._record.trace.box[:, :, :boxes]
    assert relaxed is not None
    ranges = relaxed.ranges(ends, np.tile([[[-np.inf]], [[np.inf]]], ends.shape[2]))
    ranges = ranges.compress(~np.isnan(ranges[0]).any(axis=0), axis=2)
    entries, limits = relaxed.rows(ranges)
    sides = ranges[:, : relaxed.atoms].T

    start = perf_counter()
    ours = simplex.solve(relaxed.starts, relaxed.columns, entries, limits, sides, np.arange(0))
    our_time, their_time, agreed = perf_counter() - start, 0.0, 0
    for values, rows, box, lower in zip(entries, limits, sides, ours.lower, strict=True):
        matrix = csr_array((values[:, 0].copy(), relaxed.columns.copy(), relaxed.starts.copy()))
        matrix.resize(len(rows), len(box))
        matrix.sum_duplicates()
        program = {"constraints": LinearConstraint(matrix, *rows.T), "bounds": Bounds(*box.T)}
        cost = matrix[[0]].toarray()[0]
        start = perf_counter()
        theirs = milp(cost, **program)
        their_time += perf_counter() - start
        agreed += bool(np.isclose(lower, theirs.fun if theirs.success else np.inf, rtol=1e-6))
    size = f"{limits.shape[1]} × {relaxed.atoms}"
    times = f"{1e6 * our_time / len(sides):.1f} | {1e6 * their_time / len(sides):.0f}"
    return f"| {name} | {size} | {agreed} of {len(sides)} | {times} | {their_time / our_time:.0f} |"


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.linear_programs", description=__doc__
    )
    parser.add_argument("--boxes", type=count, default=300, help="for each problem; default: 300")
    boxes = parser.parse_args(argv).boxes
    print("| Problem | Rows × columns | Same optimum | Ours, proved (µs) | HiGHS (µs) | Ratio |")
    print("|---|--:|--:|--:|--:|--:|")
    for name in PROBLEMS:
        print(measure(name, boxes))


if __name__ == "__main__":
    main()
