"""When the search for a proof gives up."""

import threading
from dataclasses import dataclass
from time import perf_counter


class NoCertificate(Exception):
    """No certificate can be made, and why."""


class NoProof(NoCertificate):
    """This way of proving this bound fails. Another way, or a weaker bound, may work."""


class Stuck(NoProof):
    """No rule works at some point. More digits may help."""


@dataclass(frozen=True)
class Budget:
    deadline: float  # on the clock of perf_counter
    interrupt: threading.Event
    steps: int

    @property
    def seconds(self) -> float:
        return max(self.deadline - perf_counter(), 0.0)

    def heed(self) -> None:
        if self.interrupt.is_set():
            raise NoCertificate("interrupted")
        if not self.seconds:
            raise NoCertificate("the time limit was reached")
