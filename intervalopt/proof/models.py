"""Steps that bound and narrow a box by Taylor models.

The solver's compiled rule says on which boxes models pay, how to weigh the rows, and which side to
split. The cuts themselves are read off the checker's models, so the checker accepts each of them.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from mpmath import libmp

from symbolic.printing import exact_text

from ..extensions.taylor.choice import is_intricate, rows_of
from . import checker
from .budget import Budget
from .mirror import Mirror, floats, outer_ends

# The checker's models are slow, so they are for boxes that the rule cuts to this share or less.
_PAYS = 0.3
# The rows are gone through again, so many times at most, while the box shrinks to this share.
_PASSES, _WORTHWHILE = 8, 0.9
_GRID, _LEAST_CUT = 8, 1 / 32  # cuts fall on 2^-_GRID of a side, and take at least this share
_DEAREST = 100_000  # in the checker's operations


class Advice(NamedTuple):
    """The last axis is the boxes'."""

    pays: np.ndarray
    weights: np.ndarray  # by row: its multiplier, or NaN if it holds on the whole box
    scores: np.ndarray  # by variable, or NaN for a box without models


class Models:
    """Row 0 is the goal's formula, and the others are its slacks."""

    def __init__(self, scope: checker.Scope, goal: checker.Goal) -> None:
        self.scope, self.variables, self.region = scope, sorted(goal.box), outer_ends(goal.box)
        rows = {str(k): row.formula for k, row in enumerate([goal, *goal.given])}
        whole = checker.Expansion(scope.algebra, rows, goal.box)
        functions = Mirror(scope.formulas, self.variables, True).functions([*whole.rows.values()])
        self.rows = rows_of(functions) if self.variables and whole.cost <= _DEAREST else None
        self.are_intricate = is_intricate(functions)
        self.is_dear = whole.cost > 100 * len(rows)
        self.only_defined = goal == goal.definedness()
        bound = np.inf if self.only_defined else floats(goal.bound)[1]
        self.limits = np.array([(-np.inf, bound), *[(0.0, np.inf)] * len(goal.given)])

    def advise(self, boxes: np.ndarray) -> Advice:
        count, rows = boxes.shape[2], len(self.limits)
        if self.rows is None:
            nothing = np.full(boxes.shape[1:], np.nan)
            return Advice(np.zeros(count, dtype=bool), np.zeros((rows, count)), nothing)
        found = self.rows.narrow(np.ascontiguousarray(boxes), self.limits, None, self.region)
        shares = (found.ends[1] - found.ends[0]) / (boxes[1] - boxes[0])
        pays = (found.lower == np.inf) | (np.nanprod(shares, axis=0) <= _PAYS) | self.only_defined
        is_open = found.open_rows >> np.minimum(np.arange(rows), 52)[:, None] & 1
        pays |= (is_open.sum(axis=0) > 2) & (not self.is_dear)  # better weights may be found
        weights = np.where(is_open, np.abs(found.weights), np.nan)
        weights[0] = np.nan_to_num(weights[0])
        usable = np.isfinite(boxes).all(axis=(0, 1)) & found.scores.any(axis=0)
        scores = np.where(usable & (not self.only_defined), found.scores, np.nan)
        return Advice(pays, weights, scores)

    def narrow(
        self, goals: list[checker.Goal], boxes: np.ndarray, weights: np.ndarray, budget: Budget
    ) -> Iterator[tuple[list[str], np.ndarray | None]]:
        """For the goal on each box: the steps, and what they leave of it, or None for nothing."""
        expanded, is_open = list[checker.Goal](), ~np.isnan(weights)
        for goal, rows in zip(goals, is_open.T, strict=True):
            budget.heed()
            rows[1:] &= np.array([slack is not None for slack in goal.given], dtype=bool)
            taken = checker.apply_rule(self.scope, goal, _model_step(map(str, rows.nonzero()[0])))
            taken.holds()
            expanded += taken.subgoals
        best = self._by_linear_program(expanded, is_open & (is_open.sum(axis=0) > 2), budget)
        weights = weights * is_open
        for k, goal in enumerate(expanded):
            budget.heed()
            sums = [terms for w in (best, weights) if len(terms := _terms(w[:, k])) > 1]
            sums += [{label: 1.0} for label in goal.expansion.rows]
            yield self._passes(goal, boxes[:, :, k].copy(), sums)

    def _by_linear_program(
        self, goals: list[checker.Goal], usable: np.ndarray, budget: Budget
    ) -> np.ndarray:
        """The best weights for the rows' linear parts. The rule's are as good for two rows."""
        if not usable.any():
            return np.zeros(usable.shape)
        from .multipliers import multipliers  # SciPy is slow to import

        levels = np.zeros(usable.shape)
        slopes = np.zeros((len(usable), len(self.variables), len(goals)))
        for row, k in zip(*usable.nonzero(), strict=True):
            a, sign = goals[k].expansion.models[str(row)][0], 1 if row else -1
            curved = (
                sign * q if key.bit_count() == 1 else abs(q) for key, q in a.quadratic.items()
            )
            levels[row, k] = sign * a.constant + a.radius + sum(q for q in curved if q > 0)
            slopes[row, :, k] = [sign * a.linear.get(1 << i, 0.0) for i in self.variables]
        levels[0] += self.limits[0, 1]
        weights = multipliers(levels, slopes, usable & np.isfinite(levels), budget.seconds)
        return weights / weights.max(axis=0)

    def _passes(
        self, goal: checker.Goal, box: np.ndarray, sums: list[dict[str, float]]
    ) -> tuple[list[str], np.ndarray | None]:
        steps, used = list[str](), set[str]()
        for _ in range(_PASSES):
            sides = box[1] - box[0]
            for terms in sums:
                parabolas, words = checker.weighted(goal, terms), []
                if not (is_closed := parabolas.is_positive):
                    words = self._cuts(goal.expansion, parabolas, box)
                if is_closed or words:
                    used.update(terms)
                    multiples = [f"{k}:{w:.12g}" for k, w in terms.items()]
                    steps.append(" ".join(["bound" if is_closed else "narrow", *multiples, *words]))
                    if is_closed:
                        return [_model_step(used), *steps], None
                    [goal] = checker.apply_rule(self.scope, goal, steps[-1]).subgoals
            if np.nanprod((box[1] - box[0]) / sides) > _WORTHWHILE:
                break
        return [_model_step(used), *steps] if steps else [], box

    def _cuts(
        self, expansion: checker.Expansion, parabolas: checker.Parabolas, box: np.ndarray
    ) -> list[str]:
        """Move the box's ends in as far as the parabolas allow, to short binary numbers."""
        words = []
        for k, i in enumerate(self.variables):
            if i not in expansion.scales or not (parabolas.g[1 << i] or parabolas.h[1 << i]):
                continue
            for side in (0, 1):
                end, other = box[side, k].item(), box[1 - side, k].item()

                def can_go(cut: float, i: int = i, end: float = end) -> bool:
                    part = libmp.from_float(min(end, cut)), libmp.from_float(max(end, cut))
                    return parabolas.least_on(i, *expansion.scaled(i, part)) > 0

                unit = math.ldexp(1.0, math.frexp(other - end)[1] - _GRID)
                if unit < 16 * math.ulp(end) or not can_go(end + (other - end) * _LEAST_CUT):
                    continue
                good, bad = round(end / unit), round(other / unit)
                first = good
                while abs(bad - good) > 1:
                    middle = (good + bad) // 2
                    good, bad = (middle, bad) if can_go(middle * unit) else (good, middle)
                if good != first:
                    box[side, k] = good * unit
                    cut = exact_text(Fraction(good * unit))
                    words.append(f"{self.scope.listed[i]}{'><'[side]}{cut}")
        return words


def _terms(weights: np.ndarray) -> dict[str, float]:
    """The multipliers, as they will be read."""
    return {str(k): float(f"{w:.12g}") for k, w in enumerate(weights.tolist()) if 1e-50 < w < 1e50}


def _model_step(labels: Iterable[str]) -> str:
    return " ".join(["model", *sorted(labels, key=int)])
