"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983; Soterroni 2012, Algorithm 3)."""

import sys

import numpy as np

from ..interface import number, solver
from ..run import Run
from ..sampling import decay, defined_start, random_point, widths

_SAMPLES = 20


@solver
def simulated_annealing(
    run: Run,
    *,
    rng: np.random.Generator,
    temperature: float | None = None,
    cooling: float | None = None,
    tol: float = 1e-9,
) -> str:
    """A random walk that accepts a rise d with probability exp(-d / temperature).

    The temperature is multiplied by `cooling` at each step, until it is `tol` of what it was.
    """
    if temperature is not None:
        temperature = number("temperature", temperature, least=0)
    cooling = None if cooling is None else number("cooling", cooling, least=0, most=1)
    x, value = defined_start(run, rng)
    if temperature is None:
        temperature = _typical_change(run, rng, value)
    if cooling is None:
        cooling = decay(run, 1, tol)

    width, cooled = widths(run), 1.0
    while True:
        # Lengths are log-uniform, from the whole box down to a limit that falls with the
        # temperature. So the walk can still jump to another basin while it settles in one.
        step = width * (0.1 * cooled**0.75) ** rng.random() * rng.standard_normal(run.n)
        if rng.random() < 0.5:
            step = np.where(np.arange(run.n) == rng.integers(run.n), step, 0.0)
        neighbour = run.clip(x + step)
        there = run.value(neighbour)
        # An exponential variable exceeds d / T with probability exp(-d / T).
        if there <= value or there - value < temperature * cooled * rng.standard_exponential():
            x, value = neighbour, there
        run.iterated(x, value)
        cooled *= cooling
        if cooled <= max(tol, sys.float_info.min):
            return "the temperature has fallen to tol"


def _typical_change(run: Run, rng: np.random.Generator, value: float) -> float:
    """The median distance from `value` to the values at a few random points."""
    changes = np.array([abs(run.value(random_point(run, rng)) - value) for _ in range(_SAMPLES)])
    changes = changes[np.isfinite(changes) & (changes > 0)]
    return float(np.median(changes)) if len(changes) else 1.0
