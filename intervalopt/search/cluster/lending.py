"""The coordinator: which boxes to lend, within what limits, and when to call them back.

A lent box stays in the frontier until a report takes its place. So the cover and the lower bound
are right at all times, and nothing that a task fails to do can make them wrong.
"""

import itertools
import math
from time import perf_counter
from typing import Any, NamedTuple

from ..engine.goal import Goal
from ..engine.loop import Runtime, run_round
from .loans import LoanLimits, Report, job_of, loan_of, take_in
from .tasks import Tasks

# The coordinator works alone for this many seconds, and whenever fewer boxes than this need work.
HEAD_START, _FEWEST = 0.25, 32
# A loan's time is a share of the time so far, since the upper bound moves most at first.
# With many workers it may be longer, so that the coordinator can keep up.
_SHORTEST, _LONGEST, _OF_ELAPSED, _FOR_EACH_SLOT = 0.05, 1.0, 0.125, 0.02
# A loan is late when it has taken twice its time and the grace, which is at least this.
# A longer grace shrinks by this factor with each report.
_GRACE, _GRACE_DECAY = 1.0, 0.95
# How long to wait for a report before the limits and the callback have their turn.
_WAIT = 0.1
# The most bytes of boxes in a loan, and the least memory that is worth giving a worker.
_LOAN_BYTES, _LEAST_ROOM = 2**22, 2**17
# A report is in memory so many times over as it arrives, and a loan's boxes may multiply so much.
_REPORT_COPIES, _BOX_GROWTH = 3, 4
# A loan may have this many boxes at first. If one takes less than _EARLY of its time, the next may
# be larger. If not, it shrinks: a fair sample is enough.
_FIRST_SIZE, _EARLY, _LARGER, _SMALLER = 2048, 0.8, 4, 7 / 8


class _Pending(NamedTuple):
    limits: LoanLimits
    size: int
    since: float


class Lender:
    def __init__(self, client: Any, goal: Goal) -> None:
        job = job_of(goal)
        self._goal, self._tasks = goal, Tasks(client, job) if job else None
        self._keys = itertools.count()
        self._pending: dict[int, _Pending] = {}
        self._recalled: dict[int, float] = {}
        self._grace = _GRACE
        self._size = _FIRST_SIZE  # the boxes that keep a worker busy for a loan's time

    def run_round(self, goal: Goal, runtime: Runtime) -> None:
        """Lend boxes and take in reports, or else do a round here."""
        if not self._exchange(goal):
            run_round(goal, runtime)

    def _exchange(self, goal: Goal) -> bool:
        """Returns whether the workers have any of the work."""
        if goal is not self._goal or goal.is_finishing:
            self.close()
        if (tasks := self._tasks) is None or goal.state.seconds < HEAD_START:
            return False
        self._lend(tasks)
        was_pending = bool(self._pending)
        ended = tasks.receive(_WAIT if was_pending else 0)
        is_changed = ended is not None
        while ended:
            self._receive(*ended)
            ended = tasks.receive(0)
        now = perf_counter()
        for key, loan in list(self._pending.items()):
            if now - loan.since > 2 * loan.limits.seconds + self._grace:
                self._recalled[key] = loan.since
                self._recall(key)
        return was_pending or is_changed

    def close(self) -> None:
        for key in list(self._pending):
            self._recall(key)
        if self._tasks:
            self._tasks.close()
            self._tasks = None

    def _lend(self, tasks: Tasks) -> None:
        if not (free := tasks.free()):
            return
        goal, start, slots = self._goal, perf_counter(), max(tasks.slots, 1)
        state, settings = goal.state, goal.settings
        # What is promised to the loans together stays within the search's limits.
        promised = [loan.limits for loan in self._pending.values()]
        boxes = settings.box_limit - state.processed - sum(limits.boxes for limits in promised)
        room = (settings.memory_limit - state.nbytes) // _REPORT_COPIES
        unpromised = room - sum(limits.nbytes for limits in promised)
        nbytes = min(max(room // slots, _LEAST_ROOM), unpromised)
        if nbytes < _LEAST_ROOM or boxes < _FEWEST:
            return
        free = free[: min(unpromised // nbytes, boxes // _FEWEST)]
        boxes //= (
            max(len(free), slots - len(self._pending)) if boxes > _FEWEST * slots else len(free)
        )

        frontier = state.frontier
        fitting = min(_LOAN_BYTES, nbytes // _BOX_GROWTH) // frontier.bytes_per_box + 1
        size = min(self._size, fitting, boxes, math.ceil(len(frontier) / slots))
        keys = [next(self._keys) for _ in free]
        # While other workers are busy, one more group is left for the next of them.
        groups = len(keys) + bool(self._pending)
        lent = state.lend(keys, groups, size, goal.ceiling(), 1 if self._pending else _FEWEST)

        longest = max(_LONGEST, _FOR_EACH_SLOT * slots)
        seconds = min(
            _OF_ELAPSED * state.seconds, longest, (settings.time_limit - state.seconds) / 2
        )
        if len(lent) < len(free):  # others wait for what these give back
            seconds = 0.0
        limits = LoanLimits(max(seconds, _SHORTEST), boxes, nbytes)
        for key, nodes, address in zip(keys, lent, free, strict=False):
            self._pending[key] = _Pending(limits, nodes.size, perf_counter())
            tasks.send(key, loan_of(goal, nodes, limits), address)
        if lent:
            state.statistics["cluster"].seconds += perf_counter() - start

    def _receive(self, key: int, report: Report | None) -> None:
        start = perf_counter()
        if key in self._recalled:
            # Its boxes have gone to others, so it only shows how long a task can take.
            taken = start - self._recalled.pop(key)
            self._grace = max(self._grace, min(2 * self._grace, taken))
        elif report is None:
            self._recall(key)
        else:
            loan = self._pending.pop(key)
            take_in(self._goal, key, report)
            overrun = report.seconds - loan.limits.seconds
            self._grace = max(_GRACE, _GRACE_DECAY * self._grace, 2 * overrun)
            if report.seconds < _EARLY * loan.limits.seconds:
                self._size = max(self._size, _LARGER * loan.size)
            else:
                self._size = max(_FIRST_SIZE, int(_SMALLER * loan.size))
            entry = self._goal.state.statistics["cluster"]
            entry.calls += 1
            entry.boxes += report.processed
            entry.seconds += perf_counter() - start

    def _recall(self, key: int) -> None:
        del self._pending[key]
        self._goal.state.recall(key)
