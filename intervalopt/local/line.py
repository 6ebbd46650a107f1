"""The objective along a line, within the bounds: how every solver searches one."""

import math
from functools import cache

import numpy as np

from . import differences
from .line_searches import backtrack, bracket_minimum, unbounded, wolfe_step
from .run import FAILED, Run, Stopped

_PROBES = 20  # towards an end of a bracket, each ten times nearer


class Line:
    """The points x + α·direction for `least` <= α <= `most`. No search raises the value."""

    def __init__(
        self,
        run: Run,
        x: np.ndarray,
        value: float,
        direction: np.ndarray,
        gradient: np.ndarray | None = None,
    ) -> None:
        self.run, self.x, self.direction = run, x, direction
        self._faces = np.where(direction > 0, run.bounds, run.bounds[::-1])
        self._reach = np.where(direction, (self._faces - x) / direction, [[-np.inf], [np.inf]])
        self.least, self.most = float(self._reach[0].max()), float(self._reach[1].min())
        self._values = {0.0: value}
        self._gradients = {} if gradient is None else {0.0: gradient}

    def point(self, alpha: float) -> np.ndarray:
        """A step that reaches a face lands on it exactly."""
        point = np.where(alpha <= self._reach[0], self._faces[0], self.x + alpha * self.direction)
        return self.run.clip(np.where(alpha >= self._reach[1], self._faces[1], point))

    def value(self, alpha: float) -> float:
        if alpha not in self._values:
            self._values[alpha] = self.run.value(self.point(alpha))
            if self._values[alpha] == -math.inf:
                raise unbounded()
        return self._values[alpha]

    def gradient(self, alpha: float) -> np.ndarray:
        if alpha not in self._gradients:
            self._gradients[alpha] = finite_gradient(self.run, self.point(alpha))
        return self._gradients[alpha]

    def slope(self, alpha: float) -> float:
        return float(self.gradient(alpha) @ self.direction)

    def minimum(self, step: float, forward: bool = False) -> float:
        """Bracket a minimiser by doubling `step`, then close in by Brent's method (1973)."""
        from scipy.optimize import minimize_scalar

        phi = self.value
        a, m, b = bracket_minimum(phi, 0.0, step, 0.0 if forward else self.least, self.most)
        if phi(m) in (phi(a), phi(b)):
            # At a face or on a tie, look for a lower point on each side.
            for end in (b, a):
                if inner := self._dip(m, end):
                    a, m, b = sorted((m, *inner))
                    break
            else:
                return m
            if phi(m) in (phi(a), phi(b)):
                return m
        # Brent's tolerance has an absolute part, so measure in units of the bracket.
        unit = 2.0 ** math.frexp(b - a)[1] if b - a < 1e300 else 1.0
        scaled = (a / unit, m / unit, b / unit)
        found = minimize_scalar(lambda t: phi(float(t) * unit), scaled, method="brent")
        return float(found.x) * unit if found.fun < phi(m) else m

    def _dip(self, m: float, end: float) -> tuple[float, float] | None:
        """A point between m and `end` that is lower than m, and the one tried before it."""
        for _ in range(_PROBES if end != m else 0):
            near = m + (end - m) / 10
            if self.value(near) < self.value(m):
                return near, end
            if self.value(near) == self.value(m):
                break
            end = near
        return None

    def exact(self, step: float) -> float:
        """Values fix only half the digits of a minimiser, so end with a secant step on slopes."""
        alpha = self.minimum(step, forward=True)
        if not 0 < alpha < self.most:
            return alpha
        gap = 1e-4 * alpha
        bend = self.slope(alpha) - self.slope(alpha - gap)
        if not abs(self.slope(alpha)) < bend:
            return alpha
        better = min(alpha - gap * self.slope(alpha) / bend, self.most)
        flatter = abs(self.slope(better)) < abs(self.slope(alpha))
        return better if flatter and self.value(better) < self.value(0.0) else alpha

    def armijo(self) -> float:
        return backtrack(self.value, self.slope(0.0), min(1.0, self.most))

    def wolfe(self, step: float, c2: float, strong: bool = True) -> float:
        step = min(step, self.most)
        return wolfe_step(self.value, self.slope, step, c2=c2, strong=strong, most=self.most)[0]

    def unit(self) -> float:
        step = min(1.0, self.most)
        return step if self.value(step) < self.value(0.0) else 0.0


def finite_gradient(run: Run, x: np.ndarray) -> np.ndarray:
    """Differences stand in for entries that do not exist, as that of a square root at 0."""
    gradient = run.gradient(x)
    if run.jac is None or np.isfinite(gradient).all():
        return gradient
    return np.where(np.isfinite(gradient), gradient, differences.jacobian(run.value, x, run.bounds))


def defined_start(run: Run) -> tuple[np.ndarray, float]:
    """x0 and its value, or else a point with a value on an axis or a diagonal through x0."""
    value = cache(lambda point: run.value(np.array(point)))
    width = run.hi - run.lo
    scale = np.where(np.isfinite(width), width, 16 * np.maximum(np.abs(run.x0), 1))
    for share in (0, 2.0**-20, *2.0 ** np.arange(-8, 1)):
        for axis in (slice(None), *range(run.n)):
            for sign in (1, -1):
                x = run.x0.copy()
                x[axis] += sign * share * scale[axis]
                x = run.clip(x)
                if (found := value(tuple(x))) == -math.inf:
                    raise unbounded()
                if found < math.inf:
                    return x, found
    raise Stopped(FAILED, "the objective is undefined around x0")
