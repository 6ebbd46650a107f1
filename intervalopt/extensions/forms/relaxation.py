"""Linear rows that every feasible point of a box meets, in the atoms of `symbolic.lifting`.

Let s lie in [a, b] and t in [c, d].

- For w = s·t, each of (s - a)(t - c), (s - b)(t - d), (s - a)(t - d) and (s - b)(t - c) has a
  known sign, and is linear in w, s and t (McCormick 1976).
- For w = φ(s), with φ continuous and twice differentiable inside, and any p in [a, b]:
  w - φ'(p)·s lies in φ(p) - φ'(p)·p + ½φ''([a, b])·(s - p)². These are the tangents.
- For any σ, w - σ·s lies between its values at a and b, plus ½φ''([a, b])·(s - a)(s - b). This is
  the secant.
"""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

import symbolic
from symbolic.algebra.lifting import Lifted, lift

from ...arithmetic.binary64.jit import helper, kernel
from ...arithmetic.binary64.scalar import add, mul, sub
from ...arithmetic.multiprecision.conversion import rational_to_floats
from ..tapes.backward import propagate
from ..tapes.constants import Constants
from ..tapes.formula import Formula
from ..tapes.lowering import Lowering
from ..tapes.program import Program, Tape

_SHARES = np.array([0.0, 0.25, 0.5, 0.75, 1.0])[:, None, None]
_POINTS = len(_SHARES)
_MOST_ATOMS, _MOST_NODES = 600, 20_000
# With many atoms for each variable, Taylor models do as well at a small part of the cost.
_FEW_ATOMS, _ATOMS_PER_VARIABLE = 30, 15


def relaxation_of(formula: Formula) -> "Relaxation | None":
    """None if the linear programs would be too large."""
    roots = [formula.root, *(slack for slack, _ in formula.constraints)]
    if formula.variables > _MOST_ATOMS or len(formula.graph.reachable(roots)) > _MOST_NODES:
        return None
    try:
        lifted = lift(formula.graph, roots, formula.variables)
    except symbolic.InputError:  # a constant grew too long
        return None
    most = min(_FEW_ATOMS + _ATOMS_PER_VARIABLE * formula.variables, _MOST_ATOMS)
    return Relaxation(formula, lifted) if lifted.atoms <= most else None


