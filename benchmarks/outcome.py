"""What one solver made of one problem."""

import math
from dataclasses import dataclass
from enum import StrEnum

GAP = 1e-6


class Ending(StrEnum):
    SOLVED = "solved"
    TIMED_OUT = "time-out"
    FAILED = "failed"


@dataclass(frozen=True)
class Outcome:
    """`lower` and `upper` are the solver's bounds on the minimum; `reason` explains a failure."""

    ending: Ending
    seconds: float = math.inf
    lower: float = -math.inf
    upper: float = math.inf
    reason: str = ""
