"""What one operation costs on one box: in intervals, and in Taylor models of each order."""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from time import process_time

import numpy as np

from intervalopt.extensions.taylor.tape import TaylorTape
from intervalopt.modelling.reading import Reader

from .options import count

# Each keeps its operands a and b near 1. A function's time leaves out that of the `add` before it.
STEPS = {
    "add": "({a} + {b})",
    "mul": "{a}*{b}",
    "div": "{a}/{b}",
    "square": "({a} + {b})^2",
    "sqrt": "sqrt({a} + {b})",
    "exp": "exp({a} + {b})",
    "log": "log({a} + {b})",
    "sin": "sin({a} + {b})",
    "atan2": "atan2({a}, {b})",
    "max": "max({a}, {b})",
}
_OPERANDS = 12  # every pair of them is a step
_VARIABLES = 2, 6


def nanoseconds(step: str, variables: int, order: int, boxes: int) -> float:
    """For the sum of `step` over all pairs of some operands, each a quadratic in every variable."""
    names = [f"x{i}" for i in range(variables)]
    operands = [f"(1 + ({' + '.join(names)})^2/{k + 50})" for k in range(_OPERANDS)]
    pairs = [(a, b) for k, a in enumerate(operands) for b in operands[:k]]
    terms = [step.format(a=a, b=b) for a, b in pairs]
    reader = Reader(dict.fromkeys(names, (0, 1)))
    formula = reader.model(reader.formula(" + ".join(terms)), "").formula
    tape = formula.tape(formula.roots)
    lo = np.random.default_rng(0).uniform(0, 0.9, (variables, boxes))
    sweep = partial(TaylorTape(tape, order) if order else tape, np.array([lo, lo + 0.01]))
    return 1e9 * least_time(sweep) / boxes / len(pairs)


def least_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        start = process_time()
        work()
        times.append(process_time() - start)
    return min(times)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.taylor_models", description=__doc__)
    parser.add_argument("--boxes", type=count, default=4096)
    boxes = parser.parse_args(argv).boxes
    columns = [(2, 0), *((n, order) for n in _VARIABLES for order in (1, 2))]
    titles = [f"Order {order}, {n} variables" if order else "Intervals" for n, order in columns]
    print(f"| Nanoseconds | {' | '.join(titles)} |\n|---|{'--:|' * len(columns)}")
    # The sum of the sums has two additions for each pair.
    two = np.array([nanoseconds(STEPS["add"], *column, boxes) for column in columns])
    for name, step in STEPS.items():
        times = np.array([nanoseconds(step, *column, boxes) for column in columns])
        times -= two if "+" in step and name != "add" else two / 2
        print(f"| {name} | {' | '.join(f'{x:.1f}' for x in times)} |")


if __name__ == "__main__":
    main()
