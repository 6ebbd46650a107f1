"""Solve the independent parts of a sum or a product apart, before any box is split.

Let f = g(t), where t[k] is a part on variables of its own (see `symbolic.structure.separation`).

Theorem: g's enclosure on the parts' ranges bounds f. With the other parts held fixed, f is monotone
in t[k], so its infimum is approached with every part at an extreme: in a sum the one that `sign`
says, and in a product either. It is strictly monotone unless another factor is zero. So if the
product is not zero at the minimum, every minimiser of f puts each part at such an extreme, and lies
in the covers that the searches for these extremes leave.
"""

import math
from collections import deque

import numpy as np

from symbolic.structure.separation import Separation, separate

from ...extensions.tapes.formula import Functions
from ..core.batch import Batch
from .phase import MOST_CHILDREN, Budget, Marker, NewSearch, Search

# Rounds of the parts' searches in one step, unless they take this many boxes sooner.
_TURNS, _BOXES = 24, 4000
_FEWEST_VARIABLES = 4  # below this, one search is quicker than setting up several
_TOLERANCE_SHARE = 0.25  # of the whole's tolerance, for the parts together
_PASSES = 3  # runs of the searches, each with tighter tolerances
# Once the gap could close, each search may have this many more small rounds to tidy its cover.
_TIDY_TURNS, _BOXES_PER_TURN = 24, 500
_NAMES_SHOWN = 6


def separation_on(batch: Batch) -> Separation | None:
    """The parts of the formula, from a batch that began as the whole region."""
    formula = batch.formula

    def sign_of(constant: int) -> int | None:
        ends = formula.constants.floats(constant)
        return None if ends is None else (ends[0] > 0) - (ends[1] < 0)

    return separate(formula.graph, formula.root, sign_of, bool(batch.regularity.defined[0]))


def label(names: list[str]) -> str:
    """What the user is shown for the part with these variables."""
    if len(names) > _NAMES_SHOWN:
        names = [*names[: _NAMES_SHOWN - 2], "...", names[-1]]
    return f"part ({', '.join(names)})"


