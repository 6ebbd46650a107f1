"""The likelihood-ratio confidence region of a fit, and its range in each parameter."""

import math
import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from symbolic import InputError
from symbolic.relations import Relation

from ..arithmetic.interval import Interval, precision
from ..contractors.core.conditional import WhilePaying
from ..contractors.core.rule import Rule
from ..contractors.core.witness import Witness
from ..contractors.values.residuals import at_most
from ..extensions.tapes.formula import System
from ..extensions.tapes.regularity import Regularity
from ..fitting.unbounded import narrowed
from ..report.results import PavingResult
from ..report.text import cost
from ..search.goals.level_set import LevelSet
from ..search.goals.paving import Paving
from ..search.model import Model
from ..search.results.base import relaxation_note
from ..search.results.stop import Status
from ..search.settings import Settings
from .flags import check_flag
from .running import run

if TYPE_CHECKING:
    from .fit_result import FitResult

_FINEST = 1e-9  # rtol
# The region is noticeably too large if the least sum is unsure by this share of the rise above it.
_UNSURE = 0.01
# Shares of the parameters. If a change by the first outweighs the residuals, these are rounding
# errors, and the region is made as wide as the second.
_NOISE, _CLEAR = 2.0**-44, 2.0**-36
_PAVING_OPTIONS = "xtol", "time_limit", "box_limit", "memory_limit", "workers", "callback"


@dataclass(frozen=True, eq=False, repr=False)
class Confidence(Mapping[str, Interval]):
    """For each parameter, an interval that holds its values in the *region*: the points within the
    bounds and the constraints at which the sum of squares is at most `limit`.

    That much is proved, whatever the status. That the region holds the true parameters with the
    probability `level` rests on the statistical model.
    """

    level: float
    joint: bool
    distribution: str
    quantile: float
    limit: float
    at_bounds: tuple[str, ...]
    status: Status
    message: str
    nit: int
    seconds: float
    _assumed: str = field(repr=False)
    _model: Model = field(repr=False)

    def __getitem__(self, name: str) -> Interval:
        return self._model.box(self._model.region.outer)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._model.positions)

    def __len__(self) -> int:
        return len(self._model.positions)

    @property
    def success(self) -> bool:
        return self.status is Status.CERTIFIED

    def pave(self, *, progress: bool = False, **options: Any) -> PavingResult:
        """The region itself. The options are `xtol`, the limits, `workers` and `callback`."""
        for name in options.keys() - _PAVING_OPTIONS:
            raise TypeError(f"pave() got an unexpected keyword argument {name!r}")
        model, formula = self._model, self._model.formula
        graph = formula.graph
        slack = graph.apply("sub", graph.constant(Fraction(self.limit)), formula.node)
        within = Relation(slack, ">=")
        relations = [within, *formula.constraints]
        system = System(formula.constants, [], formula.variables, relations, formula.tolerance)
        labels = {**model.labels, within: "the limit on the sum of squares"}
        model = replace(model, formula=system, labels=labels, written=None)
        residuals = WhilePaying(Rule("residuals", partial(at_most, formula, self.limit)))
        return run(Paving(model, Settings.read(**options), [residuals]), progress)

    def __repr__(self) -> str:
        return f"Confidence({self.level}, joint={self.joint}, status={self.status!r}, {dict(self)})"

    def __str__(self) -> str:
        which = "all parameters together" if self.joint else "each parameter on its own"
        width = max(map(len, self))
        lines = [f"{100 * self.level:.10g}% confidence, for {which}:"]
        for name, side in self.items():
            note = "  (cut off by its bounds)" if name in self.at_bounds else ""
            lines.append(f"  {name:<{width}} in {side:.{_digits(side)}}{note}")
        lines += [
            f"{self.status}: {self.message}",
            "",
            "Proved: these ranges hold every feasible point whose sum of squares is at most",
            f"{Interval(self.limit).to_decimals(9)[0]}. That limit comes from the quantile "
            f"{self.quantile:.6g} of {self.distribution}.",
            "Assumed, for the level: the model is right, and its errors independent and normal,",
            f"with {self._assumed}. The level is exact only for a linear model.",
        ]
        return "\n".join([*lines, "", *cost(self)])


def _digits(side: Interval) -> int:
    """Enough to show the width to four digits."""
    lo, hi = side.to_floats()
    if not 0 < hi - lo < math.inf:
        return 6 if lo < hi else 17
    return min(4 + max(math.ceil(math.log10(max(-lo, hi) / (hi - lo))), 0), 17)


