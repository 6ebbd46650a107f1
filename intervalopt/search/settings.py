"""Tolerances and limits, checked once."""

import math
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import Any

from symbolic import InputError

DEFAULT_TOLERANCE = 1e-8
DEFAULT_MEMORY = 2**31
DEFAULT_TREE = 100_000
MAX_WORKERS = 1024


def _amount(name: str, value: Any, default: float, least: int = 0) -> float:
    """A number, rounded down to a float."""
    if value is None:
        return default
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {type(value).__name__}")
    number: Any = value.item() if hasattr(value, "item") else value
    if not number >= least:
        raise InputError(f"{name} must be at least {least}, not {value}")
    if number >= 2**1023:
        return math.inf
    return float(number) if float(number) <= number else math.nextafter(float(number), 0)


def _count(name: str, value: Any, default: int, least: int = 0) -> int:
    amount = min(_amount(name, value, default, least), sys.maxsize)
    if amount != int(amount):
        raise InputError(f"{name} must be a whole number, not {value}")
    return int(amount)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Settings:
    atol: float
    rtol: float
    xtol: float | None
    time_limit: float
    box_limit: int
    memory_limit: int
    tree_limit: int
    workers: int
    callback: Callable[[Any], object] | None

    @classmethod
    def read(cls, **given: Any) -> "Settings":
        """From the keywords of a public function. A missing one, or None, takes its default."""
        get = given.get
        tolerance = DEFAULT_TOLERANCE if get("atol") is None and get("rtol") is None else 0.0
        workers = _count("workers", get("workers"), min(_cores(), MAX_WORKERS), least=1)
        if workers > MAX_WORKERS:
            raise InputError(f"workers must be at most {MAX_WORKERS}, not {get('workers')}")
        if get("callback") is not None and not callable(get("callback")):
            raise InputError(f"callback must be a function, not {type(get('callback')).__name__}")
        return cls(
            atol=min(_amount("atol", get("atol"), tolerance), sys.float_info.max),
            rtol=min(_amount("rtol", get("rtol"), tolerance), sys.float_info.max),
            xtol=None if get("xtol") is None else _amount("xtol", get("xtol"), 0.0),
            time_limit=_amount("time_limit", get("time_limit"), math.inf),
            box_limit=_count("box_limit", get("box_limit"), sys.maxsize),
            memory_limit=_count("memory_limit", get("memory_limit"), DEFAULT_MEMORY),
            tree_limit=_count("tree_limit", get("tree_limit"), DEFAULT_TREE),
            workers=workers,
            callback=get("callback"),
        )

    def less(self, seconds: float, boxes: int) -> "Settings":
        """With what is left of the limits after an earlier search."""
        boxes = 0 if self.box_limit == sys.maxsize else min(boxes, self.box_limit)
        time_limit = max(self.time_limit - seconds, 0.0)
        return replace(self, time_limit=time_limit, box_limit=self.box_limit - boxes)

    def threshold(self, upper: float) -> float:
        """A lower bound from here on is near enough to `upper`. It errs on the high side."""
        if upper == math.inf:
            return upper
        gap = max(self.atol, abs(upper) * (self.rtol / (1 + self.rtol))) * (1 - 2.0**-20)
        return min(math.nextafter(upper - gap, math.inf), upper)

    def accepts(self, lower: float, upper: float) -> bool:
        """Whether [lower, upper] meets the tolerances, decided exactly."""
        if not (math.isfinite(lower) and math.isfinite(upper)):
            return False
        allowed = max(Fraction(self.atol), Fraction(self.rtol) * Fraction(max(lower, -upper, 0.0)))
        return Fraction(upper) - Fraction(lower) <= allowed
