"""An objective in plain floats: a black box, or a formula with exact derivatives."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import symbolic
from symbolic import InputError
from symbolic.readers.sympy_bridge import is_sympy

from ..extensions.tapes.constants import Constants
from ..extensions.tapes.formula import Formula, SparseTape
from ..extensions.tapes.regularity import Regularity


class FloatFormula:
    """A formula as functions of a point. The value is NaN where it is undefined."""

    def __init__(self, formula: Formula, evaluations: Counter[str] | None = None) -> None:
        self.formula = formula
        self.evaluations: Counter[str] = Counter() if evaluations is None else evaluations

    def __call__(self, x: Any) -> float:
        self.evaluations.update(value=1, local_sweeps=1)
        return float(_middle(self.formula.value(self._ends(x))[:, 0, 0]))

    def gradient(self, x: Any) -> np.ndarray:
        self.evaluations.update(gradient=1, local_sweeps=1)
        return _middle(self.formula.gradient(self._ends(x))[:, :, 0])

    def hessian(self, x: Any) -> np.ndarray:
        if (sparse := self.formula.hessian) is None:
            raise InputError("the formula's Hessian is too large to build")
        self.evaluations.update(hessian=1, local_sweeps=1)
        return self._dense(sparse, x)

    def values_and_gradients(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At many points, one to a column, in a single sweep."""
        count = points.shape[1]
        self.evaluations.update(value=count, gradient=count, local_sweeps=1)
        swept = self.formula.value_and_gradient(np.array([points, points]))
        return swept[1, 0], 0.5 * (swept[0, 1:] + swept[1, 1:])

    def is_feasible(self, x: Any) -> bool:
        """Whether the formula is defined at the point, and its constraints hold."""
        words = self.formula.value(self._ends(x))[:, -1].view(np.int64)
        return bool(Regularity(words, self.formula.variables).defined[0])

    def slacks(self, x: Any) -> np.ndarray:
        """For each constraint, what is to be zero, or not negative."""
        return _middle(self.formula.slacks.value(self._ends(x))[:, :-1, 0])

    def slack_jacobian(self, x: Any) -> np.ndarray:
        return self._dense(self.formula.slacks.jacobian, x)

    def _dense(self, sparse: SparseTape, x: Any) -> np.ndarray:
        count = len(sparse.starts) - 1
        dense = np.zeros((count, self.formula.variables))
        rows = np.repeat(np.arange(count), np.diff(sparse.starts))
        dense[rows, sparse.columns] = _middle(sparse.tape(self._ends(x))[:, sparse.outputs, 0])
        return dense

    def _ends(self, x: Any) -> np.ndarray:
        return np.array([x, x], dtype=float).reshape(2, self.formula.variables, 1)


def _middle(ends: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return 0.5 * ends[0] + 0.5 * ends[1]


def read_objective(given: Any, names: Sequence[str], args: tuple) -> Callable[[np.ndarray], Any]:
    """Text and SymPy become a `FloatFormula`. A Python function stays a black box."""
    if callable(given) and not is_sympy(given):
        return (lambda x: given(x, *args)) if args else given
    graph = symbolic.Graph()
    root = symbolic.read_formula(graph, given, names, vector=True, args=args)
    return FloatFormula(Formula(Constants(graph), root, len(names)))
