"""A function or a system of functions, with tapes for its values and derivatives."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

import symbolic

from .constants import Constants
from .lowering import Lowering
from .program import Program, Tape

T = TypeVar("T")

# The Hessian is done without if it would add more nodes than this and ten times the formula's.
_HESSIAN_NODES = 100_000

_building = threading.RLock()


class built_once(Generic[T]):
    """A cached property that one thread at a time builds, since building extends the graph."""

    def __init__(self, build: Callable[[Any], T]) -> None:
        self.build = build
        self.__doc__ = build.__doc__

    def __get__(self, instance: Any, _: Any = None) -> T:
        name = self.build.__name__
        with _building:
            if name not in vars(instance):
                setattr(instance, name, self.build(instance))
        return vars(instance)[name]


class SparseTape(NamedTuple):
    """A tape for the entries of a matrix, and where they go, as compressed sparse rows.

    Row i has the columns `columns[starts[i]:starts[i + 1]]`. `outputs` gives the tape's output
    for each, and `diagonal` that of entry (i, i).
    """

    tape: Tape
    starts: np.ndarray
    columns: np.ndarray
    outputs: np.ndarray
    diagonal: np.ndarray

    @property
    def pattern(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.starts, self.columns, self.outputs


class Formula:
    """The node `root` of a graph, as a function of `variables` variables."""

    def __init__(self, constants: Constants, root: int, variables: int) -> None:
        self.graph = constants.graph
        self.root = root
        self.variables = variables
        self._program = Program()
        self._lowering = Lowering(constants, self._program)
        (value,) = self._lowering.values([root])
        # Two outputs: the natural extension, then the hazard words.
        self.value = self._program.tape([value, self._lowering.hazards([root])])

    @built_once
    def gradient_nodes(self) -> list[int]:
        return symbolic.gradient(self.graph, self.root, self.variables)

    @built_once
    def gradient(self) -> Tape:
        return self._tape(self.gradient_nodes)

    @built_once
    def value_and_gradient(self) -> Tape:
        return self._tape([self.root, *self.gradient_nodes])

    @built_once
    def hessian(self) -> SparseTape | None:
        """None if it is too large to be worth having."""
        limit = _HESSIAN_NODES + 10 * len(self.value)
        entries = symbolic.hessian(self.graph, self.gradient_nodes, limit)
        if entries is None:
            return None
        return self._sparse(entries | {(j, i): node for (i, j), node in entries.items()})

    def _tape(self, nodes: Sequence[int]) -> Tape:
        return self._program.tape(self._lowering.values(nodes))

    def _sparse(self, entries: dict[tuple[int, int], int]) -> SparseTape:
        zero = self.graph.constant(0)
        entries = {(i, i): zero for i in range(self.variables)} | entries
        numbers = {node: number for number, node in enumerate(dict.fromkeys(entries.values()))}
        rows, columns, outputs = np.array(
            sorted((i, j, numbers[node]) for (i, j), node in entries.items()), dtype=np.int64
        ).T.copy()
        starts = rows.searchsorted(np.arange(self.variables + 1))
        return SparseTape(
            self._tape(list(numbers)), starts, columns, outputs, outputs[rows == columns]
        )
