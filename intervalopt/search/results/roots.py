"""What a search for roots proved."""

from dataclasses import dataclass

from ...arithmetic.box import Box
from .base import Searched


@dataclass(frozen=True)
class Root:
    """A box that may hold roots. `unique` is a proof that it holds exactly one, a simple one."""

    box: Box
    unique: bool


@dataclass(frozen=True, eq=False, repr=False)
class RootResult(Searched):
    """Whatever the status, the boxes of `roots` cover every root within the bounds."""

    precision: int = 53  # the bits with which the search ended

    @property
    def roots(self) -> list[Root]:
        return self._description[0]

    def __repr__(self) -> str:
        return f"RootResult(status={self.status!r}, roots=<{len(self.roots)}>, nit={self.nit})"
