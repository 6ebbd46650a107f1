"""The last phase of a complete search: narrow the boxes until each merged one is settled."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..store.merging import merge
from .state import State

# Groups that stay unsettled with this many narrow boxes in them are taken for a continuum.
_CONTINUUM = 20_000
# The width is first divided by this, and then by twice as much each time.
_FIRST_FACTOR = 4.0
# A search that goes on past crowds does so this often. Its width grows by the factor, then by the
# square of that, and so on. Afterwards groups of a few boxes are narrowed again, in these steps.
_MOST_CROWDS, _COARSER, _FEW, _FINER = 6, 256.0, 64, 16.0


class Ending(NamedTuple):
    """The ends of a merged box that cannot be settled, if there is one, and why."""

    box: np.ndarray | None = None
    # There are too many narrow boxes, as opposed to none that floats can divide.
    crowded: bool = False
    # There are more separate boxes than may be listed.
    scattered: bool = False


class Narrowing:
    """Boxes are kept once `width` wide. Where they merge to an unsettled box, `width` shrinks.

    A crowd of unsettled boxes ends the search, unless it `goes_on`: then `width` grows, so that the
    crowded region is set aside in larger boxes and the rest can be finished.
    """

    def __init__(
        self,
        state: State,
        width: float,
        unsettled: Callable[[np.ndarray], np.ndarray],
        most: int,
        goes_on: bool = False,
    ) -> None:
        self.state = state
        self.width = width
        self._unsettled = unsettled
        self._most = most
        self._factor = _FIRST_FACTOR
        self._next_review = _CONTINUUM
        self._goes_on = goes_on
        self._crowds, self._crowded, self._fine = 0, 0, width

    @property
    def _crowd(self) -> int:
        """Once there has been one, fewer boxes show the next."""
        return _CONTINUUM // 8 if self._crowds else _CONTINUUM

    def ending(self, upper: float) -> Ending | None:
        """None while there is more to do."""
        state = self.state
        if not state.frontier.deepest_first:
            # This order finishes boxes early, so a continuum shows before it fills the memory.
            state.turn_deepest_first()
        finished = not len(state.frontier)
        if not finished and state.aside < self._next_review:
            return None
        kept, stuck = state.prune(upper)
        self._next_review = state.aside + (
            self._crowd if self._crowds else max(state.aside, _CONTINUUM)
        )
        merged = merge(np.concatenate([kept.ends, stuck.ends], axis=2), self._most)
        open_groups = self._unsettled(merged.ends)
        unsettled = open_groups[merged.groups]
        if not unsettled.any():
            return Ending() if finished else None
        sizes = np.bincount(merged.groups)
        worst = merged.ends[:, :, np.where(open_groups, sizes, 0).argmax()]
        if merged.coarse and finished:
            return Ending(worst, crowded=True, scattered=True)
        count = int(np.count_nonzero(unsettled))
        if count >= self._crowded + self._crowd:
            if finished or not self._goes_on or self._crowds == _MOST_CROWDS:
                return Ending(worst, crowded=True)
            self._fine = min(self._fine, self.width)
            self.width *= _COARSER**2**self._crowds
            self._crowds, self._crowded = self._crowds + 1, count
            self._next_review = state.aside + self._crowd
        if finished and self._crowds:
            is_sparse = (unsettled & (sizes[merged.groups] <= _FEW))[: kept.size]
            with np.errstate(over="ignore"):
                widths = (kept.ends[1] - kept.ends[0]).max(axis=0)
            is_sparse &= (widths > self._fine) & (widths < np.inf)
            if not is_sparse.any():
                return Ending(worst, crowded=True)
            self.width = max(widths[is_sparse].max() / _FINER, self._fine)
            state.reopen(is_sparse, upper)
            return None
        if finished:
            divisible = unsettled[: kept.size] & (kept.ends[0] < kept.ends[1]).any(axis=0)
            if not divisible.any():
                return Ending(worst)
            # Ever larger steps, so that a box around 0 reaches the least float in few of them.
            self.width /= self._factor
            self._factor *= 2
            state.reopen(divisible, upper)
        return None
