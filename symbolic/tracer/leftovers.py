"""Take traced values back out of the places where a function notes its last or best point."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from types import FunctionType, MethodType
from typing import Any

from symbolic.tracer.arrays import holds_traced


@contextmanager
def restoring(function: Any) -> Iterator[None]:
    """Undo each assignment of a traced value to a global, an enclosing function's variable, or an
    attribute of the function or of its object."""
    while isinstance(function, partial):
        function = function.func
    if isinstance(type(function).__call__, FunctionType):
        function = function.__call__
    owners = [function.__self__, function.__func__] if type(function) is MethodType else [function]
    spaces = [getattr(owners[-1], "__globals__", None)]
    spaces += (getattr(owner, "__dict__", None) for owner in owners)
    before = [(space, space.copy()) for space in spaces if type(space) is dict]
    cells = []
    for cell in getattr(owners[-1], "__closure__", None) or ():
        with suppress(ValueError):  # not assigned yet
            cells.append((cell, cell.cell_contents))
    try:
        yield
    finally:
        for space, old in before:
            for name, value in list(space.items()):
                if value is not old.get(name) and holds_traced(value):
                    if name in old:
                        space[name] = old[name]
                    else:
                        del space[name]
        for cell, value in cells:
            if cell.cell_contents is not value and holds_traced(cell.cell_contents):
                cell.cell_contents = value
