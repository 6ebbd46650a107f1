"""The loop of the derivative solvers: choose a direction on the current face, and search it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .interface import choice
from .line import Line, defined_start, finite_gradient
from .run import FAILED, Run, Stopped


class Step(NamedTuple):
    """The last step. Entries of the variables held at a bound are zero."""

    direction: np.ndarray
    gradient: np.ndarray  # before the step
    s: np.ndarray  # the change of the point
    y: np.ndarray  # the change of the gradient


# From the point, the gradient, the mask of free variables and the last step (None at a restart).
Rule = Callable[[np.ndarray, np.ndarray, np.ndarray, Step | None], np.ndarray]

# From the line, a first step to try, and Wolfe's c2.
_SEARCHES: dict[str, Callable[[Line, float, float], float]] = {
    "wolfe": Line.wolfe,
    "weak_wolfe": lambda line, step, c2: line.wolfe(step, c2, strong=False),
    "armijo": lambda line, step, c2: line.armijo(),
    "exact": lambda line, step, c2: line.exact(step),
    "unit": lambda line, step, c2: line.unit(),
}

_NEGLIGIBLE = 1e-13  # a relative change that a line search cannot be relied on to see
_ROUNDING = 1e-5  # a gradient this small, relative to the value, may be as near as floats get


def descend(
    run: Run,
    rule: Rule,
    tol: float,
    line_search: str,
    *,
    c2: float = 0.9,
    unit_steps: bool = False,
    fall_back: bool = True,
) -> str:
    """Hold each variable that the gradient presses against a bound, and descend in the others.

    The rule restarts when that set changes. If its direction fails, the loop tries -g when told to
    `fall_back`. `unit_steps` says that the rule's directions have about the right length.
    """
    search = choice("line_search", line_search, _SEARCHES)
    x, value = defined_start(run)
    gradient = finite_gradient(run, x)
    last, was_free, fall = None, np.zeros(run.n, dtype=bool), 0.0
    while True:
        if not np.isfinite(gradient).all():
            raise Stopped(FAILED, "the gradient is not finite")
        low, high = x <= run.lo, x >= run.hi
        free = ~(low & (gradient >= 0) | high & (gradient <= 0))
        g = np.where(free, gradient, 0.0)
        if (size := np.hypot.reduce(g, initial=0.0)) <= tol:
            return "the projected gradient is within the tolerance"
        last = last if np.array_equal(free, was_free) else None
        chosen = rule(x, g, free, last)
        chosen = np.where(low & (chosen < 0) | high & (chosen > 0), 0.0, chosen)
        retry = fall_back and not np.array_equal(chosen, -g)
        for d in (chosen, -g)[: 1 + retry]:
            if not np.isfinite(d).all() or not (slope := float(g @ d)) < 0:
                continue
            line = Line(run, x, value, d, gradient)
            if unit_steps and not np.array_equal(d, -g):
                guess = 1.0
            else:  # expect to gain as much as last time, or else move by at most 1
                guess = float(2 * fall / -slope or min(1.0, 1 / np.abs(d).max()))
            if alpha := _onto_face(line, slope) or search(line, guess, c2):
                break
        else:
            if size <= _ROUNDING * max(1.0, abs(value)):
                return "the gradient is small, and rounding hides any further descent"
            raise Stopped(FAILED, "the line search found no lower point, though the slope is not 0")
        new, fall = line.point(alpha), max(value - line.value(alpha), 0.0)
        value, gradient = line.value(alpha), line.gradient(alpha)
        last = Step(d, g, new - x, np.where(free, gradient, 0.0) - g) if d is chosen else None
        x, was_free = new, free
        run.iterated(x, value)


def _onto_face(line: Line, slope: float) -> float:
    """The step to a face that is too near for a search to see a gain, or else 0."""
    noise = _NEGLIGIBLE * abs(line.value(0.0))
    near = -slope * line.most <= noise and line.value(line.most) <= line.value(0.0) + noise
    return line.most if near else 0.0
