"""The goal of covering a set with boxes inside it and on its boundary (Jaulin and Walter 1993)."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from symbolic.sums import is_rolled

from ...contractors.consistency.hull import hull_consistency
from ...contractors.core.conditional import WhilePaying
from ...contractors.core.constrained import infeasible
from ...contractors.core.rule import Contractor
from ...contractors.equations import no_zero
from ...contractors.sets import INSIDE, SetBatch, inside, outside
from ...contractors.values.taylor_model import taylor_model
from ...extensions.tapes.formula import System
from ..engine.goal import Goal
from ..engine.state import State
from ..model import Model
from ..results.fields import ResultFields
from ..results.paved import paved
from ..results.stop import Reason, Status, Stop, stalled
from ..settings import Settings
from ..store.merging import too_wide
from ..store.nodes import Nodes, joined
from ..strategies.splitting import Bisection
from ..strategies.strategy import Strategy

# Without xtol, the splitting ends at so many boxes in doubt: in a line or a plane, and beyond.
_IN_PLANE, _IN_SPACE = 10_000, 100_000
# A shorter search does not pay to compile or to prepare Taylor models.
_BEFORE_MODELS = 1000
_EMPTY = Stop(Status.INFEASIBLE, Reason.SETTLED, "the set has no point within the bounds")


class Paving(Goal):
    """The boxes set aside are inside the set if their `lower` says so, or else narrow enough."""

    lower = 0.0  # of the volume

    def __init__(
        self, model: Model[System], settings: Settings, own: Sequence[Contractor] = ()
    ) -> None:
        """`own` are further rules that keep every point of this set."""
        self.model, self.settings = model, settings
        formula, region = model.formula, model.region
        tests: list[Contractor] = [no_zero] * bool(formula.roots)
        tests += [infeasible] * bool(formula.constraints)
        self._has_sums = any(is_rolled(formula.graph, slack) for slack, _ in formula.constraints)
        if tests:
            models = WhilePaying(taylor_model, after=_BEFORE_MODELS)
            walkers: list[Contractor] = [*[outside] * region.reaches_far, hull_consistency]
            if self._has_sums:
                walkers = []  # which would write the sum out
            # The last tests are for a strict inequality, of which just the boundary may be left.
            tests = [*tests, *walkers, *own, models, *tests]
        self.strategy = Strategy([*tests, inside], split=_split_free_sides)
        self.state = State(region.outer, settings)
        self.state.can_dive = False  # which would merge the boxes set aside
        self._most = _IN_PLANE if np.count_nonzero(~region.fixed) <= 2 else _IN_SPACE
        # The factor covers the rounding of a width.
        self._width = (settings.xtol or 0.0) * (1 - 2.0**-51)

    def batch(self, nodes: Nodes) -> SetBatch:
        batch = SetBatch(self.model.formula, self.model.region, nodes.ends, nodes.lower)
        batch.uses_models = self._has_sums or self.state.processed >= _BEFORE_MODELS
        return batch

    def enough(self, batch: SetBatch) -> np.ndarray:
        return np.where(batch.lower == INSIDE, np.inf, self._width)

    def for_workers(self) -> Callable[[Model, Settings], Goal] | None:
        return None if self.settings.xtol is None else Paving

    def conclusion(self) -> Stop | None:
        state, xtol = self.state, self.settings.xtol
        if len(state.frontier) >= self._most and (xtol is None or self._far_box() is not None):
            self._width = math.inf  # each open box is narrowed once more, and then kept
        if len(state.frontier):
            return None
        if not state.aside:
            return _EMPTY
        if (far := self._far_box()) is not None:
            where = self.model.place(far)
            return stalled(f"the boundary may go on for ever, towards {where}; give finite bounds")
        if xtol is None:
            is_finest = self._width < math.inf
            how = "as finely as floats allow" if is_finest else "to the default resolution"
            return Stop(Status.CERTIFIED, Reason.SETTLED, f"the set is paved {how}")
        region, stuck = self.model.region, joined(state.stores[1]).ends
        free = ~region.fixed[:, 0]
        for box in np.flatnonzero(too_wide(stuck[:, free], xtol))[:1]:
            where = self.model.place(stuck[:, :, box])
            return stalled(f"xtol cannot be met: floats are too coarse near {where}")
        is_inexact = (region.outer != region.inner)[:, free].any()
        note = ", or is a sliver along a bound that is not a float" if is_inexact else ""
        return Stop(Status.CERTIFIED, Reason.SETTLED, f"every boundary box is within xtol{note}")

    def _far_box(self) -> np.ndarray | None:
        """An unbounded box that stays in doubt, if there is one."""
        if self.model.region.is_bounded:
            return None
        kept, stuck = self.state.stores
        nodes = joined(kept + stuck if self._width == math.inf else stuck)
        (far,) = (np.isinf(nodes.ends).any(axis=(0, 1)) & (nodes.lower < INSIDE)).nonzero()
        return nodes.ends[:, :, far[0]] if len(far) else None

    def result(self, stop: Stop) -> ResultFields:
        def describe() -> tuple[list[object], str]:
            nodes = joined(list(self.state.cover(self.upper)))
            return [paved(self.model, nodes.ends, nodes.lower == INSIDE)], stop.message

        summary = self.state.summary(self.model, stop, self.lower, self.upper)
        return ResultFields("paving", dict(summary, _describe=describe))


def _split_free_sides(
    batch: SetBatch, wanted: int, finest: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The side of a variable fixed at pi/3 may be a few floats wide, but stands for one value."""
    ends, fixed = batch.ends, batch.region.fixed
    if not fixed.any():
        return Bisection()(batch, wanted, finest)
    batch.shrink_to(np.where(fixed, ends[0], ends))
    try:
        parts, parents = Bisection()(batch, wanted, finest)
    finally:
        batch.shrink_to(ends)
    return np.where(fixed, batch.region.outer[:, :, None], parts), parents
