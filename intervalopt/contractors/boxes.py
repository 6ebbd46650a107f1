"""The boxes that rules work on together, whatever the search is for."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from ..extensions.regularity import Regularity
from .region import Region


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


class Boxes(ABC):
    """Boxes side by side: the last axis of every array is the boxes', and x[i] is variable i.

    Enclosures are computed when first read. One that was computed before a box was narrowed
    covers more than the box, which keeps it true.
    """

    def __init__(self, formula: Any, region: Region, ends: np.ndarray, lower: np.ndarray) -> None:
        self.formula = formula
        self.region = region
        self.evaluations: Counter[str] = Counter()
        self.given = ends
        self._columns = {"ends": ends, "lower": lower, "origin": np.arange(len(lower))}
        self._discarded: np.ndarray | None = None

    @abstractmethod
    def sensitivity(self) -> np.ndarray:
        """How much a unit change in each variable can matter; inf where that is unknown."""

    def __len__(self) -> int:
        return len(self._columns["lower"])

    @property
    def ends(self) -> np.ndarray:
        return self._columns["ends"]

    @property
    def lo(self) -> np.ndarray:
        """The lower ends, of shape (variables, boxes)."""
        return _read_only(self.ends[0])

    @property
    def hi(self) -> np.ndarray:
        return _read_only(self.ends[1])

    @property
    def lower(self) -> np.ndarray:
        """A proved lower bound for each box."""
        return self._columns["lower"]

    @property
    def origin(self) -> np.ndarray:
        """Each box's column in `given`, the ends that the batch began with."""
        return self._columns["origin"]

    @property
    def regularity(self) -> Regularity:
        return Regularity(self.swept[:, -1].view(np.int64), self.formula.variables)

    @property
    def centre(self) -> np.ndarray:
        """The ends of a point in each box, or of a thin box where the region has no float."""
        return self.remember("centre", self._centre)

    @property
    def gaps(self) -> np.ndarray:
        """Rows: a variable (or -1), an open interval of it to leave out, its share of the side."""
        return self.remember("gaps", lambda: np.full((4, len(self)), -1.0))

    def discard(self, mask: np.ndarray) -> None:
        """Drop the boxes marked, once the rule has returned."""
        self._discarded = mask if self._discarded is None else self._discarded | mask

    def narrow(self, lo: Any, hi: Any) -> None:
        """Intersect the boxes with [lo, hi], dropping those left empty. NaN changes nothing."""
        ends = np.empty_like(self.ends)
        np.fmax(self.ends[0], lo, out=ends[0])
        np.fmin(self.ends[1], hi, out=ends[1])
        self.shrink_to(ends)

    def shrink_to(self, ends: np.ndarray) -> None:
        """Replace the boxes by parts of them. A side with NaN or crossed ends is empty."""
        alive = ends[0] <= ends[1]
        if not self.region.is_bounded:
            alive &= (ends[0] < np.inf) & (ends[1] > -np.inf)
        alive = alive.all(axis=0)
        self.discard(~alive)
        self._columns["ends"] = np.where(alive, ends, self.ends)
        # A centre outside the box would void a derivative that is computed later.
        self._columns = {k: v for k, v in self._columns.items() if not k.startswith("centre")}

    def sweep_value(self, ends: np.ndarray) -> np.ndarray:
        self.evaluations["value"] += ends.shape[2]
        return self.formula.value(ends)

    def remember(self, name: str, compute: Callable[..., np.ndarray], *given: Any) -> np.ndarray:
        """An array that is computed once and then follows the boxes."""
        if name not in self._columns:
            self._columns[name] = compute(*given)
        return self._columns[name]

    def compress(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Remove the discarded boxes. Returns their origins and lower bounds, if there are any."""
        mask, self._discarded = self._discarded, None
        if mask is None or not np.count_nonzero(mask):
            return None
        removed = self.origin[mask], self.lower[mask]
        (keep,) = (~mask).nonzero()
        self._columns = {name: array.take(keep, axis=-1) for name, array in self._columns.items()}
        return removed

    @property
    def swept(self) -> np.ndarray:
        """The outputs of the formula's `value` tape."""
        return self.remember("value", self.sweep_value, self.ends)

    def _centre(self) -> np.ndarray:
        lo, hi = self.ends
        middle = 0.5 * lo + 0.5 * hi
        if not self.region.is_bounded:
            middle[~np.isfinite(middle)] = 0.0
        return np.minimum(np.maximum(self.region.nearest(middle), lo), hi)


Contractor = Callable[[Any], None]
