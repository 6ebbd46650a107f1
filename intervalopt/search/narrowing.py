"""The last phase of a complete search: make every merged box as narrow as xtol."""

import numpy as np

from .loop import Stop
from .merging import MAX_GROUPS, merge, too_wide
from .model import Model
from .result import Status
from .state import State

# Groups that stay wider than xtol with this many narrow boxes in them are taken for a continuum.
_CONTINUUM = 20_000


class Narrowing:
    """Boxes are kept once they are `width` wide. Where they merge to more, `width` shrinks."""

    def __init__(self, model: Model, state: State, xtol: float) -> None:
        self.model = model
        self.state = state
        self.xtol = xtol
        self.width = xtol / 2
        self._next_review = _CONTINUUM

    def conclusion(self, upper: float) -> Stop | None:
        state = self.state
        if not state.frontier.deepest_first:
            # This order finishes boxes early, so a continuum shows before it fills the memory.
            state.turn_deepest_first()
        finished = not len(state.frontier)
        if not finished and state.aside < self._next_review:
            return None
        kept, stuck = state.prune(upper)
        self._next_review = state.aside + max(state.aside, _CONTINUUM)
        merged = merge(np.concatenate([kept.ends, stuck.ends], axis=2))
        wide_groups = too_wide(merged.ends, self.xtol)
        wide = wide_groups[merged.groups]
        if not wide.any():
            return (Status.CERTIFIED, "the tolerances are met") if finished else None
        if merged.coarse and finished:
            return (
                Status.STALLED,
                f"xtol cannot be met: there are over {MAX_GROUPS:,} boxes to list",
            )
        where = self.model.place(merged.ends[:, :, wide_groups.argmax()])
        divisible = wide[: kept.size] & (kept.ends[0] < kept.ends[1]).any(axis=0)
        if finished and not divisible.any():
            return Status.STALLED, f"xtol cannot be met: floats are too coarse near {where}"
        if np.count_nonzero(wide) >= _CONTINUUM:
            why = "form a continuum, or are too many or too alike to tell apart"
            return Status.STALLED, f"xtol cannot be met: the points sought near {where} {why}"
        if finished:
            self.width /= 4
            state.reopen(divisible)
        return None
