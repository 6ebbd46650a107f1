"""Tolerances and limits, checked once."""

import math
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

from mpmath import mpf
from mpmath.libmp import to_rational

from symbolic import InputError

from ..arithmetic.multiprecision.context import MAX_PRECISION
from ..arithmetic.multiprecision.conversion import to_exact
from ..arithmetic.multiprecision.endpoints import is_infinite, is_negative
from .clients import read_client

DEFAULT_TOLERANCE = 1e-8
DEFAULT_MEMORY = 2**31
DEFAULT_TREE = 100_000
MAX_WORKERS = 1024
MIN_SEARCH_PRECISION = 24

Tolerance = float | str | Fraction | Decimal | mpf
# A number of threads, or a `distributed.Client`.
Workers = int | Any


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


def read_tolerance(name: str, value: Any, default: float) -> Fraction:
    """A number or text, exactly. One that is beyond the floats counts as the largest of them."""
    if not isinstance(value, str | Decimal | mpf | Fraction):
        return Fraction(min(_amount(name, value, default), sys.float_info.max))
    try:
        exact = to_exact(value)
    except InputError as error:
        raise InputError(f"{name} must be a number: {error}") from None
    if not isinstance(exact, Fraction):
        if is_infinite(exact):
            return read_tolerance(name, -math.inf if is_negative(exact) else math.inf, default)
        exact = Fraction(*map(int, to_rational(exact)))
    if exact < 0:
        shown = value if isinstance(value, str | Decimal) else "a negative number"
        raise InputError(f"{name} must be at least 0, not {shown}")
    if _bits(exact) > MAX_PRECISION - 128:
        raise InputError(f"{name} is finer than the highest precision, {MAX_PRECISION:,} bits")
    return min(exact, Fraction(sys.float_info.max))


def _bits(tolerance: Fraction) -> int:
    """Roughly how many binary places come before the first that is not zero."""
    return tolerance.denominator.bit_length() - tolerance.numerator.bit_length()


def _precision(value: Any) -> int | None:
    bits = _count("precision", value, MIN_SEARCH_PRECISION, least=MIN_SEARCH_PRECISION)
    if bits > MAX_PRECISION:
        raise InputError(f"precision must be at most {MAX_PRECISION} bits, not {value}")
    return None if value is None else bits


class Tolerances(NamedTuple):
    """As they were given. In floats, the finest of them round down to zero."""

    atol: Fraction
    rtol: Fraction
    xtol: Fraction | None

    @property
    def bits(self) -> int:
        return max(0, *(_bits(tolerance) for tolerance in self if tolerance is not None))


class Limits(NamedTuple):
    """What messages call each limit. They quote the user, though one search may get only a part."""

    time: str
    boxes: str
    memory: str

    def halved(self, *names: str) -> "Limits":
        return self._replace(**{name: f"half of {getattr(self, name)}" for name in names})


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
    exact: Tolerances
    # The bits of a search that uses no floats at all.
    precision: int | None
    quoted: Limits
    # Whether neither `atol` nor `rtol` was given, so that `atol` may be fitted to the formula.
    has_default_tolerance: bool
    checkpoint_every: float | None = field(default=None, kw_only=True)
    # The seconds and boxes of earlier legs of the search, by which the limits have been raised.
    before: tuple[float, int] = field(default=(0.0, 0), kw_only=True)
    # A `distributed.Client`. With one, `workers` is 1.
    client: Any = None

    @classmethod
    def read(cls, **given: Any) -> "Settings":
        """From the keywords of a public function. A missing one, or None, takes its default."""
        get = given.get
        tolerance = DEFAULT_TOLERANCE if get("atol") is None and get("rtol") is None else 0.0
        client = read_client(get("workers"))
        threads = get("workers") if client is None else 1
        workers = _count("workers", threads, min(_cores(), MAX_WORKERS), least=1)
        if workers > MAX_WORKERS:
            raise InputError(f"workers must be at most {MAX_WORKERS}, not {get('workers')}")
        if get("callback") is not None and not callable(get("callback")):
            raise InputError(f"callback must be a function, not {type(get('callback')).__name__}")
        if (every := get("checkpoint_every")) is not None:
            if get("checkpoint") in (None, False):
                raise InputError("checkpoint_every needs a checkpoint to write to")
            every = _amount("checkpoint_every", every, 0.0)
        exact = Tolerances(
            read_tolerance("atol", get("atol"), tolerance),
            read_tolerance("rtol", get("rtol"), tolerance),
            None if get("xtol") is None else read_tolerance("xtol", get("xtol"), 0.0),
        )
        seconds = _amount("time_limit", get("time_limit"), math.inf)
        boxes = _count("box_limit", get("box_limit"), sys.maxsize)
        memory = _count("memory_limit", get("memory_limit"), DEFAULT_MEMORY)
        return cls(
            atol=min(_amount("atol", exact.atol, 0.0), sys.float_info.max),
            rtol=min(_amount("rtol", exact.rtol, 0.0), sys.float_info.max),
            xtol=None if exact.xtol is None else _amount("xtol", exact.xtol, 0.0),
            time_limit=seconds,
            box_limit=boxes,
            memory_limit=memory,
            quoted=Limits(
                f"the time limit ({seconds:.12g} s)",
                f"the box limit ({boxes:,})",
                f"the memory limit ({memory:,} bytes)",
            ),
            tree_limit=_count("tree_limit", get("tree_limit"), DEFAULT_TREE),
            workers=workers,
            callback=get("callback"),
            exact=exact,
            has_default_tolerance=tolerance > 0,
            checkpoint_every=every,
            precision=_precision(get("precision")),
            client=client,
        )

    def less(self, seconds: float, boxes: int) -> "Settings":
        """With what is left of the limits after an earlier search."""
        boxes = 0 if self.box_limit == sys.maxsize else min(boxes, self.box_limit)
        time_limit = max(self.time_limit - seconds, 0.0)
        return replace(self, time_limit=time_limit, box_limit=self.box_limit - boxes)

    def after(self, seconds: float, boxes: int) -> "Settings":
        """With limits that begin to count after so much work."""
        time_limit, box_limit = self.time_limit + seconds, min(self.box_limit + boxes, sys.maxsize)
        return replace(self, time_limit=time_limit, box_limit=box_limit, before=(seconds, boxes))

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
