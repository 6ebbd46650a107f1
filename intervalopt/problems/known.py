"""A problem together with its known answer."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from intervalopt.problem import Problem

Point = tuple[str, ...]


@dataclass(frozen=True)
class KnownProblem(Problem):
    """A problem to minimise, with reference values as decimal text, or None where not known.

    The values are not proofs: a decimal of eight or more digits is rounded in its last one.
    `minimizers` lists every global minimiser, with coordinates in the order of `bounds`.
    `published` maps a strategy to the `nfev`, `njev` and `nhev` that Gonçalves (2009) reports.
    """

    objective: str
    bounds: dict[str, tuple[str, str]]
    minimum: str | None = None
    minimizers: tuple[Point, ...] | None = None
    published: dict[str, tuple[int, int, int]] = field(default_factory=dict, repr=False)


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
