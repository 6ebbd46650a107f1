"""Cut out the basin around a local minimiser (Van Iwaarden 1996; Gonçalves 2009, section 4.5.6)."""

import numpy as np

from ..core.batch import Batch
from ..core.rule import general
from ..derivatives.newton import newton
from ..upper.local_search import descended
from .uniqueness import isolate, single_basin

_GROWTH = 2.0
# Shares of the box's width: the basin's first radius, in a box up to `_WIDE` and in a wider one,
# and its greatest width, in a box up to 1 and in a wider one.
_WIDE, _RADIUS, _RADIUS_IF_WIDE = 100, 0.01, 0.001
_LIMIT_IF_NARROW, _LIMIT = 0.25, 0.05
_REACHES = 1 / 16, 1 / 4096  # shares of that radius, within which the minimiser is sought


@general
def back_boxing(batch: Batch) -> None:
    """After `local_search`, replace a box B around its point by a tiny box T.

    Theorem: let T be proved to hold a local minimiser. If the hull of B and T has at most one
    (`single_basin`), every minimiser in B is in T. The same follows for a larger box that a
    Newton step narrows into such a B. The local solver's point only says where to look.
    """
    for box in descended(batch).nonzero()[0].tolist():
        assert batch.best.ends is not None
        cut_basin(batch, box, batch.best.ends[0])


def cut_basin(batch: Batch, box: int, point: np.ndarray) -> None:
    """Divide one box of the batch around the local minimiser near `point`, if one is proved."""
    ends, point = batch.ends[:, :, box], np.clip(point, *batch.ends[:, :, box])
    width = (ends[1] - ends[0]).max()
    if width == np.inf or batch.is_tiny[box]:
        return
    radius = width * (_RADIUS if width <= _WIDE else _RADIUS_IF_WIDE)
    for reach in radius * np.array(_REACHES):
        near = np.clip([point - reach, point + reach], *ends)[:, :, None]
        core, unique = isolate(batch.formula, batch.region, near, batch.evaluations)
        if unique[0]:
            break
    else:
        return
    limit = width * (_LIMIT if width > 1 else _LIMIT_IF_NARROW)
    basin = _grow(batch, ends, point, core[:, :, 0], radius, limit)
    if basin is None:  # the published first radius is too large for this basin
        basin = _grow(batch, ends, point, core[:, :, 0], radius / 8, radius / 2)
    if basin is not None:
        parts = _around(ends, basin)
        inside = np.array(
            [np.maximum(core[0, :, 0], basin[0]), np.minimum(core[1, :, 0], basin[1])]
        )
        if (inside[0] <= inside[1]).all():
            parts.append(inside)
        batch.replace(box, np.array(parts).reshape(-1, *ends.shape).transpose(1, 2, 0))


def _grow(
    batch: Batch, ends: np.ndarray, point: np.ndarray, core: np.ndarray, radius: float, limit: float
) -> np.ndarray | None:
    """Algorithm 4: the last of a growing row of boxes to have no minimiser outside `core`."""
    basin = None
    while 0 < radius <= _GROWTH * limit:
        trial = np.clip([point - radius, point + radius], *ends)
        hull = np.array([np.minimum(trial[0], core[0]), np.maximum(trial[1], core[1])])
        probe = Batch(batch.formula, batch.region, hull[:, :, None], np.zeros(1), batch.best)
        probe.evaluations = batch.evaluations
        if not single_basin(probe)[0]:
            if basin is None:
                break
            newton(probe)
            if not ((basin[0] <= probe.lo.T) & (basin[1] >= probe.hi.T)).all():
                break
        basin = trial
        if (trial[1] - trial[0]).max() > limit:
            break
        radius *= _GROWTH
    return basin


def _around(ends: np.ndarray, hole: np.ndarray) -> list[np.ndarray]:
    """Algorithm 5: up to two boxes for each side, longest first, that cover all but the hole."""
    parts, rest = [], ends.copy()
    for i in np.argsort(ends[0] - ends[1], kind="stable"):
        for end in (0, 1):
            if hole[end, i] != ends[end, i]:
                parts.append(rest.copy())
                parts[-1][1 - end, i] = hole[end, i]
        rest[:, i] = hole[:, i]
    return parts
