"""A primal-dual interior-point method for convex problems with maxima (Mehrotra 1992).

Each maximum is a variable above its pieces. Those variables are eliminated from the Newton system,
so a step takes time in proportion to the number of pieces.
"""

from typing import NamedTuple

import numpy as np

from symbolic.deadline import heed

from ..extensions.forms.pieces import CONSTRAINT, EQUALITY, Pieces

_ITERATIONS = 80
_SHARES = np.split(0.35 ** np.arange(24), [1, 4, 12])  # of a step, to be tried side by side
_ROUNDING = 2.0**-52
_DIFFERENCE = 1e-7  # a step for the Hessian, relative to the variable
_INSET = 0.02  # a start keeps this share of its scale away from the faces


class Estimate(NamedTuple):
    """Nothing here is proved."""

    point: np.ndarray
    multipliers: np.ndarray  # of the pieces
    activity: np.ndarray  # of the pieces: large for those that hold with equality
    faces: np.ndarray  # for each variable: -1 or 1 if it is at that face, and else 0
    hessian: np.ndarray  # of the Lagrangian


def estimate(pieces: Pieces, box: np.ndarray, guess: np.ndarray, curved: bool) -> Estimate | None:
    """Near a minimiser in the box. Unless `curved`, all rows are affine."""
    if (x := _start(pieces, box, guess)) is None:
        return None
    try:
        return _Path(pieces, box, x, curved).follow()
    except np.linalg.LinAlgError:
        return None


def _scale(box: np.ndarray, x: np.ndarray) -> np.ndarray:
    return np.minimum(box[1] - box[0], 1 + np.abs(x))


def _start(pieces: Pieces, box: np.ndarray, guess: np.ndarray) -> np.ndarray | None:
    """The best of a few points inside the box."""
    lo, hi = box
    plain = [np.zeros_like(lo), np.ones_like(lo), lo / 2 + hi / 2, lo + (hi - lo) / (len(lo) + 1)]
    x = np.clip(np.nan_to_num([guess, *plain], posinf=0, neginf=0), lo, hi)
    inset = _INSET * _scale(box, x)
    x = np.clip(x, lo + inset, hi - inset).T
    values = pieces.floats(x)
    signed = pieces.signs[:, None] * values[pieces.rows]
    excess = np.where(pieces.groups[:, None] == EQUALITY, np.abs(signed), np.maximum(signed, 0.0))
    worth = values[0] + excess.sum(axis=0)
    usable = np.isfinite(worth)
    return x[:, np.where(usable, worth, np.inf).argmin()].copy() if usable.any() else None


