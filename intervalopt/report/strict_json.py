"""A result for programs to read: JSON without NaN or Infinity, under the result's own names."""

import json
import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ..arithmetic.box import Box
from ..arithmetic.interval import Interval
from .results import PavingResult, ProofResult, RootResult
from .text import digits_for, goal, optimum_digits, range_ends


def dumps(result: Any, confidence: Any = None) -> str:
    """One line of JSON. An interval is two decimal strings, or null if it is empty."""
    fields = {
        "status": str(result.status),
        "success": bool(result.success),
        "message": result.message,
        "equality_tolerance": result.equality_tolerance,
        "names": list(result.names),
        **_answer(result),
        **{name: int(getattr(result, name)) for name in ("nfev", "njev", "nit", "open_boxes")},
        "seconds": result.seconds,
    }
    if confidence is not None:
        fields["confidence"] = _confidence(confidence)
    return json.dumps(fields, allow_nan=False)


def _confidence(found: Any) -> dict[str, Any]:
    """The decimal of `limit` is rounded down, so that the ranges hold for it too."""
    plain = "level", "joint", "distribution", "quantile", "at_bounds", "status", "message"
    return {
        "ranges": _box(found),
        "limit": _outward(found.limit, -1),
        **{name: getattr(found, name) for name in (*plain, "nit", "seconds")},
    }


def _answer(result: Any) -> dict[str, Any]:
    """The keys that depend on the kind of result."""
    if isinstance(result, RootResult):
        return {"roots": _boxes(result.roots), "precision": result.precision}
    if isinstance(result, PavingResult):
        return {
            "volume": _interval(result.volume),
            "hull": None if result.hull is None else _box(result.hull),
            "inner": [_exact_box(box) for box in result.inner],
            "boundary": [_exact_box(box) for box in result.boundary],
        }
    if isinstance(result, ProofResult):
        found = result.counterexample
        return {
            "counterexample": None if found is None else _box(found),
            "exact_counterexample": result.exact_counterexample,
            "boxes": [_box(box) for box in result.boxes],
            "certificate": result.certificate and str(result.certificate),
        }
    if hasattr(result, "integral"):
        return {"integral": _interval(result.integral)}
    if hasattr(result, "optimum"):
        return {
            **_of_fit(result),
            "sense": result.sense,
            goal(result): _interval(result.optimum, optimum_digits(result)),
            f"{result.sense}rs": _boxes(result.optimizers),
            "witness": None if result.witness is None else _box(result.witness),
            "x": None if result.x is None else result.x.tolist(),
            "fun": _outward(float(result.fun), 1 if result.sense == "minimize" else -1),
            "nhev": int(result.nhev),
            "precision": result.precision,
            "certificate": result.certificate and str(result.certificate),
        }
    return {"range": range_ends(result), "nhev": int(result.nhev)}


def _of_fit(result: Any) -> dict[str, Any]:
    if not hasattr(result, "parameters"):
        return {}
    facts = {name: getattr(result, name) for name in ("loss", "rows", "weighted")}
    return {**facts, "parameters": _box(result.parameters)}


def _boxes(found: Iterable[Any]) -> list[dict[str, Any]]:
    return [
        {"box": _box(entry.box), "unique": bool(entry.unique)}
        | ({"multiplicity": entry.multiplicity} if hasattr(entry, "multiplicity") else {})
        for entry in found
    ]


def _interval(interval: Interval, digits: int | None = None) -> tuple[str, str] | None:
    return None if interval.is_empty else interval.to_decimals(digits or digits_for(interval))


def _box(sides: Mapping[str, Interval]) -> dict[str, tuple[str, str] | None]:
    return {name: _interval(side) for name, side in sides.items()}


def _exact_box(box: Box) -> dict[str, list[str]]:
    """With every digit of its floats. An inner box must not grow, and no gap may open beside it."""
    ends = [str(Decimal(end)) if math.isfinite(end) else str(end) for end in box._ends.T.flat]
    return {name: ends[2 * i : 2 * i + 2] for i, name in enumerate(box)}


def _outward(bound: float, side: int) -> float | None:
    """A float that bounds from the same `side` (+1 above, -1 below), and whose decimal does too.

    JSON holds a float's shortest decimal, which may lie on either side of it, but always
    short of the neighbouring floats. So the next float's decimal is beyond `bound`.
    """
    if math.isfinite(bound) and side * (Fraction(repr(bound)) - Fraction(bound)) < 0:
        bound = math.nextafter(bound, side * math.inf)
    return bound if math.isfinite(bound) else None
