"""Enclose a sum over many rows by a sum over a few blocks of similar rows.

In a block, let the columns be c + d in each row, within a hull H. By Taylor's theorem, if a term t
is smooth in the columns on H, the block's sum of w·t is

    Σ over |a| < p of  ∂ᵃt(c)/a! · Σ w·dᵃ   +   Σ over |a| = p of  Σ ∂ᵃt(ξ)/a! · w·dᵃ,

where each ξ is in H. The *moments* Σ w·dᵃ are computed once. In the last part, the rows with
positive and with negative w·dᵃ are taken apart, and ∂ᵃt(H) stands for the mean of each kind. That
is a term again, with one row for each block. Order 0 needs no smoothness.
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

import numpy as np

from symbolic import Graph, jacobian
from symbolic.operations import OPERATIONS, SMOOTH
from symbolic.sums import FIRST_SLOT, meaning, replaced, slot, slots_under

from ...arithmetic.hazards import VARIABLE_BITS
from .program import Program

# In hazard words, this stands for the columns.
COLUMN_BIT = 1 << VARIABLE_BITS - 1
ORDER = 3
# The bins along a column, as powers of two, and the rows that a block must have on average.
_FINEST, _COARSEST, _ROWS = 8, 4, 16
_MOST_BLOCKS, _MOST_COLUMNS = 2048, 12
_FEW_VALUES = 4
_NOT_SMOOTH = frozenset(name for name, op in OPERATIONS.items() if op.smoothness is not SMOOTH)
# An expansion may be this many times as long as its term.
_LONGER = 40

Powers = tuple[int, ...]  # the columns' nodes in ascending order, each as often as its exponent


class Ends:
    """A column with an interval for each block."""

    def __init__(self, ends: np.ndarray) -> None:
        self.ends = ends


class Blocks:
    """Rows with the same key make a block. `columns` has the nodes of all that will be used."""

    def __init__(self, graph: Graph, columns: Sequence[int], keys: np.ndarray) -> None:
        self.graph, order = graph, keys.argsort(kind="stable")
        self._starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        self._counts = np.diff(self._starts, append=len(keys))
        self.hulls: dict[int, int] = {}
        self._centres: dict[int, int] = {}
        self._offsets: dict[int, np.ndarray] = {}
        self._moments: dict[tuple[Powers, int | None, bool], list[int]] = {}
        for node in columns:
            ends = meaning(graph, node).ends.take(order, axis=1)
            lo, hi = (f.reduceat(ends[k], self._starts) for k, f in enumerate((np.fmin, np.fmax)))
            centre = np.clip(self._each(ends[0]) / self._counts, lo, hi)
            self.hulls[node] = slot(graph, Ends(np.array([lo, hi])))
            self._centres[node] = slot(graph, Ends(np.array([centre, centre])))
            self._offsets[node] = _apply("sub", ends, np.array([centre.repeat(self._counts)] * 2))
        self._weights: list[np.ndarray] = []

    def __len__(self) -> int:
        return len(self._starts)

    def expansion(self, term: int, order: int = ORDER, weights: int | None = None) -> int:
        """The term for a block's sum, up to this order. `weights` is from `directions`."""
        graph, levels = self.graph, _derivatives(self.graph, term, order)
        parts: list[int] = []
        for degree, level in enumerate(levels):
            is_last = degree == len(levels) - 1
            places = self.hulls if is_last else self._centres
            for powers, node in level.items():
                value = replaced(graph, graph.reachable([node]), places.__getitem__)
                parts += (graph.apply("mul", value, m) for m in self._of(powers, weights, is_last))
        return reduce(lambda a, b: graph.apply("add", b, a), reversed(parts))

    @np.errstate(all="ignore")
    def directions(self) -> range:
        """Weights that take a block's rows along a constant and along each column, such that the
        squares of these weighted sums add up to no more than the squares of the rows.

        That holds if no eigenvalue of the weights' Gram matrix is above 1. They are made about
        orthonormal by Gram and Schmidt's method, and then scaled down by Gershgorin's bound.
        """
        if not self._weights:
            found: list[np.ndarray] = []
            for given in [np.ones(self._counts.sum()), *(d[0] for d in self._offsets.values())]:
                w = given
                for other in found:
                    w = w - other * self._each(w * other).repeat(self._counts)
                size, whole = self._each(w * w), self._each(given * given)
                is_new = (size > 1e-12 * whole) & (size > 1e-200) & (size < 1e200)
                if is_new.any():
                    w = w / np.sqrt(size).repeat(self._counts)
                    found.append(np.where(is_new.repeat(self._counts), w, 0.0))
            rows = [sum(np.abs(self._each(v * w)) for v in found) for w in found]
            most = np.max(rows, axis=0) + (self._counts + 16) * len(found) * 2.0**-49
            self._weights = [w / np.sqrt(most).repeat(self._counts) for w in found]
        return range(len(self._weights))

    def _each(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self._starts, axis=-1)

    @np.errstate(all="ignore")
    def _of(self, powers: Powers, weights: int | None, apart: bool) -> list[int]:
        """The column of a moment over a!, or with `apart`, those of its two kinds of rows."""
        if (key := (powers, weights, apart)) not in self._moments:
            factors = [self._offsets[node] for node in powers]
            if weights is not None:
                factors.append(np.array([self._weights[weights]] * 2))
            if factors:
                ends = reduce(lambda a, b: _apply("mul", a, b), factors)
                kinds = [ends.clip(min=0), ends.clip(max=0)] if apart else [ends]
                sums = [self._sum(kind) for kind in kinds if kind is kinds[0] or kind.any()]
            else:
                sums = [np.array([self._counts] * 2, dtype=float)]
            share = Fraction(1, math.prod(map(math.factorial, Counter(powers).values())))
            graph, columns = self.graph, (slot(self.graph, Ends(ends)) for ends in sums)
            self._moments[key] = [graph.apply("mul", graph.constant(share), c) for c in columns]
        return self._moments[key]

    def _sum(self, ends: np.ndarray) -> np.ndarray:
        """n additions in any order err by less than n·2⁻⁵³ of the sizes. Twice that is allowed."""
        error = self._each(np.abs(ends)) * ((self._counts + 1) * 2.0**-52)
        found = self._each(ends) + [[-1.0], [1.0]] * error
        return np.where(error < np.inf, found, [[-np.inf], [np.inf]])


