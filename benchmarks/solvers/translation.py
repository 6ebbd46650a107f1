"""A problem in a rival's own terms. Rivals read floats, so constants are evaluated in floats."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

from intervalopt.problems import KnownProblem
from symbolic import Graph, parse

Operations = Mapping[str, Callable[..., Any]]

# For rivals whose expressions overload Python's operators.
OPERATORS: Operations = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "pown": operator.pow,
    "pow": operator.pow,
}

_ON_FLOATS: Operations = {**vars(math), **OPERATORS, "abs": abs, "min": min, "max": max}


def translate(formula: str, variables: Mapping[str, Any], operations: Operations) -> Any:
    """Rebuild `formula` from the rival's variables. An operand may be a float, a power an int."""
    graph = Graph()
    root = parse(graph, formula, list(variables))
    leaves = list(variables.values())
    values: dict[int, Any] = {}
    for node in graph.reachable([root]):
        op, left, right = graph.ops[node], graph.left[node], graph.right[node]
        if op == "const":
            values[node] = float(graph.data[node])
        elif op == "pi":
            values[node] = math.pi
        elif op == "var":
            values[node] = leaves[graph.data[node]]
        else:
            table = operations if graph.varies[node] else _ON_FLOATS
            if op not in table:
                raise NotImplementedError(f"no translation for {op}")
            operands = [values[child] for child in (left, right) if child >= 0]
            if op == "pown":
                operands[1] = graph.data[right]
            values[node] = table[op](*operands)
    return values[root]


def float_bounds(problem: KnownProblem) -> dict[str, tuple[float, float]]:
    return {
        name: (translate(lo, {}, {}), translate(hi, {}, {}))
        for name, (lo, hi) in problem.bounds.items()
    }
