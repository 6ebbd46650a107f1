"""Read the bounds that a user gives."""

import math
import reprlib
from collections.abc import Mapping, Set, Sized
from itertools import islice, pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

import symbolic
from symbolic import InputError
from symbolic.readers.assumptions import assume
from symbolic.readers.sympy_bridge import is_sympy
from symbolic.text.names import PLACEHOLDER, Names
from symbolic.text.tokens import INFINITIES, normalise, split

from ..arithmetic.interval import Interval
from ..contractors.core.region import Region
from ..extensions.tapes.constants import Constants


class Bounds(NamedTuple):
    """Each variable's two ends: constant nodes, or floats if infinite."""

    names: Names
    ends: list[tuple[int | float, int | float]]
    # Whether a Python function takes the variables as one array.
    vector: bool


def read_bounds(constants: Constants, bounds: Any) -> Bounds:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # scipy.optimize.Bounds
        if hasattr(bounds, "A") or hasattr(bounds, "fun"):
            raise _not_bounds(bounds, "a constraint goes in constraints=")
        bounds = list(zip(*map(np.ravel, np.broadcast_arrays(bounds.lb, bounds.ub)), strict=True))
    if isinstance(bounds, Mapping):
        names, ranges = [_name(key) for key in bounds], list(bounds.values())
        for i, key in enumerate(bounds):
            if is_sympy(key):
                assume(constants.graph, i, key)
    elif hasattr(bounds, "columns"):
        raise _not_bounds(bounds, "if each row is a pair, give the table's .to_numpy()")
    elif is_sequence(bounds):
        ranges = list(bounds)
        if len(ranges) == 2:
            _check_not_ends(bounds, ranges)
        names = [f"x[{i}]" for i in range(len(ranges))]
        if ranges and all(isinstance(given, Real) for given in ranges):
            raise _not_bounds(bounds, "one pair goes in a list too, and a starting point in x0=")
    elif bounds is None:
        raise _not_bounds(
            bounds, "only a Problem, a Pyomo model or a .bch, .mbx or .nl file has its own"
        )
    else:
        is_formula = isinstance(bounds, str) or callable(bounds) or is_sympy(bounds)
        raise _not_bounds(bounds, "the formula comes before the bounds" if is_formula else "")
    if not names:
        raise InputError("no bounds were given: every variable needs a range, such as x=0:1")
    ends: list[tuple[int | float, int | float]] = []
    variables = set(map(normalise, names))
    for i, (name, given) in enumerate(zip(names, ranges, strict=True)):
        repeated = i and given is ranges[i - 1]  # as in [(0, 1)] * 100
        ends.append(ends[-1] if repeated else _range(constants, name, given, variables))
    return Bounds(Names(names), ends, not isinstance(bounds, Mapping))


def or_placeholder(formula: Any, bounds: Any) -> Any:
    """The bounds, for a call that may be about constants alone."""
    is_empty = bounds is None or (isinstance(bounds, Mapping | list | tuple) and not bounds)
    is_formula = isinstance(formula, str) or is_sympy(formula)
    return {PLACEHOLDER: (0, 0)} if is_empty and is_formula else bounds


def is_sequence(given: Any) -> bool:
    """Whether iteration gives its contents, in an order that the user chose."""
    if isinstance(given, str | bytes | bytearray | Mapping) or hasattr(given, "columns"):
        return False
    if isinstance(given, Set) or (is_sympy(given) and hasattr(given, "is_subset")):
        return False
    return np.iterable(given)


def _check_not_ends(bounds: Any, ranges: list[Any]) -> None:
    """Refuse (lower ends, upper ends), as `curve_fit` takes them.

    For two variables that has the shape of two pairs. It is taken for pairs if it is written as
    they usually are, or if `curve_fit` would refuse it.
    """
    lists = [x for x in ranges if is_sequence(x) and isinstance(x, Sized) and type(x) is not range]
    if not lists or len(lists) + sum(isinstance(x, Real) for x in ranges) < 2:
        return
    try:
        lower, upper = np.broadcast_arrays(*map(roughly, ranges))
    except ValueError:
        return
    if np.isnan([lower, upper]).all() or (lower >= upper).any():
        return
    cause = "are"
    if [len(x) for x in lists] == [2, 2]:
        usual = tuple if isinstance(bounds, tuple) else (tuple, list)
        is_usual = not isinstance(bounds, tuple | list) or all(isinstance(x, usual) for x in lists)
        if is_usual and not (lower[0] > lower[1] or upper[0] > upper[1]):
            return
        cause = "may be"
    raise InputError(
        f"the bounds {_shown(bounds)} {cause} curve_fit's (lower ends, upper ends); write those as "
        "scipy.optimize.Bounds(lower, upper), and pairs as [(lo, hi), (lo, hi)]"
    )


def roughly(ends: Any) -> list[float]:
    """With NaN for what is no plain number."""
    values = []
    for end in [ends] if isinstance(ends, Real) else ends:
        try:
            values.append(float(end))
        except (TypeError, ValueError, OverflowError):
            values.append(math.nan)
    return values


def _shown(given: Any) -> str:
    return "a table" if hasattr(given, "columns") else " ".join(reprlib.repr(given).split())


def _not_bounds(given: Any, hint: str) -> InputError:
    return InputError(
        "bounds must be a mapping such as {'x': (0, 1)} or a list of pairs, "
        f"not {_shown(given)}{hint and '; '}{hint}"
    )


def _name(key: Any) -> str:
    if isinstance(key, str) or getattr(key, "is_symbol", False) is True:
        return str(key)
    raise InputError(f"a variable's name must be text or a SymPy symbol, not {reprlib.repr(key)}")


def _pair(name: str, given: Any) -> tuple[Any, ...]:
    if isinstance(given, Interval):
        if given.is_empty:
            raise InputError(f"the bounds of {name} are empty")
        return given.lo, given.hi
    hint = ""
    if is_sympy(given) and getattr(given, "is_Interval", False):
        ends = (given.start, given.left_open), (given.end, given.right_open)
        if all(end.is_infinite for end, is_open in ends if is_open):
            return given.start, given.end
        hint = "; bounds include their ends, which a strict constraint can leave out"
    elif isinstance(given, range) or type(given).__name__ == "Range":
        hint = "; a variable takes every real value between its ends, not only whole numbers"
    elif is_sequence(given) and len(pair := tuple(islice(given, 3))) == 2:
        return pair
    raise InputError(f"the bounds of {name} must be a pair (lo, hi), not {_shown(given)}{hint}")


def _range(
    constants: Constants, name: str, given: Any, variables: set[str]
) -> tuple[int | float, int | float]:
    pair = _pair(name, given)
    for text in (end for end in pair if isinstance(end, str)):
        # A variable called e or pi would silently be taken for the constant.
        words = [normalise(a) for a, b in pairwise([*split(text), ""]) if b != "("]
        if used := variables.intersection(words) - {normalise(name)} - INFINITIES:
            raise InputError(
                f"a bound of {name} uses {min(used)}, which is a variable; "
                "a bound must be constant, so write that as a constraint"
            )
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
