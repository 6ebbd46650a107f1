"""Is a stationary point a minimum, a maximum or a saddle? An estimate, and a proof."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import symbolic
from symbolic import InputError
from symbolic.readers.assumptions import check_signs

from ..arithmetic.array import IntervalArray
from ..arithmetic.binary64.environment import check_environment
from ..arithmetic.box import Box
from ..extensions.tapes.constants import Constants
from ..extensions.tapes.formula import Formula
from ..extensions.tapes.regularity import Regularity
from .interface import finite_array, number, start
from .line_searches import positive
from .objective import FloatFormula

_NEWTON_STEPS = 20
_STATIONARY = 1e-4  # the largest gradient, relative to the curvature, that `classify` takes for 0
_DIFFERENCE_ERROR = 1e-6  # in a Hessian by differences, relative to the value


@dataclass(frozen=True)
class StationaryPoint:
    """Unless `kind` is "undecided", `box` is proved to hold just one, and it is of that kind."""

    kind: str
    box: Box | None
    message: str


def classify(
    fun: Any, x: Any = None, args: Any = (), *, jac: Any = None, hess: Any = None, tol: float = 1e-8
) -> str:
    """Say "minimum", "maximum", "saddle" or "undecided" of a Hessian, or of `fun` at x.

    An eigenvalue within `tol` of zero, relative to the largest, has no sign. A point with a clear
    slope is "not stationary". This is done in floats and proves nothing.
    """
    tol = number("tol", tol, 0, 1)
    if x is None:
        return _kind(_signs(_matrix(fun), tol, 0.0))
    names, point = _named_point(x)
    fun = getattr(fun, "objective", fun)
    run = start(fun, point, args, dict.fromkeys(names, (None, None)), jac, hess, maxiter=1)
    with np.errstate(all="ignore"):
        value, gradient, hessian = run.value(point), run.gradient(point), run.hessian(point)
    if not all(np.isfinite(part).all() for part in (value, gradient, hessian)):
        return "undecided"
    if np.abs(gradient).max() > _STATIONARY * max(1.0, np.abs(hessian).max()):
        return "not stationary"
    error = 0.0 if run.hess else _DIFFERENCE_ERROR * max(1.0, abs(value))
    return _kind(_signs(hessian, tol, error))


def prove_stationary_point(
    fun: Any, x: Any, args: Any = (), *, radius: float = 1e-2
) -> StationaryPoint:
    """Prove that a small box near x holds exactly one stationary point, and of which kind.

    It looks as far as `radius`·max(1, |x[i]|) from x along each variable.

    Theorem (Krawczyk 1969; Neumaier 1990, section 5.1): let f be twice continuously differentiable
    around the box X, with its Hessians there in H. Take c in X and any matrix Y. If
    c - Y·g(c) + (I - Y·H)·(X - c) lies in the interior of X, then the gradient g has exactly one
    zero in X, and no matrix in H is singular. So no eigenvalue of the Hessian changes sign within
    X, and the signs at c give the kind: strict local minimum, strict local maximum, or saddle.
    """
    check_environment()
    names, point = _named_point(x)
    reach = positive("radius", radius) * np.maximum(np.abs(point), 1)
    graph, args = symbolic.Graph(), args if isinstance(args, tuple) else (args,)
    root = symbolic.read_formula(
        graph, getattr(fun, "objective", fun), names, vector=True, args=args
    )
    formula = Formula(Constants(graph), root, len(names))
    if formula.hessian is None:
        return StationaryPoint("undecided", None, "the formula's Hessian is too large to build")
    with np.errstate(all="ignore"):
        try:
            box, signs = _prove(formula, point, reach)
        except np.linalg.LinAlgError:
            return StationaryPoint("undecided", None, "the Hessian is singular or undefined")
        except _Undecided as reason:
            return StationaryPoint("undecided", None, str(reason))
    check_signs(graph, names, lambda i: box.ends[:, i].tolist())
    positions = {name: i for i, name in enumerate(names)}
    message = "the box holds exactly one stationary point"
    return StationaryPoint(_kind(signs), Box(positions, box.ends), message)


class _Undecided(Exception):
    pass


def _prove(formula: Formula, x: np.ndarray, reach: np.ndarray) -> tuple[IntervalArray, np.ndarray]:
    floats, c = FloatFormula(formula), x
    for _ in range(_NEWTON_STEPS):
        c = c - np.linalg.solve(floats.hessian(c), floats.gradient(c))
        if not np.isfinite(c).all():
            raise np.linalg.LinAlgError
    if (np.abs(c - x) > reach).any():
        raise _Undecided("Newton's method found no stationary point within the radius")
    inverse, centre = np.linalg.inv(floats.hessian(c)), IntervalArray(c)
    if not np.isfinite(inverse).all():
        raise np.linalg.LinAlgError
    y, identity = IntervalArray(inverse), IntervalArray(np.eye(len(c)))
    step = y @ IntervalArray.from_ends(formula.gradient(_column(centre))[:, :, 0].copy())
    size = 2 * step.mag + 4 * np.spacing(np.abs(c)) + 1e-300
    for _ in range(8):
        if not (size <= reach).all():
            break
        box = centre + IntervalArray(-size, size)
        words = formula.value(_column(box))[:, -1].view(np.int64)
        if not Regularity(words, len(c)).everywhere_smooth:
            raise _Undecided("the objective is not proved smooth there")
        image = centre - step + (identity - y @ _hessian(formula, box)) @ (box - centre)
        if ((box.lo < image.lo) & (image.hi < box.hi)).all():
            return box, _proved_signs(_hessian(formula, centre))
        size = 4 * np.maximum(size, (image - centre).mag)
    raise _Undecided("Krawczyk's test failed; the Hessian may be singular there")


def _proved_signs(hessian: IntervalArray) -> np.ndarray:
    """The signs of the eigenvalues of every symmetric member.

    If Qᵀ·H·Q is strictly diagonally dominant, it has the signs of its diagonal (Gershgorin), Q is
    regular, and H has the same signs (Sylvester). Q need only be near the scaled eigenvectors.
    """
    scale = 1 / np.sqrt(hessian.mag.max(axis=1))
    values, vectors = np.linalg.eigh(scale[:, None] * hessian.mid * scale)
    basis = scale[:, None] * vectors / np.sqrt(np.abs(values))
    if np.isfinite(basis).all():
        congruent = IntervalArray(basis.T) @ hessian @ IntervalArray(basis)
        others = congruent.mag
        np.fill_diagonal(others, 0)
        if np.isfinite(others).all():
            sums = IntervalArray(others).sum(axis=1).hi
            if (congruent.mig.diagonal() > sums).all():
                return np.sign(congruent.lo.diagonal())
    raise _Undecided("the signs of the Hessian's eigenvalues are not proved")


def _column(box: IntervalArray) -> np.ndarray:
    return box.ends[:, :, None].copy()


def _hessian(formula: Formula, box: IntervalArray) -> IntervalArray:
    n, sparse = formula.variables, formula.hessian
    assert sparse is not None
    ends, rows = np.zeros((2, n, n)), np.repeat(np.arange(n), np.diff(sparse.starts))
    ends[:, rows, sparse.columns] = sparse.tape(_column(box))[:, sparse.outputs, 0]
    return IntervalArray.from_ends(ends)


def _signs(hessian: np.ndarray, tol: float, error: float) -> np.ndarray:
    values = np.linalg.eigvalsh(hessian / 2 + hessian.T / 2)
    return np.sign(values) * (np.abs(values) > tol * np.abs(values).max() + error)


def _kind(signs: np.ndarray) -> str:
    kinds = {(1, 1): "minimum", (-1, -1): "maximum", (-1, 1): "saddle"}
    return kinds.get((int(signs.min()), int(signs.max())), "undecided")


def _finite(given: Any, dimensions: int, complaint: str) -> np.ndarray:
    array = finite_array(given, dimensions)
    if array.ndim != dimensions or not array.size:
        raise InputError(f"{complaint}, not {given!r:.60}")
    return array


def _matrix(given: Any) -> np.ndarray:
    matrix = _finite(given, 2, "classify takes a finite matrix, or an objective and a point")
    if len(matrix) != len(matrix.T) or abs(matrix - matrix.T).max() > 1e-6 * abs(matrix).max():
        raise InputError("a Hessian must be square and symmetric")
    return matrix


def _named_point(x: Any) -> tuple[list[str], np.ndarray]:
    named = isinstance(x, Mapping)
    point = _finite(list(x.values()) if named else x, 1, "x must be a list of finite numbers")
    return list(map(str, x)) if named else [f"x[{i}]" for i in range(len(point))], point
