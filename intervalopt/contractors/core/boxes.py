"""The boxes that rules work on together, whatever the search is for."""

import copy
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np

from symbolic import InputError

from ...extensions.tapes.regularity import Regularity
from .region import Region


def read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


def checked(what: str, value: Any, dtype: type, shape: tuple[int, ...]) -> np.ndarray:
    """A rule's argument, which must be one value, or have each axis of `shape` in full or as 1."""
    if type(value) is np.ndarray and value.shape == shape and value.dtype.type is dtype:
        return value
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.dtype.kind not in ("b" if dtype is np.bool else "fi") or array.itemsize > 8:
        wanted = "booleans" if dtype is np.bool else "floats"
        got = array.dtype if isinstance(value, np.ndarray) else type(value).__name__
        raise InputError(f"{what} takes {wanted}, not {got}")
    if array.shape != shape and array.ndim:
        fits = (size in (1, full) for size, full in zip(array.shape, shape, strict=True))
        if array.ndim != len(shape) or not all(fits):
            axes = "(variables, boxes)" if len(shape) > 1 else "(boxes,)"
            raise InputError(f"{what} takes the shape {axes}, here {shape}, not {array.shape}")
    return array


class Boxes(ABC):
    """Boxes side by side: the last axis of every array is the boxes', and x[i] is variable i.

    Enclosures are computed when first read. One that was computed before a box was narrowed
    covers more than the box, which keeps it true.
    """

    # Whether a value that is at most `upper` now will stay of interest.
    upper_is_final = True

    def __init__(self, formula: Any, region: Region, ends: np.ndarray, lower: np.ndarray) -> None:
        self.formula = formula
        self.region = region
        self.evaluations: Counter[str] = Counter()
        self.given = ends
        self._columns = {"ends": ends, "lower": lower, "origin": np.arange(len(lower))}
        self._discarded: np.ndarray | None = None
        self.gaps_opened = False  # whether a rule may have written to `gaps`
        # What rules keep between rounds: for the whole run, and for each column of `given`.
        self.memory: dict[Hashable, Any] = {}
        self.notes: dict[Hashable, np.ndarray] = {}
        self.phases: Any = None  # the goal's, while this is its first box
        # The boxes that rules have divided: each one's origin, lower bound and parts.
        self.replaced: list[tuple[int, float, np.ndarray]] = []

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
        return read_only(self.ends[0])

    @property
    def hi(self) -> np.ndarray:
        return read_only(self.ends[1])

    @property
    def lower(self) -> np.ndarray:
        """A proved lower bound for each box."""
        return self._columns["lower"]

    @property
    def upper(self) -> float:
        """Boxes with a greater lower bound hold nothing of interest."""
        return np.inf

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
        self.gaps_opened = True
        return self.remember("gaps", lambda: np.full((4, len(self)), -1.0))

    @property
    def alive(self) -> np.ndarray:
        """The boxes that the rule at work has not discarded."""
        return np.ones(len(self), dtype=bool) if self._discarded is None else ~self._discarded

    @property
    def is_tiny(self) -> np.ndarray:
        """The boxes so narrow that rounding errors can hide a formula's curvature on them."""
        size = np.abs(self.ends).max(axis=(0, 1), initial=1.0)
        return (self.ends[1] - self.ends[0]).max(axis=0) < 2.0**-26 * size

    def progress_from(self, before: np.ndarray) -> np.ndarray:
        """The most that a side has lost since the ends `before`, as a share of the widest then."""
        old, new = before[1] - before[0], self.ends[1] - self.ends[0]
        lost, width = np.where(new < old, old - new, 0.0).max(axis=0), old.max(axis=0)
        return np.where(lost == 0, 0.0, np.where(lost == width, 1.0, lost / width))

    def note(self, key: Hashable) -> np.ndarray:
        """The number last set under `key` for each box or an ancestor; NaN if there is none."""
        return self.notes[key][self.origin] if key in self.notes else np.full(len(self), np.nan)

    def set_note(self, key: Hashable, values: np.ndarray) -> None:
        self.notes.setdefault(key, np.full(self.given.shape[2], np.nan))[self.origin] = values

    def replace(self, box: int, parts: np.ndarray) -> None:
        """Put parts of one box in its place. They go to the frontier as its children."""
        self.replaced.append((int(self.origin[box]), float(self.lower[box]), parts))
        self.discard(np.arange(len(self)) == box)

    @contextmanager
    def only(self, mask: np.ndarray) -> Iterator[Self]:
        """A batch of the boxes marked. What is done to them there is done to them here."""
        if mask.all():
            yield self
            return
        part = copy.copy(self)
        part._columns = {
            name: array.compress(mask, axis=-1) for name, array in self._columns.items()
        }
        part._discarded = None
        yield part
        if len(part):
            ends, lower, dropped = self.ends.copy(), self.lower.copy(), mask.copy()
            ends[:, :, mask], lower[mask], dropped[mask] = part.ends, part.lower, ~part.alive
            self.gaps[:, mask] = part.gaps
            vars(self).update(vars(part), _columns=self._columns, _discarded=self._discarded)
            self._columns["lower"] = lower
            self.shrink_to(ends)
            self.discard(dropped)

    def discard(self, mask: Any) -> None:
        """Drop the boxes marked, once the rule has returned."""
        shape = self._columns["lower"].shape
        mask = checked("discard", mask, np.bool, shape)
        if mask.shape != shape:
            mask = np.broadcast_to(mask, shape)
        self._discarded = mask if self._discarded is None else self._discarded | mask

    def narrow(self, lo: Any, hi: Any) -> None:
        """Intersect the boxes with [lo, hi], dropping those left empty. NaN changes nothing."""
        ends = np.empty_like(self.ends)
        lo, hi = (checked("narrow", end, np.float64, ends.shape[1:]) for end in (lo, hi))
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

    def known(self, name: str) -> np.ndarray | None:
        """What `remember` holds under this name, if anything."""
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
