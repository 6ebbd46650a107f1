"""The compiled rules `fritz_john` and `existence`, for a precise box."""

from typing import NamedTuple

import numpy as np
from mpmath import inf, ldexp

from ...arithmetic.interval import Interval
from ...linear.pivots import square_part
from ...linear.precise import dot, solve
from ..constraints.fritz_john import is_tractable, lagrangian
from ..core.witness import Witness
from .batch import PreciseBatch, on_each
from .box import PreciseBox
from .problem import PreciseProblem, Sides, ends_of, is_bounded
from .proofs import fixed_point

_ZERO = Interval(0)


class _Basis(NamedTuple):
    """The constraints that may be active, and as many variables that touch no face."""

    active: list[int]
    basic: list[int]


@on_each
def fritz_john(box: PreciseBox, batch: PreciseBatch) -> None:
    """The theorem is that of the compiled rule. Elimination on a square part of the Jacobian proves
    the gradients independent, and encloses the multipliers.
    """
    problem, n = box.problem, len(box.sides)
    formula = problem.formula
    if not (is_tractable(formula) and all(map(is_bounded, box.sides))):
        return
    function = problem.evaluator(formula.derived(lagrangian))
    multipliers = [_ZERO] * len(formula.constraints)
    _, regularity = function.value([*box.sides, *multipliers])
    if not (regularity.defined[0] and regularity.smooth[:n].all()) or not (found := _basis(box)):
        return
    jacobian = problem.evaluator(formula.slacks).gradient(box.sides)
    matrix = [{i: jacobian[i][j] for i in found.active if j in jacobian[i]} for j in found.basic]
    solved = solve(matrix, [box.gradient[0].get(j, _ZERO) for j in found.basic], found.active)
    if solved is None:
        return

    # The values of the slacks that are known at a minimiser.
    targets, tolerance = {}, Interval(formula.tolerance)
    for i, y in solved.items():
        if formula.constraints[i].symbol == "==":
            targets[i] = (
                -tolerance if y.lo > 0 else tolerance if y.hi < 0 else -tolerance | tolerance
            )
        elif y.hi < 0:
            box.alive = False
        elif y.lo > 0:
            targets[i] = _ZERO
        multipliers[i] = y
    for j, slope in function.gradient([*box.sides, *multipliers])[0].items():
        if j < n and not slope.is_empty and 0 not in slope:
            lo, hi = (-inf, problem.first[j]) if slope.lo > 0 else (problem.last[j], inf)
            box.narrow(j, Interval(lo, hi) if lo < inf and hi > -inf else Interval.empty())
    if box.alive:
        _newton(box, multipliers, targets)
    if box.alive:
        _try_near(box, batch, found, targets)


def _basis(box: PreciseBox) -> _Basis | None:
    problem, formula = box.problem, box.problem.formula
    slacks, most = problem.evaluator(formula.slacks), Interval(formula.tolerance).lo
    pairs = zip(slacks.value(box.sides)[0], formula.constraints, strict=True)
    clear = [s.mag < most if symbol == "==" else s.lo > 0 for s, (_, symbol) in pairs]
    active = [i for i, is_clear in enumerate(clear) if not is_clear]
    free = [j for j, side in enumerate(box.sides) if not any(problem.touches(j, side))]
    if not active or any(formula.constraints[i].symbol == ">" for i in active):
        return None
    jacobian = slacks.gradient(box.sides)
    middles = [[_middle(jacobian[i].get(j, _ZERO)) for j in free] for i in active]
    rows, columns = square_part(np.array(middles), np.ones(len(active), dtype=bool))
    return _Basis(active, [free[j] for j in columns]) if len(rows) == len(active) else None


def _middle(x: Interval) -> float:
    return float(x.mid) if not x.is_empty and is_bounded(x) else 0.0


def _newton(box: PreciseBox, multipliers: Sides, targets: dict[int, Interval]) -> None:
    problem, n = box.problem, len(box.sides)
    function = problem.evaluator(problem.formula.derived(lagrangian))
    sides = [*box.sides, *multipliers]
    if not all(map(is_bounded, multipliers)) or (hessian := function.hessian(sides)) is None:
        return
    rows = [j for j in range(n) if not any(problem.touches(j, sides[j]))] + [n + i for i in targets]
    centre = [Interval(side.mid) for side in sides]
    others = {j: side - centre[j] for j, side in enumerate(sides) if j not in rows}
    (slopes,) = function.gradient(centre)
    rest = [
        slopes.get(j, _ZERO) + targets.get(j - n, _ZERO) + dot(hessian[j], others) for j in rows
    ]
    for j, step in (solve([hessian[j] for j in rows], rest, rows) or {}).items():
        if j < n:
            box.narrow(j, centre[j] - step)


def _try_near(
    box: PreciseBox, batch: PreciseBatch, basis: _Basis, targets: dict[int, Interval]
) -> None:
    """Theorem (Moore 1966): a Newton step that maps the basic sides into themselves proves a point
    at which the active slacks have given values, for each value of the other variables.
    """
    problem, formula = box.problem, box.problem.formula
    point = [_pinned(problem, j, side) for j, side in enumerate(box.sides)]
    slacks, (active, basic) = problem.evaluator(formula.slacks), basis
    # Each holds a value that its constraint allows.
    aims = [_ZERO if 0 in targets.get(i, _ZERO) else targets[i] for i in active]

    def step(sides: Sides) -> Sides | None:
        centre = [Interval(side.mid) if j in basic else side for j, side in enumerate(sides)]
        (_, regularity), jacobian = slacks.value(sides), slacks.gradient(sides)
        if not (regularity.defined[0] and regularity.smooth.all()):
            return None
        values = slacks.value(centre)[0]
        rest = [values[i] - aim for i, aim in zip(active, aims, strict=True)]
        steps = solve([jacobian[i] for i in active], rest, basic)
        if steps is None or not all(map(is_bounded, steps.values())):
            return None
        return [x - steps[j] if j in steps else x for j, x in enumerate(centre)]

    for _ in range(problem.bits.bit_length() + 2):
        if (image := step(point)) is None:
            return
        noise = max(image[j].width + ldexp(image[j].mag + 1, -problem.bits) for j in basic)
        settled = all((image[j] - point[j]).mag <= 4 * noise for j in basic)
        point = [Interval(x.mid) if j in basic else x for j, x in enumerate(image)]
        if settled:
            break
    wide = [x + Interval(-8, 8) * noise if j in basic else x for j, x in enumerate(point)]
    sides = fixed_point(step, wide, basic)
    if not (sides and problem.meets(sides) and all(problem.within(j, sides[j]) for j in basic)):
        return
    most = Interval(formula.tolerance).lo
    for i, (slack, (_, symbol)) in enumerate(
        zip(slacks.value(sides)[0], formula.constraints, strict=True)
    ):
        if i not in active and not (slack.mag <= most if symbol == "==" else slack.lo > 0):
            return
    (value,), regularity = problem.evaluator(formula.unconstrained).value(sides)
    if regularity.defined[0]:
        box.noise = value.width
        if value.hi < batch.best.upper:
            batch.best = Witness(value.hi, value.lo, ends_of(sides))


def _pinned(problem: PreciseProblem, j: int, side: Interval) -> Interval:
    return problem.simplest(j, side) if any(problem.touches(j, side)) else problem.centre(j, side)
