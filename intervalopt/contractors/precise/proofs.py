"""Prove that a box holds exactly one local minimiser, or exactly one root."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from mpmath import inf, ldexp

from symbolic.deadline import heed

from ...arithmetic.interval import Interval, precision
from ...extensions.tapes.formula import System
from ...linear.precise import solve
from ..isolation.faces import counts
from ..isolation.inflation import ATTEMPTS
from .box import PreciseBox
from .problem import PreciseProblem, Sides, ends_of, is_bounded, sides_of

# From a box and an inflated copy, to a box that holds the one point; None if there is no proof.
Proof = Callable[[PreciseProblem, Sides, Sides], Sides | None]


class _Box(PreciseBox):
    """Its derivatives also know what cancels, if the search uses models of high order."""

    def __init__(self, problem: PreciseProblem, sides: Sides) -> None:
        super().__init__(problem, sides, -inf, Counter())

    def at(self, kind: str, sides: Sides) -> Any:
        found, i = super().at(kind, sides), self.problem.modelled
        if i is not None and kind != "value" and found and sides[i].width:
            from .sieve import derivative

            row, order = (found[0], 1) if kind == "gradient" else (found[i], 2)
            if i in row:
                row[i] &= derivative(self.problem, sides, order)
        return found


def isolate(
    proof: Proof, problem: PreciseProblem, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """New ends that keep every point sought in the boxes, and which hold exactly one."""
    ends, unique = ends.copy(), np.zeros(ends.shape[2], dtype=bool)
    with precision(problem.bits):
        for k in range(len(unique)):
            sides = sides_of(ends[:, :, k])
            for attempt in range(ATTEMPTS if all(map(is_bounded, sides)) else 0):
                if found := proof(problem, sides, _inflated(sides, attempt, problem.bits)):
                    ends[:, :, k], unique[k] = ends_of(found), True
                    break
    return ends, unique


def _inflated(sides: Sides, attempt: int, bits: int) -> Sides:
    """Later attempts allow for ever larger rounding errors, also from the other variables."""
    others = max(1, *(side.mag for side in sides)) if attempt else ldexp(1, -bits)
    power = 3 - bits + attempt * bits // 6
    margins = (side.width / 8 + ldexp(side.mag + others, power) for side in sides)
    return [side + Interval(-1, 1) * margin for side, margin in zip(sides, margins, strict=True)]


def one_minimiser(problem: PreciseProblem, sides: Sides, wide: Sides) -> Sides | None:
    """Theorem: let f be defined on a box Y. Let the variables F be fixed, or touch a face from
    which f rises throughout Y; let f be twice differentiable along the others, S, with a positive
    definite Hessian. A local minimiser in Y is then on the faces F, where f is strictly convex. So
    if a Newton step proves a stationary point there, within the bounds, it is the only one.
    """
    given, faces, wide = _Box(problem, sides), {}, list(wide)
    for i, (side, outer) in enumerate(zip(sides, problem.outer, strict=True)):
        heed()
        low, high = problem.touches(i, side)
        if problem.fixed[i]:
            faces[i] = outer
        elif low and given.slope(i).lo > 0:
            faces[i] = Interval(outer.lo, problem.first[i])
        elif high and given.slope(i).hi < 0:
            faces[i] = Interval(problem.last[i], outer.hi)
        if i in faces:
            wide[i] = (side & outer) | faces[i]
    box = _Box(problem, wide)
    free = [i for i in range(len(sides)) if i not in faces]
    if not (box.regularity.defined[0] and box.regularity.smooth[free].all()):
        return None
    for i in faces:
        inward = box.slope(i).lo > 0 if given.slope(i).lo > 0 else box.slope(i).hi < 0
        if not (problem.fixed[i] or inward):
            return None

    def step(sides: Sides) -> Sides | None:
        sides = [faces.get(i, side) for i, side in enumerate(sides)]
        centre = [side if i in faces else Interval(side.mid) for i, side in enumerate(sides)]
        hessian, (slopes,) = box.at("hessian", sides), box.at("gradient", centre)
        residuals = [slopes.get(i, Interval(0)) for i in free]
        steps = hessian and solve([hessian[i] for i in free], residuals, free, definite=True)
        return (
            None
            if steps is None
            else [x - steps[i] if i in steps else x for i, x in enumerate(centre)]
        )

    found = fixed_point(step, wide, free)
    return found if found and all(problem.within(i, found[i]) for i in free) else None


def one_root(problem: PreciseProblem, _: Sides, wide: Sides) -> Sides | None:
    does_count, found = _root_in(problem, wide)
    return found if does_count else None


def has_no_root(problem: PreciseProblem, sides: Sides) -> bool:
    """Whether the only root around a box is proved to break a bound or a constraint."""
    return _root_in(problem, _inflated(sides, 1, problem.bits))[0] is False


def _root_in(problem: PreciseProblem, wide: Sides) -> tuple[bool | None, Sides]:
    """Whether the one root in a box counts, and its enclosure. None if either proof fails.

    It counts if its enclosure is within the bounds and the constraints, or if it is found exactly.
    """
    system = problem.formula
    if not (found := _newton(problem, wide, system.unconstrained)):
        return None, wide
    point = [problem.simplest(i, side) for i, side in enumerate(found)]
    values, regularity = problem.functions.value(point)
    if problem.meets(point) and regularity.defined[0] and all(value == 0 for value in values):
        return True, point
    is_within = all(problem.within(i, side) for i, side in enumerate(found))
    if is_within and (not system.constraints or problem.functions.value(found)[1].defined[0]):
        return True, found
    does_count, exact = counts(
        system, problem.bounds, found, partial(_newton, problem, wide), problem.constants
    )
    return does_count, list(exact)


def _newton(problem: PreciseProblem, wide: Sides, system: System) -> Sides | None:
    """Theorem (Moore 1966): if a square system is smooth around a box Y, and a Newton step with a
    regular enclosure of the Jacobian maps Y into itself, then Y holds exactly one root.
    """
    functions, every = problem.evaluator(system), list(range(len(wide)))
    values, regularity = functions.value(wide)
    if len(values) != len(wide) or not (regularity.continuous[0] and regularity.smooth.all()):
        return None

    def step(sides: Sides) -> Sides | None:
        centre, slopes = [Interval(side.mid) for side in sides], functions.gradient(sides)
        i, is_stated = problem.modelled, system is problem.formula.unconstrained
        if is_stated and i is not None and i in slopes[0] and sides[i].width:
            from .sieve import derivative

            slopes[0][i] &= derivative(problem, sides, 1)
        steps = solve(slopes, functions.value(centre)[0], every)
        return (steps and [centre[i] - steps[i] for i in every]) or None

    return fixed_point(step, wide, every)


def fixed_point(
    step: Callable[[Sides], Sides | None], sides: Sides, free: list[int]
) -> Sides | None:
    """The first step proves, and the second only tightens."""
    image = step(sides)
    if image is None or not all(
        sides[i].lo < image[i].lo and image[i].hi < sides[i].hi for i in free
    ):
        return None
    return [old & new for old, new in zip(image, step(image) or image, strict=True)]
