"""A formula in any of the accepted forms."""

from collections.abc import Sequence
from typing import Any

from symbolic.errors import InputError
from symbolic.exact import finite_number
from symbolic.graph import Graph
from symbolic.readers.expression import Expression
from symbolic.readers.sympy_bridge import from_sympy, is_sympy
from symbolic.text.names import index_names
from symbolic.text.parser import parse
from symbolic.tracer.calls import trace


def read_formula(
    graph: Graph, objective: Any, names: Sequence[str], *, vector: bool, args: Sequence[Any] = ()
) -> int:
    """Add text, a SymPy expression, a Python function or a number to the graph.

    `vector` and `args` say how a function is called; see `trace`.
    """
    # SymPy's symbols are callable too.
    if callable(objective) and not is_sympy(objective):
        return trace(graph, objective, names, vector=vector, args=args)
    if len(args):
        raise InputError("args are passed to a Python function, but the formula is not one")
    if isinstance(objective, Expression):
        return objective.copy_to(graph, names)
    if isinstance(objective, str):
        return parse(graph, objective, names)
    if is_sympy(objective):
        return from_sympy(graph, objective, names)
    index_names(names)
    number = None if isinstance(objective, bool) else finite_number(objective)
    if number is None:
        raise InputError(
            "a formula must be text, a Python function, a SymPy expression or a number, "
            f"not {type(objective).__name__}"
        )
    return graph.constant(number)
