"""Tapes for rolled formulas (see `symbolic.sums`), which run each term over rows and boxes."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from symbolic import Graph
from symbolic.deadline import heed
from symbolic.sums import is_rolled, slots_under

from ...arithmetic.binary64.sweep import sweep
from ...arithmetic.hazards import VARIABLE_BITS
from .blocks import COLUMN_BIT, ORDER, Blocks
from .constants import Constants
from .lowering import Lowering
from .program import Program

# Rows in one sweep, and results that are added up at a time, so that they stay in cache.
_ROWS, _RESULTS = 2**13, 2**15
_RUN = 32  # numbers that are added in floats, in any order
_HUGE = 2.0**960


def float_sum(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sum along the last axis in floats, and a bound on its error.

    Each level adds runs of _RUN numbers, and so errs by less than _RUN·2⁻⁵³ times the sum of their
    sizes. The bound is twice that, which covers its own rounding. If it underflows to zero, all
    partial sums are subnormal, and so exact.
    """
    size, levels = np.abs(values).sum(axis=-1), 0
    while values.shape[-1] > 1:
        values = np.add.reduceat(values, np.arange(0, values.shape[-1], _RUN), axis=-1)
        levels += 1
    return values[..., 0], size * (levels * _RUN * 2.0**-52)


def interval_sum(ends: np.ndarray) -> np.ndarray:
    """Along the last axis. The first has the two ends. An empty interval makes the sum empty."""
    with np.errstate(all="ignore"):
        total, error = float_sum(ends)
        if not np.isfinite(error).all():  # so that only an outward overflow is left
            total, error = float_sum(np.array([ends[0].clip(max=_HUGE), ends[1].clip(min=-_HUGE)]))
        outward = np.reshape([-1.0, 1.0], (2, *[1] * (total.ndim - 1)))
        moved = np.nextafter(total + outward * error, outward * np.inf)
        moved = np.where(error == 0, total, np.where(error == np.inf, outward * np.inf, moved))
        if np.isnan(moved).any():  # an infinity times no levels, or the empty set
            moved = np.where(np.isnan(moved), outward * np.inf, moved)
            moved[:, np.isnan(ends[0]).any(axis=-1)] = np.nan
    return moved


