"""Comparisons in any of the accepted forms."""

from collections.abc import Sequence
from typing import Any

from symbolic.errors import InputError
from symbolic.graph import Graph
from symbolic.readers.expression import Expression
from symbolic.readers.sympy_bridge import condition_from_sympy, is_sympy
from symbolic.relations import Relation, relations_of
from symbolic.text.parser import parse_condition
from symbolic.tracer.calls import trace_conditions


def read_relations(
    graph: Graph, given: Any, names: Sequence[str], *, vector: bool, args: Sequence[Any] = ()
) -> list[Relation]:
    """The links of a comparison or a chain, as text, SymPy, or a function that returns some."""
    if isinstance(given, str):
        found = [parse_condition(graph, given, names)]
    elif isinstance(given, Expression):
        found = [given.copy_to(graph, names)]
    elif is_sympy(given):
        found = [condition_from_sympy(graph, given, names)]
    elif callable(given):
        found = trace_conditions(graph, given, names, vector=vector, args=args)
    elif isinstance(given, bool):
        raise InputError(
            f"Python has reduced the comparison to {given}; write it as text, or with sympy.Eq"
        )
    else:
        raise InputError(
            "a comparison must be text such as 'x <= 1', a SymPy relation or a Python function, "
            f"not {type(given).__name__}"
        )
    return [relation for condition in found for relation in relations_of(graph, condition)]
