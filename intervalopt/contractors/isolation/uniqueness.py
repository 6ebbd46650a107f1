"""Prove that a box holds exactly one local minimiser."""

from collections import Counter

import numpy as np

from ...arithmetic.binary64.environment import check_environment
from ...extensions.tapes.formula import Formula
from ...linear.definite import positive_definite
from ...linear.gauss_seidel import sweep_preconditioned
from ..core.batch import Batch
from ..core.region import Region
from ..core.witness import Witness
from .inflation import ATTEMPTS, inflated

# The proof factorises a dense matrix for each box, so it gives up past these sizes.
MAX_VARIABLES = 1000
_DENSE_ENTRIES = 2**24


def isolate(
    formula: Formula, region: Region, ends: np.ndarray, evaluations: Counter[str] | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """New ends that keep every minimiser in the boxes, and which hold exactly one local minimiser.

    Theorem: take a box Y around X on which f is defined. Let the variables F touch a face on
    which f rises into the region throughout Y, or be fixed; let f be twice differentiable along
    the others, S, with a Hessian that is positive definite on Y. A local minimiser in Y is then on
    the faces F, where f is strictly convex. So if a Newton step proves a point there, within the
    bounds, at which the derivatives along S vanish, it is the only one.
    """
    check_environment()
    evaluations = Counter() if evaluations is None else evaluations
    ends, unique = ends.copy(), np.zeros(ends.shape[2], dtype=bool)
    if formula.variables > MAX_VARIABLES or formula.hessian is None:
        return ends, unique
    (left,) = np.isfinite(ends).all(axis=(0, 1)).nonzero()
    left = left[: _DENSE_ENTRIES // formula.variables**2]
    for attempt in range(ATTEMPTS):
        if len(left):
            narrowed, proved = _attempt(
                formula, region, ends.take(left, axis=2), attempt, evaluations
            )
            ends[:, :, left[proved]] = narrowed[:, :, proved]
            unique[left[proved]] = True
            left = left[~proved]
    return ends, unique


def single_basin(batch: Batch) -> np.ndarray:
    """Whether each box is proved to hold at most one local minimiser, as Y does in `isolate`."""
    slopes, (low, high) = batch.gradient.ends, batch.region.touches(batch.ends)
    return _convex_on_faces(batch, low & (slopes[0] > 0), high & (slopes[1] < 0))


def _convex_on_faces(batch: Batch, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The hypotheses on Y in `isolate`, with F on the lower and the upper faces marked."""
    assert batch.formula.hessian is not None
    slopes, regularity, fixed = batch.gradient.ends, batch.regularity, batch.region.fixed
    free = ~(low | high | fixed)
    inward = regularity.lipschitz & np.where(low, slopes[0] > 0, slopes[1] < 0)
    proved = regularity.defined & (fixed | np.where(free, regularity.smooth, inward)).all(axis=0)
    proved &= np.isfinite(batch.ends).all(axis=(0, 1))
    convex = np.empty(len(batch), dtype=bool)
    positive_definite(batch.hessian_entries, *batch.formula.hessian.pattern, free, convex)
    return proved & convex


def _attempt(
    formula: Formula, region: Region, ends: np.ndarray, attempt: int, evaluations: Counter[str]
) -> tuple[np.ndarray, np.ndarray]:
    assert formula.hessian is not None
    count, outer = ends.shape[2], region.outer[:, :, None]
    wide = inflated(ends, attempt)

    slopes = formula.gradient(ends)
    low, high = region.touches(ends)
    low, high = low & (slopes[0] > 0), high & (slopes[1] < 0)
    fixed = np.broadcast_to(region.fixed, low.shape)
    free = ~(low | high | fixed)
    wide = np.where(free, wide, np.clip(wide, *outer))
    wide = np.where(fixed, outer, wide)
    # A side on a face takes in all the floats around that face.
    for end, on_face in enumerate((low, high)):
        face = outer[end], region.inner[end, :, None]
        wide[0] = np.where(on_face, np.minimum(wide[0], np.minimum(*face)), wide[0])
        wide[1] = np.where(on_face, np.maximum(wide[1], np.maximum(*face)), wide[1])

    batch = Batch(formula, region, wide, np.zeros(count), Witness())
    batch.evaluations = evaluations
    evaluations["gradient"] += count
    proved = _convex_on_faces(batch, low, high)

    boxes = wide.copy()
    boxes[0], boxes[1] = np.where(high, region.last, wide[0]), np.where(low, region.first, wide[1])
    exists = ~free.any(axis=0)
    # The first step proves existence, and the others only tighten.
    for step in range(3 if proved.any() else 0):
        centre = np.where(free, np.clip(0.5 * boxes[0] + 0.5 * boxes[1], *boxes), boxes)
        entries = formula.hessian.tape(boxes)
        evaluations.update(gradient=count, hessian=count)
        system = (boxes, centre, formula.gradient(centre), entries, *formula.hessian.pattern, free)
        included = np.empty(count, dtype=bool)
        sweep_preconditioned(*system, free, batch.gaps, included)
        exists |= included & (step == 0)
    within = ~free | ((boxes[0] >= region.first) & (boxes[1] <= region.last))
    return boxes, proved & exists & within.all(axis=0)
