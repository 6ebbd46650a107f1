"""Lower bounds where several variables are at singular points or far out together."""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from symbolic.algebra.grouping import SEVERAL, grouped, only_variables
from symbolic.algebra.polynomials import total
from symbolic.algebra.substitution import substituted
from symbolic.structure.tree_decomposition import summands

from ..tapes.formula import Formula
from ..tapes.lowering import Lowering
from ..tapes.program import Program
from ..tapes.regularity import Regularity
from .slabs import Along, Bounds, End, Work, ends_of, frozen, rungs

_RUNGS, _MOST = 5, 24  # slabs at each end of a part, and parts
_GRID = 2.0 ** np.arange(-32, 32, 1 / 16)
_MOST_FAR, _MOST_SECTORS, _THINNEST = 4, 100, 0.125


class Separated:
    """The natural extension, with each part in one variable cut down by a table of its ranges."""

    def __init__(self, formula: Formula, outer: np.ndarray, bounds: Bounds, work: Work) -> None:
        graph, program = formula.graph, Program()
        root = grouped(graph, formula.root)
        only = only_variables(graph, root)
        mixed = [node for node in graph.reachable([root]) if only[node] == SEVERAL]
        below = {part for node in mixed for part in (graph.left[node], graph.right[node])}
        parts = [node for node in sorted(below) if only[node] >= 0 and _repeats(formula, node)]
        found = {
            node: _table(formula, node, only[node], outer, bounds, work) for node in parts[:_MOST]
        }
        self.tables = {node: table for node, table in found.items() if table}
        if self.tables:
            known = {node: program.load(row, 1) for row, node in enumerate(self.tables)}
            self._parts = formula.tape(list(known))
            self._whole = program.tape(
                Lowering(formula.constants, program, known=known).values([root])
            )

    def lower(self, ends: np.ndarray) -> np.ndarray:
        """It needs some `tables`."""
        values = self._parts(ends)
        for row, (i, cuts, up_to, onward) in enumerate(self.tables.values()):
            first = np.clip(cuts.searchsorted(ends[0, i], "right") - 1, 0, len(cuts) - 2)
            last = np.clip(cuts.searchsorted(ends[1, i], "left") - 1, first, len(cuts) - 2)
            least, negated = np.maximum(up_to[:, last], onward[:, first])
            cut = np.array(
                [np.maximum(values[0, row], least), np.minimum(values[1, row], -negated)]
            )
            values[:, row] = np.where(cut[0] <= cut[1], cut, values[:, row])
        return self._whole(ends, values)[0, 0]


class _Table(NamedTuple):
    """For each cell between two cuts: lower bounds for a part and for its negative, on all cells
    up to that one, and on all from that one on.
    """

    variable: int
    cuts: np.ndarray
    up_to: np.ndarray
    onward: np.ndarray


def _table(
    formula: Formula, node: int, i: int, outer: np.ndarray, bounds: Bounds, work: Work
) -> _Table | None:
    both = [
        Formula(formula.constants, each, formula.variables)
        for each in (node, formula.graph.apply("neg", node))
    ]
    box = np.zeros_like(outer)
    box[:, i] = outer[:, i]
    ends = [
        end for end in ends_of(both[0], outer, bounds, box, np.zeros_like(box)) if end.variable == i
    ]
    slabs = [(end, k, sides) for end in ends for k, sides in rungs(formula, end)[:_RUNGS]]
    if not slabs:
        return None
    points = [*outer[:, i], 0.0, *_GRID, *-_GRID, *(x for *_, sides in slabs for x in sides)]
    cuts = np.unique(np.clip(points, *outer[:, i]))
    cells = np.zeros((2, formula.variables, len(cuts) - 1))
    cells[:, i] = cuts[:-1], cuts[1:]
    lower = both[0].value(cells)[:, 0] * [[1], [-1]]
    lower[np.isnan(lower)] = np.inf
    for end, k, (first, last) in slabs:
        least = [[work.least(each, end, (), k)] for each in both]
        inside = (cuts[:-1] >= first) & (cuts[1:] <= last)
        lower[:, inside] = np.maximum(lower[:, inside], least)
    onward = np.minimum.accumulate(lower[:, ::-1], axis=1)[:, ::-1]
    return _Table(i, cuts, np.minimum.accumulate(lower, axis=1), onward) if len(cuts) > 1 else None


