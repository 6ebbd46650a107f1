"""What the loop, a cluster and a checkpoint ask of a goal."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...contractors.core.boxes import Boxes
from ...contractors.core.witness import Witness
from ..model import Model
from ..record.tree_log import TreeLog
from ..results.stop import RUNNING, Status, Stop
from ..settings import Settings
from ..store.nodes import Nodes
from ..strategies.strategy import Strategy
from .narrowing import Narrowing
from .state import State
from .step import Phases


class Stage(NamedTuple):
    """Of a search in multiprecision."""

    bits: int
    after: str | None  # why the search in floats stalled, if there was one
    patience: int


class Snapshot(NamedTuple):
    """What a goal has learnt, apart from its boxes. A goal fills in and reads what it has."""

    best: Witness = Witness()
    unproved: float = math.inf  # as in `ConstrainedBatch`
    width: Any = None  # at which boxes are set aside, if they are narrowed
    zones: Sequence[np.ndarray] = ()
    counterexample: np.ndarray | None = None
    stage: Stage | None = None


class Goal(ABC):
    """What is sought, and when to stop."""

    model: Model
    state: State
    settings: Settings
    strategy: Strategy
    phases: Phases | None = None
    # A lower bound on what is sought.
    lower: Any = -math.inf
    # The statuses with which it can conclude, other than a stall.
    verdicts = Status.CERTIFIED, Status.INFEASIBLE
    # Whether the rules must leave a box that is as low as `upper`.
    keeps_best = True
    _narrowing: Narrowing | None = None

    @property
    def cost(self) -> int:
        """Roughly the operations that one evaluation takes."""
        return len(self.model.formula.value) + self.model.formula.variables

    @property
    def upper(self) -> Any:
        """Boxes with a greater lower bound hold nothing of interest."""
        return math.inf

    def ceiling(self) -> Any:
        """The greatest lower bound of a box that still needs work."""
        return self.upper

    @abstractmethod
    def batch(self, nodes: Nodes) -> Boxes: ...

    @abstractmethod
    def enough(self, batch: Any) -> np.ndarray:
        """The width at which each box needs no more work, or -1 if there is none."""

    def learn(self, batches: Sequence[Any]) -> None:  # noqa: B027
        """Take in what a round found."""

    @abstractmethod
    def conclusion(self) -> Stop | None:
        """The status, if there is nothing more worth doing."""

    def so_far(self) -> Any:
        return self.result(RUNNING)

    @abstractmethod
    def result(self, stop: Stop) -> Any: ...

    def snapshot(self) -> Snapshot:
        return Snapshot(width=self._narrowing and self._narrowing.width)

    def restore(self, saved: Snapshot) -> None:
        """Make a new goal go on from a snapshot, once its state has the boxes."""
        if self._narrowing and saved.width is not None:
            self._narrowing.width = saved.width

    def start_over(self, tree: TreeLog, only_if_open: bool) -> None:  # noqa: B027
        """Go back to the whole region, if a decomposition could then run again."""

    def for_workers(self) -> "Callable[[Model, Settings], Goal] | None":
        """What makes a worker's goal for each loan, or None if the search cannot use a cluster.

        It is pickled, and each of a worker's threads keeps its own copy.
        """
        return None

    def merge(self, found: Snapshot, left: Nodes) -> None:  # noqa: B027
        """Take in what a worker learnt, once the state has the open boxes that it `left`."""

    @property
    def is_finishing(self) -> bool:
        """Whether so little is left to do that workers would not help."""
        return False
