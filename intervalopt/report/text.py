"""A result for people to read."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from intervalopt.arithmetic.interval import Interval

    from .results import PavingResult, ProofResult, Result, RootResult

T = TypeVar("T")

MAX_BOXES = 20
MAX_VARIABLES = 10
_MAX_DIGITS = 80_000


def describe(result: Result) -> str:
    """The enclosure of the optimum, why the search stopped, where the optimisers are, the cost."""
    kind = "minimiser" if result.sense == "minimize" else "maximiser"
    listing = _boxes(f"global {kind}", result.optimizers, f"local {kind}")
    return _paragraphs([answer(result), _verdict(result)], listing, _witness(result), cost(result))


def describe_fit(result: Any, loss: str) -> str:
    """The least `loss`, each parameter's range over all best fits, and the best point found."""
    found, head = result.minimizers, f"no fit to {result.rows:,} rows"
    if not result.minimum.is_empty:
        head = f"least {loss} in {bracket(result.minimum, optimum_digits(result))}"
    ranges = ["Every best fit has:", *_sides(result.parameters, "  ")] if found else []
    listing = _boxes("best fit", found, "local minimiser") if len(found) > 1 else []
    sides = result.parameters.values() if found else ()
    is_sharp = all(side.width <= 1e-9 * side.mag < math.inf for side in sides)
    rows = [] if is_sharp else _witness(result)[1:]
    best = ["The best parameters found:", *rows] if rows else []
    return _paragraphs([head, _verdict(result)], ranges, listing, best, cost(result))


def describe_roots(result: RootResult) -> str:
    return _paragraphs([_verdict(result)], _boxes("root", result.roots, "root"), cost(result))


def describe_paving(result: PavingResult) -> str:
    listing: list[str] = []
    if result.hull is not None:
        counts = f"{_count(len(result.inner))} inside it and {len(result.boundary):,} in doubt"
        listing = [f"The set is covered by {counts}, all within:", *_sides(result.hull, "  ")]
    volume = f"volume in {bracket(result.volume)}"
    return _paragraphs([volume, _verdict(result)], listing, cost(result))


def describe_proof(result: ProofResult) -> str:
    listing: list[str] = []
    if exact := result.exact_counterexample:
        rows = _variables(list(exact), list(exact.values()), lambda text: f"= {text}", "  ")
        listing = ["Counterexample:", *rows]
    elif result.counterexample:
        listing = ["Counterexample:", *_sides(result.counterexample, "  ")]
    elif result.names and result.boxes:
        listing = ["If it fails, it fails in one of these boxes:"]
        for number, box in enumerate(result.boxes[:MAX_BOXES], 1):
            listing += [f"  box {number}", *_sides(box, "    ")]
        listing += _omitted(len(result.boxes) - MAX_BOXES, "  ")
    return _paragraphs([_verdict(result)], listing, cost(result))


def describe_range(result: Any) -> str:
    ends = range_ends(result)
    found = f"range in [{ends[0]}, {ends[1]}]" if ends else "no values"
    return _paragraphs([found, _verdict(result)], cost(result))


def describe_integral(result: Any) -> str:
    found = "no integral" if result.integral.is_empty else f"integral in {bracket(result.integral)}"
    return _paragraphs([found, _verdict(result)], cost(result))


def range_ends(result: Any) -> tuple[str, str] | None:
    digits = map(optimum_digits, (result.lowest, result.highest))
    return None if result.range.is_empty else result.range.to_decimals(max(digits))


def answer(result: Result) -> str:
    if result.optimum.is_empty:
        return f"no {goal(result)}"
    return f"{goal(result)} in {bracket(result.optimum, optimum_digits(result))}"


def _verdict(result: Any) -> str:
    return f"{result.status}: {result.message}"


def _paragraphs(*sections: Sequence[str]) -> str:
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


def multiplicity(entry: Any) -> str:
    """What to add about a multiple root."""
    count = getattr(entry, "multiplicity", None) or 1
    return f", of multiplicity {count}" if count > 1 else ""


def _boxes(covered: str, found: Sequence[Any], proved: str) -> list[str]:
    """List boxes that cover every `covered`, of which the unique ones hold one `proved`."""
    if not found:
        return []
    lines = [f"Every {covered} lies in {_count(len(found))}:"]
    for number, entry in enumerate(found[:MAX_BOXES], 1):
        multiple = multiplicity(entry)
        note = f" (holds exactly one {proved}{multiple})" if entry.unique or multiple else ""
        lines.append(f"  box {number}{note}")
        lines += _sides(entry.box, "    ")
    return lines + _omitted(len(found) - MAX_BOXES, "  ")


def _sides(box: Mapping[str, Interval], indent: str) -> list[str]:
    return _variables(list(box), list(box.values()), lambda side: f"in {bracket(side)}", indent)


def _witness(result: Result) -> list[str]:
    if result.x is None:
        return []
    rows = _variables(result.names, result.x.tolist(), lambda value: f"= {value!r}", "  ")
    if result.precision != 53 and result.witness is not None:
        rows = _sides(result.witness, "  ")
    side = "upper" if result.sense == "minimize" else "lower"
    return [f"The {side} bound was proved at:", *rows]


def _variables(
    names: Sequence[str], values: Sequence[T], show: Callable[[T], str], indent: str
) -> list[str]:
    shown = list(zip(names[:MAX_VARIABLES], values, strict=False))
    width = max((len(name) for name, _ in shown), default=0)
    rows = [f"{indent}{name:<{width}} {show(value)}" for name, value in shown]
    return rows + _omitted(len(names) - MAX_VARIABLES, indent)


def _omitted(count: int, indent: str) -> list[str]:
    return [f"{indent}... and {count:,} more (--json lists all)"] if count > 0 else []


def _count(boxes: int) -> str:
    return "1 box" if boxes == 1 else f"{boxes:,} boxes"