def singular_terms(formula: Formula, outer: np.ndarray) -> list[Formula]:
    """Sums that add up to the formula: one for each variable, of the terms that are singular in it
    alone, and last the rest. There are none unless that separates two variables with coefficients.
    """
    graph, groups = formula.graph, defaultdict(list)
    only, count = only_variables(graph, formula.root), formula.variables
    for term, weight in (weights := summands(graph, formula.root)).items():
        words = formula.tape([], [term])(outer[:, :, None])[:, -1].view(np.int64)
        (rough,) = (~Regularity(words, count).lipschitz[:, 0]).nonzero()
        scaled = graph.apply("mul", graph.constant(weight), term)
        groups[int(rough[0]) if len(rough) == 1 else -1].append(scaled)
    rest = groups.pop(-1, [])
    if not 2 <= len(groups) <= _MOST or all(only[term] != SEVERAL for term in weights):
        return []
    return [Formula(formula.constants, total(graph, g), count) for g in (*groups.values(), rest)]


def _repeats(formula: Formula, node: int) -> bool:
    """Whether the variable occurs twice. If not, intervals give the range."""
    graph = formula.graph
    pairs = ((graph.left[each], graph.right[each]) for each in graph.reachable([node]))
    return any(b >= 0 and graph.varies[a] and graph.varies[b] for a, b in pairs)


def least_far_out(formula: Formula, outer: np.ndarray, halvings: int, work: Work) -> float:
    """A lower bound on the points of the box `outer` at which some variable with an infinite side
    has a size of at least R = 2^halvings.

    Theorem: let x be the largest of those variables in size, and let R be beyond their finite ends.
    Then x is on an infinite side, and each other one is v·x with |v| ≤ 1. If that one ends at c on
    the side in question, then |v| ≤ |c|/R too.
    """
    reach = 2.0**halvings
    far = np.flatnonzero(np.isinf(outer).any(axis=0)).tolist()
    finite = outer[:, far][np.isfinite(outer[:, far])]
    if not 2 <= len(far) <= _MOST_FAR or (np.abs(finite) >= reach).any():
        return -math.inf
    pending = []
    for i, sign in itertools.product(far, (-1, 1)):
        if outer[int(sign > 0), i] != sign * math.inf:
            continue
        others = [j for j in far if j != i]
        shares = np.clip(np.sort(sign * outer[:, others], axis=0) / reach, -1, 1)
        shares = np.where(outer[::sign, others] == 0, 0.0, np.nextafter(shares, [[-1.0], [1.0]]))
        halves = [[(lo, 0.0)] * (lo < 0) + [(0.0, hi)] * (hi > 0) for lo, hi in shares.T.tolist()]
        for sides in itertools.product(*halves):
            box = outer.copy()
            box[:, others] = np.array(sides).T
            pending.append((i, sign, others, box))

    least = math.inf
    for _ in range(_MOST_SECTORS):
        i, sign, others, box = pending.pop()
        sector = formula.derived(_in_shares, i, tuple(others))
        ranges = frozen(sector.derived(Along, i).coefficients(box[:, :, None])[:, :, 0])
        lower = work.least(sector, End(i, sign * math.inf, (-sign,)), ranges, halvings)
        if lower == -math.inf:
            j = max(others, key=lambda j: box[1, j] - box[0, j])
            if box[1, j] - box[0, j] <= _THINNEST or work.left <= 0:
                return lower
            for half in range(2):
                pending.append((i, sign, others, part := box.copy()))
                part[half, j] = box[:, j].mean()
        else:
            least = min(least, lower)
        if not pending:
            return least
    return -math.inf


def _in_shares(formula: Formula, i: int, others: tuple[int, ...]) -> Formula:
    graph = formula.graph
    values = {j: graph.apply("mul", graph.variable(j), graph.variable(i)) for j in others}
    return Formula(formula.constants, substituted(graph, formula.root, values), formula.variables)
