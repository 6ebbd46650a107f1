"""The branch-and-bound loop. A goal says what is sought, and a strategy how."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from symbolic.deadline import Alarm, OutOfTime, heeded, heeding

from ...arithmetic.binary64.environment import check_environment
from ...contractors.core.boxes import Boxes
from ..results.stop import INTERRUPTED, Stop, at_limit
from ..store.nodes import Nodes
from ..strategies.selection import best_first
from .alarm import GRACE, alarm_in
from .batch_size import batch_size, divide
from .goal import Goal
from .interrupts import deferred_interrupt
from .memory import largest_batch, make_room
from .step import Outcome, screen, step

T = TypeVar("T")


# The `map` of the threads of the run in progress. Those threads themselves see the plain one.
_thread_map: ContextVar[Callable[..., Iterator[Any]]] = ContextVar("thread_map", default=map)


@dataclass
class Runtime:
    """What can end a run from outside. By default, only the alarm that the caller heeds.

    Soon after the time limit the alarm rings. Rules then give their boxes back as they got them.
    A goal's `cost`, `learn` and `conclusion` may be cut short too, and must leave the goal true.
    """

    alarm: Alarm = field(default_factory=heeded)
    interrupt: threading.Event = field(default_factory=threading.Event)
    # Set this to end the run before its next round.
    asked: Stop | None = None

    def is_late(self, goal: Goal) -> bool:
        return bool(self.alarm[0]) or goal.state.seconds >= goal.settings.time_limit

    def in_time(self, work: Callable[[], T]) -> T | None:
        """None if the alarm cuts the work short."""
        with heeding(self.alarm), suppress(OutOfTime):
            return work()
        return None


@contextmanager
def runtime_for(goal: Goal) -> Iterator[Runtime]:
    """Set the alarm, catch Ctrl-C and provide the threads."""
    check_environment()
    with (
        deferred_interrupt() as interrupt,
        alarm_in(goal.settings.time_limit - goal.state.seconds + GRACE) as alarm,
        ThreadPoolExecutor(goal.settings.workers) as pool,
    ):
        token = _thread_map.set(pool.map)
        try:
            yield Runtime(alarm, interrupt)
        finally:
            _thread_map.reset(token)


def rounds(
    goal: Goal,
    runtime: Runtime | None = None,
    one_round: Callable[[Goal, Runtime], None] | None = None,
) -> Iterator[Stop | None]:
    """Each step runs a round and yields None, until one yields the stop. That last step runs no
    round if a limit forbids it, or if the goal had concluded from the start.

    Between steps the state has every box, and the goal's limits may be changed. The iterator holds
    no resources, so it can be dropped at any time. A search within another's round needs no
    `runtime`: it shares that one's alarm and threads.
    """
    runtime, one_round = runtime or Runtime(), one_round or run_round
    stop = runtime.in_time(goal.conclusion)
    while not (stop := stop or runtime.asked or limit_reached(goal, runtime)):
        one_round(goal, runtime)
        if not (stop := runtime.in_time(goal.conclusion)):
            yield None
    yield stop


def search(goal: Goal) -> Any:
    """The result at a conclusion or a limit."""
    with runtime_for(goal) as runtime:
        stop = next(filter(None, rounds(goal, runtime)))
    return goal.result(stop)


def run_round(goal: Goal, runtime: Runtime) -> None:
    """Take a batch of boxes, work on it, and put back what is left."""
    state, settings, strategy = goal.state, goal.settings, goal.strategy
    if (cost := runtime.in_time(lambda: goal.cost)) is None:
        return
    is_wide = goal.lower > -np.inf and not state.frontier.deepest_first
    wide = len(state.frontier) if is_wide else 0
    size, least, in_cache = batch_size(cost, state.rounds, wide, settings.workers)
    # Depth first, the upper bound has settled, so a larger batch wastes no work.
    if strategy.batch_size and not state.frontier.deepest_first:
        size = int(strategy.batch_size)
    fitting = largest_batch(state, settings.memory_limit)
    least, size = min(least, fitting), min(size, fitting, settings.box_limit - state.processed)
    nodes = state.take(strategy.select, size, goal.ceiling())
    drained = nodes.size < size and strategy.select is best_first
    wanted = 0 if strategy.batch_size else least if drained else max(least - len(state.frontier), 0)

    indices = divide(nodes.size, in_cache, settings.workers)
    is_threaded = len(indices) > 1
    parts = [nodes.take(part) for part in indices] if is_threaded else [nodes]
    batches, recorded = [_batch(goal, part) for part in parts], state.tree.limit
    phases = goal.phases if goal.phases and goal.phases.are_due(nodes) else None

    def hurry() -> bool:
        return runtime.interrupt.is_set() or runtime.is_late(goal)

    def work(batch: Boxes, part: Nodes) -> Outcome:
        with heeding(runtime.alarm):
            return step(
                batch, part, strategy, goal.enough, wanted, hurry, recorded, state.ledger, phases
            )

    def on_creation(created: Nodes) -> Outcome:
        batches.append(_batch(goal, created))
        with heeding(runtime.alarm):
            return screen(batches[-1], created, strategy.on_creation, recorded)

    outcomes = (_thread_map.get() if is_threaded else map)(work, list(batches), parts)
    is_plain = strategy.select is best_first and not state.is_diving
    if is_threaded and is_plain and len(state.frontier) > 2 * size:
        state.prepare(size, goal.ceiling())
    state.absorb(outcomes, on_creation if strategy.on_creation else None)
    runtime.in_time(lambda: goal.learn(batches))
    state.history.add(state.rounds, state.history_row(goal.lower, goal.upper))


def _batch(goal: Goal, nodes: Nodes) -> Boxes:
    """Each batch has its own copy of what the rules keep, so that threads do not race for it."""
    batch = goal.batch(nodes)
    batch.memory, batch.notes = dict(goal.state.memory), goal.state.notes.read(nodes.number)
    return batch


def limit_reached(goal: Goal, runtime: Runtime) -> Stop | None:
    state, settings = goal.state, goal.settings
    if runtime.interrupt.is_set():
        return INTERRUPTED
    if state.processed >= settings.box_limit:
        return at_limit(settings.quoted.boxes)
    if runtime.is_late(goal):
        return at_limit(settings.quoted.time)
    if not make_room(state, settings.memory_limit, goal.upper):
        return at_limit(settings.quoted.memory)
    return None
