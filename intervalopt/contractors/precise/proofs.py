"""Prove that a box holds exactly one local minimiser, or exactly one root."""

from collections import Counter
from collections.abc import Callable

import numpy as np
from mpmath import inf, ldexp

from symbolic.deadline import heed

from ...arithmetic.interval import Interval, precision
from ...linear.precise import solve
from ..isolation.inflation import ATTEMPTS
from .cell import Cell, Level, Sides, ends_of, is_bounded, sides_of

# From a box and an inflated copy, to a box that holds the one point; None if there is no proof.
Proof = Callable[[Level, Sides, Sides], Sides | None]


def isolate(proof: Proof, level: Level, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """New ends that keep every point sought in the boxes, and which hold exactly one."""
    ends, unique = ends.copy(), np.zeros(ends.shape[2], dtype=bool)
    with precision(level.bits):
        for k in range(len(unique)):
            sides = sides_of(ends[:, :, k])
            for attempt in range(ATTEMPTS if all(map(is_bounded, sides)) else 0):
                if found := proof(level, sides, _inflated(sides, attempt, level.bits)):
                    ends[:, :, k], unique[k] = ends_of(found), True
                    break
    return ends, unique


def _inflated(sides: Sides, attempt: int, bits: int) -> Sides:
    """Later attempts allow for ever larger rounding errors, also from the other variables."""
    others = max(1, *(side.mag for side in sides)) if attempt else ldexp(1, -bits)
    power = 3 - bits + attempt * bits // 6
    margins = (side.width / 8 + ldexp(side.mag + others, power) for side in sides)
    return [side + Interval(-1, 1) * margin for side, margin in zip(sides, margins, strict=True)]


def one_minimiser(level: Level, sides: Sides, wide: Sides) -> Sides | None:
    """Theorem: let f be defined on a box Y. Let the variables F be fixed, or touch a face from
    which f rises throughout Y; let f be twice differentiable along the others, S, with a positive
    definite Hessian. A local minimiser in Y is then on the faces F, where f is strictly convex. So
    if a Newton step proves a stationary point there, within the bounds, it is the only one.
    """
    given, faces, wide = Cell(level, sides, -inf, Counter()), {}, list(wide)
    for i, (side, outer) in enumerate(zip(sides, level.outer, strict=True)):
        heed()
        low, high = level.touches(i, side)
        if level.fixed[i]:
            faces[i] = outer
        elif low and given.slope(i).lo > 0:
            faces[i] = Interval(outer.lo, level.first[i])
        elif high and given.slope(i).hi < 0:
            faces[i] = Interval(level.last[i], outer.hi)
        if i in faces:
            wide[i] = (side & outer) | faces[i]
    cell = Cell(level, wide, -inf, Counter())
    free = [i for i in range(len(sides)) if i not in faces]
    if not (cell.regularity.defined[0] and cell.regularity.smooth[free].all()):
        return None
    for i in faces:
        inward = cell.slope(i).lo > 0 if given.slope(i).lo > 0 else cell.slope(i).hi < 0
        if not (level.fixed[i] or inward):
            return None

    def step(box: Sides) -> Sides | None:
        box = [faces.get(i, side) for i, side in enumerate(box)]
        centre = [side if i in faces else Interval(side.mid) for i, side in enumerate(box)]
        hessian, (slopes,) = cell.at("hessian", box), cell.at("gradient", centre)
        residuals = [slopes.get(i, Interval(0)) for i in free]
        steps = hessian and solve([hessian[i] for i in free], residuals, free, definite=True)
        return (
            None
            if steps is None
            else [x - steps[i] if i in steps else x for i, x in enumerate(centre)]
        )

    found = fixed_point(step, wide, free)
    return found if found and all(level.within(i, found[i]) for i in free) else None


def one_root(level: Level, _: Sides, wide: Sides) -> Sides | None:
    """Theorem (Moore 1966): if a square system is smooth around a box Y, and a Newton step with a
    regular enclosure of the Jacobian maps Y into itself, then Y holds exactly one root. It counts
    only if its enclosure is within the bounds, or if it is found exactly.
    """
    cell, every = Cell(level, wide, -inf, Counter()), list(range(len(wide)))
    if len(cell.values) != len(wide) or not (cell.movable and cell.regularity.smooth.all()):
        return None

    def step(box: Sides) -> Sides | None:
        centre = [Interval(side.mid) for side in box]
        steps = solve(cell.at("gradient", box), cell.at("value", centre)[0], every)
        return (steps and [centre[i] - steps[i] for i in every]) or None

    if not (found := fixed_point(step, wide, every)):
        return None
    point = [level.simplest(i, side) for i, side in enumerate(found)]
    if level.meets(point) and all(value == 0 for value in cell.at("value", point)[0]):
        return point
    return found if all(level.within(i, found[i]) for i in every) else None


def fixed_point(step: Callable[[Sides], Sides | None], box: Sides, free: list[int]) -> Sides | None:
    """The first step proves, and the second only tightens."""
    image = step(box)
    if image is None or not all(box[i].lo < image[i].lo and image[i].hi < box[i].hi for i in free):
        return None
    return [old & new for old, new in zip(image, step(image) or image, strict=True)]
