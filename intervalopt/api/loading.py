"""`load`: a model file as a `Problem`."""

import os
from importlib import import_module
from typing import Any

from symbolic import InputError
from symbolic.expression import Expression
from symbolic.models.model import Model
from symbolic.models.text import Path, error

from ..problem import Problem

# The module of `symbolic.models` that reads each kind of file.
_READERS = {".bch": "minibex", ".mbx": "minibex", ".nl": "nl"}


def load(path: Path) -> Problem:
    """Read a model file: Minibex (`.bch`, `.mbx`) or AMPL (`.nl`).

    The result goes to `minimize`, or to `maximize` if its `sense` says so. Its `bounds` is a
    dict by the variables' names, and `str` turns its objective or a constraint into a formula.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load takes the path of a file, not {type(path).__name__}")
    path = os.fsdecode(path)
    reader = _READERS.get(os.path.splitext(path)[1].lower())
    if reader is None:
        raise error(path, f"the name of a model file must end in {', '.join(_READERS)}")
    model = import_module(f"symbolic.models.{reader}").read(path)
    return problem_of(model, os.path.basename(path))


def problem_of(model: Model, name: str) -> Problem:
    graph, names = model.graph, tuple(model.names)

    def end(node: int | float) -> Any:
        if isinstance(node, float):
            return node
        return graph.data[node] if graph.ops[node] == "const" else Expression(graph, node, ())

    return Problem(
        Expression(graph, model.objective, names),
        {x: (end(lo), end(hi)) for x, (lo, hi) in zip(names, model.bounds, strict=True)},
        name,
        constraints=tuple(Expression(graph, node, names) for node in model.constraints),
        sense=model.sense,
    )
