"""Call traced functions on plain floats, and refuse one that disagrees with its formula.

This is a safety net, not a proof: it looks at a few points. A formula is enclosed on a tiny box
around each point. The width of that enclosure measures what rounding can do there, since it grows
with cancellation and spans any jump.
"""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from symbolic import InputError
from symbolic.errors import shorten
from symbolic.sums import has_columns
from symbolic.text.names import list_names
from symbolic.tracer.calls import Trace
from symbolic.tracer.paths import Box

from ..arithmetic.array import IntervalArray
from ..arithmetic.interval import OPERAND_TYPES
from ..extensions.tapes.constants import Constants
from ..extensions.tapes.formula import Functions
from ..extensions.tapes.program import Tape
from ..extensions.tapes.summed import SummedTape

# The number of points falls from the most to the fewest as the work nears this many operations.
_MOST_POINTS, _FEWEST_POINTS, _OPERATIONS = 12, 2, 200_000
_POINTS_FOR_SUMS = 6  # over data, which are cheap for their operations
_POINTS_FOR_NAN = 24
# The tiny box's relative radius, for 64-bit floats and for shorter ones.
_BITS = 36
_RADIUS, _SHORT_RADIUS = 2.0**-_BITS, 2.0**-12
# How far from the origin the points lie, in turn. Far out, many functions only overflow.
_REACHES = (math.inf, 1.0, math.inf, 10.0)
_BOUNDARIES = 4  # comparisons whose boundary is looked for


def crosscheck(traces: Sequence[Trace], box: Box) -> None:
    # NumPy rounds a constant such as cos(radians(90)), so ours are as coarse as the tiny box.
    constants = Constants(traces[0].graph, _BITS)
    for trace in traces:
        trace.cancelled = {t for t in trace.cancelled if not has_columns(trace.graph, t)}
    nodes = [node for trace in traces for node in (*trace.nodes, *trace.cancelled)]
    tape = Functions(constants, [], len(box)).tape(nodes)
    count = _OPERATIONS // (len(tape) + len(box) * len(traces))
    count = max(count, _POINTS_FOR_SUMS) if isinstance(tape, SummedTape) else count
    points = sample_points(box, min(max(count, _FEWEST_POINTS), _MOST_POINTS))
    firsts = np.cumsum([0, *(len(trace.nodes) + len(trace.cancelled) for trace in traces)])
    if count >= _MOST_POINTS:
        rows = [
            first + i
            for first, trace in zip(firsts, traces, strict=False)
            if trace.returns == "conditions"
            for i in range(len(trace.nodes))
        ]
        points = np.hstack([points, *(_across(tape, row, points) for row in rows[:_BOUNDARIES])])
    radius = _SHORT_RADIUS if any(trace.has_short_floats for trace in traces) else _RADIUS
    with np.errstate(all="ignore"):
        margin = radius * np.abs(points)
        around = tape(np.array([points - margin, points + margin]))
        at = tape(np.array([points, points]))
        slack = 4 * (around[1] - around[0]) + radius * np.abs(around).max(axis=0) + 1e-300
        allowed = np.array([around[0] - slack, around[1] + slack])
        for trace, first in zip(traces, firsts, strict=False):
            rows_of = slice(first, first + len(trace.nodes))
            cancelled = at[0, rows_of.stop : rows_of.stop + len(trace.cancelled)]
            # On floats, log(exp(t)) loses digits of a tiny or very negative t. The formula has t.
            accurate = ~((cancelled < -700) | (np.abs(cancelled) < 1e-4)).any(axis=0)
            for k in accurate.nonzero()[0]:
                _compare(trace, points[:, k], allowed[:, rows_of, k], at[:, rows_of, k])
            if trace.skips_nan and not all(map(trace.graph.is_total, trace.nodes)):
                _warn_of_skipped_nan(trace, Functions(constants, trace.nodes, len(box)), box)


