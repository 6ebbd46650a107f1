"""The last phase of a complete search: make every merged box as narrow as xtol."""

import numpy as np

from .loop import Stop
from .merging import MAX_GROUPS, merge, too_wide
from .model import Model
from .nodes import joined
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
        merged = merge(joined([kept, stuck]).ends)
        wide_groups = too_wide(merged.ends, self.xtol)
        wide = wide_groups[merged.groups]
        if not wide.any():
            return (Status.CERTIFIED, "the tolerances are met") if finished else None
        if merged.coarse and finished:
            return (
                Status.STALLED,
                f"xtol cannot be met: there are over {MAX_GROUPS:,} boxes to list",
            )
        if np.count_nonzero(wide) >= _CONTINUUM or (finished and not wide[: kept.size].any()):
            where = self.model.place(merged.ends[:, :, wide_groups.argmax()])
            why = "form a continuum, or are too many or too alike to tell apart"
            return Status.STALLED, f"xtol cannot be met: the points sought near {where} {why}"
        if finished:
            self.width /= 4
            state.reopen(wide[: kept.size])
        return None
