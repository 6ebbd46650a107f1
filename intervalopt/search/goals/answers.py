"""The boxes of an answer: merged, and tightened by a proof of uniqueness where there is one."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from symbolic.deadline import OutOfTime

from ..engine.alarm import at_most
from ..store.merging import hulls, merge, too_wide

# From ends to ends that keep all points sought, and which boxes hold exactly one of their kind.
Prover = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

# Without xtol, the distance within which neighbours are united, in the region's `units`.
_NEAR = 1e-6
# Under a time limit, proofs are made this many at a time, or in this many parts if that is more.
_CHUNK = 32


class Answer(NamedTuple):
    ends: np.ndarray
    unique: np.ndarray
    # For each given box, the one here that stands for it.
    places: np.ndarray

    @classmethod
    def unproved(cls, ends: np.ndarray) -> "Answer":
        return cls(ends, np.zeros(ends.shape[2], dtype=bool), np.arange(ends.shape[2]))

    def in_order(self) -> Iterator[tuple[np.ndarray, bool]]:
        """Each box's ends and whether it is unique, by their first few coordinates."""
        for i in np.lexsort(self.ends[0, :8][::-1]).tolist():
            yield self.ends[:, :, i], bool(self.unique[i])


def prove_merged(
    merged: np.ndarray,
    prove: Prover,
    xtol: float | None,
    units: np.ndarray,
    seconds: float = math.inf,
) -> Answer:
    """From boxes that do not touch, to boxes that do not touch either.

    Proofs that would take longer than `seconds` are done without.
    """
    answer = Answer.unproved(merged)
    if seconds < math.inf:
        prove = partial(_in_chunks, prove)
    with np.errstate(all="ignore"), at_most(seconds):
        answer = _prove_each(merged, prove, xtol)
        if merged.shape[2] > 1 and not answer.unique.all():
            answer = _united(merged, prove, xtol, units, answer)
    return answer


def _in_chunks(prove: Prover, merged: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Keeps the proofs that are finished when the alarm rings."""
    ends, unique = merged.copy(), np.zeros(merged.shape[2], dtype=bool)
    size = max(_CHUNK, len(unique) // _CHUNK)
    with suppress(OutOfTime):
        for start in range(0, len(unique), size):
            chunk = slice(start, start + size)
            ends[:, :, chunk], unique[chunk] = prove(merged[:, :, chunk])
    return ends, unique


def _united(
    merged: np.ndarray, prove: Prover, xtol: float | None, units: np.ndarray, answer: Answer
) -> Answer:
    """Rounding errors can leave tiny boxes around one point. Neighbours that are not proved apart
    become one box, if that is narrow enough and loses no proof.
    """
    count, width = len(answer.unique), _NEAR * units if xtol is None else np.full(units.shape, xtol)
    margin = np.where(answer.unique, 0.0, np.array([-width, width]))
    groups = merge(merged + margin, count).groups
    wholes = hulls(merged, groups)
    united = (np.bincount(groups) > 1) & ~too_wide(wholes, np.inf if xtol is None else xtol)
    if not united.any():
        return answer
    united &= _prove_each(wholes, prove, xtol).unique | (np.bincount(groups, answer.unique) == 0)
    _, places = np.unique(np.where(united[groups], ~groups, np.arange(count)), return_inverse=True)
    return _prove_each(hulls(merged, places), prove, xtol)._replace(places=places)


class Review:
    """`prove_merged`, which recalls its last answer. A result so repeats none of the work that
    ended its search.
    """

    def __init__(self, units: np.ndarray) -> None:
        self._units = units
        self._last: tuple[np.ndarray, Answer] | None = None

    def __call__(
        self, merged: np.ndarray, prove: Prover, xtol: float | None, seconds: float = math.inf
    ) -> Answer:
        if (last := self._last) and np.array_equal(last[0], merged):
            return last[1]
        answer = prove_merged(merged, prove, xtol, self._units, seconds)
        if seconds == math.inf:
            self._last = merged, answer
        return answer


def _prove_each(merged: np.ndarray, prove: Prover, xtol: float | None) -> Answer:
    """A proof may reach a little outside its box. It is given up if that breaks xtol, or if the
    box comes to touch another, which might hold the same point.
    """
    ends, unique = prove(merged)
    if xtol is not None:
        unique &= ~too_wide(ends, xtol) | too_wide(merged, xtol)
    grown = ((ends[0] < merged[0]) | (ends[1] > merged[1])).any(axis=0)
    if (unique & grown).any():
        reach = np.array([np.fmin(ends[0], merged[0]), np.fmax(ends[1], merged[1])])
        groups = merge(reach, len(unique)).groups
        unique &= ~grown | (np.bincount(groups)[groups] == 1)
    return Answer(np.where(unique, ends, merged), unique, np.arange(len(unique)))
