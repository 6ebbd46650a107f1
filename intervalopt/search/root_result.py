"""What a search for roots proved."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..arithmetic.box import Box
from .result import Status


@dataclass(frozen=True)
class Root:
    """A box that may hold roots. `unique` is a proof that it holds exactly one, a simple one."""

    box: Box
    unique: bool


@dataclass(frozen=True, eq=False, repr=False)
class RootResult:
    """Whatever the status, the boxes of `roots` cover every root within the bounds."""

    status: Status
    message: str
    names: tuple[str, ...]
    nfev: int
    njev: int
    nit: int
    open_boxes: int
    seconds: float
    _list_roots: Callable[[], list[Root]] = field(repr=False)
    _build_tree: Callable[[], Any] = field(repr=False)

    @cached_property
    def roots(self) -> list[Root]:
        return self._list_roots()

    @cached_property
    def tree(self) -> Any:
        """The search tree, as a `networkx.DiGraph` whose root is node 0."""
        return self._build_tree()

    @property
    def success(self) -> bool:
        return self.status is Status.CERTIFIED

    def __getstate__(self) -> dict[str, Any]:
        finished = {"roots": self.roots, "tree": self.tree}
        return vars(self) | finished | {"_list_roots": None, "_build_tree": None}

    def __repr__(self) -> str:
        return f"RootResult(status={self.status!r}, roots=<{len(self.roots)}>, nit={self.nit})"
