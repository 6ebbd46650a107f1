"""Run rules on a batch, and keep the accounts of what each did."""

from time import perf_counter

import numpy as np

from ...arithmetic.binary64.jit import seconds_loading
from ...contractors.core.batch import Batch
from ...contractors.core.boxes import Boxes
from ...contractors.core.rule import Contractor, rule_name, run_rule
from ..record.statistics import Statistics, volume
from ..record.tree_columns import SPLIT
from ..record.tree_log import Event
from ..store.nodes import Nodes
from ..strategies.splitting import LEAST_GAP


def clock() -> float:
    """Seconds, which stand still while kernels are compiled."""
    return perf_counter() - seconds_loading()


class Ledger:
    """Statistics always, and events for the tree if any of the nodes is numbered below `limit`."""

    def __init__(self, batch: Boxes, nodes: Nodes, limit: int) -> None:
        self.batch = batch
        self.nodes = nodes
        self.statistics = Statistics()
        self.events: list[Event] = []
        self._recording = limit > 0 and nodes.size > 0 and nodes.number.min() < limit
        self._needs_upper = self._recording and isinstance(batch, Batch)
        self._volume = self._measure(batch.ends)
        self._gap_rule: str | None = None

    def apply(self, rule: Contractor) -> list[Nodes]:
        """Returns the parts, with their parents' numbers, of any boxes that the rule divided."""
        batch, name, start = self.batch, rule_name(rule), clock()
        before, entry = batch.ends, self.statistics[name]
        entry.calls += 1
        entry.boxes += len(batch)
        run_rule(rule, batch)
        narrowed = batch.ends is not before
        if self._needs_upper and (swept := batch.known("value")) is not None:
            self._needs_upper = False
            self._note("upper", "", batch.origin, swept[1, 0].copy())
        if removed := batch.compress():
            entry.removed += len(removed[0]) - len(batch.replaced)
            self._note("fate", name, *removed)
        if narrowed:
            self._note("narrowed", name, batch.origin, batch.ends)
        if batch.gaps_opened:
            self._note_gaps(name)
        if removed or narrowed:
            entry.volume += self.recount()

        parts = []
        while batch.replaced:
            origin, lower, ends = batch.replaced.pop()
            parent = self.nodes.take(np.full(ends.shape[2], origin))
            parts.append(Nodes(ends, np.full(parent.size, lower), parent.depth + 1, parent.number))
            entry.volume -= self._measure(ends)
        entry.seconds += clock() - start
        return parts

    def recount(self) -> float:
        """The volume that has left the batch since the last count."""
        earlier, self._volume = self._volume, self._measure(self.batch.ends)
        return max(earlier - self._volume, 0.0)

    def split(self, parts: np.ndarray, seconds: float) -> None:
        """What the parts leave out of the batch's boxes is gaps."""
        entry = self.statistics[SPLIT]
        entry.calls, entry.boxes, entry.seconds = 1, len(self.batch), seconds
        if self._gap_rule:
            self.statistics[self._gap_rule].volume += max(self._volume - self._measure(parts), 0.0)

    def _measure(self, ends: np.ndarray) -> float:
        return volume(ends, self.batch.region.outer)

    def _note_gaps(self, name: str) -> None:
        batch = self.batch
        shares = batch.gaps[3]
        batch.gaps_opened = False
        if len(shares) and shares.max() >= LEAST_GAP:
            seen = batch.remember("gaps_noted", np.zeros, len(batch))
            fresh = (shares >= LEAST_GAP) & (shares != seen)
            if np.count_nonzero(fresh):
                seen[:], self._gap_rule = shares, name
                self._note("gap", name, batch.origin[fresh], shares[fresh])

    def _note(self, kind: str, name: str, origins: np.ndarray, values: np.ndarray) -> None:
        if self._recording and len(origins):
            numbers = self.nodes.number.take(origins)
            self.events.append(Event(kind, name, numbers, values, self.batch.upper))
