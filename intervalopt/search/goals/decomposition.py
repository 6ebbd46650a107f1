"""The phases in which a goal uses its formula's structure, before any box is split."""

import weakref
from functools import partial

from ...contractors.core.batch import Batch
from ...contractors.structure.phase import Budget, Marker, Phase
from ..store.nodes import Nodes
from .bounding import Bounding
from .part_search import NewGoal, PartSearch


class Decomposition:
    """The `Phases` of the goal `whole`. `new_goal` makes the goals of its parts."""

    def __init__(self, whole: Bounding, new_goal: NewGoal) -> None:
        self._whole = weakref.proxy(whole)  # so that a goal's boxes are freed as soon as it is
        self._new_search = partial(PartSearch, self._whole, new_goal)
        self._tried: set[str] = set()
        self.running: dict[str, Phase] = {}
        self.has_run = self.waits = False

    def are_due(self, nodes: Nodes) -> bool:
        is_first, self.waits = nodes.size == 1 and not nodes.depth[0], False
        if not is_first:
            self.running.clear()
        return is_first

    def advance(self, marker: Marker, batch: Batch) -> None:
        """Take a step of the marker's phase, which begins on first sight if it applies."""
        if self.waits or not batch.alive.all():  # a user's rule may call several markers
            return
        whole, name = self._whole, marker.name
        may_begin = name not in self._tried and _is_open_region(batch)
        if may_begin and (begun := marker.start(batch, self._new_search if whole.levels else None)):
            self.running[name], self.has_run = begun, True
        self._tried.add(name)
        if phase := self.running.get(name):
            settings, state = whole.settings, whole.state
            budget = Budget(settings.box_limit - state.processed - 1, settings.memory_limit)
            try:
                self.waits = phase.advance(batch, budget)
                if not self.waits:
                    del self.running[name]
            finally:  # also if time runs out
                state.processed += budget.spent


def _is_open_region(batch: Batch) -> bool:
    """Whether the box began the round as the whole region, without constraints, and has a gap."""
    if batch.formula.constraints or (batch.given[:, :, 0] != batch.region.outer).any():
        return False
    return bool(batch.lower[0] < batch.context.threshold(batch.upper))
