"""What `fit` proved."""

from dataclasses import dataclass, field, fields
from functools import cached_property, reduce
from operator import or_
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arithmetic.interval import Interval
from ..fitting.losses import Fit
from ..report.results import Result

if TYPE_CHECKING:
    from .confidence import Confidence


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

    def confidence(
        self,
        level: float = 0.95,
        *,
        joint: bool = True,
        absolute_sigma: bool | None = None,
        rtol: float = 1e-3,
        time_limit: float | None = None,
        box_limit: int | None = None,
        memory_limit: int | None = None,
        workers: int | None = None,
    ) -> "Confidence":
        """Each parameter's range over the likelihood-ratio region of a least-squares fit.

        The level is for all parameters together or, without `joint`, for each on its own, as usual
        error bars are. `sigma` counts as the errors' true deviation, unless `absolute_sigma` is
        false. Each end is made tight to `rtol` times its range. The limits are for all ends.
        """
        from .confidence import confidence_of

        limits = {"time_limit": time_limit, "box_limit": box_limit, "memory_limit": memory_limit}
        return confidence_of(
            self, level, joint, absolute_sigma, rtol=rtol, workers=workers, **limits
        )

    def __repr__(self) -> str:
        return f"Fit{super().__repr__()}"
