"""Every box of a search that has not been discarded, and the log of those that have.

Invariant: the frontier, the boxes set aside and those being worked on cover every global
minimiser, and the least of their lower bounds is at most the infimum.
"""

import itertools
import math
import threading
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

import numpy as np

from ..model import Model
from ..record.statistics import HistoryLog, Statistics, history_of, volume
from ..record.tree_columns import KEPT, OPEN, SPLIT
from ..record.tree_log import Event, TreeLog
from ..results.base import Record
from ..results.stop import Stop
from ..settings import Settings
from ..store.diving import Diving
from ..store.frontier import Frontier
from ..store.merging import coarsened
from ..store.nodes import Nodes, joined, no_nodes
from ..store.notes import Notes
from ..strategies.selection import Selector, best_first, take_advised
from .ledger import Ledger, clock
from .step import Outcome


class State:
    ledger = Ledger
    can_dive = can_surface = True
    # How many times its usual share of the memory limit a round may work in.
    workspace = 1

    def __init__(self, outer: np.ndarray, settings: Settings) -> None:
        self.frontier: Any = Frontier(outer.shape[1])
        # The tree may take a quarter of the memory.
        self.tree = TreeLog(settings.tree_limit, settings.memory_limit // 4)
        self.statistics = Statistics()
        self.history = HistoryLog()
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
        self._started = clock()
        root = Nodes(outer[:, :, None], np.array([-np.inf]), np.array([0]), np.array([-1]))
        self.frontier.push(self.tree.add(root))

    @property
    def seconds(self) -> float:
        """Time so far, without that of compiling the kernels."""
        return clock() - self._started

    def seconds_left(self, settings: Settings) -> float:
        return max(settings.time_limit - self.seconds, 0.0)

    @property
    def is_diving(self) -> bool:
        return isinstance(self.frontier, Diving)

    @property
    def nbytes(self) -> int:
        boxes = self.frontier.nbytes + self.aside * self.frontier.bytes_per_box
        return boxes + self.tree.nbytes + self.notes.nbytes

    def cover(self, upper: float, aside: bool = True) -> Iterator[Nodes]:
        """The boxes whose lower bound is at most `upper`, in parts, so as to copy few at a time.

        Without `aside`, those in `stores` are left out.
        """
        with self._moving:
            others = [self._taken, *(self._kept + self._stuck if aside else ())]
            for nodes in itertools.chain(self.frontier.parts(), others):
                yield nodes.take(nodes.lower <= upper)

    @property
    def stores(self) -> tuple[list[Nodes], list[Nodes]]:
        """The boxes set aside: the kept ones, and the stuck ones."""
        return self._kept, self._stuck

    def restore(self, nodes: Nodes, store: list[Nodes] | None, reopened: bool = False) -> None:
        """Put saved boxes in one of the `stores`, or else in the frontier."""
        if store is not None:
            self._set_aside(store, nodes, math.inf)
            return
        if reopened:
            self._settle(OPEN, nodes, math.inf)
        self.frontier.push(nodes)

    def begin_again(self, lower: float, tree: TreeLog) -> None:
        """Put the first box, with this bound on the infimum, in the place of all."""
        self.frontier, self.tree = Frontier(self._outer.shape[1]), tree
        self._kept, self._stuck = [self._none], [self._none]
        self.aside, self.floor = 0, math.inf
        root = Nodes(self._outer[:, :, None], np.array([lower]), np.array([0]), np.array([-1]))
        self.frontier.push(self.tree.add(root))

    def set_clock(self, seconds: float) -> None:
        self._started = clock() - seconds

    def counted(self, upper: float) -> Statistics:
        """The statistics as they would be if the boxes above `upper` were dropped now."""
        statistics = self.statistics.snapshot()
        waiting = itertools.chain(self.frontier.parts(), self._kept, self._stuck)
        self._count_outdone(waiting, upper, statistics)
        return statistics

    def history_row(self, lower: float, upper: float) -> tuple[float, ...]:
        return self.seconds, self.processed, len(self.frontier), min(lower, upper), upper

    def summary(self, model: Model, stop: Stop, lower: float, upper: float) -> dict[str, Any]:
        """The fields of `ResultBase`, all but the answer's boxes."""
        last = self.history_row(lower, upper)

        def gather() -> Record:
            with self._moving:
                statistics = self.counted(upper)
                trace = self.tree.trace(list(model.positions), upper, model.sign)
            return Record(trace, dict(statistics), history_of(self.history.rows, last, model.sign))

        return {
            "status": stop.status,
            "_reason": stop.reason,
            "names": tuple(model.positions),
            "nfev": self.evaluations["value"],
            "njev": self.evaluations["gradient"],
            "nit": self.processed,
            "open_boxes": len(self.frontier),
            "seconds": last[0],
            "_model": model,
            "_gather": gather,
        }

    def take(self, select: Selector, count: int, ceiling: float) -> Nodes:
        with self._moving:
            self._taken = take_advised(
                best_first if self.is_diving else select,
                self.frontier,
                count,
                ceiling,
                self.rounds,
                self.processed,
                self._outer,
                self.notes,
            )
        return self._taken

    def prepare(self, count: int, ceiling: float) -> None:
        with self._moving:
            self.frontier.prepare(count, ceiling)

    def absorb(
        self, outcomes: Iterable[Outcome], screen: Callable[[Nodes], Outcome] | None = None
    ) -> None:
        """Put back what became of the boxes last taken, each part as soon as it is ready.

        Those still open pass through `screen`.
        """
        taken = self._taken.number
        if self.tree.limit:
            order = np.arange(self.processed, self.processed + len(taken))
            self.tree.note(Event("order", "", taken, order))
        for outcome in outcomes:
            with self._moving:
                arrivals = self._record(outcome)
                if screen and arrivals:
                    arrivals = self._record(screen(joined(arrivals)))
                for nodes in arrivals:
                    self.frontier.push(nodes)
        with self._moving:
            self.processed += len(taken)
            self.rounds += 1
            self._taken = self._none

    def lend(
        self, keys: list[int], groups: int, size: int, ceiling: float, least: int
    ) -> list[Nodes]:
        """Divide the best boxes into `groups` of up to `size`, and lend one to each task.

        They stay part of the frontier. None is lent if there are fewer than `least` in all.
        """
        with self._moving:
            nodes = self.frontier.pop(groups * size, ceiling)
            count = min(len(keys), nodes.size) if nodes.size >= least else 0
            lent = [nodes.take(np.arange(i, nodes.size, groups)) for i in range(count)]
            self.frontier.push(nodes.take(np.arange(nodes.size) % groups >= count))
            for key, group in zip(keys, lent, strict=False):
                self.frontier.lent[key] = group, self._least(group.lower)
        return lent

    def recall(self, key: int) -> None:
        with self._moving:
            self.frontier.push(self.frontier.lent.pop(key)[0])

    def repay(
        self, key: int, left: Nodes, kept: Nodes, stuck: Nodes, created: int, upper: float
    ) -> None:
        """Put what a worker left of a loan in its place. The tree is cut there, and ends."""
        with self._moving:
            (lent, _), tree = self.frontier.lent.pop(key), self.tree
            tree.limit = min(tree.limit, tree.count)
            tree.count += max(created - left.size - kept.size - stuck.size, 1)
            self._settle(SPLIT, lent, upper)
            tree.note(Event("cut", "", lent.number, lent.number))
            left, kept, stuck = (
                tree.add(nodes._replace(number=np.full(nodes.size, -1)))
                for nodes in (left, kept, stuck)
            )
            self.frontier.push(left)
            self._set_aside(self._kept, kept, upper)
            self._set_aside(self._stuck, stuck, upper)

    def prune(self, upper: float) -> tuple[Nodes, Nodes]:
        """Forget the boxes set aside above `upper`. Returns the kept ones, and the stuck ones."""
        with self._moving:
            for store in (self._kept, self._stuck):
                nodes = joined(store)
                self._count_outdone([nodes], upper, self.statistics)
                store[:] = [nodes.take(nodes.lower <= upper)]
            self._recount()
        return self._kept[0], self._stuck[0]

    def release_memory(self, upper: float) -> None:
        with self._moving:
            self._count_outdone(self.frontier.parts(), upper, self.statistics)
            self.frontier.drop_above(upper)
            self.prune(upper)

    def reopen(self, which: np.ndarray, upper: float) -> None:
        """Return to the frontier the marked ones of the kept boxes, as `prune` last gave them."""
        with self._moving:
            (kept,) = self._kept
            self._settle(OPEN, again := kept.take(which), upper)
            self.frontier.push(again)
            self._kept = [kept.take(~which)]
            self._recount()

    def hand_over(self, upper: float) -> None:
        """Close the accounts, since another search goes on from the boxes that are left."""
        self.release_memory(upper)
        for nodes in self.frontier.parts():
            self._settle(KEPT, nodes, upper)

    def merge_aside(self, upper: float, most: int) -> None:
        """Put a few boxes that cover them in the place of the kept ones."""
        with self._moving:
            self._kept = [merged := coarsened(self.prune(upper)[0], most)]
            self.notes.forget(merged.number)  # each has the number of one box that it covers
            self._recount()

    def dive(self) -> None:
        with self._moving:
            self.frontier = Diving(self.frontier)

    def surface(self) -> None:
        with self._moving:
            if self.is_diving:
                self.frontier = self.frontier.surfaced()

    def turn_deepest_first(self) -> None:
        with self._moving:
            self.surface()
            self.frontier.turn_deepest_first()

    def _record(self, outcome: Outcome) -> list[Nodes]:
        """Returns the boxes that are still open."""
        batch, ledger = outcome.batch, outcome.ledger
        self.evaluations.update(batch.evaluations)
        self.statistics.include(ledger.statistics)
        self.memory.update(batch.memory)
        self.notes.write(ledger.nodes.number, batch.notes)
        for event in ledger.events:
            self.tree.note(event)
        self._set_aside(self._kept, outcome.kept, batch.upper)
        self._set_aside(self._stuck, outcome.stuck, batch.upper)
        arrivals = []
        if (again := outcome.again) and again.size:
            self._settle(OPEN, again, batch.upper)
            arrivals.append(again)
        if (children := outcome.children) and children.size:
            self._settle(SPLIT, children, batch.upper)
            arrivals.append(self.tree.add(children))
            self.notes.write(arrivals[-1].number, self.notes.read(children.number))
        return arrivals

    def _settle(self, fate: str, nodes: Nodes, upper: float) -> None:
        if self.tree.limit:
            self.tree.note(Event("fate", fate, nodes.number, nodes.lower, upper))

    def _count_outdone(self, parts: Iterable[Nodes], upper: float, statistics: Statistics) -> None:
        """Credit the cutoff test with the boxes that a later upper bound rules out as they wait."""
        for nodes in parts:
            if (outdone := nodes.lower > upper).any():
                statistics["cutoff"].removed += int(outdone.sum())
                statistics["cutoff"].volume += self._volume(nodes.ends[:, :, outdone])

    def _volume(self, ends: np.ndarray) -> float:
        return volume(ends, self._outer)

    def _least(self, lower: np.ndarray) -> float:
        return float(lower.min(initial=np.inf))

    def _set_aside(self, store: list[Nodes], nodes: Nodes | None, upper: float) -> None:
        if nodes and nodes.size:
            store.append(nodes)
            self.aside += nodes.size
            self.floor = min(self.floor, self._least(nodes.lower))
            self._settle(KEPT, nodes, upper)

    def _recount(self) -> None:
        lower = np.concatenate([self._kept[0].lower, self._stuck[0].lower])
        self.aside, self.floor = len(lower), self._least(lower)
