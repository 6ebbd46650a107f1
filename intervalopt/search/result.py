"""What a search proved."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from ..arithmetic.box import Box
from ..arithmetic.interval import Interval


class Status(StrEnum):
    CERTIFIED = "certified"
    INFEASIBLE = "infeasible"
    LIMIT = "limit"
    STALLED = "stalled"

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True)
class Optimizer:
    """A box of the answer. `unique` is a proof that it holds exactly one local optimiser."""

    box: Box
    unique: bool


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Whatever the status, `optimum` holds the infimum (or supremum) of the formula, and the
    boxes of `optimizers` cover every point that attains it.
    """

    status: Status
    sense: str
    optimum: Interval
    names: tuple[str, ...]
    witness: Box | None
    x: np.ndarray | None
    fun: float
    nfev: int
    njev: int
    nhev: int
    nit: int
    open_boxes: int
    seconds: float
    # Merging the boxes and building the graph are left until they are asked for.
    _describe: Callable[[], tuple[list[Optimizer], str]] = field(repr=False)
    _build_tree: Callable[[], Any] = field(repr=False)

    @cached_property
    def _description(self) -> tuple[list[Optimizer], str]:
        return self._describe()

    @property
    def optimizers(self) -> list[Optimizer]:
        return self._description[0]

    @property
    def message(self) -> str:
        return self._description[1]

    @cached_property
    def tree(self) -> Any:
        """The search tree, as a `networkx.DiGraph` whose root is node 0."""
        return self._build_tree()

    @property
    def success(self) -> bool:
        return self.status is Status.CERTIFIED

    @property
    def minimum(self) -> Interval:
        return self._if_sense("minimize").optimum

    @property
    def minimizers(self) -> list[Optimizer]:
        return self._if_sense("minimize").optimizers

    @property
    def maximum(self) -> Interval:
        return self._if_sense("maximize").optimum

    @property
    def maximizers(self) -> list[Optimizer]:
        return self._if_sense("maximize").optimizers

    def _if_sense(self, sense: str) -> "Result":
        if sense != self.sense:
            stem = self.sense[:3]
            raise AttributeError(f"a result of {self.sense} has .{stem}imum and .{stem}imizers")
        return self

    def __getstate__(self) -> dict[str, Any]:
        finished = {"_description": self._description, "tree": self.tree}
        return vars(self) | finished | {"_describe": None, "_build_tree": None}

    def __repr__(self) -> str:
        stem = self.sense[:3]
        return (
            f"Result(status={self.status!r}, {stem}imum={self.optimum}, "
            f"{stem}imizers=<{len(self.optimizers)}>, x={self.x}, nit={self.nit})"
        )
