"""Read the bounds that a user gives."""

import math
import reprlib
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

import symbolic
from symbolic import InputError
from symbolic.sympy_bridge import is_sympy

from ..arithmetic.interval import Interval
from ..contractors.region import Region
from ..extensions.constants import Constants


class Bounds(NamedTuple):
    """Each variable's two ends: constant nodes, or floats if infinite."""

    names: list[str]
    ends: list[tuple[int | float, int | float]]
    # Whether a Python function takes the variables as one array.
    vector: bool


def read_bounds(constants: Constants, bounds: Any) -> Bounds:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # scipy.optimize.Bounds
        bounds = list(zip(*map(np.ravel, np.broadcast_arrays(bounds.lb, bounds.ub)), strict=True))
    if isinstance(bounds, Mapping):
        names, ranges = [_name(key) for key in bounds], list(bounds.values())
    elif np.iterable(bounds) and not isinstance(bounds, str | bytes | set | frozenset):
        ranges = list(bounds)
        names = [f"x[{i}]" for i in range(len(ranges))]
        if ranges and all(isinstance(given, Real) for given in ranges):
            raise _not_bounds(bounds, "one pair goes in a list too, and a starting point in x0=")
    elif bounds is None:
        raise _not_bounds(bounds, "only a Problem or a .bch, .mbx or .nl file has its own")
    else:
        is_formula = isinstance(bounds, str) or callable(bounds) or is_sympy(bounds)
        raise _not_bounds(bounds, "the formula comes before the bounds" if is_formula else "")
    if not names:
        raise InputError("no bounds were given: every variable needs a range, such as x=0:1")
    ends: list[tuple[int | float, int | float]] = []
    for i, (name, given) in enumerate(zip(names, ranges, strict=True)):
        repeated = i and given is ranges[i - 1]  # as in [(0, 1)] * 100
        ends.append(ends[-1] if repeated else _range(constants, name, given))
    return Bounds(names, ends, not isinstance(bounds, Mapping))


def _not_bounds(given: Any, hint: str) -> InputError:
    return InputError(
        "bounds must be a mapping such as {'x': (0, 1)} or a list of pairs, "
        f"not {reprlib.repr(given)}{hint and '; '}{hint}"
    )


def _name(key: Any) -> str:
    if isinstance(key, str) or getattr(key, "is_symbol", False) is True:
        return str(key)
    raise InputError(f"a variable's name must be text or a SymPy symbol, not {reprlib.repr(key)}")


def _range(constants: Constants, name: str, given: Any) -> tuple[int | float, int | float]:
    if isinstance(given, Interval):
        if given.is_empty:
            raise InputError(f"the bounds of {name} are empty")
        given = given.lo, given.hi
    ordered = np.iterable(given) and not isinstance(given, str | bytes | set | frozenset | Mapping)
    if not ordered or len(pair := tuple(given)) != 2:
        raise InputError(f"the bounds of {name} must be a pair (lo, hi), not {reprlib.repr(given)}")
    try:
        lo, hi = (
            default if end is None else symbolic.parse_bound(constants.graph, end)
            for end, default in zip(pair, (-math.inf, math.inf), strict=True)
        )
    except InputError as error:
        raise InputError(f"bounds of {name}: {error}") from None
    if lo == math.inf or hi == -math.inf:
        raise InputError(f"the bounds of {name} hold no real number: an end is the wrong infinity")
    if isinstance(lo, int) and isinstance(hi, int):
        _check_order(constants, name, lo, hi)
    return lo, hi


def _check_order(constants: Constants, name: str, lo: int, hi: int) -> None:
    graph = constants.graph
    if lo == hi or (graph.ops[lo] == graph.ops[hi] == "const" and graph.data[lo] <= graph.data[hi]):
        return
    first, last = constants.enclose(lo), constants.enclose(hi)
    if first is None or last is None or first.hi <= last.lo:
        return
    if first.lo > last.hi or graph.ops[lo] == graph.ops[hi] == "const":
        above, below = first.to_decimals()[0], last.to_decimals()[1]
        raise InputError(f"the bounds of {name} are reversed: {above} is above {below}")
    raise InputError(
        f"cannot tell which bound of {name} is the lower; to fix it, write the same value twice"
    )


def region_of(constants: Constants, bounds: Bounds) -> Region:
    """The floats around each end."""
    around = np.array(
        [
            [_floats(constants, name, end) for end in pair]
            for name, pair in zip(bounds.names, bounds.ends, strict=True)
        ]
    )
    outer = np.array([around[:, 0, 0], around[:, 1, 1]])
    inner = np.array([around[:, 0, 1], around[:, 1, 0]])
    nominal = outer[0].copy()
    for i in (inner[0] > inner[1]).nonzero()[0]:
        nominal[i] = float(_enclosure(constants, bounds.names[i], int(bounds.ends[i][0])).mid)
    fixed = np.array([lo == hi for lo, hi in bounds.ends])
    return Region(outer, inner, fixed, nominal)


def _enclosure(constants: Constants, name: str, end: int) -> Interval:
    value = constants.enclose(end)
    if value is None:
        raise InputError(f"a bound of {name} is undefined, or too near an undefined value to tell")
    return value


def _floats(constants: Constants, name: str, end: int | float) -> tuple[float, float]:
    if isinstance(end, float):
        return end, end
    lo, hi = constants.floats(end) or _enclosure(constants, name, end).to_floats()
    if math.isinf(lo) or math.isinf(hi):
        raise InputError(f"a bound of {name} is beyond the range of floats; write inf for no bound")
    if hi - lo > 1e-12 * max(abs(lo), 1):
        raise InputError(f"a bound of {name} cannot be computed accurately; write its value")
    return lo, hi
