"""What `fit` proved."""

from dataclasses import dataclass, field, fields
from functools import cached_property, reduce
from operator import or_
from typing import Any

import numpy as np

from ..arithmetic.interval import Interval
from ..fitting.losses import Fit
from ..report.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Result):
    """A `Result` whose `minimum` is the least loss, and whose `minimizers` cover every best fit."""

    _fit: Fit = field(kw_only=True)

    @classmethod
    def of(cls, found: Result, fit: Fit) -> "FitResult":
        given: dict[str, Any] = {each.name: getattr(found, each.name) for each in fields(Result)}
        return cls(**given, _fit=fit)

    @cached_property
    def parameters(self) -> dict[str, Interval]:
        """For each, an interval that holds its value in every best fit."""
        boxes = [found.box for found in self.minimizers]
        return {
            name: reduce(or_, (box[name] for box in boxes)) if boxes else Interval.empty()
            for name in self.names
        }

    @property
    def loss(self) -> str:
        return self._fit.loss

    @property
    def rows(self) -> int:
        return self._fit.curve.rows

    @property
    def weighted(self) -> bool:
        """Whether `sigma` was given."""
        return self._fit.curve.sigma is not None

    @cached_property
    def residuals(self) -> np.ndarray | None:
        """At `x`, roughly: the data less the model, divided by `sigma`."""
        curve = self._fit.curve
        return None if self.x is None else curve.values(curve.residual, self.x)

    def __repr__(self) -> str:
        return f"Fit{super().__repr__()}"
