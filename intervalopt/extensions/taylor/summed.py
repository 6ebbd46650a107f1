"""Taylor models of rolled formulas (see `symbolic.sums`): a sum's model is the sum of its rows'."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from symbolic.sums import slots_under

from ...arithmetic.taylor.models import HUGE, TINY
from ...arithmetic.taylor.sweep import HEADER
from ..tapes.blocks import ORDER, Blocks
from ..tapes.constants import Constants
from ..tapes.lowering import Lowering
from ..tapes.program import Program
from ..tapes.summed import (
    SummedTape,
    float_sum,
    interval_sum,
    is_smooth,
    row_hazards,
    sums_by_length,
)
from .tape import TaylorTape

_ROWS = 2**12  # in one sweep


class RowModels:
    """The models of some terms in each row, whose columns are constants.

    With `blocks`, a row is a block, and has each term's sum under each of the `weights`.
    """

    def __init__(
        self,
        constants: Constants,
        terms: Sequence[int],
        order: int,
        budget: float,
        blocks: Blocks | None,
        weights: Sequence[int | None] = (None,),
    ) -> None:
        program, natural = Program(), []
        if blocks:
            natural = [blocks.expansion(term, 0, each) for term in terms for each in weights]
            terms = [blocks.expansion(term, ORDER, each) for term in terms for each in weights]
        columns = slots_under(constants.graph, [*terms, *natural])
        known = {node: program.load(k, 1) for k, node in enumerate(columns)}
        lowering = Lowering(constants, program, known=known)
        tape = program.tape(lowering.values(terms))
        words = [row_hazards(lowering, node, blocks) for node in natural]
        self._natural = program.tape([*lowering.values(natural), *words])
        self._data = np.stack([column.ends for column in columns.values()], axis=1)
        self.rows = self._data.shape[2]
        self._variables = max(tape.inputs[0], self._natural.inputs[0])
        tape = replace(tape, inputs=(self._variables, tape.inputs[1]))
        self.tape = TaylorTape(tape, order, budget * (len(tape) + 10))

    def chunks(self, ends: np.ndarray) -> Iterator[tuple[slice, slice, np.ndarray]]:
        """Some boxes, some rows, and their models, of shape (boxes, rows, 2, columns)."""
        n, step = self._variables, max(_ROWS // self.rows, 1)
        for first in range(0, ends.shape[2], step):
            for start in range(0, self.rows, _ROWS):
                boxes, rows = slice(first, first + step), slice(start, start + _ROWS)
                sides, data = ends[:, :n, boxes, None], self._data[:, :, None, rows]
                both = np.empty((2, n + data.shape[1], sides.shape[2], data.shape[3]))
                both[:, :n], both[:, n:] = sides, data
                found = self.tape(flat := both.reshape(*both.shape[:2], -1))
                if self._natural.outputs:
                    self._mend(found, self._natural(flat[:, :n], flat[:, n:]))
                yield boxes, rows, found.reshape(*both.shape[2:], *found.shape[1:])

    @np.errstate(all="ignore")
    def _mend(self, found: np.ndarray, natural: np.ndarray) -> None:
        """Where an expansion may not hold or is far worse, the natural range takes its place."""
        ranges, words = np.split(natural, 2, axis=1)
        for k, is_valid in enumerate(is_smooth(words.view(np.int64))):
            first, last = self.tape.starts[k : k + 2]
            is_better = found[:, 0, first + 3] <= ranges[1, k] - ranges[0, k]
            if len(wrong := np.flatnonzero(~(is_valid & is_better) | np.isnan(found[:, 0, first]))):
                lo, hi = ranges[:, k, wrong]
                is_modest, middle = np.fmax(-lo, hi) < HUGE, np.clip(lo / 2 + hi / 2, lo, hi)
                radius = np.fmax(hi - middle, middle - lo) * (1 + 2.0**-50)
                header = lo, hi, np.where(is_modest, middle, 0), np.where(is_modest, radius, np.inf)
                found[wrong, :, first:last] = 0.0
                found[wrong, 0, first : first + HEADER] = np.transpose(header)

    def sums(self, ends: np.ndarray) -> np.ndarray:
        """As `tape` would give them for the terms' sums."""
        parts = np.empty((ends.shape[2], -(-self.rows // _ROWS), 2, self.tape.starts[-1]))
        for boxes, rows, found in self.chunks(ends):
            parts[boxes, rows.start // _ROWS] = self._added(found)
        return self._added(parts)

    def _added(self, models: np.ndarray) -> np.ndarray:
        """Along the second axis. As |t| <= 1, the coefficients' errors just add to the radius."""
        starts, own = self.tape.starts[:-1], np.ascontiguousarray(models[:, :, 0].swapaxes(1, 2))
        with np.errstate(all="ignore"):
            total, error = float_sum(own)
            error[:, starts] = error[:, starts + 1] = 0.0
            radius = total[:, starts + 3] + np.add.reduceat(error, starts, axis=1)
            total[:, starts + 3] = radius * (1 + 2.0**-40) + TINY
            total[:, starts], total[:, starts + 1] = interval_sum(
                np.array([own[:, starts], own[:, starts + 1]])
            )
            blame = np.ones(models.shape[1]) @ models[:, :, 1]
        for first, last in zip(starts.tolist(), self.tape.starts[1:].tolist(), strict=True):
            lost = ~(np.abs(total[:, first + 2 : last]).max(axis=1) < HUGE)
            total[lost, first + 2 : last], total[lost, first + 3] = 0.0, np.inf
        return np.stack([total, blame], axis=1)


class ModelsByRow(TaylorTape):
    """With an output for each term in each row."""

    def __init__(self, rows: RowModels) -> None:
        self._rows, own = rows, rows.tape
        self.order, self.cost, width = own.order, rows.rows * own.cost, own.starts[-1]
        firsts = np.add.outer(np.arange(rows.rows) * width, own.starts[:-1])
        self.starts = np.append(firsts, rows.rows * width)
        self.terms = np.tile(own.terms, (rows.rows, 1))

    def __call__(self, ends: np.ndarray, wanted: np.ndarray | None = None) -> np.ndarray:
        out = np.empty((ends.shape[2], 2, self._rows.rows, self._rows.tape.starts[-1]))
        for boxes, rows, found in self._rows.chunks(ends):
            out[boxes, :, rows] = found.swapaxes(1, 2)
        return out.reshape(len(out), 2, self.starts[-1])


class SummedModels(TaylorTape):
    """`budget` is for each operation. The models of the variables and of the sums go into the rest
    of the formula as polynomials in t, whose coefficients are a second input.
    """

    def __init__(self, tape: SummedTape, order: int, budget: float) -> None:
        constants, variables, program, plain = tape.constants, tape.variables, Program(), Program()
        groups = sums_by_length(constants.graph, tape.nodes)
        self._sides = TaylorTape(plain.tape([plain.load(i) for i in range(variables)]), 1)
        self._rows = [
            RowModels(constants, list(sums.values()), order, budget, tape.blocks.get(rows))
            for rows, sums in groups.items()
        ]
        given, values, at = [self._sides, *(rows.tape for rows in self._rows)], [], 0
        for models in given:
            for first, last in zip(
                models.starts.tolist(), models.starts[1:].tolist(), strict=False
            ):
                terms = models.terms[first + HEADER : last].tolist()
                values.append(_polynomial(program, at + first, terms))
            at += int(models.starts[-1])
        known = dict(
            zip(
                (node for sums in groups.values() for node in sums), values[variables:], strict=True
            )
        )
        outputs = Lowering(constants, program, values.__getitem__, known).values(tape.nodes)
        outer = program.tape(outputs)
        super().__init__(outer, order, budget * (len(outer) + 10))
        self.cost += sum(rows.rows * rows.tape.cost for rows in self._rows)
        self._count = outer.inputs[0]
        self._given = np.concatenate([models.terms for models in given])
        self._headers = np.flatnonzero(self._given[:, 0] < 0)[::HEADER]

    def __call__(self, ends: np.ndarray, wanted: np.ndarray | None = None) -> np.ndarray:
        models = np.concatenate([self._sides(ends), *(r.sums(ends) for r in self._rows)], axis=2)
        at, numbers = self._headers, np.array([models[:, 0].T] * 2)
        numbers[1, at], numbers[0, at + 3] = numbers[1, at + 1], -numbers[1, at + 3]
        unit = np.broadcast_to([[[-1.0]], [[1.0]]], (2, self._count, ends.shape[2]))
        found = super().__call__(np.concatenate([unit, numbers], axis=1), wanted)
        self._pass_on_blame(models, found, ends.shape[1])
        return found

    def _pass_on_blame(self, models: np.ndarray, found: np.ndarray, variables: int) -> None:
        """The rows share out what is left of the first output's radius."""
        (i, j), shares = self._given.T, np.zeros((len(models), variables))
        (linear,) = ((i >= 0) & (j < 0)).nonzero()
        (own,) = ((self.terms[:, 0] >= 0) & (self.terms[:, 1] < 0))[: self.starts[1]].nonzero()
        with np.errstate(all="ignore"):
            np.add.at(shares.T, i[linear], np.fmin(models[:, 1, linear], HUGE).T)
            left = np.fmin(found[:, 0, 3], HUGE) - found[:, 1, own].sum(axis=1)
            shares *= (np.fmax(left, 0) / (shares.sum(axis=1) + TINY))[:, None]
            found[:, 1, own] += np.nan_to_num(shares[:, self.terms[own, 0]], posinf=0)


def _polynomial(program: Program, at: int, terms: list[list[int]]) -> int:
    """The value of a model, whose range, constant term, ± radius and terms are inputs from `at`."""
    parts = [program.load(at + 2, 1), program.load(at + 3, 1)]
    for k, (i, j) in enumerate(terms, at + HEADER):
        power = program.load(i)
        if j >= 0:
            power = program.apply("square" if i == j else "mul", power, program.load(j))
        parts.append(program.apply("mul", program.load(k, 1), power))
    return program.apply("intersect", program.total(parts), program.load(at, 1))