class RowTape:
    """From boxes to the sums of `terms`, and then with `hazards`, the hazard words of each.

    The parts of the terms that have no column are evaluated once for a box, and go into the
    sweep over its rows as constants. With `blocks`, the sweep is over those instead.
    """

    def __init__(
        self, constants: Constants, terms: Sequence[int], hazards: bool, blocks: Blocks | None
    ) -> None:
        graph, program, before = constants.graph, Program(), Program()
        self._terms, self._hazards, self._by_blocks = len(terms), hazards, blocks is not None
        nodes = list(terms)
        if blocks:
            nodes = [blocks.expansion(term, order) for order in (0, ORDER) for term in terms]
        columns, shared = slots_under(graph, nodes), _shared_parts(graph, nodes)
        numbers = {node: k for k, node in enumerate(dict.fromkeys(n for s in shared for n in s))}
        known = {node: program.parameter(k) for node, k in numbers.items()}
        known |= {node: program.load(k) for k, node in enumerate(columns)}
        lowering, first = Lowering(constants, program, known=known), Lowering(constants, before)
        outputs, prepared = lowering.values(nodes), first.values(list(numbers))
        if hazards or blocks:
            outputs += [row_hazards(lowering, node, blocks) for node in nodes[: len(terms)]]
            prepared += [first.hazards(parts) for parts in shared[: len(terms) * hazards]]
        self._shared = len(numbers)
        self._before, self._tape = before.tape(prepared), program.tape(outputs)
        ends = np.stack([column.ends for column in columns.values()], axis=1)
        self.rows = ends.shape[2]
        self._chunks = [ends[:, :, at : at + _ROWS].copy() for at in range(0, self.rows, _ROWS)]

    def __len__(self) -> int:
        return self.rows * len(self._tape)

    def __call__(self, ends: np.ndarray) -> np.ndarray:
        tape, terms, boxes = self._tape, self._terms, ends.shape[2]
        prepared = self._before(ends)
        constants = tape.constants_for(prepared)
        words = prepared[:, self._shared :].view(np.int64)
        parts = np.empty((2, terms, boxes, len(self._chunks)))
        for number, chunk in enumerate(self._chunks):
            step = max(_RESULTS // (tape.outputs * chunk.shape[2]), 1)
            space = np.empty((min(step, boxes), 2, tape.outputs, chunk.shape[2]))
            for start in range(0, boxes, step):
                heed()
                some = slice(start, start + step)
                for own, out in zip(constants[some], space, strict=False):
                    sweep(tape.code, tape.registers, own, chunk, chunk, out)
                found = space[: boxes - start].transpose(1, 2, 0, 3)
                values, own_words = found[:, :terms], found[:, -terms:].view(np.int64)
                if self._by_blocks:
                    _tighten(values, found[:, terms : 2 * terms], is_smooth(own_words))
                parts[:, :, some, number] = interval_sum(values)
                if self._hazards:
                    words[:, :, some] |= np.bitwise_or.reduce(own_words, axis=3)
        sums = interval_sum(parts) if len(self._chunks) > 1 else parts[..., 0]
        return np.concatenate([sums, words.view(float)], axis=1)


def row_hazards(lowering: Lowering, term: int, blocks: Blocks | None) -> int:
    none = lowering.program.constant(0.0, 0.0)
    hulls = blocks.hulls.values() if blocks else ()
    return lowering.hazards([term], dict.fromkeys(hulls, (COLUMN_BIT, none)))


def is_smooth(words: np.ndarray) -> np.ndarray:
    """In the columns, by the words of `row_hazards`."""
    return (words[0] | words[1]) & COLUMN_BIT == 0


def _tighten(ends: np.ndarray, others: np.ndarray, where: np.ndarray) -> None:
    """If the two are apart, the term is defined nowhere, and so any interval will do."""
    where = where & (others[0] <= ends[1]) & (others[1] >= ends[0])
    np.maximum(ends[0], others[0], out=ends[0], where=where)
    np.minimum(ends[1], others[1], out=ends[1], where=where)


def _shared_parts(graph: Graph, terms: Sequence[int]) -> list[list[int]]:
    """For each term, its greatest parts with variables but no column. With branches, whose hazards
    count only where they are taken, these are just the variables."""
    nodes = [graph.reachable([term]) for term in terms]
    if any(graph.ops[node] == "when" for own in nodes for node in own):
        found = [[node for node in own if graph.ops[node] == "var"] for own in nodes]
    else:
        rolled = ([node for node in own if is_rolled(graph, node)] for own in nodes)
        found = [[k for n in own for k in (graph.left[n], graph.right[n])] for own in rolled]
    return [
        [node for node in own if node >= 0 and graph.varies[node] and not is_rolled(graph, node)]
        for own in found
    ]


def sums_by_length(graph: Graph, nodes: Sequence[int]) -> dict[int, dict[int, int]]:
    """For each number of rows, the terms of the sums under `nodes`, by the sums' nodes."""
    groups: dict[int, dict[int, int]] = {}
    for node, (term, rows) in slots_under(graph, nodes).items():
        groups.setdefault(rows, {})[node] = term
    return groups


class SummedTape:
    """Is called like a `Tape` for `nodes`. With `watched`, their hazard words are a last output."""

    def __init__(
        self,
        constants: Constants,
        variables: int,
        nodes: Sequence[int],
        watched: Sequence[int] | None,
        blocks: Mapping[int, Blocks],
    ) -> None:
        self.constants, self.variables, self.nodes, self.blocks = (
            constants,
            variables,
            nodes,
            blocks,
        )
        graph, program, hazards = constants.graph, Program(), watched is not None
        known, inner, at = {}, {}, 0
        self._row_tapes = []
        for rows, sums in sums_by_length(graph, [*nodes, *(watched or ())]).items():
            self._row_tapes.append(
                RowTape(constants, list(sums.values()), hazards, blocks.get(rows))
            )
            for k, (node, term) in enumerate(sums.items()):
                known[node] = program.load(at + k, 1)
                if hazards:
                    inner[node] = _bits(graph, term), program.load(at + len(sums) + k, 1)
            at += len(sums) * (1 + hazards)
        lowering = Lowering(constants, program, known=known)
        outputs = lowering.values(nodes)
        if watched is not None:
            outputs.append(lowering.hazards(watched, inner))
        self._outer, self.outputs = program.tape(outputs), len(outputs)

    def __len__(self) -> int:
        return len(self._outer) + sum(map(len, self._row_tapes))

    def __call__(self, ends: np.ndarray) -> np.ndarray:
        return self._outer(ends, np.concatenate([tape(ends) for tape in self._row_tapes], axis=1))


def _bits(graph: Graph, term: int) -> int:
    nodes = (
        n for n in graph.reachable([term]) if graph.ops[n] == "var" and not is_rolled(graph, n)
    )
    return reduce(int.__or__, (1 << graph.data[node] % VARIABLE_BITS for node in nodes), 0)
