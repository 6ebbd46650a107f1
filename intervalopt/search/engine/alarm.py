"""The alarms that hold every phase of a search to its time limit."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from symbolic.deadline import SILENT, Alarm, OutOfTime, heeded, heeding

from .ledger import clock

# Seconds past the time limit in which a rule may still finish, so that only slow work is lost.
GRACE = 0.2


@contextmanager
def alarm_in(seconds: float) -> Iterator[Alarm]:
    """An alarm that rings after so long by `clock`. Work that heeds one already keeps that."""
    if seconds >= threading.TIMEOUT_MAX or heeded() is not SILENT:
        yield heeded()
        return
    alarm, is_over, due = Alarm(1), threading.Event(), clock() + seconds

    def ring() -> None:
        while (left := due - clock()) > 0:  # the clock may have stood still
            if is_over.wait(left):
                return
        alarm[0] = 1

    thread = threading.Thread(target=ring, name="intervalopt alarm", daemon=True)
    thread.start()
    try:
        yield alarm
    finally:
        is_over.set()
        thread.join()


@contextmanager
def at_most(seconds: float) -> Iterator[None]:
    """For optional work: the rest of the block is skipped after so long, and the grace."""
    if seconds == math.inf:
        yield
        return
    with alarm_in(seconds + GRACE) as alarm, heeding(alarm), suppress(OutOfTime):
        yield
