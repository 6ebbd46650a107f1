"""The method of Hooke and Jeeves (1961), with discrete steps or with line searches."""

import math
from typing import Any

import numpy as np

from symbolic import InputError

from ..interface import choice, solver
from ..line import defined_start
from ..line_searches import positive, unbounded
from ..run import Run
from ..sweeps import CONVERGED, Sweeper


@solver
def hooke_jeeves(
    run: Run,
    *,
    tol: float = 1e-8,
    form: str = "discrete",
    step: Any = None,
    acceleration: float = 1.0,
) -> str:
    """Explore along the axes, then go on in the direction that the exploration moved."""
    if choice("form", form, {"discrete": False, "line_search": True}):
        if step is not None or acceleration != 1:
            raise InputError("step and acceleration are options of the discrete form only")
        return _with_line_searches(run, tol)
    return _discrete(run, tol, _steps(run, step), positive("acceleration", acceleration))


def _with_line_searches(run: Run, tol: float) -> str:
    sweeper, axes = Sweeper(run), np.eye(run.n)
    x = sweeper.x
    while True:
        sweeper.sweep(axes)
        x, pattern = sweeper.x, sweeper.x - x
        if np.linalg.norm(pattern) <= tol:
            return CONVERGED
        sweeper.search(pattern, 1.0)


def _discrete(run: Run, tol: float, steps: np.ndarray, acceleration: float) -> str:
    x, value = defined_start(run)
    base, base_value = x, value
    while True:
        y, found = _explore(run, base, base_value, steps)
        if found == -math.inf:
            raise unbounded()
        # A move far below the step is rounding, and following it would creep on for ever.
        if found < value and (base is x or (np.abs(y - x) > steps / 1024).any()):
            x, value, base = y, found, run.clip(y + acceleration * (y - x))
            base_value = run.value(base)
        elif base is x and (steps.max() <= tol or (x + steps == x).all()):
            return CONVERGED
        else:
            base, base_value, steps = x, value, steps / 2
        run.iterated(x, value)


def _explore(run: Run, x: np.ndarray, value: float, steps: np.ndarray) -> tuple[np.ndarray, float]:
    for j, step in enumerate(steps):
        for move in (step, -step):
            trial = x.copy()
            trial[j] = min(max(x[j] + move, run.lo[j]), run.hi[j])
            if trial[j] != x[j] and (found := run.value(trial)) < value:
                x, value = trial, found
                break
    return x, value


def _steps(run: Run, step: Any) -> np.ndarray:
    if step is None:
        width = run.hi - run.lo
        return 0.1 * np.where(np.isfinite(width), width, np.maximum(np.abs(run.x0), 1))
    given = list(step) if np.iterable(step) and not isinstance(step, str) else [step] * run.n
    if len(given) != run.n:
        raise InputError(f"step must be one number, or one for each of the {run.n} variables")
    return np.array([positive("step", entry) for entry in given])
