"""Constraints in any of the accepted forms: comparisons, and SciPy's objects and dicts."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from symbolic.errors import InputError, shorten
from symbolic.exact import finite_number
from symbolic.graph import Graph
from symbolic.readers.bounds import parse_bound
from symbolic.readers.comparisons import read_relations
from symbolic.readers.expression import Expression
from symbolic.readers.sympy_bridge import is_sympy
from symbolic.relations import Relation
from symbolic.text.definitions import without_definitions
from symbolic.text.names import list_names
from symbolic.text.tokens import normalise
from symbolic.tracer.arguments import MismatchError, first_parameter
from symbolic.tracer.calls import Setting, trace_all, within

# An equality may be written as in an equation. Taking up a blank keeps an error's column right.
_LONE_EQUALS = re.compile(r"(?<![<>!=])=(?![<>=]) ?")


def listed(given: Any) -> list[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    several = several and not hasattr(given, "as_relational")  # a set of SymPy
    return list(given) if several else [] if given is None else [given]


def numbered(
    graph: Graph, given: Sequence[Any], names: Sequence[str], *, vector: bool
) -> dict[Relation, int]:
    """Each relation, and the number of the first constraint that states it, from 1.

    As in SciPy, the constraints' functions do not get the objective's `args`.
    """
    numbers: dict[Relation, int] = {}
    for number, constraint in enumerate(given, 1):
        try:
            for relation in _read(graph, constraint, names, vector):
                numbers.setdefault(relation, number)
        except InputError as error:
            raise InputError(f"constraint {number}: {error}") from None
    return numbers


def caption(given: Any) -> str:
    """A constraint on one line: as it was written, or else by its function or its kind."""
    if isinstance(given, str) or is_sympy(given):
        return " ".join(str(given).split())
    if isinstance(given, Mapping):
        return f"{caption(given['fun'])} {'==' if given['type'].lower() == 'eq' else '>='} 0"
    if isinstance(given, Expression):
        return given.text(60)
    return str(getattr(given, "__name__", type(given).__name__))


def _read(graph: Graph, given: Any, names: Sequence[str], vector: bool) -> list[Relation]:
    if isinstance(given, str):
        comparison = without_definitions(given)
        given = _LONE_EQUALS.sub("==", comparison) + given[len(comparison) :]
    elif type(given).__name__ == "bool":  # NumPy's too
        given = bool(given)
    if isinstance(given, Mapping):
        return _from_dict(graph, given, names, vector)
    if not (hasattr(given, "lb") and hasattr(given, "ub")):
        return read_relations(graph, given, names, vector=vector)
    if hasattr(given, "fun"):  # NonlinearConstraint
        nodes = _traced(graph, given.fun, names, vector, ())
    elif hasattr(given, "A"):  # LinearConstraint
        nodes = _rows(graph, given.A, len(names))
    else:  # Bounds
        nodes = [graph.variable(i) for i in range(len(names))]
    return _between(graph, nodes, given.lb, given.ub)


def _from_dict(
    graph: Graph, given: Mapping[str, Any], names: Sequence[str], vector: bool
) -> list[Relation]:
    if unknown := [key for key in given if key not in ("type", "fun", "jac", "args")]:
        raise InputError(
            f"unknown key {shorten(repr(unknown[0]))}; the keys are type, fun and args"
        )
    kind, args = given.get("type"), given.get("args", ())
    if not isinstance(kind, str) or kind.lower() not in ("eq", "ineq"):
        raise InputError(f"its type must be 'eq' or 'ineq', not {shorten(repr(kind))}")
    # SciPy unpacks any sequence. An array that does not fit so is passed whole.
    readings = [args] if isinstance(args, tuple | list) else [(args,)]
    if isinstance(args, range) or getattr(args, "ndim", 0) > 0:
        readings.insert(0, tuple(args))
    nodes = _traced(graph, given.get("fun"), names, vector, *readings)
    return [Relation(node, "==" if kind.lower() == "eq" else ">=") for node in nodes]


def _traced(
    graph: Graph, function: Any, names: Sequence[str], vector: bool, *readings: Sequence[Any]
) -> list[int]:
    """With the first reading of `args` that works. Where the variables have names, SciPy's one
    array will still do."""
    if not callable(function):
        raise InputError(f"its fun must be a function, not {type(function).__name__}")
    errors = []
    for as_array, args in product((True,) if vector else (False, True), readings):
        try:
            nodes = trace_all(graph, function, names, vector=as_array, args=args)
        except InputError as error:
            errors.append(error)
            continue
        if as_array and not vector:
            _check_wants_array(function, names, args, len(nodes))
        return nodes
    raise next((error for error in errors if not isinstance(error, MismatchError)), errors[0])


def _check_wants_array(
    function: Any, names: Sequence[str], args: Sequence[Any], values: int
) -> None:
    """Refuse `lambda y: y - 1`, which may mean the variable y alone or every variable."""
    name = first_parameter(function)
    if name is None or name not in map(normalise, names):
        return
    try:
        with within(Setting()):
            alone = trace_all(Graph(), function, [name], vector=False, args=args)
    except InputError:
        return
    if len(alone) != values:
        raise InputError(
            f"its parameter {name!r} may mean that variable or an array of all; give it a "
            f"parameter for each variable ({list_names(names)}), or another name for the array"
        )


def _rows(graph: Graph, matrix: Any, variables: int) -> list[int]:
    from scipy.sparse import csr_array

    matrix = csr_array(matrix)
    if matrix.ndim != 2 or matrix.shape[1] != variables:
        raise InputError(f"its matrix has the shape {matrix.shape}, but needs {variables} columns")
    nodes = []
    for first, last in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        total = graph.constant(0)
        for i, entry in zip(matrix.indices[first:last], matrix.data[first:last], strict=True):
            if not abs(entry) < math.inf or (weight := finite_number(entry)) is None:
                raise InputError(f"its matrix holds {entry}, which is not a real number")
            term = graph.apply("mul", graph.constant(weight), graph.variable(int(i)))
            total = graph.apply("add", total, term)
        nodes.append(total)
    return nodes


def _between(graph: Graph, nodes: list[int], lower: Any, upper: Any) -> list[Relation]:
    import numpy as np

    try:
        ends = [np.broadcast_to(np.array(end, dtype=object), len(nodes)) for end in (lower, upper)]
    except ValueError:
        raise InputError(f"it has {len(nodes)} values, which its lb and ub do not match") from None
    relations = []
    for node, *pair in zip(nodes, *ends, strict=True):
        lo, hi = (parse_bound(graph, end) for end in pair)
        if lo == math.inf or hi == -math.inf:
            raise InputError("its lb or ub is the wrong infinity")
        exact = [graph.data[e] for e in (lo, hi) if isinstance(e, int) and graph.ops[e] == "const"]
        if exact != sorted(exact):
            raise InputError("its lb is above its ub")
        if isinstance(lo, int) and lo == hi:
            relations.append(Relation(graph.apply("sub", node, lo), "=="))
            continue
        if isinstance(lo, int):
            relations.append(Relation(graph.apply("sub", node, lo), ">="))
        if isinstance(hi, int):
            relations.append(Relation(graph.apply("sub", hi, node), ">="))
    return relations
