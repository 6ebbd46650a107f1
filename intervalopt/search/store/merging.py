"""Merge boxes into a few that do not touch."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...arithmetic.binary64 import elementwise
from ...arithmetic.interval import Interval, precision
from .nodes import Nodes

MAX_GROUPS = 1000
STREAM_BYTES, _BYTES_PER_SIDE = 2**26, 128


class Merged(NamedTuple):
    ends: np.ndarray
    # For each given box, the merged one that holds it.
    groups: np.ndarray
    # Whether boxes that do not touch were merged to keep their number down.
    coarse: bool


def merge(ends: np.ndarray, most: int = MAX_GROUPS) -> Merged:
    """Hulls of groups of boxes, at most `most`, which planes across the axes separate."""
    if ends.shape[2] <= 1:
        return Merged(ends, np.zeros(ends.shape[2], dtype=np.int64), False)
    groups, coarse = _separate(_ranks(ends) if ends.dtype == object else ends, most)
    return Merged(hulls(ends, groups), groups, coarse)


def merge_stream(
    parts: Iterable[np.ndarray], most: int = MAX_GROUPS, room: float = STREAM_BYTES
) -> tuple[np.ndarray, bool]:
    """The `ends` and `coarse` of `merge`, in about `room` bytes.

    Whenever too many boxes have gathered, those in the same cell of a grid are merged first.
    """
    held, count, coarse = [], 0, False
    for part in parts:
        held.append(part)
        count += part.shape[2]
        limit = max(room / (_BYTES_PER_SIDE * part.shape[1]), 2 * most)
        if count > limit:
            ends = np.concatenate(held, axis=2)
            held = [hulls(ends, _grid_cells(ends, int(limit).bit_length() - 5))]
            count, coarse = held[0].shape[2], True
    merged = merge(np.concatenate(held, axis=2), most)
    return merged.ends, coarse or merged.coarse


def _ranks(ends: np.ndarray) -> np.ndarray:
    """Floats that are in the same order as multiprecision ends."""
    return np.unique(ends.ravel(), return_inverse=True)[1].reshape(ends.shape).astype(float)


def coarsened(nodes: Nodes, most: int) -> Nodes:
    """At most so many boxes that cover the given ones, each with the least of its bounds."""
    if nodes.size <= most:
        return nodes
    cells = _grid_cells(nodes.ends, most.bit_length() - 1)
    lower, last = np.full(cells.max() + 1, np.inf), np.zeros(cells.max() + 1, dtype=np.int64)
    np.minimum.at(lower, cells, nodes.lower)
    last[cells] = np.arange(nodes.size)
    return nodes.take(last)._replace(ends=hulls(nodes.ends, cells), lower=lower)


def _separate(ends: np.ndarray, most: int) -> tuple[np.ndarray, bool]:
    """Cut groups wherever no member spans the cut, until none can be cut or there are too many."""
    groups, count, progress = np.zeros(ends.shape[2], dtype=np.int64), 1, True
    (axes,) = (ends[0].max(axis=1) > ends[1].min(axis=1)).nonzero()
    while progress:
        progress = False
        for lo, hi in zip(ends[0, axes], ends[1, axes], strict=True):
            order = np.lexsort((lo, groups))
            # With the two ends sorted apart, the boxes so far all end before the next one starts.
            starts, stops = lo[order][1:], hi[np.lexsort((hi, groups))][:-1]
            borders = groups[order][1:] != groups[order][:-1]
            (cuts,) = ((starts > stops) & ~borders).nonzero()
            too_many = count + len(cuts) > most
            if too_many:
                gaps = starts[cuts] / 2 - stops[cuts] / 2  # halved, so that they cannot overflow
                cuts = cuts[np.argsort(-gaps, kind="stable")[: most - count]]
            if len(cuts):
                borders[cuts] = True
                groups[order] = np.concatenate([[0], borders.cumsum()])
                count, progress = count + len(cuts), True
            if too_many:
                return groups, True
    return groups, False


def _grid_cells(ends: np.ndarray, bits: int) -> np.ndarray:
    """Number the occupied cells, of 2^bits in a grid over the boxes' lower corners."""
    corners = np.clip(ends[0], -1e300, 1e300)
    least, spread = corners.min(axis=1), np.ptp(corners, axis=1)
    divisions = np.ones(len(spread), dtype=np.int64)
    for _ in range(bits):
        divisions[(spread / divisions).argmax()] *= 2
    cells = np.zeros(ends.shape[2], dtype=np.int64)
    for i in ((divisions > 1) & (spread > 0)).nonzero()[0]:
        steps = ((corners[i] - least[i]) / spread[i] * divisions[i]).astype(np.int64)
        cells = cells * divisions[i] + np.minimum(steps, divisions[i] - 1)
    return ((np.bincount(cells) > 0).cumsum() - 1)[cells]


def hulls(ends: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The least box around each group."""
    outer = np.empty((2, ends.shape[1], groups.max() + 1), dtype=ends.dtype)
    outer[0], outer[1] = np.inf, -np.inf
    for i in range(ends.shape[1]):
        np.minimum.at(outer[0, i], groups, ends[0, i])
        np.maximum.at(outer[1, i], groups, ends[1, i])
    return outer


def too_wide(ends: np.ndarray, width: float) -> np.ndarray:
    """Whether each box has a side wider than `width`, decided exactly."""
    if ends.dtype == object:
        with precision(53):  # which is all that `width` has
            widths = np.frompyfunc(lambda lo, hi: Interval(lo, hi).width, 2, 1)(*ends)
        return (widths > width).any(axis=0)
    return (elementwise.apply("sub", ends, ends)[1] > width).any(axis=0)
