"""Prove that a box holds exactly one root, a simple one."""

from functools import partial

import numpy as np

from ...arithmetic.binary64.environment import check_environment
from ...arithmetic.interval import Interval, precision
from ...extensions.tapes.constants import BITS
from ...extensions.tapes.formula import System
from ...extensions.tapes.regularity import Regularity
from ..core.region import Bounds, Region
from ..equations import gauss_seidel
from ..upper.trials import simplest
from .faces import Sides, counts
from .inflation import ATTEMPTS, inflated

_NEWTON_STEPS = 4


def isolate_roots(
    system: System, region: Region, ends: np.ndarray, bounds: Bounds = ()
) -> tuple[np.ndarray, np.ndarray]:
    """New ends that keep every root in the boxes, and which hold exactly one, within the bounds.

    Theorem (Hansen and Sengupta 1981): if a square system is smooth on an open set around a box Y,
    and a Newton step maps Y into its interior, then Y holds exactly one root, and every matrix in
    the Jacobian's enclosure is regular. Y is the given box, inflated, and may cross the bounds. So
    the root counts only if its enclosure is inside them, or if it is found exactly. Likewise
    the constraints must be proved on that enclosure, and play no part before. Given the exact
    `bounds`, a root that rounding leaves in doubt is passed to `faces.counts`.
    """
    check_environment()
    ends, unique = ends.copy(), np.zeros(ends.shape[2], dtype=bool)
    (left,) = (np.isfinite(ends).all(axis=(0, 1)) & system.is_square).nonzero()
    for attempt in range(ATTEMPTS):
        if len(left):
            with np.errstate(all="ignore"):
                wide = inflated(ends.take(left, axis=2), attempt)
            narrowed, exists = _newton(system.unconstrained, wide)
            narrowed, proved = _admitted(system, region, narrowed, exists)
            for k in (exists & ~proved).nonzero()[0] if bounds else ():
                if (
                    found := _on_face(system, bounds, wide[:, :, k], narrowed[:, :, k])
                ) is not None:
                    narrowed[:, :, k], proved[k] = found, True
            ends[:, :, left[proved]] = narrowed[:, :, proved]
            unique[left[proved]] = True
            left = left[~proved]
    return ends, unique


@np.errstate(all="ignore")
def _newton(system: System, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The boxes narrowed, and which are proved to hold exactly one root."""
    boxes = boxes.copy()
    regularity = Regularity(system.value(boxes)[:, -1].view(np.int64), system.variables)
    proved = (
        regularity.defined & regularity.smooth.all(axis=0) & np.isfinite(boxes).all(axis=(0, 1))
    )
    every, gaps = np.ones(boxes.shape[1:], dtype=bool), np.zeros((4, len(proved)))
    # The first step proves, and the others only tighten.
    for step in range(_NEWTON_STEPS):
        centre = np.clip(0.5 * boxes[0] + 0.5 * boxes[1], *boxes)[None].repeat(2, axis=0)
        linear = (centre, system.value(centre)[:, :-1].copy(), system.jacobian.tape(boxes))
        proved &= gauss_seidel(system, boxes, *linear, every, gaps) | (step > 0)
        if not proved.any():
            break
    return boxes, proved


@np.errstate(all="ignore")
def _admitted(
    system: System, region: Region, boxes: np.ndarray, exists: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of the roots that exist, those that floats show to be within the bounds and constraints."""
    if not exists.any():
        return boxes, exists
    inner = np.clip(boxes, region.first, region.last)
    point = simplest(inner)[None].repeat(2, axis=0)
    exact = (system.unconstrained.value(point)[:, :-1] == 0).all(axis=(0, 1)) & region.meets(point)
    exact &= ((boxes[0] <= point[0]) & (point[0] <= boxes[1])).all(axis=0)
    within = ((boxes[0] >= region.first) & (boxes[1] <= region.last)).all(axis=0)
    boxes, proved = np.where(exact, point, boxes), exists & (exact | within)
    if system.constraints:
        proved &= Regularity(system.value(boxes)[:, -1].view(np.int64), len(boxes[0])).defined
    return boxes, proved


def _on_face(
    system: System, bounds: Bounds, wide: np.ndarray, root: np.ndarray
) -> np.ndarray | None:
    with precision(BITS):
        does_count, sides = counts(
            system, bounds, _sides(root), partial(_root_in, wide), system.constants
        )
    return np.array([side.to_floats() for side in sides]).T if does_count else None


def _root_in(wide: np.ndarray, system: System) -> Sides | None:
    found, proved = _newton(system, wide[:, :, None])
    return _sides(found[:, :, 0]) if proved[0] else None


def _sides(ends: np.ndarray) -> Sides:
    return [Interval(lo, hi) for lo, hi in ends.T.tolist()]
