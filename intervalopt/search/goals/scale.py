"""The default `atol` for a formula whose values are all small.

The scale is an estimate, and decides only when a search stops. It errs on the high side, since a
tolerance that is too fine can keep an ordinary problem from being certified.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...arithmetic.array import IntervalArray
from ..model import Model
from ..settings import DEFAULT_TOLERANCE, Settings

# A formula with a value of this size keeps the usual tolerance.
_ORDINARY = 1e-3
# Values that are this much smaller than others are taken for a tail.
_TAIL = 1e-4
_POINTS, _CUTS = 32, 6
# How far an unbounded side is sampled.
_REACH = 10.0
# The tolerance stays this many times above the rounding errors.
_ABOVE_NOISE = 1e3
# The boxes that a search may spend on a fitted tolerance.
_BOXES = 300_000


def scaled(settings: Settings, model: Model) -> tuple[Settings, int]:
    """With `atol` fitted to the formula, if no tolerance was given, and the evaluations spent."""
    if not settings.has_default_tolerance:
        return settings, 0
    spent = 0

    def enclose(boxes: np.ndarray) -> IntervalArray:
        nonlocal spent
        spent += boxes.shape[2]
        return IntervalArray.from_ends(model.formula.unconstrained.value(boxes)[:, 0])

    with np.errstate(all="ignore"):
        wanted = _fitting_atol(model, enclose)
    if not 0 < wanted < DEFAULT_TOLERANCE:
        return settings, spent
    return _with_atol(settings, float(f"1e{round(math.log10(wanted))}")), spent


def relaxed(settings: Settings, boxes: float = math.inf) -> Settings:
    """With the usual `atol` again once a fitted one, which nobody asked for, has cost too much."""
    is_fitted = settings.has_default_tolerance and settings.atol < DEFAULT_TOLERANCE
    return _with_atol(settings, DEFAULT_TOLERANCE) if is_fitted and boxes > _BOXES else settings


def _with_atol(settings: Settings, atol: float) -> Settings:
    return replace(settings, atol=atol, exact=settings.exact._replace(atol=Fraction(atol)))


def _fitting_atol(model: Model, enclose: Callable[[np.ndarray], IntervalArray]) -> float:
    """Infinite unless the values that matter seem small."""
    outer = model.region.outer
    near = _bounded(outer)
    # A seed for each call, so that a problem always gets the same tolerance.
    weights = np.random.default_rng(0).random((outer.shape[1], _POINTS))
    points = near[0, :, None] * (1 - weights) + near[1, :, None] * weights
    values = enclose(model.region.nearest(points))
    # An enclosure that holds zero may be all rounding error, and an empty one is NaN.
    values = values[values.mig > 0]
    sizes = np.sort(values.mig)
    if not len(sizes) or sizes[0] >= _ORDINARY:
        return math.inf
    lower_quartile, depth = sizes[len(sizes) // 4], -values.hi.min()
    # In a tail that dies away, the values say nothing about the scale.
    is_tail = 2 * len(sizes) < _POINTS or lower_quartile < _TAIL * depth
    if depth > 0 and not is_tail and not model.formula.constraints:
        typical = depth  # the minimum is at least this far from zero, whatever the other values
    elif sizes[-1] < _ORDINARY and not _may_have_peak(enclose(_grid(outer, near)).mag):
        typical = max(lower_quartile, _TAIL * sizes[-1])  # the smaller are more like the minimum
    else:
        return math.inf
    noise = np.sort(values.width)[len(sizes) // 2]
    return (
        float(max(DEFAULT_TOLERANCE * typical, _ABOVE_NOISE * noise))
        if typical < _ORDINARY
        else math.inf
    )


def _may_have_peak(bounds: np.ndarray) -> bool:
    """Points can miss a narrow one, but boxes cannot. An infinite bound tells nothing."""
    return bool(((bounds >= _ORDINARY) & (bounds < math.inf)).any())


def _bounded(outer: np.ndarray) -> np.ndarray:
    """The box with finite ends in place of infinite ones."""
    centre = np.clip(0.0, *outer)
    return np.where(np.isinf(outer), [centre - _REACH, centre + _REACH], outer)


def _grid(outer: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Boxes that cover `outer`, from halving the sides of `near` in turn."""
    (free,) = (near[0] < near[1]).nonzero()
    boxes = near[:, :, None]
    for i in np.resize(free, _CUTS if len(free) else 0):
        left, right = boxes.copy(), boxes.copy()
        left[1, i] = right[0, i] = np.clip(boxes[0, i] / 2 + boxes[1, i] / 2, *boxes[:, i])
        boxes = np.concatenate([left, right], axis=2)
    return np.where(boxes == near[:, :, None], outer[:, :, None], boxes)
