"""The branch-and-bound loop.

Invariant: the frontier, the boxes set aside and those being worked on cover every global
minimiser, and the least of their lower bounds is at most the infimum.
"""

import math
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter

import numpy as np

from ..arithmetic.binary64.environment import check_environment
from ..arithmetic.binary64.jit import seconds_loading
from ..contractors.batch import Batch
from ..contractors.witness import Witness
from . import verdict
from .frontier import Frontier
from .interrupts import deferred_interrupt
from .merging import MAX_GROUPS, merge, too_wide
from .model import Model
from .nodes import Nodes, joined, no_nodes
from .polish import Polisher
from .result import Result, Status
from .settings import Settings
from .step import Aim, Outcome, step
from .strategy import Strategy
from .tree import TreeLog

Stop = tuple[Status, str]

# Once the gap seems unable to close, the search goes on for this many rounds, or half as many
# again as it has had, in case a better point closes it after all.
_PATIENCE = 30
# A group that stays wider than xtol with this many narrow boxes in it is taken for a continuum.
_CONTINUUM = 20_000


class Search:
    def __init__(self, model: Model, strategy: Strategy, settings: Settings, local: bool) -> None:
        self.model = model
        self.strategy = strategy
        self.settings = settings
        self.best = Witness()
        self.evaluations: Counter[str] = Counter()
        self.processed = self.rounds = 0
        self._started = perf_counter() - seconds_loading()

        formula, region = model.formula, model.region
        self.frontier = Frontier(formula.variables)
        # The tree may take a quarter of the memory.
        room = settings.memory_limit // (4 * self.frontier.bytes_per_box)
        self.tree = TreeLog(min(settings.tree_limit, room))
        root = Nodes(region.outer[:, :, None], np.array([-np.inf]), np.array([0]), np.array([-1]))
        self.frontier.push(self.tree.add(root))
        self._kept = [no_nodes(formula.variables)]
        self._stuck = [no_nodes(formula.variables)]
        self._taken = no_nodes(formula.variables)
        self._aside = 0
        self._moving = threading.RLock()

        self._polish = Polisher(formula, region, settings, self.evaluations) if local else None
        self._floor = math.inf  # the least lower bound of a box that is set aside
        self._stalled_at: int | None = None
        self._lower = -math.inf
        self._width = math.inf if settings.xtol is None else settings.xtol / 2
        self._next_review = _CONTINUUM

        # Boxes to a batch: enough to hide the cost of a round, and no more than fit in cache.
        cost = len(formula.value) + formula.variables
        self._least = min(max(12_000 // cost, 8), 256)
        self._most = min(max(1_000_000 // cost, 8), 8192)

    @property
    def seconds(self) -> float:
        """Time so far, without that of compiling the kernels."""
        return perf_counter() - seconds_loading() - self._started

    def run(self, watch: Callable[[Result], object] | None = None) -> Result:
        """Search until a stop. `watch` sees the result so far, and may raise StopIteration."""
        check_environment()
        with deferred_interrupt() as interrupt, ThreadPoolExecutor(self.settings.workers) as pool:
            while not (stop := self._conclusion() or self._limit(interrupt.is_set())):
                self._round(pool)
                if watch and (stop := self._show(watch)):
                    break
        return self._result(*stop)

    def cover(self) -> Nodes:
        """Every box that may still hold a global minimiser."""
        with self._moving:
            nodes = joined([self.frontier.view(), self._taken, *self._kept, *self._stuck])
        alive = nodes.lower <= self.best.upper
        return nodes if alive.all() else nodes.take(alive)

    def _round(self, pool: ThreadPoolExecutor) -> None:
        settings, model = self.settings, self.model
        size = min(max(self._least, self.processed // 8), self._most * settings.workers)
        size = min(size, settings.box_limit - self.processed)
        with self._moving:
            self._taken = nodes = self.strategy.select(self.frontier, size, self._ceiling())
        waiting = len(self.frontier) if self.frontier.deepest_first or nodes.size == size else 0
        aim = Aim(settings, self._width, max(self._least - waiting, 0))

        def work(part: Nodes) -> Outcome:
            batch = Batch(model.formula, model.region, part.ends, part.lower, self.best)
            return step(batch, part, self.strategy, aim)

        # Threads pay only for large batches, since they take turns at the Python steps.
        shares = min(settings.workers, 4 * nodes.size // self._most)
        if shares > 1:
            parts = [nodes.take(np.arange(i, nodes.size, shares)) for i in range(shares)]
            outcomes = list(pool.map(work, parts))
        else:
            outcomes = [work(nodes)]
        with self._moving:
            for outcome in outcomes:
                self._absorb(outcome)
            self._taken = self._kept[0]
        self.processed += nodes.size
        self.rounds += 1
        if self._polish:
            self.best = self._polish(self.best, self.rounds)

    def _ceiling(self) -> float:
        """The greatest lower bound of a box that still needs work."""
        if self.settings.xtol is not None:
            return self.best.upper
        return math.nextafter(self.settings.threshold(self.best.upper), -math.inf)

    def _absorb(self, outcome: Outcome) -> None:
        if outcome.best.upper < self.best.upper:
            self.best = outcome.best
        self.evaluations.update(outcome.evaluations)
        for removal in outcome.removed:
            self.tree.settle(*removal)
        for store, nodes in ((self._kept, outcome.kept), (self._stuck, outcome.stuck)):
            if nodes and nodes.size:
                store.append(nodes)
                self._aside += nodes.size
                self._floor = min(self._floor, float(nodes.lower.min()))
                self.tree.settle("kept", nodes.number, nodes.lower)
        if outcome.again:
            self.tree.settle("open", outcome.again.number, outcome.again.lower)
            self.frontier.push(outcome.again)
        if outcome.children:
            self.tree.settle("split", outcome.children.number, outcome.children.lower)
            self.frontier.push(self.tree.add(outcome.children))

    def _conclusion(self) -> Stop | None:
        """The status, if there is nothing more worth doing."""
        upper, frontier = self.best.upper, self.frontier
        if frontier.deepest_first:
            return self._review()
        lowest = frontier.lowest
        self._lower = min(lowest, self._floor)
        if self._lower == math.inf:
            return Status.INFEASIBLE, "the formula is defined nowhere within the bounds"
        threshold = self.settings.threshold(upper)
        if self._lower >= threshold:
            if self.settings.xtol is None:
                return Status.CERTIFIED, "the tolerance is met"
            # The order no longer matters to the gap, and this one finishes boxes early.
            frontier.turn_deepest_first()
            return self._review()

        noise = self.best.lower - 2 * (upper - self.best.lower)
        hopeless = self._floor < threshold or (self.best.ends is not None and lowest >= noise)
        if hopeless and self._stalled_at is None:
            self._stalled_at = self.rounds
        elif not hopeless:
            self._stalled_at = None
        idle = not len(frontier) or lowest > self._ceiling()
        since = self._stalled_at
        if idle or (since is not None and self.rounds > since + max(_PATIENCE, since // 2)):
            if self.settings.xtol is None and self.settings.accepts(self._lower, upper):
                return Status.CERTIFIED, "the tolerance is met"
            return Status.STALLED, verdict.obstacle(self.model, self.cover(), self.best)
        return None

    def _review(self) -> Stop | None:
        """With the gap closed: judge the merged boxes by xtol, and reopen those that are too wide."""
        assert self.settings.xtol is not None
        finished = not len(self.frontier)
        if not finished and self._aside < self._next_review:
            return None
        kept, stuck = (joined(store) for store in (self._kept, self._stuck))
        kept, stuck = (nodes.take(nodes.lower <= self.best.upper) for nodes in (kept, stuck))
        with np.errstate(all="ignore"):
            merged = merge(joined([kept, stuck]).ends)
        wide_groups = too_wide(merged.ends, self.settings.xtol)
        wide = wide_groups[merged.groups]
        if not wide.any() and finished:
            return Status.CERTIFIED, "the tolerances are met"
        reopened = wide[: kept.size] & finished
        if wide.any() and (merged.coarse or wide.sum() >= _CONTINUUM or finished > reopened.any()):
            where = verdict.place(self.model, merged.ends[:, :, wide_groups.argmax()])
            if merged.coarse:
                why = f"there are more than {MAX_GROUPS:,} separate boxes"
            else:
                why = (
                    f"near {where} the best points form a continuum, or are too flat to tell apart"
                )
            return Status.STALLED, f"the value meets its tolerance, but xtol cannot be met: {why}"
        with self._moving:
            self._kept[1:], self._stuck[1:] = [kept.take(~reopened)], [stuck]
            if finished:
                self._width /= 4
                self.frontier.push(again := kept.take(reopened))
                self.tree.settle("open", again.number, again.lower)
        self._aside = self._kept[1].size + stuck.size
        self._next_review = self._aside + max(self._aside, _CONTINUUM)
        return None

    def _limit(self, interrupted: bool) -> Stop | None:
        settings = self.settings
        if interrupted:
            return Status.LIMIT, "interrupted"
        if self.processed >= settings.box_limit:
            return Status.LIMIT, f"the limit of {settings.box_limit:,} boxes was reached"
        if self.seconds >= settings.time_limit:
            return Status.LIMIT, f"the time limit of {settings.time_limit:g} s was reached"
        if self._memory() > settings.memory_limit:
            with self._moving:
                self.frontier.take_above(self.best.upper)
            if self._memory() > 0.9 * settings.memory_limit:
                return (
                    Status.LIMIT,
                    f"the memory limit of {settings.memory_limit:,} bytes was reached",
                )
        return None

    def _memory(self) -> int:
        return (len(self.frontier) + self._aside) * self.frontier.bytes_per_box + self.tree.nbytes

    def _show(self, watch: Callable[[Result], object]) -> Stop | None:
        if not self.frontier.deepest_first:
            self._lower = min(self.frontier.lowest, self._floor)
        if self._lower > self.best.upper or self._lower == math.inf:
            return None
        try:
            watch(verdict.result_of(self, Status.LIMIT, "running", self._lower, self.cover))
        except StopIteration:
            return Status.LIMIT, "stopped by the callback"
        except KeyboardInterrupt:
            return Status.LIMIT, "interrupted"
        return None

    def _result(self, status: Status, message: str) -> Result:
        cover = self.cover()
        if not cover.size and self.best.ends is not None:
            raise RuntimeError("a contractor broke its law: it discarded the global minimum")
        lower = float(cover.lower.min(initial=np.inf))
        return verdict.result_of(self, status, message, lower, lambda: cover)
