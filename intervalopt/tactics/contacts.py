"""Guess the point at which a lemma is weakest, and its multipliers. No proof rests on this."""

from fractions import Fraction
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np
from flint import arb
from scipy.optimize import minimize

from symbolic import Graph, gradient
from symbolic.algebra.polynomials import total
from symbolic.algebra.substitution import substituted
from symbolic.deadline import heed

from ..arithmetic.balls import working
from ..extensions.series.evaluation import Series
from ..extensions.tapes.formula import Functions
from .lemma import Lemma, Point
from .recognition import fraction_of, recognised
from .samples import Samples
from .tidying import region_for

_STARTS, _DESCENT_STEPS, _NEWTON_STEPS = 4, 60, 14
_NEAR, _TIGHT = 1e-6, 1e-8  # a face or an edge, and zero
_BITS, _TRUSTED_BITS = 512, 180
_STIFFNESS = [0.0, *(2.0**k for k in range(-6, 12))]


class Contact(NamedTuple):
    point: Point
    faces: tuple[int, ...]  # -1 or 1 for a variable at its lower or upper bound, and else 0
    multipliers: dict[int, int]  # constant nodes, by the place of an active hypothesis
    value: float  # of the slack
    is_exact: bool = False  # if not, the numbers are rounded
    # A weight for the squares of the active hypotheses, with which the Lagrangian is convex there.
    stiffness: float | None = None


def contact_of(lemma: Lemma) -> Contact | None:
    return _contact(lemma.graph, lemma)


@lru_cache(1)  # several tactics ask in a row
@np.errstate(all="ignore")
def _contact(graph: Graph, lemma: Lemma) -> Contact | None:
    count, box = len(lemma.bounds), region_for(lemma).outer
    slacks = [slack for slack, _ in (lemma.relation, *lemma.given)]
    slopes = [gradient(graph, slack, count) for slack in slacks]
    rows = [node for slack, own in zip(slacks, slopes, strict=True) for node in (slack, *own)]
    tape = Functions(lemma.constants, rows, count).value

    @lru_cache(1)
    def table(x: tuple[float, ...]) -> np.ndarray:
        """A row for each slack, with its value and its gradient."""
        heed()
        ends = tape(np.array([x, x])[:, :, None])[:, :-1, 0]
        return ends.mean(axis=0).reshape(len(slacks), -1)

    def descent(start: np.ndarray) -> np.ndarray:
        def part(k: int, columns: int | slice) -> object:
            return lambda x: np.nan_to_num(table(tuple(x))[k, columns], nan=1e9 if k == 0 else -1e9)

        given = [
            {
                "type": "eq" if g.symbol == "==" else "ineq",
                "fun": part(k, 0),
                "jac": part(k, slice(1, None)),
            }
            for k, g in enumerate(lemma.given, 1)
        ]
        inset = 1e-10 * np.minimum(box[1] - box[0], 1)  # a face may be singular
        bounds, options = (
            (box + np.array([inset, -inset])).T,
            {"maxiter": _DESCENT_STEPS, "ftol": 1e-14},
        )
        return minimize(part(0, 0), start, method="SLSQP", jac=part(0, slice(1, None)),
                        bounds=bounds, constraints=given, options=options).x  # fmt: skip

    def worth(x: np.ndarray) -> float:
        value, *given = table(tuple(x))[:, 0]
        signs = [
            -abs(g) if r.symbol == "==" else g for g, r in zip(given, lemma.given, strict=True)
        ]
        return value if np.isfinite([value, *x]).all() and all(g > -_NEAR for g in signs) else inf

    samples = Samples(lemma)
    values = samples.of(slacks)[1]
    misses = np.abs(values[1:][[symbol == "==" for _, symbol in lemma.given]]).sum(axis=0)
    best = None
    for k in np.argsort(values[0] + 10 * misses)[:_STARTS]:
        x = descent(samples.points[:, k])
        if worth(x) < (inf if best is None else worth(best)):
            best = x
            if worth(x) < _TIGHT:
                break
    if best is None or not np.isfinite(found := table(tuple(best))).all():
        return None
    faces = np.where(best - box[0] < _NEAR, -1, np.where(box[1] - best < _NEAR, 1, 0))
    free = np.flatnonzero(faces == 0)
    active = [
        k for k in range(1, len(slacks)) if abs(found[k, 0]) < _NEAR and found[k, 1 + free].any()
    ]
    weights = np.linalg.lstsq(found[active][:, 1 + free].T, found[0, 1 + free], rcond=None)[0]
    nodes = [graph.constant(Fraction(x)) for x in (*best.tolist(), *weights.tolist())]
    multipliers = {k - 1: node for k, node in zip(active, nodes[count:], strict=True)}
    rough = Contact(tuple(nodes[:count]), tuple(faces.tolist()), multipliers, float(found[0, 0]))
    return _polished(lemma, rough, slopes) if abs(rough.value) < _TIGHT else rough


