"""The range of each variable over the points at which a formula is at most a level.

For one end, local descents follow the *profile*, the least value beyond each position, to where it
crosses the level. A search then proves that the formula is above the level on the whole slab from
a little further on, which is cut off the bounds. If it finds a point there instead, as in another
basin, the descents go on from that point. So only the searches can make a range narrower.
"""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from sys import maxsize

import numpy as np

from ...contractors.core.batch import Batch, Context
from ...contractors.core.region import Region
from ...contractors.core.witness import Witness
from ...contractors.upper.local_search import descent_from, polish, tried
from ...extensions.taylor.squares import squares_of
from ...local.advice import Request, automatic
from ...local.levenberg_marquardt import descend
from ...local.objective import FloatFormula
from ..engine.ledger import clock
from ..engine.loop import search
from ..model import Model
from ..results.stop import INTERRUPTED, Reason, Status, Stop, at_limit, stalled
from ..settings import Settings
from ..strategies.strategy import Strategy
from .bounding import Bounding

# All ends are first proved this roughly, as a share of the range, which is quick.
_ROUGH = 0.25
_DESCENTS, _SEARCHES, _STALLS = 40, 30, 5  # for one end
_PATIENCE = 30_000  # boxes for a search on unbounded ranges, if no limit is set
_STEPS = 60  # of a descent
_GROWTH = 8.0  # the most by which a step grows
_LOPSIDED = 0.01  # the least share of the range for an end that is at the best point
_SHORTEST = 1e-13  # a range counts as at least this share of its variable's size

_ABOVE = Stop(Status.PROVED, Reason.SETTLED, "the formula is above the level throughout")
_ENDLESS = stalled("the search may never end without finite bounds")
_REACHED = Stop(Status.REFUTED, Reason.SETTLED, "a point is at or below the level")


class _Exceeds(Bounding):
    """Ends as soon as it is known whether the minimum is above a level."""

    def __init__(self, model: Model, settings: Settings, level: float, best: Witness) -> None:
        super().__init__(model, Strategy(), settings, automatic)
        self.level, self.best = level, best

    def threshold(self, upper: float) -> float:
        return math.nextafter(self.level, math.inf)

    def enough(self, batch: Batch) -> np.ndarray:
        return np.where(batch.lower > self.level, np.inf, -1.0)

    def conclusion(self) -> Stop | None:
        if self.upper <= self.level:
            return _REACHED
        if self.lower > self.level:
            return _ABOVE
        is_unlimited = self.settings.time_limit == math.inf and self.settings.box_limit == maxsize
        if is_unlimited and not self.model.region.is_bounded and self.state.processed > _PATIENCE:
            return _ENDLESS
        return stalled("the minimum cannot be told from the level") if self._has_stalled() else None

    def result(self, stop: Stop) -> Stop:
        return stop


