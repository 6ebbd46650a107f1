"""From the user's integrand and bounds to the method that integrates it."""

from collections.abc import Mapping
from typing import Any

from flint import arb

from symbolic import Graph, InputError
from symbolic.algebra.rewriting import rebuilt
from symbolic.algebra.substitution import substituted
from symbolic.readers.assumptions import check_signs
from symbolic.readers.sympy_bridge import is_sympy

from ..arithmetic.interval import Interval
from ..extensions.tapes.constants import Constants, is_integer
from ..extensions.tapes.lowering import Lowering
from ..extensions.tapes.program import Program
from ..modelling.bounds import is_sequence
from ..modelling.domains import check_sympy_domains
from ..modelling.reading import Reader
from ..problem import Problem
from ..search.settings import Tolerances
from .line import Line
from .method import Method, Sums
from .switches import replaced


class _Nothing(Method):
    """The integral over a point."""

    def __len__(self) -> int:
        return 0

    def sums(self) -> Sums:
        return Sums(arb(0), arb(0))


def read_integral(
    integrand: Any,
    bounds: Any,
    args: Any,
    tolerances: Tolerances,
) -> tuple[Method, tuple[str, ...]]:
    """The method, and the names of the variables of integration."""
    if isinstance(integrand, Problem):
        raise InputError("integrate takes a formula and its bounds, not a Problem")
    reader, fixed = _reader(bounds, args)
    graph, (names, ends, _) = reader.graph, reader.bounds
    root, hull = reader.formula(integrand), reader.hull
    check_signs(graph, names, reader.extent)
    free = [i for i in range(len(names)) if i not in fixed]
    if not free:
        raise InputError("there is nothing to integrate over; give a variable a range, as in x=0:1")
    shown = tuple(names[i] for i in free)
    if points := [names[i] for i in free if ends[i][0] == ends[i][1]]:
        if len(free) == 1:
            return _Nothing(), shown
        raise InputError(
            f"the bounds of {points[0]} are equal, which would make the integral 0; "
            "to fix it as a parameter, give one value in place of a range"
        )
    if fixed:
        root = substituted(graph, root, {i: int(ends[i][0]) for i in fixed})
    check_sympy_domains(reader, integrand, [root])
    root = _with_constants_settled(reader.constants, root)

    # A finite range of a variable that the formula lacks only multiplies the integral.
    used = set(graph.variables_under([root]))
    is_finite = {i: not any(isinstance(end, float) for end in ends[i]) for i in free}
    kept = [i for i in free if i in used or not is_finite[i]] or free[:1]
    if len(kept) > 1 and not all(is_finite.values()):
        name = next(names[i] for i in kept if not is_finite[i])
        raise InputError(
            f"the range of {name} is infinite, which only an integral in one variable may be"
        )
    places: dict[int, int] = {}
    box: list[tuple[float, float]] = []
    for i in free:
        lo, hi = ends[i]
        if i in kept:
            places[i] = graph.variable(len(box))
            box.append((hull[i][0], hull[i][1]))
            if len(kept) == 1 or (reader.region.inner[:, i] == hull[i]).all():
                continue
        length = graph.apply("sub", int(hi), int(lo))
        root = graph.apply("mul", length, root)
        if i in kept:  # its ends are no floats, so [0, 1] stands for it
            places[i] = graph.apply("add", int(lo), graph.apply("mul", length, places[i]))
            box[-1] = (0.0, 1.0)
    if any(node != graph.variable(i) for i, node in places.items()):
        root = _with_variables(graph, root, places)
    if len(kept) == 1:
        return Line(graph, root, ends[kept[0]], names[kept[0]], tolerances), shown
    from .boxes import Boxes

    return Boxes(reader.constants, root, box, [(names[i], *hull[i]) for i in kept]), shown


def _reader(bounds: Any, args: Any) -> tuple[Reader, set[int]]:
    """With the positions of the parameters, which have one value in place of a pair."""
    fixed: set[int] = set()
    if isinstance(bounds, Mapping):
        for name, given in bounds.items() if len(bounds) > 1 else ():
            if _seems_one_number(given):
                raise InputError(
                    f"the Interval for {name} is so narrow that it may stand for one number; "
                    'write a parameter as a value such as "0.1", and a range as a pair'
                )
        fixed = {i for i, given in enumerate(bounds.values()) if _is_value(given)}
        bounds = {k: (v, v) if i in fixed else v for i, (k, v) in enumerate(bounds.items())}
    try:
        return Reader(bounds, args), fixed
    except InputError as error:
        advice = "so multiply the integrand by where(condition, 1, 0) for another region"
        message = str(error).replace("so write that as a constraint", advice)
        raise InputError(message.replace(", and a starting point in x0=", "")) from None


def _seems_one_number(given: Any) -> bool:
    """As do Interval("0.1") and the result of another integral."""
    return isinstance(given, Interval) and not given.is_empty and given.width < 1e-6 * given.mig


def _is_value(given: Any) -> bool:
    if is_sympy(given):
        return bool(getattr(given, "is_number", False))
    return isinstance(given, str) or not (
        given is None
        or isinstance(given, Interval)
        or is_sequence(given)
        or hasattr(given, "__iter__")
    )


def _with_variables(graph: Graph, root: int, places: Mapping[int, int]) -> int:
    return rebuilt(
        graph, root, lambda node, _: places[graph.data[node]] if graph.ops[node] == "var" else None
    )


def _with_constants_settled(constants: Constants, root: int) -> int:
    """Constant conditions are decided, and constant exponents that are whole become integers."""
    graph, choices = constants.graph, {}
    lowering, has_branches = Lowering(constants, Program()), False
    for node in graph.reachable([root]):
        name, settled = graph.ops[node], -1
        has_branches |= name == "join"
        if name == "pow" and lowering.operation(node, strict=True) == "pown":
            settled = graph.right[node]
        elif name in ("lt", "le") and not graph.varies[node]:
            settled = node
        if settled >= 0 and (value := constants.enclose(settled)) is not None and is_integer(value):
            choices[settled] = graph.constant(int(value.lo))
    return replaced(graph, root, choices) if choices or has_branches else root
