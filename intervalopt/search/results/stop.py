"""How a search ended. Code reads the status and the reason; the message is only for people."""

from enum import Enum, StrEnum, auto
from typing import NamedTuple


class LostMinimumError(RuntimeError):
    """No box is left that is as low as the best point."""


class Status(StrEnum):
    CERTIFIED = "certified"
    INFEASIBLE = "infeasible"
    LIMIT = "limit"
    STALLED = "stalled"
    # Of a claim.
    PROVED = "proved"
    REFUTED = "refuted"
    UNKNOWN = "unknown"
    # Of an integral that is proved to have no value.
    DIVERGENT = "divergent"
    UNDEFINED = "undefined"

    def __repr__(self) -> str:
        return repr(self.value)


class Reason(Enum):
    SETTLED = auto()  # the question has its answer
    # The search could go on.
    RUNNING = auto()
    LIMIT = auto()  # of boxes, time or memory
    INTERRUPTED = auto()
    CALLBACK = auto()
    # The search has stalled.
    CROWDED = auto()  # a claim was given up for its many boxes, since no limit was set
    UNPROVED = auto()  # a point seems feasible, but has no proof
    OBSTACLE = auto()  # any other cause, such as a pole or rounding errors


class Stop(NamedTuple):
    status: Status
    reason: Reason
    message: str


def stalled(message: str, reason: Reason = Reason.OBSTACLE) -> Stop:
    return Stop(Status.STALLED, reason, message)


def at_limit(limit: str) -> Stop:
    return Stop(Status.LIMIT, Reason.LIMIT, f"{limit} was reached")


RUNNING = Stop(Status.LIMIT, Reason.RUNNING, "running")
INTERRUPTED = Stop(Status.LIMIT, Reason.INTERRUPTED, "interrupted")
BY_CALLBACK = Stop(Status.LIMIT, Reason.CALLBACK, "stopped by the callback")
