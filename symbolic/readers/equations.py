"""Equations in any of the accepted forms, each as a node that is to be zero."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from symbolic.errors import InputError
from symbolic.graph import Graph
from symbolic.readers.formula import read_formula
from symbolic.readers.sympy_bridge import from_sympy, is_sympy, is_truth_value
from symbolic.text.definitions import without_definitions
from symbolic.text.parser import parse_sides
from symbolic.tracer.calls import trace_all

_EQUALS = re.compile(r"(?<![<>!=])==?(?!=)")


def read_equations(
    graph: Graph, equations: Any, names: Sequence[str], *, vector: bool, args: Sequence[Any] = ()
) -> list[int]:
    """One equation or several. A Python function may return several values."""
    if getattr(equations, "is_Matrix", False):
        equations = list(equations)
    several = isinstance(equations, Iterable) and not isinstance(equations, str | bytes | Mapping)
    # A set of SymPy, and a table, which would give its labels.
    several = several and not any(hasattr(equations, key) for key in ("as_relational", "columns"))
    given = list(equations) if several else [equations]
    nodes = []
    for number, equation in enumerate(given, 1):
        try:
            nodes += _read(graph, equation, names, vector, args)
        except InputError as error:
            if len(given) == 1:
                raise
            raise InputError(f"equation {number}: {error}") from None
    if not nodes:
        raise InputError("there are no equations")
    return nodes


def _read(
    graph: Graph, equation: Any, names: Sequence[str], vector: bool, args: Sequence[Any]
) -> list[int]:
    if is_sympy(equation):
        if getattr(equation, "is_Equality", False):
            entries = (list(x) if getattr(x, "is_Matrix", False) else [x] for x in equation.args)
            return [
                graph.apply("sub", *(from_sympy(graph, side, names) for side in pair))
                for pair in zip(*entries, strict=True)
            ]
        if is_truth_value(equation):
            raise InputError(f"SymPy has reduced the equation to {equation}; give left - right")
    elif isinstance(equation, bool):
        raise InputError(f"Python has reduced the equation to {equation}; write it with sympy.Eq")
    elif callable(equation):
        return trace_all(graph, equation, names, vector=vector, args=args)
    elif isinstance(equation, str) and (signs := equals_signs(equation)):
        if len(signs) > 1:
            raise InputError(f"column {signs[1].start() + 1}: an equation has only one '='")
        start, end = signs[0].span()
        if not equation[:start].strip() or not without_definitions(equation)[end:].strip():
            raise InputError(f"column {start + 1}: '=' needs a formula on each side")
        return [graph.apply("sub", *parse_sides(graph, equation, names, start))]
    return [read_formula(graph, equation, names, vector=vector, args=args)]


def equals_signs(text: str) -> list[re.Match[str]]:
    """The first two outside parentheses and definitions."""
    found, depth, position = [], 0, 0
    for match in _EQUALS.finditer(without_definitions(text)):
        depth += text.count("(", position, match.start()) - text.count(")", position, match.start())
        position = match.start()
        if depth == 0:
            found.append(match)
    return found[:2]
