"""Prove that a box holds exactly one root, a simple one."""

import numpy as np

from ...arithmetic.binary64.environment import check_environment
from ...extensions.tapes.formula import System
from ...extensions.tapes.regularity import Regularity
from ..core.region import Region
from ..equations import gauss_seidel
from ..upper.trials import simplest
from .inflation import ATTEMPTS, inflated

_NEWTON_STEPS = 4


def isolate_roots(
    system: System, region: Region, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """New ends that keep every root in the boxes, and which hold exactly one, within the bounds.

    Theorem (Hansen and Sengupta 1981): if a square system is smooth on an open set around a box Y,
    and a Newton step maps Y into its interior, then Y holds exactly one root, and every matrix in
    the Jacobian's enclosure is regular. Y is the given box, inflated, and may cross the bounds. So
    the root counts only if its enclosure is inside them, or if it is found exactly. Likewise
    the constraints must be proved on that enclosure, and play no part before.
    """
    check_environment()
    ends, unique = ends.copy(), np.zeros(ends.shape[2], dtype=bool)
    (left,) = (np.isfinite(ends).all(axis=(0, 1)) & system.is_square).nonzero()
    for attempt in range(ATTEMPTS):
        if len(left):
            narrowed, proved = _attempt(system, region, ends.take(left, axis=2), attempt)
            ends[:, :, left[proved]] = narrowed[:, :, proved]
            unique[left[proved]] = True
            left = left[~proved]
    return ends, unique


@np.errstate(all="ignore")
def _attempt(
    system: System, region: Region, ends: np.ndarray, attempt: int
) -> tuple[np.ndarray, np.ndarray]:
    boxes, conditions = inflated(ends, attempt), system
    system = system.derived(_unconstrained) if system.constraints else system
    regularity = Regularity(system.value(boxes)[:, -1].view(np.int64), system.variables)
    proved = (
        regularity.defined & regularity.smooth.all(axis=0) & np.isfinite(boxes).all(axis=(0, 1))
    )

    every, gaps = np.ones(ends.shape[1:], dtype=bool), np.zeros((4, len(proved)))
    # The first step proves, and the others only tighten.
    for step in range(_NEWTON_STEPS):
        centre = np.clip(0.5 * boxes[0] + 0.5 * boxes[1], *boxes)[None].repeat(2, axis=0)
        linear = (centre, system.value(centre)[:, :-1].copy(), system.jacobian.tape(boxes))
        proved &= gauss_seidel(system, boxes, *linear, every, gaps) | (step > 0)
        if not proved.any():
            return boxes, proved

    inner = np.clip(boxes, region.first, region.last)
    point = simplest(inner)[None].repeat(2, axis=0)
    exact = (system.value(point)[:, :-1] == 0).all(axis=(0, 1)) & region.meets(point)
    exact &= ((boxes[0] <= point[0]) & (point[0] <= boxes[1])).all(axis=0)
    within = ((boxes[0] >= region.first) & (boxes[1] <= region.last)).all(axis=0)
    boxes = np.where(exact, point, boxes)
    if conditions.constraints:
        proved &= Regularity(conditions.value(boxes)[:, -1].view(np.int64), len(boxes[0])).defined
    return boxes, proved & (exact | within)


def _unconstrained(system: System) -> System:
    return System(system.constants, system.roots, system.variables)
