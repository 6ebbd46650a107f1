"""Find a tree of splits whose leaves each meet a goal by one of the checker's rules.

Nothing here is trusted: a wrong step only makes the checker reject the proof.
"""

from fractions import Fraction
from functools import cached_property

import numpy as np
from mpmath import libmp

from symbolic.printing import exact_text

from ..arithmetic.array import IntervalArray
from ..extensions.tapes.program import Tape
from ..extensions.tapes.regularity import Regularity
from . import checker, tight
from .budget import Budget, NoProof, Stuck
from .mirror import Mirror, floats, outer_ends
from .models import Models

_BATCH = 256
_CONVEX_VARIABLES, _CONTACT_VARIABLES, _NEWTON_STEPS = 16, 6, 6
_EXACT_TRIES = 4  # the boxes of a round on which the rules of `tight` are tried
# The checker's centre may be a rounding error away, so a centred form keeps this share spare.
_MARGIN = 2.0**-20
# A bound that misses by this share of the values may be a rounding error: the checker is asked.
_NOISE = 2.0**-36
# The derivatives of an intricate formula are dear, and used only so near to the bound.
_NEAR = 1e-6
# A box that the models narrow to this share of its volume is taken again without a split.
_AGAIN = 0.25

_intervals = IntervalArray.from_ends


