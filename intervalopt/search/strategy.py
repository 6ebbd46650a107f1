"""A search as a recipe of parts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from symbolic import InputError

from ..contractors.boxes import Contractor
from ..contractors.cutoff import mean_value
from ..contractors.monotonicity import monotonicity
from ..contractors.newton import newton
from ..contractors.nonconvexity import nonconvexity
from .selection import Selector, best_first
from .splitting import Bisection, Splitter


@dataclass(frozen=True)
class Strategy:
    """The contractors run in order, after the natural bound and the trial of each box's centre."""

    contractors: Sequence[Contractor] = (mean_value, monotonicity, nonconvexity, newton)
    select: Selector = best_first
    split: Splitter = field(default_factory=Bisection)


STRATEGIES = {"auto": Strategy()}


def read_strategy(value: Any) -> Strategy:
    if isinstance(value, Strategy):
        return value
    if isinstance(value, str) and value in STRATEGIES:
        return STRATEGIES[value]
    raise InputError(f"unknown strategy {value!r}; the choices are {', '.join(STRATEGIES)}")
