"""MONCAS (Abreu 2009): pattern search that also looks far along each direction."""

import math

import numpy as np

from symbolic import InputError

from ..interface import choice, number, solver
from ..mesh import FINE_ENOUGH, Mesh, simplex_directions
from ..run import Run

Candidate = tuple[np.ndarray, float]

# The outer step over alpha. If it exceeds the inner step, it still does after any halving.
_RULES = {"exponential": lambda step: math.exp(-step), "sqrt": math.sqrt, "linear": float}


@solver
def moncas(
    run: Run,
    *,
    tol: float = 1e-8,
    step: float = 0.8,
    rule: str = "exponential",
    alpha: float = 5.5,
    monotone: bool = False,
    literal: bool = False,
) -> str:
    """Compare the secants over `step` and an outer step; finish a valley by pattern search.

    The outer step is `alpha` times exp(-step), sqrt(step) or step, for the `rule` "exponential",
    "sqrt" or "linear". `monotone` refuses uphill moves, which can cycle. `literal` uses the
    centroid as published, which is drawn to the origin: it only serves to replay the thesis.
    """
    step, alpha = number("step", step, 1e-100, 1e100), number("alpha", alpha, 0, 1e100)
    reach = choice("rule", rule, _RULES)
    if alpha * reach(step) <= step:
        raise InputError(f"the outer step {alpha * reach(step):.3g} must exceed step={step}")
    for name, flag in (("monotone", monotone), ("literal", literal)):
        if not isinstance(flag, bool | np.bool_):
            raise InputError(f"{name} must be True or False, not {flag!r}")

    mesh = Mesh(run, simplex_directions)
    run.extras["handed_over"] = None
    x, value = mesh.start()
    level = math.nan  # undefined, and so neither above nor below any other
    while mesh.is_coarse(step, tol):
        directions, outer = mesh.directions(x, step), alpha * reach(step)
        seen = [_look(run, x, value, direction, step, outer) for direction in directions]
        candidates = [sight for sight in seen if isinstance(sight, tuple)]
        walls = [sight for sight in seen if isinstance(sight, float)]
        previous = level
        level = np.floor(np.mean(walls)) if len(walls) == len(seen) else math.nan

        chosen = _choose(mesh, candidates, literal) if candidates else None
        if chosen is None or (monotone and chosen[1] >= value):
            step /= 2
        else:
            x, value = chosen
        run.iterated(x, value)
        if level > previous:
            run.extras["handed_over"] = run.nit
            return mesh.descend(x, value, step, tol)
    return FINE_ENOUGH


def _look(
    run: Run, x: np.ndarray, value: float, direction: np.ndarray, step: float, outer: float
) -> Candidate | float | None:
    """A point to move to, or the ratio of the two slopes at a valley's wall, or nothing."""

    def at(distance: float) -> Candidate:
        point = run.clip(x + distance * direction)
        return point, run.value(point)

    near = at(step)
    if near[1] == math.inf:
        return 0.0
    far = at(outer)
    if far[1] == math.inf:
        return near if near[1] < value else 0.0
    first, second = (near[1] - value) / step, (far[1] - near[1]) / (outer - step)
    if first < 0:
        return far if second < 0 else near
    if first == 0:
        return far if second < 0 else 0.0 if second > 0 else None
    if second / first >= 1:
        return second / first
    # The wall flattens, so another valley may lie behind it. The probe can be higher than x.
    probe = at(2 * outer)
    return probe if probe[1] < far[1] else None


def _choose(mesh: Mesh, candidates: list[Candidate], literal: bool) -> Candidate:
    """The best candidate, unless the centroid without the worst, or a point past it, is lower."""
    best, count = min(candidates, key=lambda candidate: candidate[1]), len(candidates)
    if count == 1 and not literal:
        return best
    points = np.array([point for point, _ in candidates])
    worst = int(np.argmax([value for _, value in candidates]))
    centroid = np.delete(points, worst, axis=0).sum(axis=0) / (count if literal else count - 1)
    if (count > 2 or literal) and (value := mesh.run.value(centroid)) < best[1]:
        return mesh.run.clip(centroid), value
    distances = sum(np.linalg.norm((points - point) / mesh.unit, axis=1).sum() for point in points)
    stride = distances / max(1, count * (count - 1)) / 2
    beyond = mesh.run.clip(centroid + stride * (centroid - points[worst]))
    return (beyond, value) if (value := mesh.run.value(beyond)) < best[1] else best