class Tree:
    """The search for one goal. Arrays of boxes have the shape (2, variables, boxes)."""

    budget: Budget

    def __init__(self, scope: checker.Scope, goal: checker.Goal, exactly: bool = False) -> None:
        """`exactly` is for a goal that may hold with equality, as a claim's does."""
        self.exactly = exactly
        self.scope, self.goal, self.variables = scope, goal, sorted(goal.box)
        self.names = [scope.listed[i] for i in self.variables]
        self.mirror = Mirror(scope.formulas, self.variables)
        self.outer, self.bound = outer_ends(goal.box), floats(goal.bound)[1]
        exact = [[lo == hi for lo, hi in scope.ends[i]] for i in self.variables]
        self.exact_ends = np.array(exact, dtype=bool).reshape(-1, 2).T[:, :, None]
        rows = [goal.formula, *(slack.formula for slack in goal.given)]
        self.holds = np.array([np.isin(self.variables, scope.formulas.used(row)) for row in rows])
        self.value, *self.slacks = (self._tape([row]) for row in rows)
        self.models = Models(scope, goal)
        # For each box: its steps, and the boxes whose steps follow them.
        self.found: dict[int, tuple[list[str], list[int]]] = {}
        self.boxes = 1

    def _tape(self, nodes: list[int]) -> Tape:
        """The nodes' values, and then their hazard words."""
        return self.mirror.functions(nodes).value

    @cached_property
    def _slopes(self) -> list[int]:
        return [self.scope.formulas.derivative(self.goal.formula, i) for i in self.variables]

    @cached_property
    def _first_order(self) -> Tape:
        return self._tape([self.goal.formula, *self._slopes])

    @cached_property
    def _second_order(self) -> Tape:
        derivative, variables = self.scope.formulas.derivative, self.variables
        rows = range(len(variables))
        pairs = [(min(j, k), max(j, k)) for j in rows for k in rows]
        return self._tape([derivative(self._slopes[j], variables[k]) for j, k in pairs])

    def prove(self, budget: Budget) -> list[str]:
        """The steps. Depth first, so that a place that cannot be proved is soon met."""
        self.budget, pending = budget, [(np.array([0]), self.outer[:, :, None])]
        with np.errstate(all="ignore"):
            while pending:
                budget.heed()
                ids, boxes = pending.pop()
                if len(ids) > _BATCH:
                    pending.append((ids[_BATCH:], boxes[:, :, _BATCH:]))
                ids, boxes = self._round(ids[:_BATCH], boxes[:, :, :_BATCH])
                if self.boxes > budget.steps:
                    raise NoProof(f"a proof would need more than {budget.steps:,} steps")
                if len(ids):
                    pending.append((ids, boxes))
        steps, unwritten = [], [0]
        while unwritten:
            own, children = self.found[unwritten.pop()]
            steps += own
            unwritten += reversed(children)
        return steps

    def _meets(self, lower: np.ndarray) -> np.ndarray:
        return lower > self.bound if self.goal.strict else lower >= self.bound

    def _sweep(self, tape: Tape, boxes: np.ndarray) -> tuple[np.ndarray, Regularity]:
        swept = tape(np.ascontiguousarray(boxes))
        return swept[:, 0], Regularity(swept[:, -1].view(np.int64), len(self.variables))

    def _constraints(self, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each constraint, the boxes that it is sure to hold on, and sure to fail on."""
        met, broken = np.empty((2, len(self.slacks), boxes.shape[2]), dtype=bool)
        for k, (tape, slack) in enumerate(zip(self.slacks, self.goal.given, strict=True)):
            ends, regular = self._sweep(tape, boxes)
            above = ends > 0 if slack.strict else ends >= 0
            met[k], broken[k] = above[0] & regular.defined, ~above[1]
        return met, broken

    def _round(self, ids: np.ndarray, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give each box the cheapest rule that works, and return the boxes that this opens."""
        left = self._by_intervals(ids, boxes)
        ids, boxes = ids[left], boxes[:, :, left]
        if not len(ids):
            return ids, boxes
        is_near = self._gaps(boxes) < _NEAR * (1 + abs(self.bound))
        left, again, scores = self._by_models(ids, boxes)

        # Split where the formula can change most, or else along the longest side.
        widths, scale = boxes[1] - boxes[0], np.maximum(np.abs(boxes).min(axis=0), 1.0)
        lengths = np.where(np.isfinite(widths), widths / scale, 4 / np.log2(1 + scale))
        has_model = ~np.isnan(scores).any(axis=0)
        merit = np.where(has_model, scores, lengths)
        slow = left & (self.bound > -np.inf)
        if self.models.are_intricate:
            slow &= ~has_model | is_near
        opened = []
        if len(k := slow.nonzero()[0]):
            left[k], smear, faces = self._by_derivatives(ids[k], boxes[:, :, k], is_near[k])
            if not self.models.are_intricate or not has_model[k].any():
                merit[:, k] = np.where(np.isnan(smear), merit[:, k], smear)
            opened.append(faces)
        opened.append((ids[left & again], boxes[:, :, left & again]))
        left &= ~again
        opened.append(self._split(ids[left], boxes[:, :, left], merit[:, left]))
        ids, boxes = (np.concatenate(parts, axis=-1) for parts in zip(*opened, strict=True))
        return ids, boxes

    def _by_intervals(self, ids: np.ndarray, boxes: np.ndarray) -> np.ndarray:
        """Which boxes are left after one evaluation of the formula and of each constraint."""
        value, regular = self._sweep(self.value, boxes)
        natural = self._meets(value[0]) | _intervals(value).is_empty
        left = self._close(ids, natural & (regular.defined | (not self.goal.total)), "natural")
        met, broken = self._constraints(boxes)
        for k in (left & broken.any(axis=0)).nonzero()[0]:
            self.found[ids[k]] = [f"infeasible {broken[:, k].argmax() + 1}:1", "natural"], []
            left[k] = False
        if self.exactly:
            for k in (left & ~(met.all(axis=0) & regular.defined)).nonzero()[0][:_EXACT_TRIES]:
                if self._accepts(boxes[:, :, k], "signs"):
                    self.found[ids[k]], left[k] = (["signs"], []), False
        return left

    def _gaps(self, boxes: np.ndarray) -> np.ndarray:
        """How far the formula is above the bound at each centre. Raises if it is surely below."""
        centres = np.array([_centres(boxes)] * 2)
        value, regular = self._sweep(self.value, centres)
        beaten = (value[1] < self.bound) & regular.defined
        if beaten.any() and (beaten := beaten & self._constraints(centres)[0].all(axis=0)).any():
            raise self._stuck(boxes[:, :, beaten.argmax()])
        return np.abs(value[0] - self.bound)

    def _by_models(self, ids: np.ndarray, boxes: np.ndarray) -> tuple[np.ndarray, ...]:
        """Narrow the boxes in place, under new ids. Returns which are left, which of those have
        shrunk much, and the merit of splitting each side, or NaN without a model.
        """
        left, again = np.ones(len(ids), dtype=bool), np.zeros(len(ids), dtype=bool)
        advice = self.models.advise(boxes)
        paying = advice.pays.nonzero()[0]
        goals = [self._goal_on(boxes[:, :, k]) for k in paying]
        found = self.models.narrow(
            goals, boxes[:, :, paying], advice.weights[:, paying], self.budget
        )
        for k, (steps, kept) in zip(paying, found, strict=True):
            box = boxes[:, :, k]
            if kept is None:
                self.found[ids[k]], left[k] = (steps, []), False
            elif steps:
                again[k] = np.nanprod((kept[1] - kept[0]) / (box[1] - box[0])) < _AGAIN
                [child] = self._new_ids(1).tolist()
                self.found[ids[k]] = steps, [child]
                ids[k], boxes[:, :, k] = child, kept
        return left, again, advice.scores

    def _by_derivatives(
        self, ids: np.ndarray, boxes: np.ndarray, is_near: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, tuple[np.ndarray, np.ndarray]]:
        """Which boxes are left, how much the formula can change along each side or NaN, and the
        faces that take the place of some boxes.
        """
        boxes = np.ascontiguousarray(boxes)
        free, regular = boxes[0] < boxes[1], self._sweep(self.value, boxes)[1]
        slopes = np.where(free, self._first_order(boxes)[:, 1:-1], 0.0)
        steady = regular.lipschitz & regular.continuous
        expandable = (steady | ~free).all(axis=0) & regular.continuous
        expandable &= np.isfinite(boxes).all(axis=(0, 1)) & free.any(axis=0)

        centres = _centres(boxes)
        change = (_intervals(slopes) * (_intervals(boxes) - centres)).sum(axis=0)
        total = _intervals(self.value(np.array([centres, centres]))[:, 0]) + change * (1 + _MARGIN)
        left = self._close(ids, expandable & self._meets(total.lo) & ~total.is_empty, "mean-value")

        smooth = (left & expandable & (regular.smooth | ~free).all(axis=0)).nonzero()[0]
        if len(smooth) and len(self.variables) <= _CONVEX_VARIABLES:
            left[smooth] = self._try_convex(ids[smooth], boxes[:, :, smooth], centres[:, smooth])

        # The variables that are in no constraint that their box may break.
        unconstrained = ~(self.holds[1:].T @ ~self._constraints(boxes)[0])
        steady = steady & unconstrained & self.holds[0][:, None]
        rising = (slopes[0] >= 0) & np.isfinite(boxes[0]) & free & steady
        falling = (slopes[1] <= 0) & np.isfinite(boxes[1]) & free & steady & ~rising
        if self.exactly:
            # The face at an inexact bound is outside the true box, where a tight claim fails.
            rising &= (boxes[0] > self.outer[0, :, None]) | self.exact_ends[0]
            falling &= (boxes[1] < self.outer[1, :, None]) | self.exact_ends[1]
            moving = (free & self.holds[0][:, None]).sum(axis=0)
            few = (moving == 1) | (is_near & (moving <= _CONTACT_VARIABLES))
            for k in (left & regular.continuous & few).nonzero()[0][:_EXACT_TRIES]:
                if steps := tight.by_contact(self.scope, self._goal_on(boxes[:, :, k])):
                    self.found[ids[k]], left[k] = (steps, []), False
        flat = left & (rising | falling).any(axis=0)
        faces = self._flatten(ids[flat], boxes[:, :, flat], rising[:, flat], falling[:, flat])

        smear = np.abs(slopes).max(axis=0) * (boxes[1] - boxes[0])
        usable = expandable & np.isfinite(smear).all(axis=0) & unconstrained.all(axis=0)
        return left & ~flat, np.where(usable, smear, np.nan), faces

    def _close(self, ids: np.ndarray, closed: np.ndarray, rule: str) -> np.ndarray:
        self.found.update(dict.fromkeys(ids[closed].tolist(), ([rule], [])))
        return ~closed

    def _try_convex(self, ids: np.ndarray, boxes: np.ndarray, centres: np.ndarray) -> np.ndarray:
        """Which boxes are left."""
        n, free, left = len(self.variables), boxes[0] < boxes[1], np.ones(len(ids), dtype=bool)
        entries = self._second_order(boxes)[:, :-1].reshape(2, n, n, -1)
        hessian = np.where(free & free[:, None], entries, np.eye(n)[:, :, None])
        convex = _positive_pivots(_intervals(hessian)).nonzero()[0]
        if len(convex):
            boxes = boxes[:, :, convex]
            points = self._least_points(boxes, centres[:, convex])
            at_points = self._first_order(np.array([points, points]))
            tangent = _intervals(np.where(free[:, convex], at_points[:, 1:-1], 0.0))
            plane = at_points[1, 0] + (tangent * (_intervals(boxes) - points)).sum(axis=0).lo
            for k in (plane >= self.bound - _NOISE * (1 + abs(self.bound))).nonzero()[0]:
                step = " ".join(["convex", *map(repr, points[:, k].tolist())])
                if self._accepts(boxes[:, :, k], step):
                    self.found[ids[convex[k]]], left[convex[k]] = ([step], []), False
        return left

    def _least_points(self, boxes: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Projected Newton steps towards the minimiser of each box, on which f is convex."""
        n = len(self.variables)
        for _ in range(_NEWTON_STEPS):
            thin = np.array([points, points])
            slopes = self._first_order(thin)[:, 1:-1].mean(axis=0)
            hessian = self._second_order(thin)[0, :-1].reshape(n, n, -1)
            held = ((points <= boxes[0]) & (slopes >= 0)) | ((points >= boxes[1]) & (slopes <= 0))
            held |= boxes[0] == boxes[1]
            matrix = np.where(held | held[:, None], np.eye(n)[:, :, None], hessian)
            try:
                step = np.linalg.solve(matrix.T, np.where(held, 0.0, slopes).T[:, :, None])
            except np.linalg.LinAlgError:
                break
            points = np.clip(points - np.nan_to_num(step[:, :, 0].T), *boxes)
        return np.where(np.abs(points) < 2.0**-70 * (boxes[1] - boxes[0]), 0.0, points)

    def _flatten(
        self, ids: np.ndarray, boxes: np.ndarray, rising: np.ndarray, falling: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        children = self._new_ids(len(ids))
        for k, (parent, child) in enumerate(zip(ids.tolist(), children.tolist(), strict=True)):
            steps: list[str] = []
            for i in (rising[:, k] | falling[:, k]).nonzero()[0]:
                steps += f"face {self.names[i]} {'lower' if rising[i, k] else 'upper'}", "natural"
            self.found[parent] = steps, [child]
        return children, np.where(rising, boxes[0], np.where(falling, boxes[1], boxes))

    def _split(
        self, ids: np.ndarray, boxes: np.ndarray, merit: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        cuts = _cuts(boxes)
        inside = (boxes[0] < cuts) & (cuts < boxes[1]) & (self.holds.sum(axis=0) > 0)[:, None]
        divisible = inside.any(axis=0)
        for k in (~divisible).nonzero()[0]:  # the checker has more digits
            if not self._accepts(boxes[:, :, k], "natural"):
                raise self._stuck(boxes[:, :, k])
        self._close(ids, ~divisible, "natural")
        ids, boxes = ids[divisible], boxes[:, :, divisible]
        along = np.where(inside, merit, -1.0)[:, divisible].argmax(axis=0)
        each = np.arange(len(ids))
        cuts = cuts[:, divisible][along, each]
        halves = np.repeat(boxes, 2, axis=2)
        halves[1, along, 2 * each] = halves[0, along, 2 * each + 1] = cuts
        children = self._new_ids(2 * len(ids))
        rows = ids.tolist(), along.tolist(), cuts.tolist(), children.reshape(-1, 2).tolist()
        for parent, i, cut, pair in zip(*rows, strict=True):
            self.found[parent] = [f"split {self.names[i]} {exact_text(Fraction(cut))}"], pair
        return children, halves

    def _new_ids(self, count: int) -> np.ndarray:
        self.boxes += count
        return np.arange(self.boxes - count, self.boxes)

    def _goal_on(self, box: np.ndarray) -> checker.Goal:
        """The goal as the checker will meet it, with its own ends for the outermost floats."""
        whole = self.goal.box
        sides = {
            i: checker.clip((libmp.from_float(lo), libmp.from_float(hi)), whole[i])
            for i, (lo, hi) in zip(self.variables, box.T.tolist(), strict=True)
        }
        goal = self.goal._replace(box=sides)
        for k in ((box[0] == box[1]) & (self.outer[0] < self.outer[1])).nonzero()[0]:  # faces
            goal = goal.moved(self.scope.formulas, self.variables[k])
        return goal

    def _accepts(self, box: np.ndarray, step: str) -> bool:
        return checker.apply_rule(self.scope, self._goal_on(box), step).holds()

    def _stuck(self, box: np.ndarray) -> NoProof:
        middle = (box[0] / 2 + box[1] / 2).tolist()
        place = ", ".join(
            f"{name} = {x:.6g}" for name, x in zip(self.names[:6], middle, strict=False)
        )
        return Stuck(f"the checker's rules cannot prove the bound{place and ' near '}{place}")


def _centres(boxes: np.ndarray) -> np.ndarray:
    centres = np.where(np.isfinite(boxes).all(axis=0), boxes[0] / 2 + boxes[1] / 2, _cuts(boxes))
    return np.where(boxes[0] < boxes[1], centres, boxes[0])


def _cuts(boxes: np.ndarray) -> np.ndarray:
    """For each side, a short binary number near its middle. Splits then print briefly, and in the
    end fall on the round numbers at which a claim may be tight.
    """
    lo, hi = boxes
    unit = np.ldexp(1.0, np.frexp(hi / 2 - lo / 2)[1] - 2)
    middle = np.round((lo / 2 + hi / 2) / unit) * unit + 0.0
    rightward = np.where(lo < 0, 0.0, np.maximum(2 * lo, lo * lo / 16) + (lo < 1))
    leftward = np.where(hi > 0, 0.0, np.minimum(2 * hi, -hi * hi / 16) - (hi > -1))
    cuts = np.where(hi == np.inf, rightward, np.where(lo == -np.inf, leftward, middle))
    return np.where(np.isfinite(cuts), cuts, np.clip(0.0, lo, hi))


def _positive_pivots(matrices: IntervalArray) -> np.ndarray:
    """Whether elimination shows each matrix, along the last axis, to be positive definite."""
    definite = np.ones(matrices.shape[-1], dtype=bool)
    while len(matrices) and definite.any():
        pivot, row = matrices[0, 0], matrices[0, 1:]
        definite &= (pivot.lo > 0) & ~pivot.is_empty
        if not len(row):
            break
        matrices = matrices[1:, 1:] - (row / pivot)[:, None] * row
    return definite
