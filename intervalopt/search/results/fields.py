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
    """A box that may hold roots. `unique` is a proof that it holds exactly one, a simple one.

    A `multiplicity` other than None is a proof that it holds exactly one, of that multiplicity.
    """

    box: Box
    unique: bool
    multiplicity: int | None = None
