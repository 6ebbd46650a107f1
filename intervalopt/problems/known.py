"""A problem together with its known answer."""

from collections.abc import Sequence
from dataclasses import dataclass

from intervalopt.problem import Problem

Point = tuple[str, ...]


@dataclass(frozen=True)
class KnownProblem(Problem):
    """A problem to minimise, with reference values as decimal text, or None where not known.

    The values are not proofs: a decimal of eight or more digits is rounded in its last one.
    `minimizers` lists every global minimiser, with coordinates in the order of `bounds`.
    """

    objective: str
    bounds: dict[str, tuple[str, str]]
    minimum: str | None = None
    minimizers: tuple[Point, ...] | None = None


def variables(n: int) -> list[str]:
    return [f"x{i}" for i in range(1, n + 1)]


def on_cube(
    objective: str,
    n: int,
    lo: str,
    hi: str,
    minimum: str | None = None,
    *minimizers: Sequence[str],
) -> KnownProblem:
    """The problem in x1, ..., xn, each of them between `lo` and `hi`."""
    bounds = dict.fromkeys(variables(n), (lo, hi))
    points = tuple(map(tuple, minimizers)) or None
    return KnownProblem(objective, bounds, minimum=minimum, minimizers=points)
