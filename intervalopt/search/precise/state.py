"""The state of a search whose `Nodes` hold `mpf` objects. Its records are rounded outward."""

import heapq
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...arithmetic.interval import Interval
from ..engine.ledger import Ledger
from ..engine.state import State
from ..record.statistics import volume
from ..record.tree_columns import OPEN, Trace
from ..record.tree_log import Event, TreeLog
from ..settings import Settings
from ..store.nodes import Nodes, joined, no_nodes


def as_float(bound: Any, side: int) -> float:
    """Rounded down (side 0) or up (side 1)."""
    return float(bound) if abs(bound) == math.inf else Interval(bound).to_floats()[side]


def _floats(bounds: np.ndarray, side: int) -> np.ndarray:
    return np.array([as_float(x, side) for x in bounds.flat], dtype=float).reshape(bounds.shape)


def float_ends(ends: np.ndarray) -> np.ndarray:
    return np.array([_floats(ends[0], 0), _floats(ends[1], 1)])


class _Frontier:
    """Stands in for `Frontier`. Asked for the deepest boxes first, it gives the widest: a round is
    too slow for dives, and a continuum then shows as boxes that stop getting narrower.
    """

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.deepest_first = False
        self.bytes_per_box = 0
        self._none = no_nodes(variables)
        self._heap: list[tuple[Any, int, int, Nodes]] = []

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def nbytes(self) -> int:
        return len(self) * self.bytes_per_box

    @property
    def lowest(self) -> Any:
        first = self._heap if self.deepest_first else self._heap[:1]
        return min((entry[3].lower[0] for entry in first), default=math.inf)

    @property
    def widest(self) -> Any:
        """The widest side, once the order has turned."""
        return -self._heap[0][0] if self._heap else 0

    def push(self, nodes: Nodes) -> None:
        for k in range(nodes.size):
            node = nodes.take(np.array([k]))
            key = (node.ends[0] - node.ends[1]).min() if self.deepest_first else node.lower[0]
            heapq.heappush(self._heap, (key, -int(node.depth[0]), int(node.number[0]), node))

    def pop(self, count: int, ceiling: Any) -> Nodes:
        taken = [self._none]
        while self._heap and len(taken) <= count and (self.deepest_first or self.lowest <= ceiling):
            taken.append(heapq.heappop(self._heap)[3])
        return joined(taken)

    def parts(self) -> Iterator[Nodes]:
        yield joined([self._none, *(entry[3] for entry in self._heap)])

    def drop_above(self, upper: Any) -> None:
        (nodes,), self._heap = self.parts(), []
        self.push(nodes.take(nodes.lower <= upper))

    def turn_deepest_first(self) -> None:
        self.deepest_first = True
        self.drop_above(math.inf)


class _Tree(TreeLog):
    # The log of the search in floats that this one finishes, which is then the only one shown.
    earlier: TreeLog | None = None

    def add(self, children: Nodes) -> Nodes:
        logged = children
        if self.count < self.limit:
            logged = Nodes(float_ends(children.ends), _floats(children.lower, 0), *children[2:])
        return children._replace(number=super().add(logged).number)

    def note(self, event: Event) -> None:
        if self.limit:
            values = event.values
            if event.kind in ("narrowed", "fate"):
                values = float_ends(values) if event.kind == "narrowed" else _floats(values, 0)
            super().note(event._replace(values=values, best=as_float(event.best, 1)))

    def trace(self, names: Sequence[str], best: float, sign: int) -> Trace:
        return TreeLog.trace(self.earlier or self, names, as_float(best, 1), sign)


class _Ledger(Ledger):
    def _measure(self, ends: np.ndarray) -> float:
        return volume(float_ends(ends), self.batch.region.outer)


class _LedgerWithoutVolume(Ledger):
    """For merged boxes, much of whose volume has been counted as removed already."""

    def _measure(self, ends: np.ndarray) -> float:
        return 0.0


class PreciseState(State):
    can_dive = False

    def __init__(
        self, outer: np.ndarray, settings: Settings, boxes: Nodes, earlier: State | None
    ) -> None:
        """It starts from `boxes`, and goes on with the accounts of `earlier`."""
        super().__init__(outer, settings)
        self.frontier = _Frontier(outer.shape[1])
        self.tree = tree = _Tree(0 if earlier else self.tree.limit, self.tree.room)
        self.ledger = _LedgerWithoutVolume if earlier else _Ledger
        if earlier:
            tree.earlier, tree.nbytes = earlier.tree, earlier.tree.nbytes
            self.statistics, self.history = earlier.statistics, earlier.history
            self.evaluations, self._started = earlier.evaluations, earlier._started
            self.processed, self.rounds = earlier.processed, earlier.rounds
        self.frontier.push(tree.add(boxes))

    def history_row(self, lower: float, upper: float) -> tuple[float, ...]:
        return super().history_row(as_float(lower, 0), as_float(upper, 1))

    def retry(self, upper: Any) -> None:
        """Return to the frontier the boxes that a lower precision could not divide."""
        with self._moving:
            _, stuck = self.prune(upper)
            self._settle(OPEN, stuck, upper)
            self.frontier.push(stuck)
            self._stuck = [self._none]
            self._recount()

    def _volume(self, ends: np.ndarray) -> float:
        return volume(float_ends(ends), self._outer) if self.ledger is _Ledger else 0.0

    def _least(self, lower: np.ndarray) -> Any:
        return min(lower, default=math.inf)