def _apply(name: str, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    program = Program()
    tape = program.tape([program.apply(name, program.load(0), program.load(0, 1))])
    return tape(a[:, None], b[:, None])[:, 0]


def _derivatives(graph: Graph, term: int, order: int) -> list[dict[Powers, int]]:
    """By the columns, for each degree up to the order or until they grow too long."""
    levels: list[dict[Powers, int]] = [{(): term}]
    most = _LONGER * len(graph.reachable([term]))
    while len(levels) <= order and levels[-1]:
        level = {
            (*powers, graph.variable(index)): slope
            for powers, node in levels[-1].items()
            for index, slope in jacobian(graph, [node], FIRST_SLOT)[0].items()
            if not powers or graph.variable(index) >= powers[-1]
        }
        if len(graph.reachable(level.values())) > most:
            break
        levels.append(level)
    return levels


def blocks_for(graph: Graph, terms: Sequence[int], rows: int) -> Blocks | None:
    """None if the rows are too few, or too unlike each other.

    A column needs no bins if the terms are smooth and at most quadratic in it. The others get bins
    by rank, with fewer rows towards the ends, where outliers and singularities are.
    """
    columns = slots_under(graph, terms)
    if rows < _ROWS << _FINEST or len(columns) > _MOST_COLUMNS:
        return None
    last = [powers for term in terms for powers in _derivatives(graph, term, 3)[-1]]
    curved = {powers[0] for powers in last if len(set(powers)) == 1}
    curved = curved or {node for powers in last for node in powers}
    rough = (n for n in graph.reachable(terms) if graph.ops[n] in _NOT_SMOOTH)
    curved |= slots_under(graph, rough).keys()
    ranks = ((1 - np.cos(np.linspace(0, np.pi, 2**_FINEST + 1)[1:-1])) * (rows / 2)).astype(int)
    bins = []
    for node, column in columns.items():
        edges = np.sort(column.ends[0])[ranks]
        if node in curved or (last and len(np.unique(edges)) <= _FEW_VALUES):
            bins.append(edges.searchsorted(column.ends[0], "right"))
    for shift in range(_FINEST - _COARSEST + 1):
        keys = np.zeros(rows, dtype=np.int64)
        for numbers in bins:
            keys = keys << _FINEST | numbers >> shift
            keys = keys if len(bins) < 8 else np.unique(keys, return_inverse=True)[1]
        if np.count_nonzero(np.diff(np.sort(keys))) < min(_MOST_BLOCKS, rows // _ROWS):
            with np.errstate(all="ignore"):
                return Blocks(graph, list(columns), keys)
    return None