def confidence_of(
    fit: "FitResult", level: Any, joint: Any, absolute_sigma: Any, **options: Any
) -> Confidence:
    settings = Settings.read(**options)
    if not _FINEST <= settings.rtol < 1:
        raise InputError(f"rtol must be at least {_FINEST:g} and below 1, not {options['rtol']}")
    check_flag("joint", joint)
    is_absolute = fit.weighted if absolute_sigma is None else absolute_sigma
    check_flag("absolute_sigma", is_absolute)
    check_request(level, fit.loss)
    _check(fit, is_absolute)

    model = fit._fit.model  # the search's own may have bounds that keep only the best fits
    free = int(np.count_nonzero(~model.region.fixed))
    least = fit.minimum.to_floats()[1]
    freedom = free if joint else 1, None if is_absolute else fit.rows - free
    distribution, quantile, limit = _limit(least, float(level), *freedom)
    assert fit.x is not None
    is_exact = 4 * least <= _most_near(model, fit.x, _NOISE)
    if is_raised := is_exact and limit < (clear := _most_near(model, fit.x, _CLEAR)):
        limit = clear
    best = Witness(least, least, np.array([fit.x, fit.x]))
    found = LevelSet(narrowed(fit._fit, limit), limit, best, settings)
    stop = found.narrow()

    names, ends = list(model.positions), [(s, i) for i in range(len(fit.names)) for s in (0, 1)]
    loose = [(side, i) for side, i in ends if not found.is_tight(side, i, settings.rtol)]
    is_stated = found.model.region.outer == model.region.outer
    is_cut = is_stated & ~model.region.fixed[:, 0]
    cut = dict.fromkeys(names[end[1]] for end in ends if is_cut[end] and end not in loose)
    status = Status.CERTIFIED if not loose else Status.LIMIT if stop else Status.STALLED
    notes = [f"each end is tight to {100 * settings.rtol:.3g}% of its range"]
    if loose:
        listed = ", ".join(dict.fromkeys(names[i] for _, i in loose))
        notes = [stop.message] if stop else []
        notes.append(f"the range of {listed} may be wider than the region")
        if not stop and any(np.isinf(found.model.region.outer[end]) for end in loose):
            notes.append("the region may be unbounded, so give finite bounds")
    if cut:
        notes.append(f"the region reaches the bounds of {', '.join(cut)}")
    if is_raised:
        notes.append("the residuals are only rounding errors, so the limit was raised above them")
    elif fit.minimum.width > _UNSURE * (limit - least):
        notes.append("the least sum is known only roughly, so the limit may be too high")
    if any(symbol == "==" for _, symbol in model.labels):
        notes.append("the degrees of freedom ignore the equalities, which errs on the wide side")
    assumed = "sigma as their deviation" if is_absolute else "one unknown variance"
    if fit.weighted and not is_absolute:
        assumed = "deviations in proportion to sigma"
    message = "; ".join(notes) + relaxation_note(fit.equality_tolerance)
    return Confidence(
        *(float(level), bool(joint), distribution, quantile, limit, tuple(cut)),
        *(status, message, found.processed, found.seconds, assumed, found.model),
    )


def _most_near(model: Model, point: np.ndarray, share: float) -> float:
    """A bound on the sum around a point; NaN unless it is finite and continuous there."""
    near = np.sort(np.outer([1 - share, 1 + share], point), axis=0)
    swept = model.formula.unconstrained.value(near[:, :, None])
    is_continuous = Regularity(swept[:, -1].view(np.int64), len(point)).continuous[0]
    return float(swept[1, 0, 0]) if is_continuous and swept[1, 0, 0] < math.inf else math.nan


def check_request(level: Any, loss: str) -> None:
    if isinstance(level, bool) or not isinstance(level, Real) or not 0 < float(level) < 1:
        raise InputError(f"level must be between 0 and 1, such as 0.95, not {reprlib.repr(level)}")
    if loss != "squares":
        raise InputError(
            f"a confidence region needs loss='squares', not {loss!r}; "
            "for errors with a known bound, use pave"
        )


def _check(fit: "FitResult", is_absolute: bool) -> None:
    if is_absolute and not fit.weighted:
        raise InputError("absolute_sigma needs a fit with sigma")
    if fit.x is None or not fit.minimum.to_floats()[1] < math.inf:
        raise InputError(
            f"a confidence region needs a fitted point, and there is none: {fit.message}"
        )
    if fit._fit.model.region.fixed.all():
        raise InputError("every parameter is fixed, so there is no confidence region")


def _limit(least: float, level: float, tested: int, spare: int | None) -> tuple[str, float, float]:
    """The distribution, its quantile as SciPy gives it, and the greatest sum in the region.

    `spare` is the rows less the parameters if the variance is unknown (Beale 1960). Either limit
    grows with the least sum, so an upper bound on that sum gives a region around the true one.
    """
    from scipy.special import fdtri, gammaincinv

    if spare is not None and spare < 1:
        raise InputError(
            "the variance cannot be estimated without more rows than parameters; give sigma"
        )
    with precision(53):
        if spare is None:
            name, quantile = f"chi-squared({tested})", 2 * float(gammaincinv(tested / 2, level))
            limit = Interval(least) + quantile
        else:
            name, quantile = f"F({tested}, {spare})", float(fdtri(tested, spare, level))
            limit = least * (1 + Interval(quantile) * tested / spare)
    if not (most := limit.to_floats()[1]) < math.inf:
        raise InputError("the least sum of squares is too large for a confidence region")
    return name, quantile, most
