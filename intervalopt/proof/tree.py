"""Find a tree of splits whose leaves each meet a goal by one of the checker's rules.

Nothing here is trusted: a wrong step only makes the checker reject the proof.
"""

from fractions import Fraction
from functools import cached_property

import numpy as np
from mpmath import libmp

from symbolic.printing import exact_text

from ..arithmetic.array import IntervalArray
from ..extensions.tapes.formula import Functions
from ..extensions.tapes.program import Tape
from ..extensions.tapes.regularity import Regularity
from . import checker
from .budget import Budget, NoProof
from .mirror import Mirror, floats, outer_ends

SECOND_ORDER_VARIABLES = 16
_NEWTON_STEPS = 6
_HIGHEST_DERIVATIVE = 9
# The checker's centre may be a rounding error away, so a centred form keeps this share spare.
MARGIN = 2.0**-20
# A bound that misses by this share of the values may be a rounding error: the checker is asked.
NOISE = 2.0**-36

_intervals = IntervalArray.from_ends


class Tree:
    """The search for one goal. Arrays of boxes have the shape (2, variables, boxes)."""

    batch = 1024
    budget: Budget

    def __init__(self, scope: checker.Scope, goal: checker.Goal) -> None:
        self.scope, self.goal, self.variables = scope, goal, sorted(goal.box)
        self.names = list(map(list(scope.positions).__getitem__, self.variables))
        self.mirror = Mirror(scope.formulas, self.variables)
        self.outer = outer_ends(goal.box)
        self.used = np.isin(self.variables, scope.formulas.used(goal.formula))[:, None]
        self.bound = floats(goal.bound)[1]
        self.value = self._tape([goal.formula])
        # For each box: its steps, and the boxes whose steps follow them.
        self.found: dict[int, tuple[list[str], list[int]]] = {}
        self.boxes = 1

    def _tape(self, nodes: list[int]) -> Tape:
        """The nodes' values, and then their hazard words."""
        copies = self.mirror.copy(*nodes)
        return Functions(self.mirror.constants, copies, len(self.variables)).value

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
                if len(ids) > self.batch:
                    pending.append((ids[self.batch :], boxes[:, :, self.batch :]))
                ids, boxes = self._round(ids[: self.batch], boxes[:, :, : self.batch])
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

    def _round(self, ids: np.ndarray, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give each box the cheapest rule that works, and return the boxes that this opens."""
        swept = self.value(boxes)
        regular = Regularity(swept[:, -1].view(np.int64), len(self.variables))
        natural = self._meets(swept[0, 0]) | _intervals(swept[:, 0]).is_empty
        if self.goal.total:
            natural &= regular.defined
        left = self._close(ids, natural, "natural")
        if not left.any():
            return ids[left], boxes[:, :, left]

        free = boxes[0] < boxes[1]
        slopes = np.where(free, self._first_order(boxes)[:, 1:-1], 0.0)
        steady = regular.lipschitz & regular.continuous
        centres = np.where(
            np.isfinite(boxes).all(axis=0), boxes[0] / 2 + boxes[1] / 2, _cuts(boxes)
        )
        centres = np.where(free, centres, boxes[0])
        at_centres = self._first_order(np.array([centres, centres]))
        beaten = left & (at_centres[1, 0] < self.bound) & regular.defined
        if beaten.any():
            beaten &= self._unconstrained(np.array([centres, centres])).all(axis=0)
        if beaten.any():
            raise self._stuck(boxes[:, :, beaten.argmax()])

        value, offsets = _intervals(at_centres[:, 0]), _intervals(boxes) - centres
        expandable = (steady | ~free).all(axis=0) & regular.continuous
        expandable &= np.isfinite(boxes).all(axis=(0, 1)) & free.any(axis=0)
        change = (_intervals(slopes) * offsets).sum(axis=0)
        left &= self._close(ids, left & expandable & self._suffices(value, change), "mean-value")

        smooth = (left & expandable & (regular.smooth | ~free).all(axis=0)).nonzero()[0]
        if len(smooth) and len(self.variables) <= SECOND_ORDER_VARIABLES:
            given = boxes[:, :, smooth], centres[:, smooth], at_centres[:, :, smooth]
            left[smooth] = self._try_second_order(ids[smooth], *given)

        scores = self._use_constraints(ids, boxes, centres, left)
        unconstrained = self._unconstrained(boxes)
        steady = steady & unconstrained
        rising = (slopes[0] >= 0) & np.isfinite(boxes[0]) & free & steady
        falling = (slopes[1] <= 0) & np.isfinite(boxes[1]) & free & steady & ~rising
        flat = left & (rising | falling).any(axis=0)
        faces = self._flatten(ids[flat], boxes[:, :, flat], rising[:, flat], falling[:, flat])
        left &= ~flat
        if self.goal.total and not self.goal.strict:
            for k in (left & expandable & (free.sum(axis=0) == 1)).nonzero()[0][:4]:
                left[k] = not self._try_contact(ids[k], boxes[:, :, k])

        # Split where the formula can change most, or else along the longest side.
        widths = boxes[1] - boxes[0]
        smear = np.abs(slopes).max(axis=0) * widths
        usable = expandable & np.isfinite(smear).all(axis=0)
        scale = np.maximum(np.abs(boxes).min(axis=0), 1.0)
        lengths = np.where(np.isfinite(widths), widths / scale, 4 / np.log2(1 + scale))
        usable &= unconstrained.all(axis=0)
        merit = np.where(np.isnan(scores), np.where(usable, smear, lengths), scores)
        halves = self._split(ids[left], boxes[:, :, left], merit[:, left])
        return np.concatenate([faces[0], halves[0]]), np.concatenate([faces[1], halves[1]], axis=2)

    def _unconstrained(self, boxes: np.ndarray) -> np.ndarray:
        """The variables that are in no constraint that their box may break."""
        return np.ones(boxes.shape[1:], dtype=bool)

    def _use_constraints(
        self, ids: np.ndarray, boxes: np.ndarray, centres: np.ndarray, left: np.ndarray
    ) -> np.ndarray:
        """Take boxes out of `left`, and return the merit of splitting each side, or NaN."""
        return np.full(centres.shape, np.nan)

    def _close(self, ids: np.ndarray, closed: np.ndarray, rule: str) -> np.ndarray:
        self.found.update(dict.fromkeys(ids[closed].tolist(), ([rule], [])))
        return ~closed

    def _suffices(self, value: IntervalArray, change: IntervalArray) -> np.ndarray:
        total = value + change * (1 + MARGIN)
        return self._meets(total.lo) & ~total.is_empty

    def _try_second_order(
        self, ids: np.ndarray, boxes: np.ndarray, centres: np.ndarray, at_centres: np.ndarray
    ) -> np.ndarray:
        """Which boxes are left after the rules that use the Hessian."""
        n, free = len(self.variables), boxes[0] < boxes[1]
        entries = self._second_order(boxes)[:, :-1].reshape(2, n, n, -1)
        hessian = np.where(free & free[:, None], entries, np.eye(n)[:, :, None])
        slopes = _intervals(np.where(free, at_centres[:, 1:-1], 0.0))
        change = second_order_change(slopes, _intervals(hessian), _intervals(boxes) - centres)
        left = self._close(
            ids, self._suffices(_intervals(at_centres[:, 0]), change), "second-order"
        )

        convex = (left & _positive_pivots(_intervals(hessian))).nonzero()[0]
        if len(convex):
            boxes = boxes[:, :, convex]
            points = self._least_points(boxes, centres[:, convex])
            at_points = self._first_order(np.array([points, points]))
            tangent = _intervals(np.where(free[:, convex], at_points[:, 1:-1], 0.0))
            plane = at_points[1, 0] + (tangent * (_intervals(boxes) - points)).sum(axis=0).lo
            for k in (plane >= self.bound - NOISE * (1 + abs(self.bound))).nonzero()[0]:
                step = " ".join(["convex", *map(repr, points[:, k].tolist())])
                if self._accepts(self._goal_on(boxes[:, :, k]), step):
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

    def _try_contact(self, id_: int, box: np.ndarray) -> bool:
        """Where a claim is tight at one end of a segment, climb to a derivative with a sign."""
        k = int((box[0] < box[1]).argmax())
        for side, face in zip(("lower", "upper"), box[:, k], strict=True):
            corner = np.where(np.arange(box.shape[1]) == k, face, box)
            if not self.value(corner[:, :, None])[0, 0, 0] <= self.bound:
                continue
            goal, step = self._goal_on(box), f"face {self.names[k]} {side}"
            for order in range(1, _HIGHEST_DERIVATIVE + 1):
                taken = checker.apply_rule(self.scope.formulas, self.scope.positions, goal, step)
                goal, on_face = taken.subgoals
                if not (taken.holds() and self._accepts(on_face, "natural")):
                    break
                if self._accepts(goal, "natural"):
                    self.found[id_] = [step] * order + ["natural"] * (order + 1), []
                    return True
        return False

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
        inside = (boxes[0] < cuts) & (cuts < boxes[1]) & self.used
        divisible = inside.any(axis=0)
        for k in (~divisible).nonzero()[0]:  # the checker has more digits
            if not self._accepts(self._goal_on(boxes[:, :, k]), "natural"):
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
        return self.goal._replace(box=sides)

    def _accepts(self, goal: checker.Goal, step: str, *then: str) -> bool:
        """Whether the checker takes a step, and `then` others on the one goal that each leaves."""
        taken = checker.apply_rule(self.scope.formulas, self.scope.positions, goal, step)
        return taken.holds() and (not then or self._accepts(taken.subgoals[0], *then))

    def _stuck(self, box: np.ndarray) -> NoProof:
        middle = (box[0] / 2 + box[1] / 2).tolist()
        place = ", ".join(
            f"{name} = {x:.6g}" for name, x in zip(self.names[:6], middle, strict=False)
        )
        return NoProof(f"the checker's rules cannot prove the bound{place and ' near '}{place}")


def second_order_change(
    slopes: IntervalArray, hessian: IntervalArray, offsets: IntervalArray
) -> IntervalArray:
    """What the checker's rule `second-order` adds to the value at the centre."""
    rows = np.arange(len(slopes))
    above = _intervals(np.where((rows > rows[:, None])[:, :, None], [hessian.lo, hessian.hi], 0.0))
    slopes = slopes + (above * offsets).sum(axis=1)
    return (slopes * offsets + hessian[rows, rows] * offsets**2 * 0.5).sum(axis=0)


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
