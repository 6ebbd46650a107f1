"""The answer of a paving: its two lists of boxes, their hull and their volume."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arithmetic.binary64 import elementwise
from ...arithmetic.box import Box
from ...arithmetic.interval import Interval
from ...contractors.core.boxes import read_only
from ...contractors.core.region import Region
from ..model import Model


class BoxList(Sequence[Box]):
    """Boxes, which are made when asked for. `lo` and `hi` have a row of ends for each."""

    def __init__(self, positions: Mapping[str, int], ends: np.ndarray) -> None:
        self._positions = positions
        self._ends = ends

    @property
    def lo(self) -> np.ndarray:
        return read_only(self._ends[0].T)

    @property
    def hi(self) -> np.ndarray:
        return read_only(self._ends[1].T)

    def __len__(self) -> int:
        return self._ends.shape[2]

    def __getitem__(self, index: Any) -> Any:
        ends = self._ends[:, :, index]
        return (Box if ends.ndim == 2 else BoxList)(self._positions, ends)

    def __repr__(self) -> str:
        return f"<{len(self):,} {'box' if len(self) == 1 else 'boxes'}>"


class Paved(NamedTuple):
    inner: BoxList
    boundary: BoxList
    hull: Box | None
    volume: Interval


def paved(model: Model, ends: np.ndarray, is_inside: np.ndarray) -> Paved:
    """From boxes that cover the set. Those marked share only faces, and all constraints hold there.

    The volume is in the variables that are not fixed.
    """
    inner, slivers = _within(model.region, _coalesced(ends[:, :, is_inside]))
    boundary = np.concatenate([ends[:, :, ~is_inside], *slivers], axis=2)
    boundary = boundary[:, :, np.lexsort(boundary[0, ::-1])]
    free = ~model.region.fixed[:, 0]
    sure, doubtful = _volume(inner[:, free]), _volume(boundary[:, free])
    volume = Interval(sure[0, 0], elementwise.apply("add", sure, doubtful)[1, 0])
    hull = None
    if ends.shape[2]:
        hull = model.box(np.array([ends[0].min(axis=1), ends[1].max(axis=1)]))
    return Paved(BoxList(model.positions, inner), BoxList(model.positions, boundary), hull, volume)


def _coalesced(ends: np.ndarray) -> np.ndarray:
    """The same points in fewer boxes: two that share a whole face become one."""
    for axis in reversed(range(ends.shape[1] if ends.shape[2] else 0)):
        others = np.delete(ends, axis, axis=1).reshape(-1, ends.shape[2])
        order = np.lexsort([ends[1, axis], ends[0, axis], *others])
        ends, others = ends[:, :, order], others[:, order]
        abuts = ends[1, axis, :-1] == ends[0, axis, 1:]
        is_new = ~(abuts & (others[:, 1:] == others[:, :-1]).all(axis=0))
        tops = ends[1, axis, np.append(is_new, True)]
        ends = ends[:, :, np.append(True, is_new)]
        ends[1, axis] = tops
    return ends


def _within(region: Region, ends: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """The parts of boxes that are surely within the bounds, and slivers beyond an inexact one."""
    slivers = []
    for i in np.flatnonzero(~region.fixed[:, 0] & (region.outer != region.inner).any(axis=0)):
        for side, sign in enumerate((1, -1)):
            face = region.inner[side, i]
            is_beyond = sign * ends[:, i] < sign * face
            sliver = ends[:, :, is_beyond[side]]
            sliver[1 - side, i, ~is_beyond[1 - side, is_beyond[side]]] = face
            slivers.append(sliver)
            ends[side, i, is_beyond[side]] = face
            ends = ends[:, :, ~is_beyond[1 - side]]
    return ends, slivers


def _volume(ends: np.ndarray) -> np.ndarray:
    """The ends of an interval around the boxes' total volume. The lower one is always finite."""
    volumes = np.ones((2, ends.shape[2]))
    for lo, hi in ends.transpose(1, 0, 2):
        # An infinite end stands for the reals beyond the greatest float.
        least, most = np.nan_to_num([lo, hi])
        widths = elementwise.apply("sub", np.array([most, hi]), np.array([lo, least]))
        volumes = elementwise.apply("mul", volumes, widths)
    return elementwise.total(volumes[:, :, None])