def _warn_of_skipped_nan(trace: Trace, functions: Functions, box: Box) -> None:
    """It looks on the faces too, where a logarithm or a root most often loses its value."""
    points = sample_points(box, _POINTS_FOR_NAN)
    sides = np.random.default_rng(0).integers(0, 3, points.shape)
    moved = np.choose(sides, [*np.transpose(box)[:, :, None], points])
    points = np.where(np.isfinite(moved), moved, points)
    is_undefined = np.isnan(functions.value(np.array([points, points]))[0, :-1])
    for k in np.flatnonzero(is_undefined.any(axis=0)):
        try:
            lo, _ = np.hstack([_ends(value) for value in trace.on_floats(points[:, k], np.float64)])
            has_value = np.isfinite(lo[is_undefined[:, k]]).any()
        except Exception:
            continue
        if has_value:
            warnings.warn(
                f"{_subject(trace, points[:, k])} has a value only because pandas skips the rows "
                "that are NaN; points at which a row is undefined are left out of the problem",
                stacklevel=2,
            )
            return


def sample_points(box: Box, count: int) -> np.ndarray:
    """Always the same ones, as columns."""
    lo, hi = np.clip(np.array(box, dtype=float).T[:, :, None], -1e300, 1e300)
    nearest = np.clip(0, lo, hi)
    reach = np.resize(_REACHES, count)
    reach = np.where(hi - lo < 1e300, reach, np.minimum(reach, 1e3)) * np.maximum(abs(nearest), 1)
    lo, hi = np.maximum(lo, nearest - reach), np.minimum(hi, nearest + reach)
    return np.clip(lo + np.random.default_rng(0).random(lo.shape) * (hi - lo), lo, hi)


def _across(tape: Tape, row: int, points: np.ndarray) -> np.ndarray:
    """Two points close to a comparison's boundary, if one is found. Elsewhere a comparison has the
    same truth value as many a wrong one."""
    for _ in range(4):
        lo, hi = tape(np.array([points] * 2))[:, row]
        if not ((lo == 1).any() and (hi == 0).any()):
            return points[:, :0]
        decided = (lo == hi).nonzero()[0]
        change = np.diff(lo[decided]).nonzero()[0][0]
        pair = points[:, decided[change : change + 2]]
        between = np.linspace(pair[:, 0], pair[:, 1], 32)
        points = np.clip(between, pair.min(axis=1), pair.max(axis=1)).T
    return pair


def _compare(trace: Trace, point: np.ndarray, allowed: np.ndarray, exact: np.ndarray) -> None:
    try:
        values = trace.on_floats(point, np.float64 if trace.inverts else float)
        ends = np.hstack([_ends(value) for value in values])
    except Exception:  # outside the function's domain, or it takes only traced values
        return
    if ends.shape != allowed.shape:
        raise _refusal(trace, point, f"{ends.shape[1]} values", f"{allowed.shape[1]}")
    differs = (ends[1] < allowed[0]) | (ends[0] > allowed[1])
    if trace.raised:  # otherwise NumPy may have gone on from a NaN, as the manual says
        differs |= np.isnan(allowed[0])
    for i in (differs & np.isfinite(ends).all(axis=0)).nonzero()[0]:
        show = _truth if trace.returns == "conditions" else _number
        which = f" as value {i + 1}" if len(differs) > 1 else ""
        raise _refusal(trace, point, show(ends[:, i]) + which, show(exact[:, i]))


def _ends(value: Any) -> np.ndarray:
    """Floats around a returned value, as a column or several. NaN if it is not a real number."""
    if isinstance(value, float | np.floating | bool | np.bool_):
        return np.full((2, 1), float(value))
    if isinstance(value, (IntervalArray, *OPERAND_TYPES)):
        return IntervalArray(value).ends.reshape(2, -1)
    return np.full((2, 1), math.nan)


def _number(ends: np.ndarray) -> str:
    return "no value" if np.isnan(ends[0]) else f"{ends[0] / 2 + ends[1] / 2:.12g}"


def _truth(ends: np.ndarray) -> str:
    return "no value" if np.isnan(ends[0]) else str(bool(ends[0]))


def _subject(trace: Trace, point: np.ndarray) -> str:
    where = list_names([f"{x} = {t!r}" for x, t in zip(trace.names, point.tolist(), strict=True)])
    name = shorten(str(getattr(trace.function, "__name__", "the function")))
    if code := getattr(trace.function, "__code__", None):
        name += f" (line {code.co_firstlineno})"
    return f"at {where}, {name}"


def _refusal(trace: Trace, point: np.ndarray, returned: str, recorded: str) -> InputError:
    return InputError(
        f"{_subject(trace, point)} returns {returned}, but the formula recorded from it gives "
        f"{recorded}; it may use random numbers, remember earlier calls, round its values, or "
        "depend on their type"
    )