class LevelSet:
    """At all times the region of `model` holds the whole set, and `reached` has for each end of
    each variable a point of the set, of shape (2, variables, variables).
    """

    def __init__(self, model: Model, level: float, best: Witness, settings: Settings) -> None:
        """`best` must be in the set. The formula should have its minimum near it."""
        assert best.ends is not None and best.upper <= level
        self.model, self.level, self.settings = model, level, settings
        self.processed = 0
        self._least, self._centre = best.upper, best.ends[0]
        self.reached = np.tile(self._centre, (2, len(self._centre), 1))
        # How far each of those points is from the least value to the level, as `_height` says.
        self._heights = np.zeros(self.reached.shape[:2])
        self._started = clock()

    @property
    def seconds(self) -> float:
        return clock() - self._started

    def narrow(self) -> Stop | None:
        """Until each end is tight to `rtol` times its range, or stalls. Returns a limit's stop."""
        (free,) = (~self.model.region.fixed[:, 0]).nonzero()
        ends = [(side, i) for i in free.tolist() for side in (0, 1)]
        with suppress(KeyboardInterrupt), np.errstate(all="ignore"):
            for side, i in ends:
                self._follow(side, i)
            for share in sorted({max(_ROUGH, self.settings.rtol), self.settings.rtol})[::-1]:
                ends = [end for end in ends if not self._is_endless(*end)]
                for side, i in ends:
                    if stop := self._prove(side, i, share):
                        return stop
            return None
        return INTERRUPTED

    def is_tight(self, side: int, i: int, share: float) -> bool:
        gap = abs(self.model.region.outer[side, i] - self.reached[side, i, i])
        return bool(self.model.region.fixed[i, 0] or gap <= share * self._scale(side, i))

    def _scale(self, side: int, i: int) -> float:
        """What an end is measured against: the range, or less if that is mostly on the far side."""
        lo, hi = ends = self.reached[:, i, i].tolist()
        size = abs(self._centre[i]) or float(np.abs(self._centre).max()) or 1.0
        own = max(2 * abs(ends[side] - float(self._centre[i])), _LOPSIDED * min(hi - lo, size))
        if math.isinf(self.model.region.outer[1 - side, i]):  # the best point too may be far out
            size = max(abs(ends[side]), min(size, 1.0))
            own = min(own, size)
        return max(min(hi - lo, own), _SHORTEST * size)

    def _is_endless(self, side: int, i: int) -> bool:
        is_far = abs(self.reached[side, i, i]) > 1e20 * (abs(self._centre[i]) + 1)
        return is_far and math.isinf(self.model.region.outer[side, i])

    def _height(self, value: float) -> float:
        """0 at the least value and 1 at the level. Along a parabola it is linear."""
        span = max(self.level - self._least, math.ulp(self.level))
        return math.sqrt(max(value - self._least, 0.0) / span)

    def _note(self, found: Witness) -> bool:
        """Returns whether the witness is in the set."""
        if found.ends is None or found.upper > self.level:
            return False
        point = found.ends[0]
        for side, sign in enumerate((-1, 1)):
            is_further = sign * point > sign * self.reached[side].diagonal()
            self.reached[side, is_further] = point
            self._heights[side, is_further] = self._height(found.upper)
        return True

    def _slab(self, side: int, i: int, position: float) -> Model:
        """The part of the bounds from a position to one end."""
        return _bounded(self.model, 1 - side, i, position)

    def _descend(self, slab: Model, side: int, i: int, position: float) -> Witness:
        """From where the line through the centre and the furthest point meets the slab."""
        point, formula = self.reached[side, i], FloatFormula(slab.formula, Counter())
        stretch = (position - self._centre[i]) / (point[i] - self._centre[i])
        starts = np.column_stack([point, self._centre + stretch * (point - self._centre)])
        starts = np.where(np.isfinite(starts), starts, point[:, None])
        best = tried(slab.formula, slab.region, Witness(), starts, formula.evaluations)
        bounds = np.sort(slab.region.inner, axis=0)
        start = np.clip(point, *bounds) if best.ends is None else best.ends[0]
        if (squares := slab.formula.derived(squares_of)) and not slab.formula.constraints:
            points, _ = descend(squares.residuals.linearise, start[None], bounds, _STEPS)
            return tried(slab.formula, slab.region, best, points.T, formula.evaluations)
        if slab.formula.constraints and best.ends is not None:
            return descent_from(best, slab.formula, slab.region, Context(), formula.evaluations)
        tolerance = 1e-3 * self.settings.rtol * (self.level - self._least)
        request = Request(formula, start, bounds, tolerance, hurry=self._is_late)
        return polish(automatic, request, slab.region, best)

    def _is_late(self) -> bool:
        return self.seconds >= self.settings.time_limit

    def _follow(self, side: int, i: int) -> None:
        """Move the furthest point along the profile to the level, by guarded secant steps."""
        sign, centre, bound = 2 * side - 1, self._centre[i], self.model.region.inner[side, i]
        room = sign * (bound - centre)
        beyond, beyond_height = math.inf, math.inf  # the least distance that seems outside
        for turn in range(_DESCENTS):
            inside, height = sign * (self.reached[side, i, i] - centre), self._heights[side, i]
            close = self.settings.rtol * self._scale(side, i) / 16
            if inside >= room or beyond - inside <= close or self._is_late():
                return
            if beyond == math.inf:
                distance = inside / max(height, 1 / _GROWTH) + close
                distance = distance if inside > 0 else max(self._scale(side, i), 1e-4 * abs(centre))
                # After a slow approach, overshoot.
                distance += (distance - inside) * min(turn / 2, 2) * (height > 0.5)
            else:
                share = (1 - height) / (beyond_height - height)
                share = share if turn % 4 < 3 and 0 < share < 1 else 0.5
                distance = inside + share * (beyond - inside)
                distance = min(max(distance, inside + close / 2), beyond - close / 2)
            position = bound if distance >= room else centre + sign * distance
            if not math.isfinite(position):
                return
            found = self._descend(self._slab(side, i, position), side, i, position)
            if not self._note(found):
                beyond, beyond_height = min(distance, room), self._height(found.upper)
            elif sign * (self.reached[side, i, i] - centre) >= beyond:
                beyond = beyond_height = math.inf

    def _prove(self, side: int, i: int, share: float) -> Stop | None:
        sign, margin, stalls = 2 * side - 1, 0.8 * share, 0
        for _ in range(_SEARCHES):
            if self.is_tight(side, i, share) or self._is_endless(side, i) or stalls == _STALLS:
                break
            if self._is_late():
                return at_limit(self.settings.quoted.time)
            inside, bound = self.reached[side, i, i], self.model.region.inner[side, i]
            step = margin * self._scale(side, i)
            if step >= (gap := sign * (bound - inside)):
                if stalls:
                    break
                step = gap / 2
            position = float(inside + sign * step)
            if not sign * inside < sign * position < sign * bound:
                break
            slab = self._slab(side, i, position)
            best = self._descend(slab, side, i, position)
            goal = _Exceeds(
                slab, self.settings.less(self.seconds, self.processed), self.level, best
            )
            stop = search(goal)
            self.processed += goal.state.processed
            if stop.status is Status.LIMIT:
                return stop
            if stop is _ENDLESS:
                break
            if stop is _ABOVE:
                self.model = _bounded(self.model, side, i, position)
                margin = max(margin / 4, 0.8 * share)
                continue
            if self._note(goal.best):
                self._follow(side, i)
                margin *= 4
            else:
                margin, stalls = 16 * margin, stalls + 1
        return None


def _bounded(model: Model, side: int, i: int, end: float) -> Model:
    """With a float as one end of a variable's bounds."""
    old = model.region
    outer, inner, fixed = old.outer.copy(), old.inner.copy(), old.fixed[:, 0].copy()
    outer[side, i] = inner[side, i] = end
    fixed[i] = outer[0, i] == outer[1, i]
    bounds, node = list(model.bounds), model.formula.graph.constant(Fraction(end))
    bounds[i] = (bounds[i][0], node) if side else (node, bounds[i][1])
    return replace(model, region=Region(outer, inner, fixed, old.nominal), bounds=bounds)
