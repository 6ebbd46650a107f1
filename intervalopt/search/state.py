"""Every box of a search that has not been discarded, and the log of those that have.

Invariant: the frontier, the boxes set aside and those being worked on cover every global
minimiser, and the least of their lower bounds is at most the infimum.
"""

import itertools
import math
import threading
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from time import perf_counter
from typing import Any

import numpy as np

from ..arithmetic.binary64.jit import seconds_loading
from .frontier import Frontier
from .nodes import Nodes, joined, no_nodes
from .notes import Notes
from .selection import Selector, take_advised
from .settings import Settings
from .step import Outcome
from .tree import TreeLog


class State:
    def __init__(self, outer: np.ndarray, settings: Settings) -> None:
        self.frontier = Frontier(outer.shape[1])
        # The tree may take a quarter of the memory.
        room = settings.memory_limit // (4 * self.frontier.bytes_per_box)
        self.tree = TreeLog(min(settings.tree_limit, room))
        self.evaluations: Counter[str] = Counter()
        self.processed = self.rounds = 0
        # What the strategy's parts keep for the whole run, and with each box.
        self.memory: dict[Hashable, Any] = {}
        self.notes = Notes()
        self._outer = outer
        # Of the boxes set aside: how many there are, and their least lower bound.
        self.aside = 0
        self.floor = math.inf
        self._none = self._taken = no_nodes(outer.shape[1])
        self._kept, self._stuck = [self._none], [self._none]
        # A result so far may be read from another thread, and must never miss a box in transit.
        self._moving = threading.RLock()
        self._started = perf_counter() - seconds_loading()
        root = Nodes(outer[:, :, None], np.array([-np.inf]), np.array([0]), np.array([-1]))
        self.frontier.push(self.tree.add(root))

    @property
    def seconds(self) -> float:
        """Time so far, without that of compiling the kernels."""
        return perf_counter() - seconds_loading() - self._started

    @property
    def nbytes(self) -> int:
        boxes = (len(self.frontier) + self.aside) * self.frontier.bytes_per_box
        return boxes + self.tree.nbytes + self.notes.nbytes

    def cover(self, upper: float) -> Iterator[Nodes]:
        """The boxes whose lower bound is at most `upper`, in parts, so as to copy few at a time."""
        with self._moving:
            aside = [self._taken, *self._kept, *self._stuck]
            for nodes in itertools.chain(self.frontier.parts(), aside):
                yield nodes.take(nodes.lower <= upper)

    def take(self, select: Selector, count: int, ceiling: float) -> Nodes:
        with self._moving:
            self._taken = take_advised(
                select,
                self.frontier,
                count,
                ceiling,
                self.rounds,
                self.processed,
                self._outer,
                self.notes,
            )
        return self._taken

    def absorb(
        self, outcomes: Sequence[Outcome], screen: Callable[[Nodes], Outcome] | None = None
    ) -> None:
        """Put back what became of the boxes last taken. Those still open pass through `screen`."""
        with self._moving:
            arrivals = [nodes for outcome in outcomes for nodes in self._record(outcome)]
            if screen and arrivals:
                arrivals = self._record(screen(joined(arrivals)))
            for nodes in arrivals:
                self.frontier.push(nodes)
            self.processed += self._taken.size
            self.rounds += 1
            self._taken = self._none

    def prune(self, upper: float) -> tuple[Nodes, Nodes]:
        """Forget the boxes set aside above `upper`. Returns the kept ones, and the stuck ones."""
        with self._moving:
            for store in (self._kept, self._stuck):
                nodes = joined(store)
                store[:] = [nodes.take(nodes.lower <= upper)]
            self._recount()
        return self._kept[0], self._stuck[0]

    def release_memory(self, upper: float) -> None:
        with self._moving:
            self.frontier.drop_above(upper)
            self.prune(upper)

    def reopen(self, which: np.ndarray) -> None:
        """Return to the frontier the marked ones of the kept boxes, as `prune` last gave them."""
        with self._moving:
            (kept,) = self._kept
            self._reopen(kept.take(which))
            self._kept = [kept.take(~which)]
            self._recount()

    def turn_deepest_first(self) -> None:
        with self._moving:
            self.frontier.turn_deepest_first()

    def _record(self, outcome: Outcome) -> list[Nodes]:
        """Returns the boxes that are still open."""
        self.evaluations.update(outcome.evaluations)
        self.memory.update(outcome.memory)
        if outcome.notes:
            self.notes.write(*outcome.notes)
        for removal in outcome.removed:
            self.tree.settle(*removal)
        self._set_aside(self._kept, outcome.kept)
        self._set_aside(self._stuck, outcome.stuck)
        arrivals = []
        if (again := outcome.again) and again.size:
            self.tree.settle("open", again.number, again.lower)
            arrivals.append(again)
        if (children := outcome.children) and children.size:
            self.tree.settle("split", children.number, children.lower)
            arrivals.append(self.tree.add(children))
            self.notes.write(arrivals[-1].number, self.notes.read(children.number))
        return arrivals

    def _reopen(self, nodes: Nodes) -> None:
        self.tree.settle("open", nodes.number, nodes.lower)
        self.frontier.push(nodes)

    def _set_aside(self, store: list[Nodes], nodes: Nodes | None) -> None:
        if nodes and nodes.size:
            store.append(nodes)
            self.aside += nodes.size
            self.floor = min(self.floor, float(nodes.lower.min()))
            self.tree.settle("kept", nodes.number, nodes.lower)

    def _recount(self) -> None:
        lower = np.concatenate([self._kept[0].lower, self._stuck[0].lower])
        self.aside, self.floor = len(lower), float(lower.min(initial=np.inf))