class _Path:
    """The inequalities are g(x) - t + s = 0 with s > 0: the pieces first, and then the faces."""

    def __init__(self, pieces: Pieces, box: np.ndarray, x: np.ndarray, curved: bool) -> None:
        self.pieces, self.box, self.x, self.curved = pieces, box, x, curved
        self.free = (box[0] < x) & (x < box[1])
        self.equal = pieces.groups == EQUALITY
        sides, self.axes = (np.isfinite(box) & self.free).nonzero()
        self.ways, self.limits = 2.0 * sides - 1, box[sides, self.axes]
        self.normals = self.ways[:, None] * np.eye(len(x))[self.axes]
        self.count = int((~self.equal).sum())
        self.groups = np.concatenate([pieces.groups[~self.equal], np.full(len(sides), CONSTRAINT)])
        self.grouped = int((self.groups >= 0).sum())  # these come first, in order
        self.nu = np.zeros(int(self.equal.sum()))
        self._evaluate()

        tops = self._spread(np.maximum, self.g)
        sizes = self._spread(np.add, np.ones_like(self.g))
        reach = np.abs(self.jacobian) @ _scale(box, x)
        k = self.grouped
        spread = (np.abs(self.g[:k]) + 0.1 * reach[:k]).mean() + 1e-100 if k else 0.0
        self.t = np.where(self.groups >= 0, tops + spread, 0.0)
        self.s = np.maximum(self.t - self.g, 0.1 * reach + 1e-100)
        self.s[self.count :] = -self.g[self.count :]
        mu = max((np.abs(self.slopes[0]) * _scale(box, x)).mean(), spread) or 1.0
        self.y = np.where(self.groups >= 0, 1 / np.maximum(sizes, 1), mu / self.s)

    def _spread(self, how: np.ufunc, values: np.ndarray) -> np.ndarray:
        """For each piece of a maximum, a reduction over that maximum. Zero for the others."""
        found, k = np.zeros_like(values), self.grouped
        if k:
            found[:k] = how.reduceat(values[:k], self.pieces.starts)[self.groups[:k]]
        return found

    def _evaluate(self) -> None:
        pieces, equal = self.pieces, self.equal
        self.values, self.slopes = pieces.floats_and_slopes(self.x)
        signed = pieces.signs * self.values[pieces.rows]
        slopes = pieces.signs[:, None] * self.slopes[pieces.rows]
        self.g = np.concatenate([signed[~equal], self.ways * (self.x[self.axes] - self.limits)])
        self.jacobian = np.vstack([slopes[~equal], self.normals])
        self.errors, self.equations = signed[equal], slopes[equal]

    def _multipliers(self) -> np.ndarray:
        found = np.empty(len(self.equal))
        found[~self.equal], found[self.equal] = self.y[: self.count], self.nu
        return found

    def _hessian(self, weights: np.ndarray) -> np.ndarray:
        """By differences of the gradient, each towards the farther face."""
        x, n = self.x, len(self.x)
        if not self.curved:
            return np.zeros((n, n))
        below, above = x - self.box[0], self.box[1] - x
        size = np.abs(x) + 1e-3 * _scale(self.box, x)
        # Near a face the curvature may change quickly, as that of an entropy does.
        h = np.minimum(_DIFFERENCE * size, 1e-2 * np.minimum(below, above))
        h = np.where(below < above, 1, -1) * np.maximum(h, 1e4 * _ROUNDING * np.abs(x))
        points = x[:, None] + np.diag(h * self.free)
        h = points.diagonal() - x
        found = self.pieces.gradients(np.hstack([points, x[:, None]]), weights)
        columns = np.nan_to_num((found[:, :n] - found[:, n:]) / h, posinf=0, neginf=0)
        shares = np.nan_to_num(np.abs(h) / np.add.outer(np.abs(h), np.abs(h)))
        return columns * shares + (columns * shares).T

    def follow(self) -> Estimate | None:
        floor, hessian = 1e-22 * (self.s @ self.y), np.zeros((len(self.x),) * 2)
        for _ in range(_ITERATIONS):
            heed()
            weights = self.pieces.weights(self._multipliers())
            if not (np.isfinite(self.slopes).all() and np.isfinite(weights).all()):
                return None
            hessian = self._hessian(weights)
            sizes = np.abs(self.values) + np.abs(self.slopes) @ np.abs(self.x)
            noise = _ROUNDING * (np.abs(weights) @ sizes)
            if not self._step(weights, hessian, max(noise, floor, 1e-60)):
                break
        reach = np.abs(self.jacobian) @ _scale(self.box, self.x)
        activity = np.full(len(self.equal), np.inf)
        activity[~self.equal] = (reach / self.s)[: self.count]
        faces, met = np.zeros(len(self.x)), (reach > 1e9 * self.s)[self.count :]
        faces[self.axes[met]] = self.ways[met]
        return Estimate(np.clip(self.x, *self.box), self._multipliers(), activity, faces, hessian)

    def _step(self, weights: np.ndarray, hessian: np.ndarray, noise: float) -> bool:
        """Returns whether another is worth taking."""
        s, y, free, jacobian = self.s, self.y, self.free, self.jacobian
        ratios, grouped = y / s, self.groups >= 0
        totals = np.where(grouped, self._spread(np.add, ratios), 1.0)
        means = self._spread(np.add, ratios[:, None] * jacobian) / totals[:, None]
        centred = jacobian - means
        matrix = hessian + centred.T @ (ratios[:, None] * centred)
        solve = _Solver(matrix[np.ix_(free, free)], self.equations[:, free])
        gradient = self.slopes[0] + y @ jacobian + self.nu @ self.equations
        primal = self.g - self.t + s
        lacking = grouped - self._spread(np.add, y)

        def direction(products: np.ndarray) -> tuple[np.ndarray, ...]:
            b = (y * primal - products) / s
            shift = (self._spread(np.add, b) - lacking) / totals
            b, dx = b - ratios * shift, np.zeros(len(free))
            dx[free], dnu = solve(-(gradient + b @ jacobian)[free], -self.errors)
            moved = centred @ dx
            return dx, shift - primal - moved, ratios * moved + b, means @ dx + shift, dnu

        dx, ds, dy, _, _ = direction(s * y)
        gap, count, decrement = s @ y, max(len(s), 1), dx @ hessian @ dx
        infeasible = y @ np.abs(primal) + np.abs(self.nu) @ np.abs(self.errors)
        is_last = gap + decrement < 4 * noise and infeasible < 16 * noise
        first, second = min(_room(s, ds), 1.0), min(_room(y, dy), 1.0)
        ahead = (s + first * ds) @ (y + second * dy)
        # The gap must not close far ahead of the Lagrangian's descent.
        target = max(ahead**3 / (gap**2 + 1e-300), min(0.5 * gap, 0.1 * decrement), noise / 2)
        dx, ds, dy, dt, dnu = direction(s * y + first * second * ds * dy - target / count)
        share = 0.99 if ahead > 0.01 * gap else 0.9999
        first, second = min(share * _room(s, ds), 1.0), min(share * _room(y, dy), 1.0)
        if not np.isfinite(dx).all():
            return False
        if self.curved:
            # The Lagrangian may rise above its tangent by little more than its model says.
            for shares in _SHARES:
                lengths = first * shares
                trials = weights @ self.pieces.floats(self.x[:, None] + dx[:, None] * lengths)
                rise = trials - weights @ self.values - lengths * (weights @ self.slopes @ dx)
                allowed = rise <= 0.75 * lengths * (dx @ matrix @ dx) + 64 * noise
                if len(shares := shares[allowed & np.isfinite(trials)]):
                    break
            else:
                return False
            first, second = first * shares[0], second * shares[0]
        self.x, self.s, self.t = self.x + first * dx, s + first * ds, self.t + first * dt
        self.y, self.nu = y + second * dy, self.nu + second * dnu
        self._evaluate()
        return not is_last


class _Solver:
    """For the Newton system, scaled, and shifted a little since it may be singular."""

    def __init__(self, matrix: np.ndarray, equations: np.ndarray) -> None:
        n, diagonal = len(matrix), np.abs(matrix.diagonal())
        least = 1e-8 * (diagonal.max(initial=0) or 1)
        columns = 1 / np.sqrt(np.where(diagonal > 0, diagonal, least))
        rows = 1 / (np.linalg.norm(equations * columns, axis=1) + 1e-150)
        self.units, self.n = np.concatenate([columns, rows]), n
        self.system = np.zeros((len(self.units),) * 2)
        self.system[:n, :n], self.system[n:, :n] = matrix, equations
        self.system[:n, n:] = equations.T
        self.system *= np.outer(self.units, self.units)
        self.system += np.diag(np.where(np.arange(len(self.units)) < n, 1e-15, -1e-15))

    def __call__(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        right = self.units * np.concatenate([first, second])
        found = self.units * np.linalg.solve(self.system, right)
        return found[: self.n], found[self.n :]


def _room(values: np.ndarray, steps: np.ndarray) -> float:
    """The multiple of the steps at which a value reaches zero."""
    return 1 / max(float((-steps / values).max(initial=0.0)), 1e-300)
