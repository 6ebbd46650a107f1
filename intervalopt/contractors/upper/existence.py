"""Prove that a tiny box around a nearly feasible point holds a feasible one.

Theorem (Hansen 1992, chapter 12; Kearfott 1998). Choose k constraints and k *basic* variables, and
pin each other variable to a value within its true bounds, or to a thin side that holds one. Let
every slack be defined on the box, and Lipschitz along the basic variables. If a Newton step maps
the basic sides into their interior, the box holds a point at which those k slacks are exactly zero.
That point is feasible if the basic sides are within the bounds, none of the k is strict, and each
other constraint holds throughout the box or follows from the k in rational arithmetic.
"""

from fractions import Fraction

import numpy as np

from symbolic.algebra.linear_span import Span
from symbolic.algebra.polynomials import expanded
from symbolic.algebra.substitution import simplest_rational
from symbolic.exact import Rational

from ...arithmetic.multiprecision.conversion import rational_to_floats
from ...extensions.tapes.formula import Formula, Functions
from ...extensions.tapes.regularity import Regularity
from ...linear.gauss_seidel import sweep_preconditioned
from ...linear.pivots import square_part
from ..core.region import Bounds, Region
from ..core.witness import Witness

# An inequality whose slack is below this share of its terms' size is solved as an equation.
_ACTIVE = 1e-13
_NEWTON_STEPS = 4


