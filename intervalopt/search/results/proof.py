"""What the search for a proof found."""

from dataclasses import dataclass

from ...arithmetic.box import Box
from .base import Searched, Status


@dataclass(frozen=True, eq=False, repr=False)
class ProofResult(Searched):
    counterexample: Box | None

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
