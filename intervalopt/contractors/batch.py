"""The boxes that the rules work on together."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arithmetic.array import IntervalArray
from ..extensions.formula import Formula
from ..extensions.regularity import Regularity
from .region import Region
from .witness import Witness

Contractor = Callable[["Batch"], None]


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


class Batch:
    """Boxes side by side: the last axis of every array is the boxes', and x[i] is variable i.

    Enclosures are computed when first read. One that was computed before a box was narrowed
    covers more than the box, which keeps it true.
    """

    def __init__(
        self, formula: Formula, region: Region, ends: np.ndarray, lower: np.ndarray, best: Witness
    ) -> None:
        self.formula = formula
        self.region = region
        self.best = best
        self.evaluations: Counter[str] = Counter()
        self.given = ends
        self._columns = {"ends": ends, "lower": lower, "origin": np.arange(len(lower))}
        self._discarded: np.ndarray | None = None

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
    def upper(self) -> float:
        """A proved upper bound on the global minimum."""
        return self.best.upper

    @property
    def origin(self) -> np.ndarray:
        """Each box's column in `given`, the ends that the batch began with."""
        return self._columns["origin"]

    @property
    def value(self) -> IntervalArray:
        """The formula's natural extension."""
        return IntervalArray.from_ends(self._swept()[:, 0])

    @property
    def regularity(self) -> Regularity:
        return Regularity(self._swept()[:, 1].view(np.int64), self.formula.variables)

    @property
    def gradient(self) -> IntervalArray:
        """The partial derivatives. One means something only where `regularity.lipschitz` holds."""
        return IntervalArray.from_ends(self.remember("gradient", self.sweep_gradient, self.ends))

    @property
    def hessian_entries(self) -> np.ndarray:
        """The outputs of `formula.hessian`, which must exist."""
        return self.remember("hessian", self._sweep_hessian)

    @property
    def centre(self) -> np.ndarray:
        """The ends of a point in each box, or of a thin box where the region has no float."""
        return self.remember("centre", self._centre)

    @property
    def centre_value(self) -> np.ndarray:
        """The ends of the formula's value at the centre, which is also tried as a witness."""
        return self.remember("centre_value", lambda: self.try_boxes(self.centre)[:, 0])

    @property
    def gaps(self) -> np.ndarray:
        """Rows: a variable (or -1), an open interval of it to leave out, its share of the side."""
        return self.remember("gaps", lambda: np.full((4, len(self)), -1.0))

    @property
    def movable(self) -> np.ndarray:
        """For each variable of each box: whether a derivative test may discard on it.

        Such a test argues that a small step from any point lowers the value. The box must be
        bounded and free of poles for that to cover an infimum that is not attained: the parts
        without the variable then range over a compact set, so that one step suits all points.
        """
        regularity = self.regularity
        movable = regularity.lipschitz & regularity.without_poles
        if not self.region.is_bounded:
            movable &= np.isfinite(self.ends).all(axis=(0, 1))
        return movable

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
        self._columns.pop("centre", None)
        self._columns.pop("centre_value", None)

    def bound(self, lower: np.ndarray) -> None:
        """Take in lower bounds, and drop the boxes above the upper bound. NaN changes nothing."""
        self._columns["lower"] = lower = np.fmax(self.lower, lower)
        self.discard(lower > self.upper)

    def try_boxes(self, trials: np.ndarray) -> np.ndarray:
        """Sweep the formula over any boxes, and keep the best that qualifies as a witness."""
        swept = self.sweep_value(trials)
        self.best = self.best.improved(self.region, trials, swept)
        return swept

    def sweep_value(self, ends: np.ndarray) -> np.ndarray:
        self.evaluations["value"] += ends.shape[2]
        return self.formula.value(ends)

    def sweep_gradient(self, ends: np.ndarray) -> np.ndarray:
        self.evaluations["gradient"] += ends.shape[2]
        return self.formula.gradient(ends)

    def remember(self, name: str, compute: Callable[..., np.ndarray], *given: Any) -> np.ndarray:
        """An array that is computed once and then follows the boxes."""
        if name not in self._columns:
            self._columns[name] = compute(*given)
        return self._columns[name]

    def known(self, name: str) -> np.ndarray | None:
        return self._columns.get(name)

    def compress(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Remove the discarded boxes. Returns their origins and lower bounds, if there are any."""
        mask, self._discarded = self._discarded, None
        if mask is None or not np.count_nonzero(mask):
            return None
        removed = self.origin[mask], self.lower[mask]
        (keep,) = (~mask).nonzero()
        self._columns = {name: array.take(keep, axis=-1) for name, array in self._columns.items()}
        return removed

    def _swept(self) -> np.ndarray:
        return self.remember("value", self.sweep_value, self.ends)

    def _sweep_hessian(self) -> np.ndarray:
        assert self.formula.hessian is not None
        self.evaluations["hessian"] += len(self)
        return self.formula.hessian.tape(self.ends)

    def _centre(self) -> np.ndarray:
        lo, hi = self.ends
        middle = 0.5 * lo + 0.5 * hi
        if not self.region.is_bounded:
            middle[~np.isfinite(middle)] = 0.0
        return np.minimum(np.maximum(self.region.nearest(middle), lo), hi)
