"""What the precise goals share: the precision, how it rises, how boxes split, when to give up."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from mpmath import inf, mpf

from ...arithmetic.interval import Interval, precision
from ...arithmetic.multiprecision.context import MAX_PRECISION
from ...contractors.core.region import FAR
from ...contractors.core.rule import Contractor
from ...contractors.core.witness import Witness
from ...contractors.precise import rules
from ...contractors.precise.batch import PreciseBatch
from ...contractors.precise.box import PreciseBox
from ...contractors.precise.problem import PreciseProblem, Sides, ends_of, sides_of
from ...contractors.precise.proofs import Proof, isolate
from ..engine.goal import Goal, Snapshot, Stage
from ..engine.state import State
from ..goals.answers import Answer, Review
from ..goals.messages import worst_of
from ..model import Model
from ..settings import Settings
from ..store.merging import MAX_GROUPS, merge
from ..store.nodes import Nodes, joined
from ..strategies.strategy import Strategy
from .cancellation import CANCELS, free_variable
from .state import PreciseState, float_ends

FIRST_BITS = 128
# If terms cancel, any search may rise to this.
_CANCELLING_BITS = 2048
# A search gives up after this many boxes without progress, and so many more for each first box.
_PATIENCE, _PATIENCE_PER_BOX = 1000, 30
# In a whole search, a box counts against that only if it is this narrow for its size: while the gap
# is open, and once it is closed.
_NARROW, _NARROW_LATER = 2.0**-26, 2.0**-10
# A box is lost in rounding errors if its enclosure is within this factor of a point's: while the
# precision can rise, and once it cannot.
_NOISY, _NOISY_AT_LAST = 16, 1.25
# The bits that a proof gets beyond those of the search.
_GUARD_BITS = 64
# In one variable, models of high order start after this many boxes, if not at once.
_PLAIN_BOXES = 60
# A box waits for the others if it is this narrow and has no model, or is this far out in a tail. If
# cancellation began the search, it then has less patience.
_SLIVER, _REMOTE, _LAST_PATIENCE = 2.0**-20, 1e3, 100
_SUSPECTS = 32  # boxes that are examined for a message
# Estimates of the memory for a box and for each of its sides, without the digits.
_BOX_BYTES, _SIDE_BYTES = 1000, 400


class Start(NamedTuple):
    """What a search in floats has left: boxes that keep the infimum, and why it stalled."""

    state: State
    ends: np.ndarray
    lower: float
    best: Witness
    message: str


class PreciseGoal(Goal):
    """Searches from `start` at rising precision, or else everywhere at `settings.precision`."""

    cost = 10**6  # so that rounds are as small as they come
    state: PreciseState
    rules: Sequence[Contractor]
    # The precision may rise to this, and four times the bits that the tolerances ask for.
    spare_bits: int
    cap: Any = inf
    _least_progress: Any = 0  # below this, a smaller gap or width does not count as progress

    def __init__(self, model: Model, settings: Settings, start: Start | None = None) -> None:
        self.model, self.settings = model, replace(settings, workers=1)
        self.strategy = Strategy(self.rules, split=self._split, batch_size=4)
        self.bits = settings.precision or FIRST_BITS
        most = self.spare_bits + 4 * settings.exact.bits
        self.most_bits = settings.precision or min(most, MAX_PRECISION)
        self._free = free_variable(model)
        self._modelled: int | None = None  # as in `PreciseProblem`
        self._defers = self._free is not None
        self._problems: dict[int, PreciseProblem] = {}
        # One for each precision.
        self._reviews: dict[int, Review] = defaultdict(partial(Review, model.region.units))
        xtol = settings.exact.xtol
        with precision(53):
            self.xtol = xtol if xtol is None else mpf(inf) if xtol == inf else Interval(xtol).lo

        ends = exact_ends(start.ends) if start else ends_of(self.problem.outer)[:, :, None]
        count = ends.shape[2]
        self.lower: Any = start.lower if start else -math.inf
        self.best = start.best if start else Witness()
        self.stalled_by = start.message if start else None
        lower, zeros = np.full(count, self.lower, dtype=object), np.zeros(count, dtype=np.int64)
        boxes = Nodes(ends, lower, zeros, zeros - 1)
        self.state = PreciseState(model.region.outer, settings, boxes, start and start.state)
        self._estimate_memory()
        # What was left to do at the last progress, and the boxes that have counted since.
        self._record: Any = inf
        self._idle, self.patience = 0, _PATIENCE + _PATIENCE_PER_BOX * count
        self._plain_boxes = _PLAIN_BOXES
        self._has_tail = self.stalled_by == CANCELS and abs(ends).max() == inf
        if self.stalled_by == CANCELS:
            self._use_series()
            self.most_bits = max(self.most_bits, _CANCELLING_BITS)

    def _use_series(self) -> None:
        self._modelled = self._free
        at = self.rules.index(rules.trials) + 1 if rules.trials in self.rules else 0
        with_series = *self.rules[:at], rules.series, *self.rules[at:]
        self.strategy = replace(self.strategy, contractors=with_series)

    @property
    def problem(self) -> PreciseProblem:
        return self._problem_at(self.bits)

    def _problem_at(self, bits: int) -> PreciseProblem:
        if bits not in self._problems:
            self._problems[bits] = PreciseProblem(self.model.formula, self.model.bounds, bits)
        self._problems[bits].modelled = self._modelled
        return self._problems[bits]

    @property
    def upper(self) -> Any:
        return min(self.best.upper, self.cap)

    def batch(self, nodes: Nodes) -> PreciseBatch:
        batch = PreciseBatch(self.problem, self.model.region, nodes.ends, nodes.lower, self.best)
        batch.cap = self.cap
        if self.cap == inf:  # a claim has no tolerance
            batch.tolerances = self.settings.exact[:2]
        return batch

    def learn(self, batches: Sequence[PreciseBatch]) -> None:
        (batch,), state = batches, self.state
        self.best = batch.best
        if batch.needs_precision and self.bits < self.most_bits:
            self.bits = min(2 * self.bits, self.most_bits)
            self._estimate_memory()
            state.retry(self.upper)
        if self._free is not None and self._modelled is None:
            self._plain_boxes -= batch.given.shape[2]
            if self._plain_boxes <= 0:
                self._use_series()
        if self._defers and self.is_spent():
            self._take_up_deferred()
        self.lower = min(state.frontier.lowest, state.floor)
        lowest = state.frontier.lowest if self._defers else self.lower
        left = state.frontier.widest if state.frontier.deepest_first else self.gap(lowest)
        is_in_tail = self._has_tail and not self._defers  # where a gap can halve and never close
        if self._least_progress < left < self._record / 2 and not is_in_tail:
            self._record, self._idle = left, 0
        self._idle += self._counted(batch)

    def is_spent(self) -> bool:
        """Whether no open box needs more work."""
        return not len(self.state.frontier)

    def _take_up_deferred(self) -> None:
        self._defers = False
        self.state.retry(self.upper)
        self._record, self._idle = inf, 0
        if self.stalled_by == CANCELS:
            self.patience = _LAST_PATIENCE

    def _is_deferred(self, box: PreciseBox) -> bool:
        """A singular point, or infinity, could otherwise take all the search's patience."""
        if not self._defers or (i := self._modelled) is None:
            return False
        side, outer = box.sides[i], self.problem.outer[i]
        if self._has_tail and side.mig > _REMOTE * max(outer.mig, 1):
            return True
        return not box.is_modelled and side.width < _SLIVER * min(outer.width, 1)

    def gap(self, lower: Any) -> Any:
        return mpf(self.upper) - mpf(lower) if abs(lower) < inf else inf

    @property
    def is_idle(self) -> bool:
        """Whether neither the gap nor the boxes have halved for a long time."""
        return self._idle > self.patience

    def snapshot(self) -> Snapshot:
        stage = Stage(self.bits, self.stalled_by, self.patience)
        return super().snapshot()._replace(best=self.best, stage=stage)

    def restore(self, saved: Snapshot) -> None:
        super().restore(saved)
        self.best, self.lower = saved.best, min(self.state.frontier.lowest, self.state.floor)
        if stage := saved.stage:
            self.bits, self.patience = stage.bits, stage.patience
            self.most_bits = max(self.most_bits, stage.bits)
            self._estimate_memory()

    def narrowing_begins(self) -> None:
        self._record, self._idle = inf, 0

    def _counted(self, batch: PreciseBatch) -> int:
        """A whole search may need any number of boxes of an ordinary size."""
        lo, hi = batch.given
        if self.stalled_by is not None:
            return lo.shape[1]
        size = np.maximum(np.minimum(abs(lo), abs(hi)), 1)
        narrow = _NARROW_LATER if self.state.frontier.deepest_first else _NARROW
        far = ((lo > FAR) | (hi < -FAR)).any(axis=0)
        return int((far | (hi - lo < narrow * size).all(axis=0)).sum())

    def _estimate_memory(self) -> None:
        side = _SIDE_BYTES + self.bits // 4
        self.state.frontier.bytes_per_box = _BOX_BYTES + len(self.model.positions) * side

    def is_lost_in_noise(self, box: PreciseBox) -> bool:
        """Whether parts of a box would tell no more than it does, at this precision."""
        return box.noise * (_NOISY if self.bits < self.most_bits else _NOISY_AT_LAST) > box.spread

    def _split(self, batch: Any, *_: Any) -> tuple[np.ndarray, np.ndarray]:
        """Bisect, but for a box that the rules are narrowing well, or that needs more precision."""
        parts: list[np.ndarray] = []
        parents: list[int] = []
        with precision(self.bits):
            for k, box in enumerate(batch.boxes):
                sides, halves = box.sides, [box.sides]
                cuts = [self.problem.cut(i, side) for i, side in enumerate(sides)]
                widths = {i: x.width for i, x in enumerate(sides) if cuts[i] is not None}
                if not widths or self.is_lost_in_noise(box):
                    batch.needs_precision = True
                elif self._is_deferred(box):
                    pass
                elif len(box.parts) > 1:
                    halves = self._apart(box)
                elif 2 * max(widths.values()) >= max(side.width for side in box.given):
                    # Of several infinite sides, the one that has been cut least.
                    i = max(widths, key=lambda j: (widths[j], -sides[j].mig))
                    pieces = Interval(sides[i].lo, cuts[i]), Interval(cuts[i], sides[i].hi)
                    halves = [[*sides[:i], piece, *sides[i + 1 :]] for piece in pieces]
                parts += map(ends_of, halves)
                parents += [k] * len(halves)
        return np.stack(parts, axis=2), np.array(parents)

    def _apart(self, box: PreciseBox) -> list[Sides]:
        """The parts that the models have left, each of at most half the width."""
        i, sides, pieces = self._modelled, box.sides, list[Interval]()
        assert i is not None
        for part in (part & sides[i] for part in box.parts):
            if not part.is_empty and 2 * part.width > sides[i].width:
                pieces += Interval(part.lo, part.mid), Interval(part.mid, part.hi)
            elif not part.is_empty:
                pieces.append(part)
        return [[*sides[:i], piece, *sides[i + 1 :]] for piece in pieces or [sides[i]]]

    def left(self) -> Nodes:
        return joined(list(self.state.cover(self.upper)))

    def worst(self) -> np.ndarray:
        """The box to name in a message. Beside a singular point, it is the one with that point."""
        left = self.left()
        if self._modelled is not None:
            boxes = left.ends[:, :, np.argsort(left.lower, kind="stable")[:_SUSPECTS]]
            if found := [ends for ends in boxes.transpose(2, 0, 1) if self.irregularity(ends)]:
                return found[0]
        return worst_of([left]).ends[:, :, 0]

    def answer(
        self, proof: Proof, merged: np.ndarray | None = None, seconds: float = math.inf
    ) -> Answer:
        """The boxes left, merged and put to the proof. Guard bits keep its boxes within xtol."""
        if merged is None:
            merged = merge(self.left().ends, MAX_GROUPS).ends
        return self.reviewed(partial(isolate, proof), merged, seconds)

    def reviewed(self, prove: Callable[..., Any], merged: np.ndarray, seconds: float) -> Answer:
        """`prove` is a `Prover` that takes a problem first."""
        problem = self._problem_at(min(self.bits + _GUARD_BITS, self.most_bits))
        review = self._reviews[problem.bits]
        return review(merged, partial(prove, problem), self.xtol, seconds)

    def place(self, ends: np.ndarray) -> str:
        return self.model.place(float_ends(ends))

    def irregularity(self, ends: np.ndarray) -> str | None:
        """What else than rounding may keep a box from being settled."""
        where = self.place(ends)
        with precision(self.bits):
            _, regularity = self.problem.functions.value(sides_of(ends))
        if abs(ends).max() == inf:
            return f"the formula cannot be bounded well enough towards {where}"
        if not regularity.without_poles[0]:
            return f"the formula has a pole or singularity near {where}"
        if not regularity.defined[0]:
            return f"the domain has an edge near {where}"
        return None if regularity.continuous[0] else f"the formula jumps near {where}"


def exact_ends(ends: np.ndarray) -> np.ndarray:
    """Floats as `mpf` objects, whatever mpmath's own precision."""
    boxes = [ends_of(sides_of(box)) for box in ends.transpose(2, 0, 1)]
    return np.stack(boxes, axis=2) if boxes else ends.astype(object)