class Relaxation:
    """Row 0 is the objective. Then come the other forms, the products' rows and the curves'."""

    def __init__(self, formula: Formula, lifted: Lifted) -> None:
        graph, n = formula.graph, formula.variables
        self.variables, self.atoms = n, lifted.atoms

        program = Program()
        lowering = Lowering(formula.constants, program)
        roots = [lifted.nodes[root] for root in lifted.roots]
        allowed = [program.constant(*ends) for ends in formula.slack_ranges.tolist()]
        targets = [program.load(0, 1), *allowed]
        lowering.values(roots)
        # From boxes and the objective's wanted values, to the ranges of all forms, and a last row.
        # A box has no wanted point if any of them is empty.
        self.ranges: Tape = program.tape(propagate(lowering, roots, targets, n, lifted.nodes[n:]))

        self._kinds: dict[tuple[str, Any], list[int]] = {}
        for number, (w, _) in enumerate(lifted.curves):
            b = graph.right[node := lifted.nodes[w]]
            kind = graph.ops[node], None if b < 0 else graph.data[b]
            self._kinds.setdefault(kind, []).append(number)
        self.products = np.array(lifted.products, dtype=np.int64).reshape(-1, 3)
        self.curves = np.array(lifted.curves, dtype=np.int64).reshape(-1, 2)
        self.plain = np.array([lifted.roots[0], *range(self.atoms, len(lifted.nodes))])

        # The forms that each row combines, and so its columns.
        forms = lifted.forms
        rows = [[form] for form in self.plain.tolist()]
        rows += [list(product) for product in lifted.products for _ in range(4)]
        rows += [list(curve) for curve in lifted.curves for _ in range(_POINTS + 1)]
        self.starts = np.cumsum([0, *(sum(len(forms[f]) for f in row) for row in rows)])
        self.columns = np.array([j for row in rows for f in row for j in forms[f]], dtype=np.int64)
        floats = [[_floats(weight) for weight in form.values()] for form in forms]
        self._weights = np.array([w for row in rows for f in row for w in floats[f]])
        self._slots = np.array([k for row in rows for k, f in enumerate(row) for _ in forms[f]])
        self.form_starts = np.cumsum([0, *map(len, forms)])
        self.form_columns = np.array([j for form in forms for j in form], dtype=np.int64)
        self.form_sizes = np.array([abs(w[0]) for form in floats for w in form])

        self.operations = _operations(lifted, len(self.plain))
        operands = {form for form in self.operations[:, 1:3].ravel().tolist() if form >= 0}
        # The variables whose sides decide how tight the rows are.
        nonlinear = {j for form in operands for j in forms[form] if j < n}
        self.nonlinear = np.array(sorted(nonlinear), dtype=np.int64)

    def rows(self, ranges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From the forms' ranges, to the entries and the ranges that `simplex.solve` takes."""
        count = ranges.shape[2]
        samples = np.empty((2, 4, _POINTS + 1, len(self.curves), count))
        lo, hi = operands = ranges[:, self.curves[:, 1]]
        samples[:, 0, :_POINTS], samples[:, 0, _POINTS] = _spread(lo, hi), operands
        for (op, exponent), which in self._kinds.items():
            given = samples[:, 0].take(which, axis=2)
            found = _curve(op, exponent)(given.reshape(2, 1, -1)).reshape(2, 3, *given.shape[1:])
            if op == "pown" and exponent < 0:  # the pole must not lie inside
                found[:, 2, -1, (lo[which] < 0) & (hi[which] > 0)] = np.nan
            samples[:, 1:, :, which] = found
        entries = np.empty((count, len(self.columns), 2))
        limits = np.empty((count, len(self.starts) - 1, 2))
        structure = self.plain, self.products, self.starts, self._slots, self._weights
        _rows(ranges, samples, *structure, entries, limits)
        return entries, limits


def _operations(lifted: Lifted, row: int) -> np.ndarray:
    """For each nonlinear atom, outermost first: itself, its operands (or -1), its first row, the
    row after its last, and whether it is a quotient.
    """
    found = []
    for w, s, t in lifted.products:
        is_quotient = lifted.nodes[s] > lifted.nodes[w]
        found.append((*((s, w) if is_quotient else (w, s)), t, row, row := row + 4, is_quotient))
    for w, t in lifted.curves:
        found.append((w, t, -1, row, row := row + _POINTS + 1, False))
    found.sort(key=lambda operation: -lifted.nodes[operation[0]])
    return np.array(found, dtype=np.int64).reshape(-1, 6)


def _floats(weight: int | Fraction) -> tuple[float, float]:
    return (float(weight),) * 2 if weight in (1, -1) else rational_to_floats(weight)


def _spread(lo: np.ndarray, hi: np.ndarray) -> np.ndarray:
    """Finite points of the ranges, from end to end. Those of a long range lie nearer to zero."""
    near = np.minimum(np.maximum(lo, 0.0), hi)
    unit = np.maximum(np.abs(near), 1e-3 * np.minimum(hi - lo, 1e3)) * 4 + 1e-300
    first, last = (np.arcsinh(np.clip((end - near) / unit, -1e9, 1e9)) for end in (lo, hi))
    points = np.clip(near + unit * np.sinh(first + _SHARES * (last - first)), lo, hi)
    points[0] = np.where(lo > -np.inf, lo, points[0])
    points[-1] = np.where(hi < np.inf, hi, points[-1])
    return points


@lru_cache(maxsize=256)
def _curve(op: str, exponent: Any) -> Tape:
    """A function of one variable, and its first two derivatives."""
    graph, program = symbolic.Graph(), Program()
    nodes = [
        graph.apply(op, graph.variable(0), -1 if exponent is None else graph.constant(exponent))
    ]
    for _ in range(2):
        nodes += symbolic.gradient(graph, nodes[-1], 1)
    values = Lowering(Constants(graph), program).values(nodes)
    if op == "abs":  # convex, with a slope at the kink that any tangent may take
        values[2] = program.constant(0.0, np.inf)
    return program.tape(values)


@helper
def _thin(x: float) -> tuple[float, float]:
    return x, x


@helper
def _bounded(x: tuple[float, float]) -> bool:
    return -np.inf < x[0] <= x[1] < np.inf


@helper
def _write(out: Any, row: int, s: Any, t: Any, limits: tuple[float, float]) -> None:
    """The row w - s·(second form) - t·(third form) ∈ limits."""
    starts, slots, weights, entries, ranges = out
    ranges[row, 0], ranges[row, 1] = limits
    for k in range(starts[row], starts[row + 1]):
        weight = weights[k, 0], weights[k, 1]
        if slots[k]:
            weight = mul((-weight[1], -weight[0]), s if slots[k] == 1 else t)
        entries[k, 0], entries[k, 1] = weight


@helper
def _omit(out: Any, row: int) -> None:
    _write(out, row, (0.0, 0.0), (0.0, 0.0), (-np.inf, np.inf))


@helper
def _product_rows(out: Any, row: int, s: Any, t: Any) -> None:
    for corner in range(4):
        p, q = s[corner // 2], t[corner % 2]
        if abs(p) < np.inf and abs(q) < np.inf:
            lo, hi = mul(_thin(-p), _thin(q))
            limits = (lo, np.inf) if corner in (0, 3) else (-np.inf, hi)
            _write(out, row + corner, _thin(q), _thin(p), limits)
        else:
            _omit(out, row + corner)


@helper
def _curve_rows(out: Any, row: int, samples: Any) -> None:
    """`samples[:, i, k]` has the operand, φ, φ' and φ'' at point k, and last on the whole range."""
    lo, hi = samples[0, 0, _POINTS], samples[1, 0, _POINTS]
    bend = samples[0, 3, _POINTS], samples[1, 3, _POINTS]
    for k in range(_POINTS + 1):
        _omit(out, row + k)
    if not bend[0] <= bend[1]:
        return
    bend, none = mul(bend, (0.5, 0.5)), (0.0, 0.0)
    for k in range(_POINTS):
        p = _thin(samples[0, 0, k])
        value, slope = (samples[0, 1, k], samples[1, 1, k]), (samples[0, 2, k], samples[1, 2, k])
        if _bounded(p) and _bounded(value) and _bounded(slope):
            offset = sub((lo, hi), p)
            rest = mul(bend, (0.0, mul(offset, offset)[1]))
            _write(out, row + k, slope, none, add(sub(value, mul(slope, p)), rest))
    first = samples[0, 1, 0], samples[1, 1, 0]
    last = samples[0, 1, _POINTS - 1], samples[1, 1, _POINTS - 1]
    slope = _thin((last[0] - first[0]) / (hi - lo))
    if _bounded((lo, hi)) and _bounded(first) and _bounded(last) and _bounded(slope):
        first, last = sub(first, mul(slope, _thin(lo))), sub(last, mul(slope, _thin(hi)))
        width = sub(_thin(hi), _thin(lo))
        rest = mul(bend, mul(mul(width, width), (-0.25, 0.0)))
        chord = min(first[0], last[0]), max(first[1], last[1])
        _write(out, row + _POINTS, slope, none, add(chord, rest))


@kernel(
    "void(f8[:,:,::1], f8[:,:,:,:,::1], i8[::1], i8[:,::1], i8[::1], i8[::1], f8[:,::1],"
    " f8[:,:,::1], f8[:,:,::1])"
)
def _rows(
    ranges: np.ndarray,
    samples: np.ndarray,
    plain: np.ndarray,
    products: np.ndarray,
    starts: np.ndarray,
    slots: np.ndarray,
    weights: np.ndarray,
    entries: np.ndarray,
    limits: np.ndarray,
) -> None:
    none = (0.0, 0.0)
    for box in range(ranges.shape[2]):
        out = (starts, slots, weights, entries[box], limits[box])
        for row, form in enumerate(plain):
            # With its lower end, the objective's own range would hide where the least point is.
            lo = -np.inf if form == plain[0] else ranges[0, form, box]
            _write(out, row, none, none, (lo, ranges[1, form, box]))
        row = len(plain)
        for k in range(len(products)):
            s, t = products[k, 1], products[k, 2]
            first, second = (
                (ranges[0, s, box], ranges[1, s, box]),
                (ranges[0, t, box], ranges[1, t, box]),
            )
            _product_rows(out, row, first, second)
            row += 4
        for k in range(samples.shape[3]):
            _curve_rows(out, row, samples[:, :, :, k, box])
            row += _POINTS + 1
