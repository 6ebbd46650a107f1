"""The q-gradient method (Soterroni 2012, Algorithms 6 and 7)."""

import math
import sys
from collections.abc import Callable

import numpy as np

from .. import differences
from ..interface import choice, number, solver
from ..run import Run
from ..sampling import decay, defined_start, widths

# Each rule draws the offsets (q - 1) x. The Gaussian one never forms q, so x = 0 is not special.
_Q_RULES: dict[str, Callable[..., np.ndarray]] = {
    "gaussian": lambda x, sigma, rng: sigma * rng.standard_normal(len(x)),
    "lognormal": lambda x, sigma, rng: x * np.expm1(sigma * rng.standard_normal(len(x))),
    "uniform": lambda x, sigma, rng: x * sigma * rng.uniform(-1, 1, len(x)),
}
_DIFFERENCE_STEP = 1e-8


@solver
def q_gradient(
    run: Run,
    *,
    rng: np.random.Generator,
    q_rule: str = "gaussian",
    step_rule: str = "geometric",
    sigma: float | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    threshold: float | None = None,
    tol: float = 1e-7,
) -> str:
    """Steepest descent on secant slopes over random distances, which shrink from global to local.

    `sigma` is the first spread of the probes and `alpha` the first step. Both are multiplied by
    `beta` at each iteration, until they are `tol` of what they were. A probe nearer than
    `threshold` gives way to a central difference. Lengths are those along the widest variable.
    """
    draw = choice("q_rule", q_rule, _Q_RULES)
    is_adaptive = choice("step_rule", step_rule, {"geometric": False, "adaptive": True})
    width = widths(run)
    widest = float(width.max())
    is_boxed = widest > 0 and np.isfinite(run.hi - run.lo).all()
    scale = np.where(width > 0, width / widest, 1.0) if is_boxed else np.ones(run.n)

    sigma = _length("sigma", sigma, widest / 2 if q_rule == "gaussian" else 0.5)
    alpha = _length("alpha", alpha, widest / 4)
    threshold = 1e-5 * widest if threshold is None else number("threshold", threshold, least=0)
    beta = None if beta is None else number("beta", beta, least=0, most=1)
    x, value = defined_start(run, rng)
    if beta is None:
        beta = decay(run, 2 * run.n + 1, tol)

    spread = sigma * scale if q_rule == "gaussian" else sigma
    shrunk = 1.0
    while True:
        offsets = draw(x, spread if q_rule == "uniform" else spread * shrunk, rng)
        slopes = q_slopes(run, x, value, offsets, threshold * scale)
        step = math.hypot(*offsets / scale) if is_adaptive else alpha * shrunk
        moved = run.clip(x + step * scale * _downhill(run, x, slopes * scale))
        # Even a move uphill is taken: that is how the method leaves a basin.
        if (moved != x).any() and math.isfinite(there := run.value(moved)):
            x, value = moved, there
        run.iterated(x, value)
        shrunk *= beta
        if shrunk <= max(tol, sys.float_info.min):
            return "the probes and the step have shrunk to tol"
        if not is_adaptive and (x + step * scale == x).all():
            return "the step is too short to change the point"


def q_slopes(
    run: Run, x: np.ndarray, value: float, offsets: np.ndarray, threshold: np.ndarray | float
) -> np.ndarray:
    """The q-gradient at x, for offsets (q - 1) x. A slope that is not finite counts as 0."""
    probes = run.clip(x + offsets)
    probes = np.where(probes == x, run.clip(x - offsets), probes)  # inwards from a face
    is_far = (probes != x) & (abs(probes - x) >= threshold)

    def changed(which: int | np.ndarray, entries: np.ndarray) -> float:
        point = x.copy()
        point[which] = entries
        return run.value(point)

    slopes = np.zeros(run.n)
    for i in np.flatnonzero(is_far).tolist():
        slopes[i] = (changed(i, probes[i]) - value) / (probes[i] - x[i])
    if (near := ~is_far & (run.lo < run.hi)).any():
        slopes[near] = differences.jacobian(
            lambda entries: changed(near, entries), x[near], run.bounds[:, near], _DIFFERENCE_STEP
        )
    return np.where(np.isfinite(slopes), slopes, 0.0)


def _downhill(run: Run, x: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """A unit vector against the slopes, or 0. No length is spent on pushing at a face."""
    direction = np.where(x == np.where(slopes > 0, run.lo, run.hi), 0.0, -slopes)
    if not direction.any():
        return direction
    direction /= abs(direction).max()
    return direction / math.hypot(*direction)


def _length(name: str, given: float | None, default: float) -> float:
    return default if given is None else number(name, given, least=0, most=sys.float_info.max)