def _polished(lemma: Lemma, rough: Contact, slopes: list[list[int]]) -> Contact:
    """By Newton's method on the conditions of Karush, Kuhn and Tucker."""
    graph, active = lemma.graph, list(rough.multipliers)
    free = [i for i, face in enumerate(rough.faces) if not face]
    point = {i: int(lemma.bounds[i][face > 0]) for i, face in enumerate(rough.faces) if face}
    unknowns = [graph.variable(k) for k in range(len(free) + len(active))]
    values, weights = {**point, **dict(zip(free, unknowns, strict=False))}, unknowns[len(free) :]

    def moved(node: int) -> int:
        return substituted(graph, node, values)

    def pull(i: int) -> int:
        terms = (
            graph.apply("mul", w, moved(slopes[k + 1][i]))
            for k, w in zip(active, weights, strict=True)
        )
        return graph.apply("sub", moved(slopes[0][i]), total(graph, terms))

    system = Series(graph, [*map(pull, free), *(moved(lemma.given[k].slack) for k in active)])

    def residual(z: list[arb]) -> list[arb]:
        return [f[0] if f else arb.nan() for f in system.at(z, 1)]

    start = [*(rough.point[i] for i in free), *rough.multipliers.values()]
    with working(_BITS):
        z, matrix = [arb(float(graph.data[node])) for node in start], np.zeros((0, 0))
        for turn in range(_NEWTON_STEPS if free else 0):
            f, h = residual(z), arb(2) ** -80
            if turn < 3:
                beside = (residual([*z[:k], z[k] + h, *z[k + 1 :]]) for k in range(len(z)))
                matrix = np.array(
                    [[float((a - b) / h) for a, b in zip(g, f, strict=True)] for g in beside]
                ).T
            if not np.isfinite([*matrix.flat, *map(float, f)]).all():
                return rough
            step = np.linalg.lstsq(matrix, np.array([float(a) for a in f]), rcond=None)[0]
            z = [(a - arb(b)).mid() for a, b in zip(z, step.tolist(), strict=True)]
            if np.abs(step).max() < 2.0 ** -(_TRUSTED_BITS + 10):
                break
        else:
            if free:
                return rough
        known = [recognised(lemma, a + arb(0, (1 + abs(a)) * 2.0**-_TRUSTED_BITS)) for a in z]
        nodes = [
            graph.constant(fraction_of(a)) if n is None else n
            for a, n in zip(z, known, strict=True)
        ]
    point.update(zip(free, nodes, strict=False))
    multipliers = dict(zip(active, nodes[len(free) :], strict=True))
    bend, normals = matrix[: len(free), : len(free)], matrix[len(free) :, : len(free)]
    stiff = (
        2 * weight
        for weight in _STIFFNESS
        if (np.linalg.eigvalsh(bend + 2 * weight * normals.T @ normals) > _NEAR).all()
    )
    exact = tuple(point[i] for i in sorted(point))
    return Contact(exact, rough.faces, multipliers, 0.0, None not in known, next(stiff, None))
