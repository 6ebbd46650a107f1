"""A real-coded genetic algorithm (Soterroni 2012, Algorithm 4), with blend crossover."""

import math

import numpy as np

from ..interface import number, solver
from ..run import Run
from ..sampling import random_point

_PATIENCE = 30


@solver
def genetic(
    run: Run,
    *,
    rng: np.random.Generator,
    population: int | None = None,
    crossover: float = 0.9,
    mutation: float | None = None,
    tol: float = 1e-6,
) -> str:
    """Breed `population` children a generation, and keep the best of parents and children.

    `crossover` is the chance that a child has two parents, and `mutation` the chance that one of
    its variables is moved at random. It ends when the population spans `tol` of the box.
    """
    run.require_bounds()
    if population is None:
        population = int(max(10, min(50 * run.n, run.maxfev / 200)))
    size = int(number("population", population, least=2, most=10**6))
    crossover = number("crossover", crossover, least=0, most=1)
    mutation = 0.3 / run.n if mutation is None else number("mutation", mutation, least=0, most=1)

    width, shape = run.hi - run.lo, (size, run.n)
    points = np.array([run.x0, *(random_point(run, rng) for _ in range(size - 1))])
    points, values = _fittest(points, [run.value(x) for x in points], size)
    stalled = 0
    while True:
        # The population is sorted, so the lower of two indices wins a tournament.
        mothers, fathers = points[rng.integers(size, size=(2, 2, size)).min(axis=0)]
        # Half the children blend each variable apart (Eshelman and Schaffer 1993). The others
        # lie on the line through their parents, which can follow a slanting valley.
        blend = rng.uniform(-0.5, 1.5, shape)
        blend[::2] = rng.uniform(-1, 2, (size, 1))[::2]
        children = mothers + (rng.random((size, 1)) < crossover) * blend * (fathers - mothers)
        moves = width * 1e-3 ** rng.random(shape) * rng.standard_normal(shape)
        children = run.clip(np.where(rng.random(shape) < mutation, children + moves, children))

        best, born = values[0], [run.value(x) for x in children]
        # Children come first and so win ties: the population drifts over a plateau.
        points, values = _fittest(np.vstack([children, points]), [*born, *values], size)
        run.iterated()
        stalled = 0 if values[0] < best or best == math.inf else stalled + 1
        if (np.ptp(points, axis=0) <= tol * width).all():
            return "the population has gathered within tol"
        if stalled == _PATIENCE:
            return f"{_PATIENCE} generations found no lower value"


def _fittest(points: np.ndarray, values: list[float], size: int) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(values, kind="stable")[:size]
    return points[order], np.array(values)[order]
