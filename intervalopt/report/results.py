"""The results that users get. What shows and writes them is imported on use."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arithmetic.box import Box
from ..arithmetic.interval import Interval
from ..search.results.base import ResultBase
from ..search.results.fields import Optimizer, Root
from ..search.results.stop import Status

if TYPE_CHECKING:
    from ..search.results.paved import BoxList
    from .files import AnyPath


class _Writable:
    def report(self, path: "AnyPath") -> None:
        """Write an interactive page about the search, as one self-contained `.html` file."""
        from .outputs import write_report

        write_report(self._as_run(), path)

    def save(self, path: "AnyPath") -> None:
        """Store the run, from which `intervalopt report FILE` can make the page later."""
        from .outputs import save

        save(self._as_run(), path)

    def write_tree(self, path: "AnyPath") -> None:
        """Export the search tree, by extension: `.graphml`, `.dot` or `.gv`, node-link `.json`."""
        from .outputs import write_tree

        write_tree(self._as_run(), path)

    def _repr_html_(self: Any) -> str:
        from .notebook import render

        return render(self)

    def _as_run(self: Any) -> Any:
        from .saved import SavedRun

        return SavedRun.of(self)


@dataclass(frozen=True, eq=False, repr=False)
class Result(_Writable, ResultBase):
    """Whatever the status, `optimum` holds the infimum (or supremum) of the formula, and the
    boxes of `optimizers` cover every point that attains it.
    """

    sense: str
    optimum: Interval
    witness: Box | None
    x: np.ndarray | None
    fun: float
    nhev: int
    precision: int = 53  # the bits with which the search ended

    @property
    def optimizers(self) -> list[Optimizer]:
        return self._description[0]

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

    def __repr__(self) -> str:
        stem = self.sense[:3]
        return (
            f"Result(status={self.status!r}, {stem}imum={self.optimum}, "
            f"{stem}imizers=<{len(self.optimizers)}>, x={self.x}, nit={self.nit})"
        )

    def __str__(self) -> str:
        from .text import describe

        return describe(self)


@dataclass(frozen=True, eq=False, repr=False)
class RootResult(_Writable, ResultBase):
    """Whatever the status, the boxes of `roots` cover every root within the bounds."""

    precision: int = 53  # the bits with which the search ended

    @property
    def roots(self) -> list[Root]:
        return self._description[0]

    def __repr__(self) -> str:
        return f"RootResult(status={self.status!r}, roots=<{len(self.roots)}>, nit={self.nit})"

    def __str__(self) -> str:
        from .text import describe_roots

        return describe_roots(self)


@dataclass(frozen=True, eq=False, repr=False)
class PavingResult(ResultBase):
    """Whatever the status, every point of an `inner` box is in the set, and every point of the set
    is in an `inner` or a `boundary` box.
    """

    @property
    def inner(self) -> "BoxList":
        return self._description[0][0].inner

    @property
    def boundary(self) -> "BoxList":
        return self._description[0][0].boundary

    @property
    def hull(self) -> Box | None:
        """A box around the whole set, or None if that is proved empty."""
        return self._description[0][0].hull

    @property
    def volume(self) -> Interval:
        """Holds the set's length, area or volume, in the variables that are not fixed."""
        return self._description[0][0].volume

    def __repr__(self) -> str:
        return (
            f"PavingResult(status={self.status!r}, volume={self.volume}, "
            f"inner=<{len(self.inner)}>, boundary=<{len(self.boundary)}>, nit={self.nit})"
        )

    def __str__(self) -> str:
        from .text import describe_paving

        return describe_paving(self)


@dataclass(frozen=True, eq=False, repr=False)
class ProofResult(ResultBase):
    """True only if the claim is proved. `counterexample` is a point, or a box as thin as floats
    allow, that holds a point within the bounds at which the claim is false or undefined.
    """

    counterexample: Box | None
    # That point, with a formula such as "1/3" for each variable, if a short one is known.
    exact_counterexample: dict[str, str] | None = field(default=None, kw_only=True)
    _is_by_tactics: bool = field(default=False, kw_only=True)  # and not by boxes alone

    @property
    def boxes(self) -> list[Box]:
        """What is left in doubt. If an `unknown` claim fails at all, it fails in one of these."""
        return self._description[0]

    @property
    def success(self) -> bool:
        return self.status is Status.PROVED

    def __bool__(self) -> bool:
        return self.success

    def __repr__(self) -> str:
        return f"ProofResult(status={self.status!r}, counterexample={self.counterexample})"

    def __str__(self) -> str:
        from .text import describe_proof

        return describe_proof(self)
