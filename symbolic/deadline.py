"""Work that is abandoned when an alarm rings.

Long loops call `heed`, at a point where all that outlives them is consistent. Kernels read the
alarm themselves and return early, and their callers then call `heed` before they use the output.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# One byte, which another thread sets. It is never cleared.
Alarm = bytearray

SILENT = Alarm(1)
_heeded: ContextVar[Alarm] = ContextVar("alarm", default=SILENT)


class OutOfTime(BaseException):
    """It is no Exception, so that a user's rule or solver does not catch it."""


def heeded() -> Alarm:
    return _heeded.get()


def heed() -> None:
    if _heeded.get()[0]:
        raise OutOfTime


@contextmanager
def heeding(alarm: Alarm) -> Iterator[None]:
    """Within the block, and in this thread, `heed` raises once the alarm has rung."""
    token = _heeded.set(alarm)
    try:
        yield
    finally:
        _heeded.reset(token)
