"""The coordinator: which boxes to lend, on what terms, and when to call them back.

A lent box stays in the frontier until a report takes its place. So the cover and the lower bound
are right at all times, and nothing that a task fails to do can make them wrong.
"""

import itertools
import math
from time import perf_counter
from typing import Any, NamedTuple

from ..engine.loop import Goal, Runtime, run_round
from .shares import Report, Terms, is_tidying, job_of, loan_of, take_in
from .tasks import Tasks

# The coordinator works alone for this many seconds, and whenever fewer boxes than this need work.
HEAD_START, _FEWEST = 0.25, 32
# A slice of time is a share of the time so far, since the upper bound moves most at first.
# With many workers it may be longer, so that the coordinator can keep up.
_SHORTEST, _LONGEST, _OF_ELAPSED, _FOR_EACH_SLOT = 0.05, 1.0, 0.125, 0.02
# A loan is late when it has taken twice its slice and the grace, which is at least this.
_GRACE = 1.0
# How long to wait for a report before the limits and the callback have their turn.
_WAIT = 0.1
# The most bytes of boxes in a loan, and the least memory that is worth giving a worker.
_LOAN_BYTES, _LEAST_ROOM = 2**22, 2**17
_FIRST_APPETITE = 2048


class _Out(NamedTuple):
    terms: Terms
    size: int
    since: float


class Lender:
    def __init__(self, client: Any, goal: Goal) -> None:
        job = job_of(goal)
        self._goal, self._tasks = goal, Tasks(client, job) if job else None
        self._keys = itertools.count()
        self._out: dict[int, _Out] = {}
        self._recalled: dict[int, float] = {}
        self._grace = _GRACE
        self._appetite = _FIRST_APPETITE  # the boxes that keep a worker busy for a slice

    def run_round(self, goal: Goal, runtime: Runtime) -> None:
        """Lend boxes and take in reports, or else do a round here."""
        if not self._exchange(goal):
            run_round(goal, runtime)

    def _exchange(self, goal: Goal) -> bool:
        """Returns whether the workers have any of the work."""
        if goal is not self._goal or is_tidying(goal):
            self.close()
        if (tasks := self._tasks) is None or goal.state.seconds < HEAD_START:
            return False
        self._lend(tasks)
        was_out = bool(self._out)
        ended = tasks.receive(_WAIT if was_out else 0)
        is_changed = ended is not None
        while ended:
            self._settle(*ended)
            ended = tasks.receive(0)
        now = perf_counter()
        for key, out in list(self._out.items()):
            if now - out.since > 2 * out.terms.seconds + self._grace:
                self._recalled[key] = out.since
                self._recall(key)
        return was_out or is_changed

    def close(self) -> None:
        for key in list(self._out):
            self._recall(key)
        if self._tasks:
            self._tasks.close()
            self._tasks = None

    def _lend(self, tasks: Tasks) -> None:
        if not (free := tasks.free()):
            return
        goal, start, slots = self._goal, perf_counter(), max(tasks.slots, 1)
        state, settings, promised = goal.state, goal.settings, [o.terms for o in self._out.values()]
        # What is promised to the loans together stays within the limits. A report is in memory
        # several times over as it arrives, so they get only a part of the bytes.
        boxes = settings.box_limit - state.processed - sum(terms.boxes for terms in promised)
        room = (settings.memory_limit - state.nbytes) // 3
        unpromised = room - sum(terms.nbytes for terms in promised)
        nbytes = min(max(room // slots, _LEAST_ROOM), unpromised)
        if nbytes < _LEAST_ROOM or boxes < _FEWEST:
            return
        free = free[: min(unpromised // nbytes, boxes // _FEWEST)]
        boxes //= max(len(free), slots - len(self._out)) if boxes > _FEWEST * slots else len(free)

        frontier = state.frontier
        fitting = min(_LOAN_BYTES, nbytes // 4) // frontier.bytes_per_box + 1
        size = min(self._appetite, fitting, boxes, math.ceil(len(frontier) / slots))
        keys = [next(self._keys) for _ in free]
        # While other workers are busy, as good a sample is left for the next of them.
        hands = len(keys) + bool(self._out)
        lent = state.lend(keys, hands, size, goal.ceiling(), 1 if self._out else _FEWEST)

        longest = max(_LONGEST, _FOR_EACH_SLOT * slots)
        seconds = min(
            _OF_ELAPSED * state.seconds, longest, (settings.time_limit - state.seconds) / 2
        )
        if len(lent) < len(free):  # others wait for what these give back
            seconds = 0.0
        terms = Terms(max(seconds, _SHORTEST), boxes, nbytes)
        for key, nodes, address in zip(keys, lent, free, strict=False):
            self._out[key] = _Out(terms, nodes.size, perf_counter())
            tasks.send(key, loan_of(goal, nodes, terms), address)
        if lent:
            state.statistics["cluster"].seconds += perf_counter() - start

    def _settle(self, key: int, report: Report | None) -> None:
        start = perf_counter()
        if key in self._recalled:
            # Its boxes have gone to others, so it only shows how long a task can take.
            taken = start - self._recalled.pop(key)
            self._grace = max(self._grace, min(2 * self._grace, taken))
        elif report is None:
            self._recall(key)
        else:
            out = self._out.pop(key)
            take_in(self._goal, key, report)
            self._grace = max(_GRACE, 0.95 * self._grace, 2 * (report.seconds - out.terms.seconds))
            if report.seconds < 0.8 * out.terms.seconds:
                self._appetite = max(self._appetite, 4 * out.size)
            else:  # enough for a fair sample, and far fewer than it got through
                self._appetite = max(_FIRST_APPETITE, out.size * 7 // 8)
            entry = self._goal.state.statistics["cluster"]
            entry.calls += 1
            entry.boxes += report.processed
            entry.seconds += perf_counter() - start

    def _recall(self, key: int) -> None:
        del self._out[key]
        self._goal.state.recall(key)
