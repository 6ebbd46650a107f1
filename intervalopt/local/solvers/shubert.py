"""Shubert's (1972) method: evaluate where a saw-tooth under the function is lowest."""

import math
from collections.abc import Sequence

import numpy as np

from symbolic import InputError

from ..interface import number, solver
from ..objective import FloatFormula
from ..run import Run

# An estimated constant is this many times the slopes seen.
_SAFETY = 2.0
# The first points, as fractions of the line. Being uneven, they miss no period altogether.
_FIRST_POINTS = np.arange(1, 24) * (math.sqrt(5) - 1) / 2 % 1
# A fraction of the line. Where the function has no value, it is sampled this finely.
_COARSE = 1 / 128


@solver
def shubert(
    run: Run, *, tol: float | None = None, lipschitz: float | Sequence[float] | None = None
) -> str:
    """Minimise along each coordinate in turn, over its whole range, until none gains.

    `lipschitz` bounds the slope: one number, or one for each variable. Without it, each piece of a
    line gets its own bound, from a formula's interval derivative or else from the slopes seen.
    A line is done when the saw-tooth is within tol·max(1, |f|) of the best value. By default `tol`
    is 1e-8, or 1e-4 with `lipschitz`, since a fixed constant costs about tol^-1/2 evaluations.
    """
    run.require_bounds()
    constants = _constants(lipschitz, run.n)
    if tol is None:
        tol = 1e-8 if lipschitz is None else 1e-4
    free = np.flatnonzero(run.lo < run.hi).tolist()
    run.value(run.x0)
    if not free:
        return "every variable is fixed"
    # While sweeps gain, no line may use up the budget of the others.
    share = math.inf if len(free) == 1 else max(30, run.maxfev / (10 * len(free)))
    while True:
        before = run.best_value
        done = [_Line(run, i, constants[i]).search(tol, share) for i in free]
        if len(free) == 1:
            return "the saw-tooth is within the tolerance of the best value"
        if not before - run.best_value > _slack(run, tol):
            if all(done):
                return "no coordinate gains more than the tolerance"
            share *= 4


def _constants(lipschitz: object, n: int) -> Sequence[float | None]:
    if lipschitz is None:
        return [None] * n
    lipschitz = lipschitz.tolist() if isinstance(lipschitz, np.ndarray) else lipschitz
    given = lipschitz if isinstance(lipschitz, list | tuple) else [lipschitz] * n
    if len(given) != n:
        raise InputError(f"lipschitz has {len(given)} entries, but there are {n} variables")
    return [number("lipschitz", each, least=0, most=1e300) for each in given]


def _slack(run: Run, tol: float) -> float:
    return tol * max(1, abs(run.best_value)) if math.isfinite(run.best_value) else 0


class _Line:
    """The line through the best point along one coordinate, cut into pieces at the points t."""

    def __init__(self, run: Run, axis: int, constant: float | None) -> None:
        self.run, self.axis, self.constant = run, axis, constant
        self.through = run.best_x.copy()
        lo, hi, here, value = run.lo[axis], run.hi[axis], self.through[axis], run.best_value
        inner = run.clip(run.lo + np.outer(_FIRST_POINTS, run.hi - run.lo))[:, axis]
        self.t = np.unique([lo, here, hi, *(inner if constant is None else ())])
        self.f = np.array([value if t == here else self._value(t) for t in self.t])
        self.known = self._known_slopes(self.t)

    def search(self, tol: float, evaluations: float) -> bool:
        """Whether the line was done before it had used the evaluations."""
        run, last = self.run, self.run.nfev + evaluations
        run.iterated()
        while run.best_value > -math.inf:
            lows, points = self._teeth(_slack(run, tol))
            k = int(lows.argmin())
            if lows[k] >= run.best_value - _slack(run, tol):
                break
            if run.nfev >= last:
                return False
            self.f = np.insert(self.f, k + 1, self._value(points[k]))
            self.t = np.insert(self.t, k + 1, points[k])
            halves = self._known_slopes(self.t[k : k + 3])
            self.known = np.concatenate([self.known[:k], halves, self.known[k + 1 :]])
            run.iterated()
        return True

    def _teeth(self, slack: float) -> tuple[np.ndarray, np.ndarray]:
        """For each piece, the least value that its slope allows, and the point to try."""
        a, b, fa, fb = self.t[:-1], self.t[1:], self.f[:-1], self.f[1:]
        widths, middles = b - a, a / 2 + b / 2
        defined = np.isfinite(fa) & np.isfinite(fb)
        rises = np.where(defined, fb - fa, 0)
        slopes = self._slopes(abs(rises), widths, slack)
        lows = np.where(defined, fa / 2 + fb / 2 - slopes * widths / 2, np.minimum(fa, fb))
        lows = np.where(defined, lows, lows - slopes * widths)
        lows[~defined & (widths > _COARSE * (b[-1] - a[0]))] = -np.inf
        # A piece with no float inside is finished.
        lows[np.isnan(lows) | (middles <= a) | (middles >= b)] = np.inf
        points = middles - rises / (2 * slopes)
        return lows, np.where((a < points) & (points < b), points, middles)

    def _slopes(self, rises: np.ndarray, widths: np.ndarray, slack: float) -> np.ndarray:
        seen = rises / widths
        if self.constant is not None:
            rounding = 1e-9 * np.maximum(abs(self.f[:-1]), abs(self.f[1:]))
            if (rises > (1 + 1e-9) * self.constant * widths + slack + rounding).any():
                raise InputError(
                    f"lipschitz={self.constant:g} is too small: "
                    f"the objective has a slope of {seen.max():.6g} along variable {self.axis}"
                )
            return self.known
        # The slopes next door, and on wide pieces the steepest of all. That one is taken at a
        # coarse scale, or a single cusp would make the whole line look steep.
        steepest = (rises / np.maximum(widths, _COARSE * widths.sum())).max()
        padded = np.pad(seen, 1)
        nearby = np.maximum.reduce([padded[:-2], seen, padded[2:]])
        estimate = _SAFETY * np.maximum(nearby, steepest * (widths / widths.max()))
        return np.where(np.isfinite(self.known), self.known, estimate)

    def _known_slopes(self, t: np.ndarray) -> np.ndarray:
        """A bound on the slope between each two points; inf or NaN where there is none."""
        pieces, function = len(t) - 1, self.run.function
        if self.constant is not None or not isinstance(function, FloatFormula):
            return np.full(pieces, math.inf if self.constant is None else self.constant)
        boxes = np.tile(self.through[:, None], (2, 1, pieces))
        boxes[:, self.axis] = t[:-1], t[1:]
        self.run.njev += pieces
        function.evaluations.update(value=pieces, gradient=pieces, local_sweeps=2)
        slopes = abs(function.formula.gradient(boxes)[:, self.axis]).max(axis=0)
        # The derivative says nothing across a jump or a gap in the domain. Kinks, which are in
        # the second hazard word, do no harm.
        rough = function.formula.value(boxes)[0, -1]
        return np.where(rough == 0, slopes, math.inf)

    def _value(self, t: float) -> float:
        x = self.through.copy()
        x[self.axis] = t
        return self.run.value(x)
