"""Finite bounds for unbounded parameters in which the model is linear.

Let the residuals be r = z + A p, where z and A depend on the other, bounded parameters. If the loss
is at most U, then every |r_i| is at most R, which is sqrt(U) for squares and U otherwise. For any
matrix C, p = C (r - z) + (I - C A) p. So if the maximum norm of I - C A is e < 1 on a box of the
other parameters, then |p| <= |C (r - z)| / (1 - e) there. Such boxes are sought by bisection, with
C near the pseudo-inverse of A. Any choice of rows will do, and so will any scale for each p_j.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import symbolic
from symbolic import Graph

from ..arithmetic.array import IntervalArray
from ..contractors.core.region import Region
from ..contractors.core.witness import Witness
from ..contractors.upper.local_search import tried
from ..extensions.tapes.constants import Constants
from ..extensions.tapes.formula import Functions
from ..modelling.crosscheck import sample_points
from ..search.model import Model
from .curve import Curve, substituted
from .losses import Fit

_ROWS = 32  # evenly spaced, besides one chosen for each linear parameter
_MAX_DEPTH, _MAX_ENTRIES = 48, 4_000_000  # of the bisection, and of its arrays
_TRIALS = 8
_LARGEST = 1e100


def narrowed(fit: Fit, upper: float | None = None) -> Model:
    """The model, with finite bounds if such are proved to keep every point whose loss is at most
    `upper`. By default that is a value which the loss attains, so every best fit is kept.
    """
    curve, model, outer = fit.curve, fit.model, fit.model.region.outer
    free = np.flatnonzero(np.isinf(outer).any(axis=0))
    if not len(free) or len(free) > curve.rows:
        return model
    if not _is_linear(curve.graph, curve.each or [curve.residual], set(free.tolist())):
        return model
    with np.errstate(all="ignore"):
        system = _System(curve, free)
        box = np.where(np.isinf(outer).any(axis=0), 0.0, outer)
        points, rows = system.estimates(box)
        if upper is None:
            upper = tried(model.formula, model.region, Witness(), points, Counter()).upper
        if not 0 <= upper < _LARGEST:
            return model
        size = np.nextafter(np.sqrt(upper), np.inf) if fit.loss == "squares" else upper
        reach = system.reach(box, rows, float(size))
    return model if reach is None else _within(model, free, reach)


def _is_linear(graph: Graph, roots: Sequence[int], free: set[int]) -> bool:
    """By their form, the roots are affine in these variables, whose values decide no domain."""
    dependent = set()
    for node in graph.reachable(roots):
        op, left, right = (
            graph.ops[node],
            graph.left[node] in dependent,
            graph.right[node] in dependent,
        )
        if left or right:
            allowed = {"mul": not (left and right), "div": not right, "when": not left}
            if not allowed.get(op, op in ("add", "sub", "neg", "join")):
                return False
        if left or right or (op == "var" and graph.data[node] in free):
            dependent.add(node)
    return True


class _System:
    """z and the columns of A, which are the residual and its derivatives where p is zero."""

    def __init__(self, curve: Curve, free: np.ndarray) -> None:
        self.curve, self.free = curve, free
        graph, count = curve.graph, len(curve.bounds)
        variables = count + len(curve.columns)
        residuals = [curve.residual]
        if curve.each:
            leaves = [graph.variable(i) for i in range(variables)]
            residuals = [
                substituted(graph, residuals, graph, [*leaves, each])[0] for each in curve.each
            ]
        zero = graph.constant(0)
        slopes = symbolic.jacobian(graph, residuals)
        parts = [
            [r, *(d.get(j, zero) for j in free.tolist())]
            for r, d in zip(residuals, slopes, strict=True)
        ]
        constants = Constants(graph)
        self.tapes = [Functions(constants, nodes, variables).value for nodes in parts]

    def enclose(self, boxes: np.ndarray, rows: np.ndarray) -> IntervalArray:
        """Of shape (boxes, rows, 1 + linear parameters)."""
        count, found = boxes.shape[2], []
        for chosen in rows[:, None] if self.curve.each else [rows]:
            data = np.tile(self.curve.ends[:, :, chosen], count)
            inputs = np.concatenate([np.repeat(boxes, len(chosen), axis=2), data], axis=1)
            values = self.tapes[chosen[0] if self.curve.each else 0](np.ascontiguousarray(inputs))
            found.append(values[:, :-1].reshape(2, -1, count, len(chosen)).transpose(0, 2, 3, 1))
        return IntervalArray.from_ends(np.ascontiguousarray(np.concatenate(found, axis=2)))

    def estimates(self, box: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Points with a small loss, and a few rows that are likely to determine p."""
        from scipy.linalg import qr

        total = self.curve.rows
        points = sample_points(box.T.tolist(), _TRIALS if (box[0] < box[1]).any() else 1)
        rows = set(np.linspace(0, total - 1, _ROWS).astype(int).tolist())
        for point in points.T:
            values = self.enclose(np.array([point, point])[:, :, None], np.arange(total))
            z, matrix, scale = _scaled(values)
            point[self.free] = np.linalg.lstsq(matrix[0], -z[0], rcond=None)[0] * scale[0, 0]
            rows.update(qr(matrix[0].T, mode="r", pivoting=True)[1][: len(self.free)].tolist())
        return np.nan_to_num(points), np.array(sorted(rows))

    def reach(self, box: np.ndarray, rows: np.ndarray, size: float) -> np.ndarray | None:
        """A bound on each |p_j| wherever no residual is larger than `size`."""
        count, boxes = len(self.free), box[:, :, None]
        reach, axes = np.zeros(count), np.flatnonzero(box[0] < box[1])
        for depth in range(_MAX_DEPTH):
            if boxes.shape[2] * len(rows) * count**2 > _MAX_ENTRIES:
                break
            values = self.enclose(boxes, rows)
            _, middle, scale = _scaled(values)
            inverse = IntervalArray(np.nan_to_num(np.linalg.pinv(middle)))
            matrix, right = values[:, :, 1:] * scale, IntervalArray(-size, size) - values[:, :, 0]
            error = np.eye(count) - (inverse[:, :, :, None] * matrix[:, None]).sum(axis=2)
            slack = (1 - abs(error).sum(axis=2).max(axis=1)).lo
            image = abs((inverse * right[:, None]).sum(axis=2)).max(axis=1)
            bounds = ((image / np.fmax(slack, 0.25))[:, None] * scale[:, 0]).hi
            is_done = (slack >= 0.25) & (bounds < _LARGEST).all(axis=1)
            reach = np.fmax(reach, bounds[is_done].max(axis=0, initial=0))
            # Where a residual is undefined, there is no point of the problem.
            boxes = boxes[:, :, ~(is_done | values[:, :, 0].is_empty.any(axis=1))]
            if not boxes.shape[2]:
                return reach
            if not len(axes):
                break
            axis, upper = axes[depth % len(axes)], boxes.copy()
            middles = np.clip(boxes[0, axis] / 2 + boxes[1, axis] / 2, *boxes[:, axis])
            boxes[1, axis] = upper[0, axis] = middles
            boxes = np.concatenate([boxes, upper], axis=2)
        return None


