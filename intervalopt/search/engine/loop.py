"""The branch-and-bound loop. A goal says what is sought, and a strategy how."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Protocol, TypeVar

import numpy as np

from symbolic.deadline import Alarm, OutOfTime, heeding

from ...arithmetic.binary64.environment import check_environment
from ...contractors.core.boxes import Boxes
from ..results.base import Status
from ..settings import Settings
from ..store.nodes import Nodes
from ..strategies.selection import best_first
from ..strategies.strategy import Strategy
from .alarm import GRACE, alarm_in
from .interrupts import deferred_interrupt
from .memory import largest_batch, make_room
from .state import State
from .step import Outcome, screen, step

Stop = tuple[Status, str]
T = TypeVar("T")


class Goal(Protocol):
    state: State
    settings: Settings
    strategy: Strategy

    @property
    def cost(self) -> int:
        """Roughly the operations that one evaluation takes."""

    @property
    def lower(self) -> float:
        """A lower bound on what is sought."""

    @property
    def upper(self) -> float:
        """Boxes with a greater lower bound hold nothing of interest."""

    def ceiling(self) -> float:
        """The greatest lower bound of a box that still needs work."""

    def batch(self, nodes: Nodes) -> Boxes: ...

    def enough(self, batch: Any) -> np.ndarray:
        """The width at which each box needs no more work, or -1 if there is none."""

    def learn(self, batches: Sequence[Any]) -> None:
        """Take in what a round found."""

    def conclusion(self) -> Stop | None:
        """The status, if there is nothing more worth doing."""

    def so_far(self) -> Any: ...

    def result(self, status: Status, message: str) -> Any: ...


def search(
    goal: Goal,
    watch: Callable[[Any], object] | None = None,
    escalate: Callable[[Goal, str], Goal | None] | None = None,
    keep: Callable[[Goal, Stop | None], None] | None = None,
    lend: Callable[[Goal], bool] | None = None,
) -> Any:
    """Run to a conclusion or a limit. `watch` sees the result so far, between rounds.

    `escalate` is shown a goal that has stalled, and why. It may give another to go on with.
    `keep` is shown the goal between rounds, and at the end with its stop.
    `lend` may have a round's work done elsewhere, and says whether it has.

    Soon after the time limit an alarm rings. Rules then give their boxes back as they got them.
    `cost`, `learn`, `conclusion` and `escalate` may be cut short too, and must leave the goal true.
    """
    check_environment()
    with (
        deferred_interrupt() as interrupt,
        alarm_in(goal.settings.time_limit - goal.state.seconds + GRACE) as alarm,
        ThreadPoolExecutor(goal.settings.workers) as pool,
    ):

        def is_late() -> bool:
            return bool(alarm[0]) or goal.state.seconds >= goal.settings.time_limit

        def hurry() -> bool:
            return interrupt.is_set() or is_late()

        asked = None
        while True:
            stop = _in_time(alarm, goal.conclusion) or asked
            if not (stop := stop or _limit(goal, interrupt.is_set(), is_late())):
                if not (lend and lend(goal)):
                    _round(goal, pool, hurry, alarm)
                if keep:
                    keep(goal, None)
                asked = _show(goal, watch) if watch else None
            elif stop[0] is not Status.STALLED or not escalate:
                break
            elif finer := _in_time(alarm, escalate, goal, stop[1]):
                goal = finer
            else:  # a stall is final, so it is not reported unless more precision was ruled out
                stop = (alarm[0] and _limit(goal, False, True)) or stop
                break
        if keep:
            keep(goal, stop)
    return goal.result(*stop)


def _in_time(alarm: Alarm, work: Callable[..., T], *given: Any) -> T | None:
    """None if the alarm cuts the work short."""
    with heeding(alarm), suppress(OutOfTime):
        return work(*given)
    return None


def _round(goal: Goal, pool: ThreadPoolExecutor, hurry: Callable[[], bool], alarm: Alarm) -> None:
    state, settings, strategy = goal.state, goal.settings, goal.strategy
    if (cost := _in_time(alarm, lambda: goal.cost)) is None:
        return
    # Enough boxes to hide the fixed cost of a round, and no more than fit in cache. Batches grow
    # slowly: a better upper bound can still spare much work, and a dive takes a round per level.
    least, most = min(max(12_000 // cost, 8), 256), min(max(1_500_000 // cost, 8), 8192)
    size = least + least * state.rounds // 8
    if goal.lower > -np.inf and not state.frontier.deepest_first:  # no dive, so a wide search
        size = max(size, len(state.frontier) // 4)
    # Several parts to a thread, so that the first ones are filed while the last ones run.
    most_parts = 1 if settings.workers == 1 else 12 * settings.workers
    size = min(size, most * most_parts)
    # Depth first, the upper bound has settled, so a larger batch wastes no work.
    if strategy.batch_size and not state.frontier.deepest_first:
        size = int(strategy.batch_size)
    fitting = largest_batch(state, settings.memory_limit)
    least, size = min(least, fitting), min(size, fitting, settings.box_limit - state.processed)
    nodes = state.take(strategy.select, size, goal.ceiling())
    drained = nodes.size < size and strategy.select is best_first
    wanted = 0 if strategy.batch_size else least if drained else max(least - len(state.frontier), 0)

    # Threads pay only for large batches, since they take turns at the Python steps.
    shares = min(most_parts, max(nodes.size // most, min(settings.workers, 4 * nodes.size // most)))
    parts = _dealt(nodes, shares, settings.workers) if shares > 1 else [nodes]
    batches, recorded = [_batch(goal, part) for part in parts], state.tree.limit

    def work(batch: Boxes, part: Nodes) -> Outcome:
        with heeding(alarm):
            return step(batch, part, strategy, goal.enough, wanted, hurry, recorded, state.ledger)

    def on_creation(created: Nodes) -> Outcome:
        batches.append(_batch(goal, created))
        with heeding(alarm):
            return screen(batches[-1], created, strategy.on_creation, recorded)

    outcomes = (pool.map if shares > 1 else map)(work, list(batches), parts)
    is_plain = strategy.select is best_first and not state.is_diving
    if shares > 1 and is_plain and len(state.frontier) > 2 * size:
        state.prepare(size, goal.ceiling())
    state.absorb(outcomes, on_creation if strategy.on_creation else None)
    _in_time(alarm, goal.learn, batches)
    state.history.add(state.rounds, state.snapshot(goal.lower, goal.upper))


def _dealt(nodes: Nodes, shares: int, threads: int) -> list[Nodes]:
    """Like parts. The last ones are cut finer, so that the threads finish together."""
    hands = [np.arange(i, nodes.size, shares) for i in range(shares)]
    if shares > threads:
        cuts = slice(0, None, 2), slice(1, None, 4), slice(3, None, 4)
        hands[-threads:] = [hand[cut] for cut in cuts for hand in hands[-threads:]]
    return [nodes.take(hand) for hand in hands]


def _batch(goal: Goal, nodes: Nodes) -> Boxes:
    """Each batch has its own copy of what the rules keep, so that threads do not race for it."""
    batch = goal.batch(nodes)
    batch.memory, batch.notes = dict(goal.state.memory), goal.state.notes.read(nodes.number)
    return batch


def _limit(goal: Goal, interrupted: bool, is_late: bool) -> Stop | None:
    state, settings = goal.state, goal.settings
    if interrupted:
        return Status.LIMIT, "interrupted"
    if state.processed >= settings.box_limit:
        return Status.LIMIT, f"{settings.quoted.boxes} was reached"
    if is_late:
        return Status.LIMIT, f"{settings.quoted.time} was reached"
    if not make_room(state, settings.memory_limit, goal.upper):
        return Status.LIMIT, f"{settings.quoted.memory} was reached"
    return None


def _show(goal: Goal, watch: Callable[[Any], object]) -> Stop | None:
    result = goal.so_far()
    try:
        watch(result)
    except StopIteration:
        return Status.LIMIT, "stopped by the callback"
    except KeyboardInterrupt:
        return Status.LIMIT, "interrupted"
    return None
