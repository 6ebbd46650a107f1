"""The search for a tree of splits, for a goal that may use constraints."""

from functools import cached_property

import numpy as np

from ..arithmetic.array import IntervalArray
from ..extensions.tapes.program import Tape
from ..extensions.tapes.regularity import Regularity
from . import checker
from .multipliers import multipliers
from .tree import MARGIN, NOISE, SECOND_ORDER_VARIABLES, Tree, second_order_change

_ENTRIES = 2**20  # of all the Hessians of a batch
_intervals = IntervalArray.from_ends


class ConstrainedTree(Tree):
    """Row 0 is minus the formula, and the others are the slacks. A box is closed by a sum of
    rows, each with a multiplier, that is too small throughout it.
    """

    def __init__(self, scope: checker.Scope, goal: checker.Goal) -> None:
        super().__init__(scope, goal)
        formulas, slacks = scope.formulas, [slack.formula for slack in goal.given]
        self.rows = [formulas.make("neg", goal.formula), *slacks]
        self.strict = np.array([slack.strict for slack in goal.given])[:, None]
        self.holds = np.array([np.isin(self.variables, formulas.used(row)) for row in self.rows])
        self.used = self.holds.sum(axis=0)[:, None] > 0
        self.values = [self._tape([row]) for row in self.rows]
        order = 2 if len(self.variables) <= SECOND_ORDER_VARIABLES else 1
        entries = len(self.rows) * len(self.variables) ** order
        self.batch = min(self.batch, 1 + _ENTRIES // max(entries, 1))

    @cached_property
    def _gradients(self) -> Tape:
        derivative = self.scope.formulas.derivative
        return self._tape([derivative(row, i) for row in self.rows for i in self.variables])

    @cached_property
    def _hessians(self) -> Tape:
        derivative = self.scope.formulas.derivative
        pairs = [sorted((i, j)) for i in self.variables for j in self.variables]
        return self._tape([derivative(derivative(f, i), j) for f in self.rows for i, j in pairs])

    def _sweep(self, boxes: np.ndarray) -> tuple[np.ndarray, list[Regularity]]:
        swept = np.stack([tape(boxes) for tape in self.values], axis=1)
        words = swept[:, :, -1].view(np.int64)
        return swept[:, :, 0], [
            Regularity(words[:, k], len(self.variables)) for k in range(len(self.rows))
        ]

    def _satisfied(self, values: np.ndarray, regular: list[Regularity]) -> np.ndarray:
        above = np.where(self.strict, values[0, 1:] > 0, values[0, 1:] >= 0)
        return above & np.array([each.defined for each in regular[1:]])

    def _unconstrained(self, boxes: np.ndarray) -> np.ndarray:
        return ~(self.holds[1:].T @ ~self._satisfied(*self._sweep(boxes)))

    def _use_constraints(
        self, ids: np.ndarray, boxes: np.ndarray, centres: np.ndarray, left: np.ndarray
    ) -> np.ndarray:
        values, regular = self._sweep(boxes)
        broken = ~np.where(self.strict, values[1, 1:] > 0, values[1, 1:] >= 0)
        for k in (left & broken.any(axis=0)).nonzero()[0]:
            self.found[ids[k]] = [f"infeasible {broken[:, k].argmax() + 1}:1", "natural"], []
            left[k] = False

        free = boxes[0] < boxes[1]
        needed = np.vstack([left, ~self._satisfied(values, regular)])
        steady, smooth = (
            np.array([(getattr(each, kind) | ~free).all(0) & each.continuous for each in regular])
            for kind in ("lipschitz", "smooth")
        )
        merit = np.full(free.shape, np.nan)
        k = (left & needed[1:].any(axis=0) & np.isfinite(boxes).all(axis=(0, 1))).nonzero()[0]
        if len(k):
            given = boxes[:, :, k], centres[:, k], needed[:, k], steady[:, k], smooth[:, k]
            left[k], merit[:, k] = self._combine(ids[k], *given)
        return merit

    def _combine(
        self,
        ids: np.ndarray,
        boxes: np.ndarray,
        centres: np.ndarray,
        needed: np.ndarray,
        steady: np.ndarray,
        smooth: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which boxes are left, and a score for splitting each of their sides."""
        n, count, free = len(self.variables), len(ids), boxes[0] < boxes[1]
        thin, radii = np.array([centres, centres]), boxes[1] / 2 - boxes[0] / 2
        offsets, at_centres = _intervals(boxes) - centres, self._sweep(thin)[0]
        slopes, tangents = (
            np.where(free, self._gradients(at)[:, :-1].reshape(2, -1, n, count), 0.0)
            for at in (boxes, thin)
        )
        # Each row is below a plane, by the first or the second order, whichever is closer.
        plane, errors = slopes.mean(axis=0), (slopes[1] - slopes[0]) / 2 * radii
        scores = errors.copy()
        if second := n <= SECOND_ORDER_VARIABLES:
            hessians = self._hessians(boxes)[:, :-1].reshape(2, -1, n, n, count)
            hessians = np.where(free & free[:, None], hessians, 0.0)
            most = np.where(np.eye(n)[:, :, None], hessians[1].clip(0), np.abs(hessians).max(0))
            curved = (most * radii).sum(axis=2) * radii / 2
            closer = (smooth & (curved.sum(axis=1) < errors.sum(axis=1)))[:, None]
            plane, errors = np.where(closer, tangents[0], plane), np.where(closer, curved, errors)
        levels = at_centres[1] + errors.sum(axis=1)
        levels[0] += self.bound
        usable = needed & steady & np.isfinite(levels + scores.sum(axis=1))
        weights = multipliers(levels, plane * radii, usable, self.budget.seconds)
        weights = weights / np.where(weights[0] > 0, weights[0], weights.max(axis=0))
        # Rounding recovers a multiplier such as 1, at which a claim may be tight.
        mantissas, exponents = np.frexp(np.nan_to_num(weights, posinf=0.0))
        weights = np.ldexp(np.round(mantissas * 2.0**44), exponents - 44)

        def combined(ends: np.ndarray) -> IntervalArray:
            factors = np.expand_dims(weights, tuple(range(1, ends.ndim - 2)))
            return -(_intervals(np.where(factors > 0, ends, 0.0)) * factors).sum(axis=0)

        changes = {"mean-value": ((combined(slopes) * offsets).sum(axis=0), steady)}
        if second:
            change = second_order_change(combined(tangents), combined(hessians), offsets)
            changes["second-order"] = change, smooth
        value, bound = combined(at_centres), np.where(weights[0] > 0, self.bound, 0.0)
        left = np.ones(count, dtype=bool)
        for rule, (change, regular) in changes.items():
            sure = (value + change * (1 + MARGIN)).lo > bound
            near = (value + change).lo >= bound - NOISE * np.abs(value.lo)
            allowed = (regular | (weights == 0)).all(axis=0) & weights[1:].any(axis=0)
            for k in (left & allowed & near).nonzero()[0]:
                first, *rest = weights[:, k].tolist()
                terms = [f"{j}:{weight!r}" for j, weight in enumerate(rest, 1) if weight]
                step = " ".join(["subtract" if first else "infeasible", *terms])
                if sure[k] or self._accepts(self._goal_on(boxes[:, :, k]), step, rule):
                    self.found[ids[k]], left[k] = ([step, rule], []), False

        # The rows that were combined count most; but another, once it is straighter, may do better.
        sizes = np.abs(slopes).max(axis=0) * radii
        shares = np.nan_to_num(scores / sizes.sum(axis=1, keepdims=True)) * usable[:, None]
        weighted = np.where(weights[:, None] > 0, (scores + sizes / 1000) * weights[:, None], 0.0)
        merit = np.nan_to_num(weighted.sum(axis=0) / weighted.sum(axis=(0, 1)))
        merit += np.nan_to_num(shares.sum(axis=0) / shares.sum(axis=(0, 1))) / 4
        return left, np.where((usable == needed).all(axis=0) & merit.any(axis=0), merit, np.nan)
