"""What `fit` proved."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property, reduce
from operator import or_
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arithmetic.box import read_point
from ..arithmetic.interval import Interval
from ..fitting.losses import LOSSES, Fit
from ..fitting.picture import picture
from ..report.results import Result
from ..search.results.stop import Reason, Status

if TYPE_CHECKING:
    from ..search.record.explanation import Explanation
    from .confidence import Confidence

_ROWS_SAVED = 5_000


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Result):
    """A `Result` whose `minimum` is the least loss, and whose `minimizers` cover every best fit."""

    _fit: Fit = field(kw_only=True)
    _gave_up: bool = field(default=False, kw_only=True)  # for want of bounds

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

    def explain(self, point: Any) -> "Explanation":
        found, at = super().explain(point), read_point(point, self.names, "the point")
        lo, hi = self._fit.curve.box
        if found.fate == "outside" and ((lo <= at) & (at <= hi)).all():
            message = (
                "The point is beyond the finite bounds that were proved to hold every best fit."
            )
            return replace(found, message=message)
        return found

    @property
    def message(self) -> str:
        if self.status is Status.INFEASIBLE and not self._fit.model.as_given:
            return "no parameters within the bounds make the model defined on every row"
        if self._reason is Reason.RUNNING or not (names := self._unbounded):
            return super().message
        cause = "the search stopped" if self._gave_up else super().message
        return f"{cause}; give bounds for {', '.join(names)}, since none could be proved"

    @property
    def _unbounded(self) -> list[str]:
        if np.isfinite(self._model.region.outer).all():
            return []
        return [
            name
            for name, side in self.parameters.items()
            if not side.is_empty and side.mag == np.inf
        ]

    @cached_property
    def _picture(self) -> dict[str, Any]:
        """As JSON can hold it."""

        def plain(value: Any) -> Any:
            is_array = isinstance(value, np.ndarray)
            return (
                np.where(np.isfinite(value), value, np.array(None)).tolist() if is_array else value
            )

        shown = picture(self._fit.curve, self.x, _ROWS_SAVED)
        return {key: plain(value) for key, value in shown.items()}

    def __str__(self) -> str:
        from ..report.text import describe_fit

        weights = ", in units of sigma," if self.weighted else ""
        return describe_fit(self, LOSSES[self.loss] + weights)

    def __repr__(self) -> str:
        return f"Fit{super().__repr__()}"
