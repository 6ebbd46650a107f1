"""What a goal has found, as plain data."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ...arithmetic.box import Box


class ResultFields(NamedTuple):
    """The fields of a result, and which kind of result they make."""

    kind: Literal["optimum", "roots", "proof", "paving"]
    fields: dict[str, Any]


@dataclass(frozen=True)
class Optimizer:
    """A box of the answer. `unique` is a proof that it holds exactly one local optimiser."""

    box: Box
    unique: bool


@dataclass(frozen=True)
class Root:
    """A box that may hold roots. `unique` is a proof that it holds exactly one.

    `multiplicity` is 1 if that root is simple. It is None if it is not known, as at a kink.
    """

    box: Box
    unique: bool
    multiplicity: int | None = None