def _scaled(values: IntervalArray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Roughly z, and A with columns of size 1, and the factors for that."""
    middle = np.clip(np.nan_to_num(values.mid), -_LARGEST, _LARGEST)
    scale = 1 / np.fmax(np.abs(middle[:, :, 1:]).max(axis=1, keepdims=True), 1 / _LARGEST)
    return middle[:, :, 0], middle[:, :, 1:] * scale, scale


def _within(model: Model, free: np.ndarray, reach: np.ndarray) -> Model:
    """Each infinite end moves to a power of two that is well beyond `reach` and the other end."""
    region, graph, bounds = model.region, model.formula.graph, list(model.bounds)
    outer, inner = region.outer.copy(), region.inner.copy()
    for i, size in zip(free.tolist(), reach.tolist(), strict=True):
        finite = np.abs(outer[np.isfinite(outer[:, i]), i]).max(initial=1 / _LARGEST)
        far, ends = 2.0 ** np.frexp(min(2 * max(size, finite), 1e300))[1], list(bounds[i])
        for side, end in enumerate((-far, far)):
            if np.isinf(outer[side, i]) and finite < _LARGEST:
                outer[side, i] = inner[side, i] = end
                ends[side] = int(symbolic.parse_bound(graph, end))
        bounds[i] = ends[0], ends[1]
    nominal = np.where(np.isinf(region.nominal), outer[0], region.nominal)
    return replace(model, region=Region(outer, inner, region.fixed[:, 0], nominal), bounds=bounds)
