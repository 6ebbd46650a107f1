"""Boxes together with the enclosures of an objective on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...arithmetic.array import IntervalArray
from ...extensions.tapes.formula import Formula
from ...local.advice import Adviser, automatic
from .boxes import Boxes, checked
from .region import Bounds, Region
from .witness import Witness

# Without xtol, a box this narrow, in the region's `unit`, has located its minimiser. A proof of
# uniqueness tightens it.
SMALL = 1e-3


@dataclass(frozen=True)
class Context:
    """What the rules may know of the search that a batch belongs to."""

    # From an upper bound to the lower bound that closes the gap.
    threshold: Callable[[float], float] = lambda upper: upper
    xtol: float | None = None
    local: Adviser | None = automatic  # the solver that a rule may call
    bounds: Bounds = ()  # the exact ones, where they are known
    # For a claim: whether zero breaks it too, and the ends of boxes on which it is proved.
    strict: bool = False
    zones: Sequence[np.ndarray] = ()


_NO_SEARCH = Context()


class Batch(Boxes):
    """Boxes in a search for the minimum of a formula."""

    formula: Formula
    upper_is_final = False

    def __init__(
        self,
        formula: Formula,
        region: Region,
        ends: np.ndarray,
        lower: np.ndarray,
        best: Witness,
        context: Context = _NO_SEARCH,
    ) -> None:
        super().__init__(formula, region, ends, lower)
        self.best = best
        self.context = context

    @property
    def split_scores(self) -> np.ndarray:
        """Each variable's share in the error of a box's bound; NaN where no rule has said."""
        return self.remember("split_scores", np.full, self.ends.shape[1:], np.nan)

    def sensitivity(self) -> np.ndarray:
        if (scores := self.known("split_scores")) is None:
            return self._greatest_slopes()
        weights = scores / np.maximum(self.ends[1] - self.ends[0], 1e-300)
        if (plain := np.isnan(weights).any(axis=0)).any():
            weights[:, plain] = self._greatest_slopes()[:, plain]
        return weights

    def _greatest_slopes(self) -> np.ndarray:
        slopes, regularity = self.gradient.ends, self.regularity
        weights = np.maximum(-slopes[0], slopes[1])
        if not regularity.everywhere_smooth:
            weights[~regularity.lipschitz] = np.inf
        return weights

    @property
    def upper(self) -> float:
        """A proved upper bound on the global minimum."""
        return self.best.upper

    @property
    def has_no_free_variable(self) -> bool:
        """Whether constraints leave no variable of any box to the rules with derivatives."""
        return False

    @property
    def value(self) -> IntervalArray:
        """The formula's natural extension."""
        return IntervalArray.from_ends(self.swept[:, 0])

    @property
    def gradient(self) -> IntervalArray:
        """The partial derivatives. One means something only where `regularity.lipschitz` holds."""
        return IntervalArray.from_ends(self.remember("gradient", self.sweep_gradient, self.ends))

    @property
    def hessian(self) -> IntervalArray:
        """The second derivatives, of shape (variables, variables, boxes).

        An entry means something only where `regularity.smooth` holds for both its variables. All
        are the whole line if the Hessian is too large to build.
        """
        n, sparse = self.formula.variables, self.formula.hessian
        if sparse is None:
            whole_line = np.reshape([-np.inf, np.inf], (2, 1, 1, 1))
            return IntervalArray.from_ends(np.broadcast_to(whole_line, (2, n, n, len(self))))
        dense = np.zeros((2, n, n, len(self)))
        rows = np.repeat(np.arange(n), np.diff(sparse.starts))
        dense[:, rows, sparse.columns] = self.hessian_entries[:, sparse.outputs]
        return IntervalArray.from_ends(dense)

    @property
    def hessian_entries(self) -> np.ndarray:
        """The outputs of `formula.hessian`, which must exist."""
        return self.remember("hessian", self._sweep_hessian)

    @property
    def centre_value(self) -> np.ndarray:
        """The ends of the formula's value at the centre, which is also tried as a witness."""
        return self.remember("centre_value", lambda: self.try_boxes(self.centre)[:, 0])

    @property
    def movable(self) -> np.ndarray:
        """For each variable of each box: whether a derivative test may discard on it.

        Such a test argues that a small step from any point lowers the value. The box must be
        bounded and free of poles for that to cover an infimum that is not attained: the parts
        without the variable then range over a compact set, so that one step suits all points.
        """
        regularity = self.regularity
        movable = regularity.lipschitz & regularity.without_poles
        if not self.region.is_bounded:
            movable &= np.isfinite(self.ends).all(axis=(0, 1))
        return movable

    def bound(self, lower: np.ndarray) -> None:
        """Take in lower bounds, and drop the boxes above the upper bound. NaN changes nothing."""
        lower = checked("bound", lower, np.float64, self.lower.shape)
        self._columns["lower"] = lower = np.fmax(self.lower, lower)
        self.discard(lower > self.upper)

    def try_boxes(self, trials: np.ndarray) -> np.ndarray:
        """Sweep the formula over any boxes, and keep the best that qualifies as a witness."""
        swept = self.sweep_value(trials)
        self.best = self.best.improved(self.region, trials, swept)
        return swept

    def sweep_gradient(self, ends: np.ndarray) -> np.ndarray:
        self.evaluations["gradient"] += ends.shape[2]
        return self.formula.gradient(ends)

    def _sweep_hessian(self) -> np.ndarray:
        assert self.formula.hessian is not None
        self.evaluations["hessian"] += len(self)
        return self.formula.hessian.tape(self.ends)
