"""A result for people to read."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from intervalopt.arithmetic.interval import Interval

    from .results import Result

T = TypeVar("T")

MAX_BOXES = 20
MAX_VARIABLES = 10
_MAX_DIGITS = 80_000


def describe(result: Result) -> str:
    """The enclosure of the optimum, why the search stopped, where the optimisers are, the cost."""
    if result.optimum.is_empty:
        answer = f"no {goal(result)}"
    else:
        answer = f"{goal(result)} in {bracket(result.optimum, optimum_digits(result))}"
    kind = "minimiser" if result.sense == "minimize" else "maximiser"
    listing = boxes(f"global {kind}", result.optimizers, f"local {kind}")
    verdict = [answer, f"{result.status}: {result.message}"]
    return paragraphs(verdict, listing, _witness(result), cost(result))


def paragraphs(*sections: Sequence[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def cost(result: Any) -> list[str]:
    return [f"{_count(result.nit)} searched in {result.seconds:.3f} s"]


def goal(result: Result) -> str:
    """The name of the result's optimum: "minimum" or "maximum"."""
    return "minimum" if result.sense == "minimize" else "maximum"


def digits_for(interval: Interval) -> int:
    """17 for floats. Finer ends get enough that rounding outward adds at most 2% to the width."""
    lo, hi = interval.lo, interval.hi
    if (lo, hi) == interval.to_floats() or not interval.width < math.inf:
        return 17
    if lo == hi:
        return _digits(lo.bc)
    shared = interval.mag / interval.width
    return _digits(shared.exp + shared.bc + 7)


def optimum_digits(result: Result) -> int:
    """An exact optimum has no width to go by, so the search's precision decides."""
    optimum = result.optimum
    exact = optimum.lo == optimum.hi and result.precision > 53
    return _digits(result.precision) if exact else digits_for(optimum)


def _digits(bits: int) -> int:
    return min(max(math.ceil(bits * math.log10(2)) + 1, 17), _MAX_DIGITS)


def bracket(interval: Interval, digits: int | None = None) -> str:
    lo, hi = interval.to_decimals(digits or digits_for(interval))
    return f"[{lo}, {hi}]"


def boxes(covered: str, found: Sequence[Any], proved: str) -> list[str]:
    """List boxes that cover every `covered`, of which the unique ones hold one `proved`."""
    if not found:
        return []
    lines = [f"Every {covered} lies in {_count(len(found))}:"]
    for number, entry in enumerate(found[:MAX_BOXES], 1):
        lines.append(f"  box {number}" + (f" (holds exactly one {proved})" if entry.unique else ""))
        lines += sides(entry.box, "    ")
    return lines + omitted(len(found) - MAX_BOXES, "  ")


def sides(box: Mapping[str, Interval], indent: str) -> list[str]:
    return _variables(list(box), list(box.values()), lambda side: f"in {bracket(side)}", indent)


def _witness(result: Result) -> list[str]:
    if result.x is None:
        return []
    rows = _variables(result.names, result.x.tolist(), lambda value: f"= {value!r}", "  ")
    if result.precision != 53 and result.witness is not None:
        rows = sides(result.witness, "  ")
    side = "upper" if result.sense == "minimize" else "lower"
    return [f"The {side} bound was proved at:", *rows]


def _variables(
    names: Sequence[str], values: Sequence[T], show: Callable[[T], str], indent: str
) -> list[str]:
    shown = list(zip(names[:MAX_VARIABLES], values, strict=False))
    width = max((len(name) for name, _ in shown), default=0)
    rows = [f"{indent}{name:<{width}} {show(value)}" for name, value in shown]
    return rows + omitted(len(names) - MAX_VARIABLES, indent)


def omitted(count: int, indent: str) -> list[str]:
    return [f"{indent}... and {count:,} more (--json lists all)"] if count > 0 else []


def _count(boxes: int) -> str:
    return "1 box" if boxes == 1 else f"{boxes:,} boxes"
