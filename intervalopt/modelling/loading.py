"""`load`: a model file as a `Problem`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

from symbolic import InputError
from symbolic.conditions import equated
from symbolic.errors import shorten
from symbolic.models.model_file import ModelFile
from symbolic.models.text import Path, error
from symbolic.readers.expression import Expression
from symbolic.text.names import list_names

from ..problem import Problem

# The module of `symbolic.models` that reads each kind of file.
_READERS = {".bch": "minibex", ".mbx": "minibex", ".nl": "nl.reader"}
# These are refused as files, rather than as formulas.
_OTHER_FORMATS = (".mod", ".gms", ".lp", ".mps", ".osil", ".txt")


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
    model = import_module(f"symbolic.models.{reader}").read(os.path.expanduser(path))
    return problem_of(model, os.path.basename(path))


def is_path(given: Any) -> bool:
    """No formula ends in the extension of a file."""
    if isinstance(given, str):
        return given[-8:].lower().endswith((*_READERS, *_OTHER_FORMATS))
    return isinstance(given, os.PathLike)


def is_pyomo(given: Any) -> bool:
    return any(str(kind.__module__).startswith("pyomo.") for kind in type(given).__mro__)


def _from_pyomo(given: Any) -> Problem:
    from symbolic.models import pyomo

    model, declared = pyomo.read(given)
    problem = problem_of(model, "" if given.name in (None, "unknown") else given.name)
    return replace(problem, bounds={name: problem.bounds[name] for name in declared})


def opened(given: Any, bounds: Any) -> tuple[Any, Any]:
    """A call's formula and bounds. A model is loaded, and bounds by name override its own."""
    problem = load(given) if is_path(given) else _from_pyomo(given) if is_pyomo(given) else given
    if not isinstance(problem, Problem):
        return given, bounds
    if problem.sense not in ("minimize", "maximize"):
        raise InputError(f"sense must be 'minimize' or 'maximize', not {problem.sense!r}")
    if bounds is None or not isinstance(problem.bounds, Mapping):
        return problem, bounds
    if not isinstance(bounds, Mapping):
        if isinstance(problem.objective, Expression):
            raise InputError("bounds for a model go by name, as in {'x': (0, 1)}")
        return problem, bounds
    own = {str(x): x for x in problem.bounds}
    for name in map(str, bounds):
        if name not in own:
            cause = f"there is no variable {shorten(name)!r}; the model has {list_names(list(own))}"
            raise error(given, cause) if is_path(given) else InputError(cause)
    return replace(
        problem, bounds={**problem.bounds, **{own[str(x)]: bounds[x] for x in bounds}}
    ), None


def as_system(problem: Problem) -> tuple[list[Expression], list[Any]]:
    """The equations of a model that has no objective, and its other constraints."""
    goal = problem.objective
    if not isinstance(goal, Expression) or goal.graph.varies[goal.node]:
        raise InputError(
            f"{problem.name or 'the problem'} has an objective, so use minimize or maximize; "
            "roots takes a model with only constraints"
        )
    equations, others = [], []
    for given in problem.constraints:
        if isinstance(given, Expression) and (sides := equated(given.graph, given.node)):
            equations.append(replace(given, node=given.graph.apply("sub", *sides)))
        else:
            others.append(given)
    return equations, others


def problem_of(model: ModelFile, name: str) -> Problem:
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
