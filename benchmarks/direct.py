"""Evaluations that `direct` needs, against SciPy's DIRECT and Table 5.5 of Gonçalves (2009).

Run `python -m benchmarks.direct`.
"""

from statistics import geometric_mean

import numpy as np
import scipy.optimize

from intervalopt import local, problems
from intervalopt.local.interface import start

LIMIT = 20_000
VARIANTS = ("jones", "one_side", "median")
# In the order of `problems.classic()`. None: not reached within the limit.
TABLE_5_5 = (
    *(163, 239, 149, 559, 67, 15241, 163, 7025, 65, 207, 199, 571, 151, 145, 145, 2599, 1267),
    *(213, 387, 691, 2155, 3843, 3543, None, None),
)


def evaluations(
    problem: problems.KnownProblem, solver: str, tolerance: float, limit: int = LIMIT
) -> int | None:
    """To the end of the iteration that comes within tolerance·(1 + |minimum|) of the minimum."""
    run, minimum = start(problem, None), float(problem.minimum or "nan")
    lo, hi, gap = run.lo, run.hi, tolerance * (1 + abs(minimum))
    if run.function(run.x0) <= minimum + gap:
        hi = hi + (hi - lo) / 10  # the first point tried must not be the answer
    bounds = np.transpose([lo, hi]).tolist()
    shared = {"eps": 1e-4, "f_min": minimum, "f_min_rtol": gap / (abs(minimum) or 1)}
    if solver == "scipy":
        stops = {"maxfun": limit, "maxiter": limit, "vol_tol": 0, "len_tol": 0}
        result = scipy.optimize.direct(
            run.function, bounds, locally_biased=False, **stops, **shared
        )
    else:
        result = local.direct(run.function, bounds=bounds, variant=solver, maxfev=limit, **shared)
    return result.nfev if result.fun <= minimum + gap and result.nfev <= limit else None


def _row(*cells: object) -> None:
    print("| " + " | ".join("–" if cell is None else str(cell) for cell in cells) + " |")


def main() -> None:
    classic = problems.classic()
    runs = [(s, 1e-2) for s in ("scipy", *VARIANTS)] + [("scipy", 1e-4), ("jones", 1e-4)]
    _row("Problem", "Table 5.5", *(f"{solver}, {tolerance:g}" for solver, tolerance in runs))
    _row("---", *["---:"] * (1 + len(runs)))
    rows = []
    for problem, published in zip(classic, TABLE_5_5, strict=True):
        rows.append([published, *(evaluations(problem, *run) for run in runs)])
        _row(problem.name, *rows[-1])
    columns = list(zip(*rows, strict=True))
    _row("**Solved**", *(sum(map(bool, column)) for column in columns))
    means = [geometric_mean(count or LIMIT for count in column) for column in columns]
    _row("**Geometric mean**", *map(round, means))


if __name__ == "__main__":
    main()
