"""The time that recording the search tree adds, against `tree_limit=0`."""

from statistics import geometric_mean
from time import perf_counter

from intervalopt import minimize, problems

_REPEATS = 9


def main() -> None:
    ratios = []
    for problem in [*problems.classic(), problems.get("kowalik")]:
        best = {0: float("inf"), None: float("inf")}
        for _ in range(_REPEATS):
            for limit in best:
                start = perf_counter()
                minimize(problem, atol=1e-6, workers=1, tree_limit=limit)
                best[limit] = min(best[limit], perf_counter() - start)
        ratios.append(best[None] / best[0])
    mean, worst = geometric_mean(ratios) - 1, max(ratios) - 1
    print(f"Recording adds {mean:.1%} in geometric mean, and at most {worst:.1%}.")


if __name__ == "__main__":
    main()
