"""What the result of every search has: its costs, and the record of how it went."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from ...arithmetic.box import read_point
from .stop import Reason, Status

if TYPE_CHECKING:
    from pathlib import Path

    from ..model import Model
    from ..record.explanation import Explanation
    from ..record.statistics import History, RuleStatistics
    from ..record.tree_columns import Trace


def relaxation_note(tolerance: float | None) -> str:
    return "" if tolerance is None else f"; the equalities are relaxed by {tolerance:g}"


class Record(NamedTuple):
    trace: "Trace"
    statistics: "dict[str, RuleStatistics]"
    history: "History"


@dataclass(frozen=True, eq=False, repr=False)
class ResultBase:
    status: Status
    names: tuple[str, ...]
    nfev: int
    njev: int
    nit: int
    open_boxes: int
    seconds: float
    _reason: Reason
    _model: "Model" = field(repr=False)
    # Merging the boxes and building the tree are left until they are asked for.
    _describe: Callable[[], tuple[list[Any], str]] = field(repr=False)
    _gather: Callable[[], Record] = field(repr=False)
    # None if the equalities among the constraints, if any, are exact.
    equality_tolerance: float | None = field(default=None, kw_only=True)
    # The file of the certificate that was asked for, if one could be made.
    certificate: "Path | None" = field(default=None, kw_only=True)

    @cached_property
    def _description(self) -> tuple[list[Any], str]:
        """The answer's boxes, and the message without its note on relaxed equalities."""
        return self._describe()

    @cached_property
    def _record(self) -> Record:
        return self._gather()

    @property
    def success(self) -> bool:
        return self.status is Status.CERTIFIED

    @property
    def message(self) -> str:
        note = "" if self._reason is Reason.RUNNING else relaxation_note(self.equality_tolerance)
        return self._description[1] + note

    @property
    def _was_stopped(self) -> bool:
        """By the user, who then wants no further search to begin."""
        return self._reason in (Reason.INTERRUPTED, Reason.CALLBACK)

    @cached_property
    def tree(self) -> Any:
        """The search tree, as a `networkx.DiGraph` whose root is node 0."""
        return self._record.trace.graph()

    @property
    def statistics(self) -> "dict[str, RuleStatistics]":
        """For each rule: its calls, the boxes it saw and removed, the volume removed, its time."""
        return self._record.statistics

    @property
    def history(self) -> "History":
        """The time, the boxes and both bounds after each round."""
        return self._record.history

    def explain(self, point: Any) -> "Explanation":
        """Which rule removed a point, at which node and by what numbers; or that it is kept."""
        from ..record.explanation import explain

        return explain(self._record.trace, self._model, read_point(point, self.names, "the point"))

    def __getstate__(self) -> dict[str, Any]:
        finished = {"_description": self._description, "_record": self._record}
        state = vars(self) | finished | {"_describe": None, "_gather": None}
        state.pop("tree", None)
        return state