class _Parts:
    """A search for each part, so that the work grows with the number of parts, and not with the
    number of their combinations. Search j minimises part `part_of[j]` times `signs[j]`.

    The searches take turns. Then the combinations of their answers take the first box's place.
    """

    def __init__(self, batch: Batch, separation: Separation, new_search: NewSearch) -> None:
        self.separation, self.new_search = separation, new_search
        count = len(separation.parts)
        self.outer = Functions(batch.formula.constants, [separation.outer], count).value
        signs = [1, -1] if separation.is_product else [separation.sign]
        self.part_of, self.signs = np.arange(count).repeat(len(signs)), np.tile(signs, count)
        self.searches: dict[int, Search] = {}
        self.queue = deque(range(len(self.signs)))
        # Bounds on each search's minimum.
        self.found = np.array([[-np.inf], [np.inf]]).repeat(len(self.signs), axis=1)
        self.passes, self.tidy_turns = 1, _TIDY_TURNS * len(self.signs)

    def advance(self, batch: Batch, budget: Budget) -> bool:
        turns = self._take_turns(budget)
        if (self.found[0] == np.inf).any():  # a part is defined nowhere
            batch.discard(True)
            return False
        self._try_best(batch)
        lower = self._lower(self._ranges())
        threshold = batch.context.threshold(batch.upper)
        needed = self._needed(batch.upper)
        self.queue = deque(j for j in self.queue if needed[j] or j not in self.searches)
        if not self.queue and lower[0] < threshold:
            self._tighten(needed, (batch.upper - threshold) / (batch.upper - lower[0]))
        # A closed gap would end the whole search, so the bound waits a little for the covers.
        is_early = lower[0] >= threshold and batch.context.xtol is None
        self.tidy_turns -= (turns + budget.spent // _BOXES_PER_TURN) * is_early
        if self.queue and turns and self.tidy_turns > 0:
            if not is_early:
                batch.bound(lower)
            return True
        batch.bound(lower)
        if len(self.searches) == len(self.signs) and self._at_extremes(batch):
            self._hand_over(batch)
        return False

    def _take_turns(self, budget: Budget) -> int:
        parts = self.separation.parts
        free = budget.nbytes - sum(search.nbytes for search in self.searches.values())
        for turn in range(_TURNS):
            if not self.queue or min(budget.left, free) <= 0 or (turn and budget.spent > _BOXES):
                return turn
            j = self.queue.popleft()
            if j not in self.searches:
                part, sign = parts[self.part_of[j]], int(self.signs[j])
                self.searches[j] = self.new_search(part, sign, _TOLERANCE_SHARE / len(parts), False)
            search = self.searches[j]
            free += search.nbytes
            if search.advance(budget, free):
                self.queue.append(j)
            free -= search.nbytes
            self.found[:, j] = max(self.found[0, j], search.lower), search.best.upper
        return _TURNS

    def _tighten(self, needed: np.ndarray, share: float) -> None:
        """Search again, since the parts' gaps add up to more than they were expected to."""
        if self.passes < _PASSES and share > 0:
            self.passes += 1
            for j in np.flatnonzero(needed).tolist():
                gap = float(self.found[1, j] - self.found[0, j])
                if 0 < gap < math.inf and self.searches[j].restart(gap * share * _TOLERANCE_SHARE):
                    self.queue.append(j)

    def _extremes(self) -> np.ndarray:
        """The ends of an enclosure of each search's extreme of its part."""
        return np.where(self.signs > 0, self.found, -self.found[::-1])

    def _ranges(self) -> np.ndarray:
        """As one box, enclosures of the parts' values where f approaches its infimum."""
        extremes = self._extremes()
        if self.separation.is_product:
            extremes = np.array([extremes[0, ::2], extremes[1, 1::2]])
        return extremes[:, :, None]

    def _lower(self, values: np.ndarray) -> np.ndarray:
        return np.fmax(self.outer(np.ascontiguousarray(values))[0, 0], -np.inf)

    def _needed(self, upper: float) -> np.ndarray:
        """Whether f may be as low as `upper` with a part at each search's extreme."""
        count = len(self.signs)
        if not self.separation.is_product:
            return np.ones(count, dtype=bool)
        values = self._ranges().repeat(count, axis=2)
        values[:, self.part_of, np.arange(count)] = self._extremes()
        return self._lower(values) <= upper

    def _at_extremes(self, batch: Batch) -> bool:
        """Whether the theorem places every minimiser."""
        if not self.separation.is_product:
            return True
        lo, hi = self.outer(np.zeros((2, len(self.separation.parts), 1)))[:, 0, 0]
        return bool(lo > batch.upper or hi < batch.lower[0])

    def _try_best(self, batch: Batch) -> None:
        """Try the best combination of the searches' points."""
        parts, values = self.separation.parts, (self.signs * self.found[1]).tolist()
        if not np.isfinite(values).all():
            return
        chosen = list(range(len(parts)))
        if self.separation.is_product:
            ends: list[tuple[float, list[int]]] = [(float(self.separation.sign), [])]
            for k in range(len(parts)):
                options = [(v * values[j], [*js, j]) for v, js in ends for j in (2 * k, 2 * k + 1)]
                ends = [min(options), max(options)]
            chosen = ends[0][1]
        trial = batch.region.nearest(batch.centre[0])
        for part, j in zip(parts, chosen, strict=True):
            trial[:, part.variables, 0] = self.searches[j].best.ends
        batch.try_boxes(trial)

    def _hand_over(self, batch: Batch) -> None:
        """Replace the box by the combinations of the covers of as many parts as stay few, and by
        the hulls of the others.
        """
        boxes, values = batch.ends.copy(), self._ranges()
        needed, extremes = self._needed(batch.upper), self._extremes()
        for k, part in enumerate(self.separation.parts):
            (live,) = (needed & (self.part_of == k)).nonzero()
            covers = [self.searches[j].cover() for j in live]
            sides = np.concatenate([np.empty((2, len(part.variables), 0)), *covers], axis=2)
            count, options = boxes.shape[2], sides.shape[2]
            if count * options > MOST_CHILDREN:
                sides = np.array([sides[0].min(axis=1), sides[1].max(axis=1)])[:, :, None]
            else:
                boxes, values = boxes.repeat(options, axis=2), values.repeat(options, axis=2)
                sizes = [cover.shape[2] for cover in covers]
                values[:, k] = np.tile(extremes[:, live].repeat(sizes, axis=1), count)
                sides = np.tile(sides, count)
            boxes[0, part.variables] = np.maximum(boxes[0, part.variables], sides[0])
            boxes[1, part.variables] = np.minimum(boxes[1, part.variables], sides[1])
            keep = (boxes[0] <= boxes[1]).all(axis=0) & (self._lower(values) <= batch.upper)
            boxes, values = boxes.compress(keep, axis=2), values.compress(keep, axis=2)
            if not keep.any():
                batch.discard(True)
                return
        batch.narrow(boxes[0].min(axis=1, keepdims=True), boxes[1].max(axis=1, keepdims=True))
        if boxes.shape[2] > 1:
            batch.replace(0, boxes)


def _start(batch: Batch, new_search: NewSearch | None) -> _Parts | None:
    if new_search is None or batch.formula.variables < _FEWEST_VARIABLES:
        return None
    separation = separation_on(batch)
    return _Parts(batch, separation, new_search) if separation else None


independent_parts = Marker("independent_parts", _start)
