"""A result for programs to read: JSON without NaN or Infinity, under the names of `Result`."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from .text import digits_for, goal, optimum_digits

if TYPE_CHECKING:
    from intervalopt.arithmetic.interval import Interval

    from .results import Result


def dumps(result: Result) -> str:
    """One line of JSON. An interval is two decimal strings, or null if it is empty."""
    answer = {
        "sense": result.sense,
        goal(result): _interval(result.optimum, optimum_digits(result)),
        f"{result.sense}rs": boxes(result.optimizers),
        "witness": None if result.witness is None else box(result.witness),
        "x": None if result.x is None else result.x.tolist(),
        "fun": _outward(float(result.fun), 1 if result.sense == "minimize" else -1),
        "nhev": int(result.nhev),
        "precision": result.precision,
        "certificate": result.certificate and str(result.certificate),
    }
    return line(result, answer)


def line(result: Any, answer: Mapping[str, Any]) -> str:
    """The keys of one kind of answer, among those that every search has."""
    fields = {
        "status": str(result.status),
        "success": bool(result.success),
        "message": result.message,
        "equality_tolerance": result.equality_tolerance,
        "names": list(result.names),
        **answer,
        **{name: int(getattr(result, name)) for name in ("nfev", "njev", "nit", "open_boxes")},
        "seconds": result.seconds,
    }
    return json.dumps(fields, allow_nan=False)


def boxes(found: Iterable[Any]) -> list[dict[str, Any]]:
    return [{"box": box(entry.box), "unique": bool(entry.unique)} for entry in found]


def _interval(interval: Interval, digits: int | None = None) -> tuple[str, str] | None:
    return None if interval.is_empty else interval.to_decimals(digits or digits_for(interval))


def box(sides: Mapping[str, Interval]) -> dict[str, tuple[str, str] | None]:
    return {name: _interval(side) for name, side in sides.items()}


def _outward(bound: float, side: int) -> float | None:
    """A float that bounds from the same `side` (+1 above, -1 below), and whose decimal does too.

    JSON holds a float's shortest decimal, which may lie on either side of it, but always
    short of the neighbouring floats. So the next float's decimal is beyond `bound`.
    """
    if math.isfinite(bound) and side * (Fraction(repr(bound)) - Fraction(bound)) < 0:
        bound = math.nextafter(bound, side * math.inf)
    return bound if math.isfinite(bound) else None
