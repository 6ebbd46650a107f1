"""The simplex method of Nelder and Mead (1965), restarted when it collapses."""

import math
from typing import Any

import numpy as np

from symbolic import InputError

from ..interface import choice, finite_array, number, solver
from ..mesh import Mesh
from ..run import FAILED, Run, Stopped

# Below this relative size, rounding can keep a simplex from shrinking.
_FINEST = 2.0**-50
_FARTHEST = 1e300


@solver
def nelder_mead(
    run: Run,
    *,
    tol: float = 1e-8,
    step: float = 1.0,
    variant: str = "standard",
    initial_simplex: Any = None,
) -> str:
    """Reflect, expand, contract and shrink a simplex until its relative size is below `tol`.

    The "standard" `variant` is that of Lagarias et al. (1998). "greedy" keeps any expansion that
    beats the best vertex, and only a contraction that beats the second worst.
    """
    step, tol = number("step", step, 1e-100, 1e100), max(tol, _FINEST)
    greedy = choice("variant", variant, {"standard": False, "greedy": True})
    mesh = Mesh(run)
    if initial_simplex is None:
        points, values = _simplex_at(mesh, *mesh.start(), step)
    else:
        points = _read_simplex(run, initial_simplex)
        values = np.array([run.value(point) for point in points])
    while True:
        order = np.argsort(values, kind="stable")
        points, values = points[order], values[order]
        if values[0] == -math.inf or np.abs(points[0]).max() > _FARTHEST:
            raise Stopped(FAILED, "the objective seems to fall without end")
        resolution = tol * np.maximum(np.abs(points[0]), np.minimum(mesh.unit, 1))
        if (np.abs(points - points[0]) > resolution).any():
            _move(run, points, values, greedy)
        elif restart := _restart(mesh, points[0], values[0], step, resolution):
            points, values = restart
        else:
            return "the simplex is smaller than the tolerance"
        run.iterated()


def _move(run: Run, points: np.ndarray, values: np.ndarray, greedy: bool) -> None:
    """Replace the last of the sorted vertices, or shrink all towards the first."""
    centroid = points[:-1].mean(axis=0)

    def trial(factor: float) -> tuple[np.ndarray, float]:
        point = run.clip(centroid + factor * (centroid - points[-1]))
        return point, run.value(point)

    point, value = trial(1)
    if value < values[0]:
        expanded = trial(2)
        if expanded[1] < (values[0] if greedy else value):
            point, value = expanded
    elif value >= values[-2]:
        reflected, outside = value, value < values[-1]
        point, value = trial(0.5 if outside else -0.5)
        standard = value <= reflected if outside else value < values[-1]
        if not (value < values[-2] if greedy else standard):
            points[1:] = points[1:] / 2 + points[0] / 2
            values[1:] = [run.value(vertex) for vertex in points[1:]]
            return
    points[-1], values[-1] = point, value


def _restart(
    mesh: Mesh, x: np.ndarray, value: float, step: float, resolution: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """A new simplex, if a step of some size along an axis still descends.

    A simplex can flatten against a bound, or on its own (McKinnon 1998), and then shrink to a
    point that is no minimiser.
    """
    while (step * mesh.unit > resolution)[mesh.free].any():
        point, found = mesh.poll(x, value, step * mesh.axes)
        if found < value:
            return _simplex_at(mesh, point, found, step)
        step /= 8
    return None


def _simplex_at(
    mesh: Mesh, x: np.ndarray, value: float, step: float
) -> tuple[np.ndarray, np.ndarray]:
    """An edge along each free axis: upwards, unless a bound leaves more room below."""
    run, edge = mesh.run, step * mesh.unit
    upwards = run.hi - x >= np.minimum(edge, x - run.lo)
    others = run.clip(x + np.diag(np.where(upwards, edge, -edge))[mesh.free])
    return np.vstack([x, others]), np.array([value, *map(run.value, others)])


def _read_simplex(run: Run, given: Any) -> np.ndarray:
    points = finite_array(given)
    if points.shape != (run.n + 1, run.n):
        raise InputError(f"initial_simplex must be {run.n + 1} points of {run.n} finite numbers")
    return run.clip(points)
