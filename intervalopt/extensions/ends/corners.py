"""Lower bounds where several variables are at singular points or far out together."""

import itertools
import math

import numpy as np

from symbolic.algebra.grouping import SEVERAL, grouped, only_variables
from symbolic.algebra.substitution import substituted

from ..tapes.formula import Formula
from ..tapes.lowering import Lowering
from ..tapes.program import Program
from .slabs import Along, Bounds, End, ends_of, frozen, rungs

_RUNGS, _MOST_PARTS = 5, 24
_MOST_FAR, _MOST_SECTORS, _THINNEST = 4, 100, 0.125


class Separated:
    """The natural extension, with the parts in one variable cut down to their ranges on slabs."""

    def __init__(self, formula: Formula, outer: np.ndarray, bounds: Bounds) -> None:
        graph, constants, count = formula.graph, formula.constants, formula.variables
        root = grouped(graph, formula.root)
        only, parts = only_variables(graph, root), dict[int, int]()
        # For a part and its variable: the ends of a slab, and of the part's values there.
        self.slabs: list[tuple[int, int, tuple[float, float], tuple[float, float]]] = []
        mixed = [node for node in graph.reachable([root]) if only[node] == SEVERAL]
        below = {part for node in mixed for part in (graph.left[node], graph.right[node])}
        for node in sorted(below):
            if (i := only[node]) < 0 or len(parts) >= _MOST_PARTS or not _repeats(formula, node):
                continue
            both = [Formula(constants, each, count) for each in (node, graph.apply("neg", node))]
            box = np.zeros_like(outer)
            box[:, i] = outer[:, i]
            found = ends_of(both[0], outer, bounds, box, np.zeros_like(outer))
            for end in [end for end in found if end.variable == i]:
                row = parts.setdefault(node, len(parts))
                for k, sides in rungs(formula, end)[:_RUNGS]:
                    least, most = (each.derived(Along, i).least(end, (), k) for each in both)
                    if least <= -most:
                        self.slabs.append((row, i, sides, (least, -most)))
        if self.slabs:
            self._parts, program = formula.tape(list(parts)), Program()
            known = {node: program.load(row, 1) for node, row in parts.items()}
            self._whole = program.tape(Lowering(constants, program, known=known).values([root]))

    def lower(self, ends: np.ndarray) -> np.ndarray:
        """It needs some `slabs`."""
        values = self._parts(ends)
        for row, i, (first, last), (least, most) in self.slabs:
            inside = (ends[0, i] >= first) & (ends[1, i] <= last)
            values[:, row, inside] = np.clip(values[:, row, inside], least, most)
        return self._whole(ends, values)[0, 0]


def _repeats(formula: Formula, node: int) -> bool:
    """Whether the variable occurs twice. If not, intervals give the range."""
    graph = formula.graph
    pairs = ((graph.left[each], graph.right[each]) for each in graph.reachable([node]))
    return any(b >= 0 and graph.varies[a] and graph.varies[b] for a, b in pairs)


def least_far_out(formula: Formula, outer: np.ndarray, halvings: int) -> float:
    """A lower bound on the points of the box `outer` at which some variable with an infinite side
    has a size of at least R = 2^halvings.

    Theorem: let x be the largest of those variables in size, and let R be beyond their finite ends.
    Then x is on an infinite side, and each other one is v·x with |v| ≤ 1. If that one ends at c on
    the side in question, then |v| ≤ |c|/R too.
    """
    graph, reach = formula.graph, 2.0**halvings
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

    def along(i: int, others: list[int]) -> Along:
        values = {j: graph.apply("mul", graph.variable(j), graph.variable(i)) for j in others}
        return formula.derived(_along, substituted(graph, formula.root, values), i)

    least = math.inf
    for _ in range(_MOST_SECTORS):
        i, sign, others, box = pending.pop()
        sector = along(i, others)
        ranges = frozen(sector.coefficients(box[:, :, None])[:, :, 0])
        lower = sector.least(End(i, sign * math.inf, (-sign,)), ranges, halvings)
        if lower == -math.inf:
            j = max(others, key=lambda j: box[1, j] - box[0, j])
            if box[1, j] - box[0, j] <= _THINNEST:
                return lower
            for half in range(2):
                pending.append((i, sign, others, part := box.copy()))
                part[half, j] = box[:, j].mean()
        else:
            least = min(least, lower)
        if not pending:
            return least
    return -math.inf


def _along(formula: Formula, root: int, variable: int) -> Along:
    return Along(Formula(formula.constants, root, formula.variables), variable)