class Existence:
    def __init__(self, formula: Formula) -> None:
        self.formula, self.slacks = formula, formula.slacks
        self.objective = formula.unconstrained.value
        symbols = np.array([symbol for _, symbol in formula.constraints])
        self.equal, self.strict = symbols == "==", symbols == ">"
        self.tolerance, _ = rational_to_floats(formula.tolerance)
        # The Jacobian's output for each slack and variable, or -1.
        starts, columns, outputs = self.slacks.jacobian.pattern
        self.places = np.full((len(symbols), formula.variables), -1)
        self.places[np.repeat(np.arange(len(symbols)), np.diff(starts)), columns] = outputs

    def witness(
        self,
        region: Region,
        x: np.ndarray,
        held: np.ndarray,
        exact: dict[int, Rational] | None = None,
    ) -> Witness | None:
        """A proved box near the point x, in which the variables `held` do not move.

        `exact` turns on rational arithmetic. It has values within the true bounds for variables.
        """
        ends = region.nearest(x[:, None])
        if not np.isfinite(ends).all():
            return None
        rows, basic = self._choose(ends, held | (ends[0, :, 0] < ends[1, :, 0]))
        if exact is not None:
            exact = {i: exact[i] for i in exact.keys() - set(basic.tolist())}
            for i, number in exact.items():
                ends[:, i, 0] = rational_to_floats(number)
        if len(rows) and not self._solve(ends, rows, basic):
            return None
        if ((ends[0] < region.first) | (ends[1] > region.last))[basic].any():
            return None
        swept, value = self.slacks.value(ends), self.objective(ends)
        if not (self._regularity(swept).defined[0] and self._regularity(value).defined[0]):
            return None
        lo, hi = swept[:, :-1, 0]
        holds = np.where(self.strict, lo > 0, lo >= 0)
        holds = np.where(self.equal, (lo >= -self.tolerance) & (hi <= self.tolerance), holds)
        holds[rows] = True
        if holds.all() or (exact is not None and self._follow(~holds, rows, ends, exact)):
            return Witness(float(value[1, 0, 0]), float(value[0, 0, 0]), ends[:, :, 0])
        return None

    def simple_values(
        self, region: Region, bounds: Bounds, x: np.ndarray, reach: float
    ) -> dict[int, Rational]:
        """For each variable, its rational bound if it is there, or else the simplest number within
        a relative `reach` of it that is proved to be within the bounds.
        """
        graph, values = self.formula.graph, {}
        for i, (value, first, last) in enumerate(zip(x.tolist(), *region.inner, strict=True)):
            node = bounds[i][int(value > first)] if bounds and not first < value < last else None
            if isinstance(node, int) and graph.ops[node] == "const":
                values[i] = graph.data[node]
            elif first <= value <= last:
                step = reach * max(abs(value), 1) if first < value < last else 0.0
                lo, hi = np.nan_to_num([max(value - step, first), min(value + step, last)])
                values[i] = simplest_rational(Fraction(lo), Fraction(hi))
        return values

    def _regularity(self, swept: np.ndarray) -> Regularity:
        return Regularity(swept[:, -1].view(np.int64), self.formula.variables)

    def _slopes(self, ends: np.ndarray, places: np.ndarray) -> np.ndarray:
        return np.append(self.slacks.jacobian.tape(ends)[0], 0.0)[places]

    def _choose(self, ends: np.ndarray, held: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The constraints to solve, and the basic variables."""
        swept, size = self.slacks.value(ends), np.abs(ends[0, :, 0])
        slopes = np.nan_to_num(self._slopes(ends, self.places), posinf=0.0, neginf=0.0)
        active = swept[0, :-1, 0] <= _ACTIVE * (np.abs(slopes) @ size)
        (rows,) = (self.equal | (active & ~self.strict)).nonzero()
        (free,) = (~held & self._regularity(swept).lipschitz[:, 0]).nonzero()
        # Relative changes count, so that a variable near zero is the last to move.
        scaled = slopes[rows[:, None], free] * np.clip(size[free], 1e-4, 1e4)
        chosen, basic = square_part(scaled, self.equal[rows])
        return rows[chosen], free[basic]

    def _solve(self, ends: np.ndarray, rows: np.ndarray, basic: np.ndarray) -> bool:
        """Replace the basic sides by ones that hold a zero of the rows, if that can be proved."""
        places = self.places[rows[:, None], basic]
        for step in range(_NEWTON_STEPS + 1):
            residual = self.slacks.value(ends).take(rows, axis=1)
            try:
                inverse = np.linalg.inv(self._slopes(ends, places))
            except np.linalg.LinAlgError:
                return False
            lo, hi = residual[:, :, 0]
            move = inverse @ (lo / 2 + hi / 2)
            noise = np.abs(inverse) @ (hi - lo) + 2.0**-51 * np.abs(ends[0, basic, 0])
            if step == _NEWTON_STEPS or not (np.abs(move) > noise + 1e-6 * noise.max()).any():
                break
            ends[:, basic, 0] -= move
        radius = 2 * (np.abs(move) + noise)
        radius += 1e-4 * radius.max() + 2.0**-500
        centre = ends.take(basic, axis=1)
        ends[:, basic, 0] += [-radius, radius]
        if not np.isfinite(ends).all():
            return False
        regularity = self._regularity(self.slacks.value(ends))
        if not (regularity.defined[0] and regularity.lipschitz[basic].all()):
            return False
        sides, included = ends.take(basic, axis=1), np.empty(1, dtype=bool)
        every = np.ones((len(rows), 1), dtype=bool)
        system = sides, centre, residual, self.slacks.jacobian.tape(ends), *pattern_of(places)
        sweep_preconditioned(*system, every, every, np.zeros((4, 1)), included)
        ends[:, basic] = sides
        return bool(included[0])

    def _follow(
        self, wanted: np.ndarray, rows: np.ndarray, ends: np.ndarray, exact: dict[int, Rational]
    ) -> bool:
        """Whether the constraints `wanted` hold at the zero of `rows` in the box."""
        graph, algebra = self.formula.graph, self.formula.derived(_Algebra)
        values: dict[int, Rational] = {}
        sides = algebra.tape(ends)[:, :-1, 0].T.tolist()
        for atom, (lo, hi) in zip(algebra.atoms, sides, strict=True):
            if graph.ops[atom] == "var" and graph.data[atom] in exact:
                values[atom] = exact[graph.data[atom]]
            elif lo == hi:
                values[atom] = Fraction(lo)
        span = Span((algebra.polynomials[i] for i in rows), values)
        for i in wanted.nonzero()[0]:
            value = span.value(algebra.polynomials[i])
            if value is None or (self.strict[i] and value == 0):
                return False
            most = self.formula.tolerance
            if not (-most <= value <= most if self.equal[i] else value >= 0):
                return False
        return True


class _Algebra:
    """The slacks as polynomials, and a tape for their atoms."""

    def __init__(self, formula: Formula) -> None:
        self.polynomials = expanded(formula.graph, formula.slacks.roots)
        self.atoms = sorted({atom for p in self.polynomials for term in p for atom, _ in term})
        self.tape = Functions(formula.constants, self.atoms, formula.variables).value


def pattern_of(places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Compressed sparse rows, from a matrix of a tape's outputs that has -1 for zero."""
    rows, columns = (places >= 0).nonzero()
    return rows.searchsorted(np.arange(len(places) + 1)), columns.copy(), places[rows, columns]
