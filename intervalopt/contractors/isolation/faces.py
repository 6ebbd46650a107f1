"""Decide whether a simple root counts, when rounding cannot tell it from a bound or a constraint.

Theorem: let a square system be smooth on a box Y, with exactly one root z there. Put exact values
in the place of k variables, and let k equations then vanish wherever they are defined. If the other
equations have a root in Y with those values, it is a root of all, and so it is z. So z has just
those values, and can be compared exactly with the bounds and the constraints.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial

from mpmath import inf
from mpmath.libmp import to_rational

from symbolic import InputError
from symbolic.algebra.numerators import numerator
from symbolic.algebra.polynomials import expanded
from symbolic.algebra.rewriting import rebuilt
from symbolic.algebra.substitution import simplest_rational, substituted

from ...arithmetic.interval import Interval
from ...extensions.ends.signs import order_of, sign_of
from ...extensions.tapes.constants import Constants
from ...extensions.tapes.formula import System
from ..core.region import Bounds

Sides = Sequence[Interval]

# A fraction is a likely value if a side this narrow holds it, given the square of its denominator.
_CHANCE, _SHORT = Fraction(1, 1000), 100


def exact_ends(side: Interval) -> tuple[Fraction, Fraction]:
    lo, hi = (Fraction(*map(int, to_rational(end._mpf_))) for end in (side.lo, side.hi))
    return lo, hi


def likely_rational(side: Interval) -> Fraction | None:
    """The simplest number in a side, unless any side of its width would hold one as simple."""
    if 0 in side:
        return Fraction(0)
    if not 1e-300 < side.mig <= side.mag < 1e300:
        return None
    lo, hi = exact_ends(side)
    found = simplest_rational(lo, hi)
    is_likely = found.denominator <= _SHORT or found.denominator**2 * (hi - lo) < _CHANCE
    return found if is_likely else None


def bounds_in(constants: Constants, ends: Sequence[int | float], side: Interval) -> list[int]:
    """Those of a variable's finite bounds that a side may hold."""
    finite = (end for end in ends if isinstance(end, int))
    return [end for end in finite if not (constants.if_defined(end) & side).is_empty]


def is_within(constants: Constants, ends: Sequence[int | float], value: int) -> bool | None:
    orders = order_of(constants, ends[0], value), order_of(constants, value, ends[1])
    return False if 1 in orders else None if None in orders else True


def counts(
    system: System,
    bounds: Bounds,
    root: Sides,
    solve: Callable[[System], Sides | None],
    constants: Constants,
) -> tuple[bool | None, Sides]:
    """Whether z, which `root` encloses, is within the bounds and meets the constraints, or None.

    `solve` encloses a root that it proves a square system to have in Y. A new enclosure of z comes
    with the answer. `constants` has at least the precision of `root`.
    """
    if system.is_rolled:
        return None, root
    for values in _guesses(system, bounds, root):
        try:
            pinned = system.derived(_pinned, tuple(values.items()))
            if pinned and (found := solve(pinned)):
                found = [
                    constants.if_defined(values[i]) if i in values else side
                    for i, side in enumerate(found)
                ]
                if (verdict := _is_admitted(system, constants, bounds, values, found)) is not None:
                    return verdict, [old & new for old, new in zip(root, found, strict=True)]
        except InputError:  # a constant grew too long
            continue
    return None, root


def _guesses(system: System, bounds: Bounds, root: Sides) -> Iterator[dict[int, int]]:
    """Values for the variables that are at a bound, then also for those at 0, or at a fraction."""
    values, graph = dict[int, int](), system.graph
    for i, side in enumerate(root):
        if held := bounds_in(system.constants, bounds[i], side):
            values[i] = held[0]
    if values:
        yield values
    likely = {i: likely_rational(side) for i, side in enumerate(root) if i not in values}
    for is_taken in (lambda q: q == 0), (lambda q: q):
        if more := {
            i: graph.constant(q) for i, q in likely.items() if q is not None and is_taken(q)
        }:
            yield (values := values | more)


def _pinned(system: System, values: tuple[tuple[int, int], ...]) -> System | None:
    """The equations that are left with these values, and one for each value, if that is square."""
    graph = system.graph
    left = [_with_values(system.constants, root, dict(values)) for root in system.roots]
    nodes = [node for node in left if node is not None]
    nodes += [graph.apply("sub", graph.variable(i), value) for i, value in values]
    return System(system.constants, nodes, len(nodes)) if len(nodes) == system.variables else None


def _with_values(constants: Constants, root: int, values: Mapping[int, int]) -> int | None:
    """None if the formula is then zero wherever it is defined."""
    graph = constants.graph
    zero = graph.constant(0)

    def fold(node: int, copies: dict[int, int]) -> int | None:
        op, a, b = graph.ops[node], copies[graph.left[node]], copies[graph.right[node]]
        if (op == "mul" and zero in (a, b)) or (op == "div" and a == zero):
            return zero
        if a >= 0 and not graph.varies[node] and 0 in constants.if_defined(node):
            return zero if op != "when" and sign_of(constants, node) == 0 else None
        return None

    node = rebuilt(graph, substituted(graph, root, values), fold)
    (terms,) = expanded(graph, [numerator(graph, node)])
    return node if any(terms.values()) else None


def _is_admitted(
    system: System, constants: Constants, bounds: Bounds, values: Mapping[int, int], root: Sides
) -> bool | None:
    graph, verdicts = system.graph, list[bool | None]()
    for i, side in enumerate(root):
        if i in values:
            verdicts.append(is_within(constants, bounds[i], values[i]))
        else:
            lo, hi = map(partial(_enclosure, constants), bounds[i])
            verdicts.append(True if lo[1] <= side.lo and side.hi <= hi[0] else None)
    on_root = Constants(graph, constants.bits, box=[(side.lo, side.hi) for side in root])
    for slack, symbol in system.inequalities:
        value = on_root.enclose(slack)
        if value is None or value.is_empty:
            verdicts.append(None)
        elif 0 not in value:
            verdicts.append(value.lo > 0)
        else:
            is_zero = _with_values(constants, slack, values) is None
            verdicts.append(symbol == ">=" if is_zero else None)
    return False if False in verdicts else None if None in verdicts else True


def _enclosure(constants: Constants, end: int | float) -> tuple[float, float]:
    if isinstance(end, float):
        return end, end
    value = constants.if_defined(end)
    return (-inf, inf) if value.is_empty else (value.lo, value.hi)
