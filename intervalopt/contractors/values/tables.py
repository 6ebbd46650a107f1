"""The cutoff test with tables of the ranges of the parts that have one variable."""

import numpy as np

from symbolic import Graph
from symbolic.algebra.rewriting import in_first_variable

from ...extensions.tapes.first_order import mean_value_tape
from ...extensions.tapes.formula import Formula
from ...extensions.tapes.lowering import Lowering
from ...extensions.tapes.program import Program, Tape
from ...extensions.tapes.regularity import Regularity
from ..core.batch import Batch
from ..core.conditional import WhilePaying
from ..core.region import FAR, Region
from ..core.rule import general

_LEVELS = 12
_CELLS = 2 ** (_LEVELS - 1)
_MOST_PARTS = 64  # a table takes 400 kB
_WAIT = 2000  # boxes, so that a short search never pays to build the tables


@general
def tabulated(batch: Batch) -> None:
    """Bound the boxes with each part in one repeated variable cut down to its tabulated range.

    The cells that meet a side cover it, so the hull of a part's enclosures on them holds every
    value that it takes there. The formula's enclosure stays true if the part's is cut down to that.
    """
    _when_due(batch)


def _bound(batch: Batch) -> None:
    if (parts := batch.formula.derived(_parts, batch.region)) is None:
        return
    tape, tables = parts
    ranges = np.stack([table.over(batch.ends[:, i]) for i, table in tables], axis=1)
    batch.evaluations["value"] += len(batch)
    batch.bound(tape(batch.ends, ranges)[0, 0])


_when_due = WhilePaying(_bound, after=_WAIT)


class _Table:
    """A function of one variable. `hulls[:, k, i]` encloses it on the 2^k cells from cell i on."""

    def __init__(self, function: Formula, lo: float, hi: float) -> None:
        self.grid = grid = np.sort(np.clip(np.linspace(lo, hi, _CELLS + 1), lo, hi))
        grid[0], grid[-1] = lo, hi
        self.hulls = hulls = np.empty((2, _LEVELS, _CELLS))
        hulls[:] = _enclose(function, np.array([[grid[:-1]], [grid[1:]]]))
        for k in range(1, _LEVELS):
            step = 2 ** (k - 1)
            # A cell without a value has NaN ends, which fmin and fmax pass over.
            for end, extreme in zip(hulls, (np.fmin, np.fmax), strict=True):
                end[k, :-step] = extreme(end[k - 1, :-step], end[k - 1, step:])

    def over(self, sides: np.ndarray) -> np.ndarray:
        """Enclosures on sides within the grid, each from two runs of cells that overlap."""
        cuts = self.grid[1:-1]
        first = cuts.searchsorted(sides[0], "right")
        stop = np.maximum(cuts.searchsorted(sides[1], "left"), first) + 1
        k = np.frexp(stop - first)[1] - 1
        left, right = self.hulls[:, k, first], self.hulls[:, k, stop - (1 << k)]
        return np.array([np.fmin(left[0], right[0]), np.fmax(left[1], right[1])])


def _enclose(function: Formula, cells: np.ndarray) -> np.ndarray:
    """The natural extension, cut down to the mean-value form where the function is Lipschitz."""
    swept = function.value(cells)
    regularity = Regularity(swept[:, -1].view(np.int64), 1)
    centre = np.clip(0.5 * cells + 0.5 * cells[::-1], *cells)
    stacked = np.concatenate([centre, function.gradient(cells), function.value(centre)[:, :1]], 1)
    valid = regularity.lipschitz & regularity.defined
    lo, hi = np.where(valid, mean_value_tape(1)(cells, stacked), np.nan)
    return np.array([np.fmax(swept[0, :1], lo), np.fmin(swept[1, :1], hi)])


def _repeating_parts(graph: Graph, root: int) -> list[int]:
    """The largest parts that have one variable, more than once. They are values, not conditions."""
    first, uses = {-1: np.inf}, {-1: 0}
    for node in graph.reachable([root]):
        a, b, is_variable = graph.left[node], graph.right[node], graph.ops[node] == "var"
        first[node] = graph.data[node] if is_variable else min(first[a], first[b])
        uses[node] = min(is_variable + uses[a] + uses[b], 2)
    parts, pending, seen = [], [root], set()
    while pending:
        if uses[node := pending.pop()] < 2 or node in seen:
            continue
        seen.add(node)
        if first[node] == graph.last_variable[node] and graph.ops[node] not in ("when", "lt", "le"):
            parts.append(node)
        else:
            pending += graph.left[node], graph.right[node]
    return sorted(parts)


def _parts(formula: Formula, region: Region) -> tuple[Tape, list[tuple[int, _Table]]] | None:
    """The formula's value from the boxes and the parts' ranges, and each part's variable and
    table. None if there is no part.
    """
    graph, program = formula.graph, Program()
    lowering = Lowering(formula.constants, program)
    shared: dict[tuple[int, float, float], _Table] = {}
    tables: list[tuple[int, _Table]] = []
    for node in _repeating_parts(graph, formula.root)[-_MOST_PARTS:]:
        variable = graph.last_variable[node]
        lo, hi = region.outer[:, variable].tolist()
        if -FAR < lo < hi < FAR:
            key = in_first_variable(graph, node), lo, hi
            if key not in shared:
                shared[key] = _Table(Formula(formula.constants, key[0], 1), lo, hi)
            lowering.tighten(node, "intersect", program.load(len(tables), 1))
            tables.append((variable, shared[key]))
    return (program.tape(lowering.values([formula.root])), tables) if tables else None
