"""Steps towards feasible points, and along the constraints, by linear programs."""

import numpy as np

from ..extensions.tapes.formula import Formula
from ..linear import simplex

MAX_VARIABLES = 400  # the programs are dense
_NONE = np.empty(0, dtype=np.int64)


class LinearSteps:
    """Each variable has two columns, its rise and its fall. Points are columns, as boxes are."""

    def __init__(self, formula: Formula) -> None:
        self.formula, self.jacobian = formula, formula.slacks.jacobian
        n, jacobian = formula.variables, self.jacobian
        pairs = np.stack([jacobian.columns, jacobian.columns + n], axis=1)
        self.starts = np.concatenate([[0], 2 * n + 2 * jacobian.starts])
        self.columns = np.concatenate([np.arange(2 * n), pairs.ravel()])
        self.rows = np.repeat(np.arange(len(formula.constraints)), np.diff(jacobian.starts))

    def restore(self, x: np.ndarray, bounds: np.ndarray, margin: float = 1.0) -> np.ndarray:
        """Newton's step: the shortest that meets the linearised constraints.

        It aims inside them, by `margin` times what rounding errors need.
        """
        slopes, lo, hi = self._linearise(x, margin)
        steepest = self._by_row(np.maximum, np.abs(slopes)) + 1e-300
        unit = (np.maximum(lo, -hi) / steepest).max(axis=0, initial=1e-300)
        costs = np.tile(1 / (np.abs(x) + 1e-2), (2, 1))
        return x + self._step(costs, slopes, lo, hi, _room(x, bounds), unit)

    def fit(self, x: np.ndarray, bounds: np.ndarray) -> np.ndarray:
        """The Gauss-Newton step from one point, for constraints that outnumber the variables or
        depend on each other, so that their linearisations have no common point.
        """
        slopes, lo, hi = (part[:, 0] for part in self._linearise(x[:, None], 0.0))
        matrix = np.zeros((len(lo), len(x)))
        matrix[self.rows, self.jacobian.columns] = slopes
        matrix[:, (x <= bounds[0]) | (x >= bounds[1])] = 0.0
        system = np.column_stack([matrix, np.clip(0.0, lo, hi)])[(lo >= 0) | (hi <= 0)]
        system /= np.abs(system).max(axis=1, keepdims=True, initial=1e-300)
        if not np.isfinite(system).all():
            return np.full_like(x, np.nan)
        return x + np.linalg.lstsq(system[:, :-1], system[:, -1], rcond=1e-8)[0]

    def descend(self, x: np.ndarray, bounds: np.ndarray, reach: np.ndarray) -> np.ndarray:
        """The best point of the linearised problem within `reach`."""
        gradient = self.formula.gradient(np.array([x, x]))[0]
        costs = np.concatenate([gradient, -gradient]) + 1e-9 * np.abs(gradient).max(axis=0)
        room = np.minimum(_room(x, bounds), np.tile(reach, (2, 1)))
        return x + self._step(costs, *self._linearise(x, 1.0), room, reach.max(axis=0))

    def violation(self, x: np.ndarray) -> np.ndarray:
        """By how much each point misses its worst constraint, as a share of that one's terms."""
        points, jacobian = np.array([x, x]), self.jacobian
        below, above = self.formula.slacks.value(points)[:, :-1]
        slopes = np.nan_to_num(jacobian.tape(points)[0][jacobian.outputs], posinf=0.0, neginf=0.0)
        least, most = self.formula.slack_ranges.T[:, :, None]
        size = self._by_row(np.add, np.abs(slopes) * (np.abs(x) + 1e-3)[jacobian.columns])
        return (np.maximum(least - above, below - most) / (size + 1e-6)).max(axis=0)

    def _linearise(self, x: np.ndarray, margin: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The Jacobian's entries, and the least and greatest change wanted of each slack."""
        points, jacobian = np.array([x, x]), self.jacobian
        below, above = self.formula.slacks.value(points)[:, :-1]
        slopes = jacobian.tape(points)[0][jacobian.outputs]
        least, most = self.formula.slack_ranges.T[:, :, None]
        noise = 4e-16 * self._by_row(np.add, np.abs(slopes * x[jacobian.columns])) + (above - below)
        missed = np.clip(np.maximum(least - below, above - most), 0.0, 1e-9)
        inset = margin * (2 * noise + 1e-3 * missed) + np.where(most < np.inf, 1e-6 * most, 0.0)
        inset = np.minimum(inset, (most - least) / 2)
        middle = below / 2 + above / 2
        return slopes, least + inset - middle, most - inset - middle

    def _by_row(self, combine: np.ufunc, entries: np.ndarray) -> np.ndarray:
        totals = np.zeros((len(self.formula.constraints), entries.shape[1]))
        combine.at(totals, self.rows, entries)
        return totals

    def _step(
        self,
        costs: np.ndarray,
        slopes: np.ndarray,
        lo: np.ndarray,
        hi: np.ndarray,
        room: np.ndarray,
        unit: np.ndarray,
    ) -> np.ndarray:
        """NaN where the program is infeasible."""
        columns, count = costs.shape
        entries = np.empty((count, len(self.columns), 2))
        entries[:, :columns] = costs.T[:, :, None]
        entries[:, columns::2] = slopes.T[..., None]
        entries[:, columns + 1 :: 2] = -slopes.T[..., None]
        limits = np.empty((count, len(lo) + 1, 2))
        limits[:, 0] = -np.inf, np.inf
        limits[:, 1:, 0], limits[:, 1:, 1] = (lo / unit).T, (hi / unit).T
        ends = np.zeros((count, columns, 2))
        ends[:, :, 1] = (room / unit).T
        moves = simplex.solve(self.starts, self.columns, entries, limits, ends, _NONE).points.T
        return (moves[: columns // 2] - moves[columns // 2 :]) * unit


def _room(x: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    return np.maximum(np.concatenate([bounds[1, :, None] - x, x - bounds[0, :, None]]), 0.0)
