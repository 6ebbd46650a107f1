"""The Taylor models of an interval tape's outputs, on many boxes."""

from itertools import accumulate
from math import inf

import numpy as np

from symbolic.deadline import heed

from ...arithmetic.binary64.sweep import LANES
from ...arithmetic.taylor.models import LINEAR, TERMS
from ...arithmetic.taylor.sweep import HEADER, KINDS, sweep_models
from ..tapes.program import Tape
from .plan import Plan

# Output i has bit min(i, LAST_BIT). A set of them fits in a float.
LAST_BIT = 52
EVERY_OUTPUT = (2 << LAST_BIT) - 1
# Cost times boxes in one call of the kernel, which nothing interrupts.
_MOST_WORK = 2**27
_NO_TERMS = [0.0] * (TERMS - LINEAR)


class TaylorTape:
    """Raises `TooLarge` if its `cost`, about the terms computed for a box, is above `budget`.

    A call gives two rows for each box. In the first, output i takes the columns from `starts[i]`:
    the ends of the range, the constant term, the radius and the coefficients. For the column of a
    coefficient, `terms` has its two variables, or its one and -1. The second row has the blame
    under each linear term. An output of hazard words has only a range.

    If the tape has a second input, those rows of the ends follow the first's. They are constants.
    """

    def __init__(self, tape: Tape, order: int, budget: float = inf) -> None:
        plan = Plan(tape, order, budget)
        self.order, self.cost, self._variables = order, plan.cost, sum(tape.inputs)
        patterns = [plan.patterns[plan.shapes[output][0]] for output in plan.outputs]
        sizes = [HEADER + len(linear) + len(pairs) for linear, pairs in patterns]
        self.starts = np.array([0, *accumulate(sizes)], dtype=np.int64)
        terms: list[tuple[int, int]] = []
        for linear, pairs in patterns:
            terms += [*[(-1, -1)] * HEADER, *((i, -1) for i in linear), *pairs]
        self.terms = np.array(terms, dtype=np.int64).reshape(-1, 2)
        self._step = max(_MOST_WORK // self.cost // LANES, 1) * LANES
        self._program = _assembled(plan, self.starts.tolist())

    def __call__(self, ends: np.ndarray, wanted: np.ndarray | None = None) -> np.ndarray:
        """`wanted` has the bits of each box's outputs. The others may come back as unknown."""
        boxes = ends.shape[2]
        wanted = np.full(boxes, EVERY_OUTPUT) if wanted is None else wanted
        if ends.shape[0] != 2 or ends.shape[1] < self._variables or wanted.shape != (boxes,):
            raise ValueError(f"expected ends of shape {(2, self._variables, boxes)}")
        ends, out = np.ascontiguousarray(ends), np.empty((boxes, 2, self.starts[-1]))
        order = wanted.argsort(kind="stable")  # so that the boxes of a pack want the same
        for start in range(0, boxes, self._step):
            heed()
            sweep_models(*self._program, ends, wanted, order[start : start + self._step], out)
        return out

    def ranges(self, models: np.ndarray) -> np.ndarray:
        """From a call's result, what the interval tape would give: (2, outputs, boxes)."""
        return np.array([models[:, 0].T[self.starts[:-1] + end] for end in (0, 1)])


def _assembled(plan: Plan, starts: list[int]) -> tuple[np.ndarray, ...]:
    """The code, instructions, tables and image for the kernel. A place is used again once free."""
    lines = plan.lines
    needs, last_use = [0] * len(lines), [0] * len(lines)
    for i, output in enumerate(plan.outputs):
        needs[output] |= 1 << min(i, LAST_BIT)
        last_use[output] = len(lines)
    for number in range(len(lines) - 1, -1, -1):
        if bits := needs[number]:
            for operand in lines[number][1:4]:
                needs[operand] |= bits
                last_use[operand] = last_use[operand] or number

    code: list[int] = []
    instructions: list[tuple[int, ...]] = []
    image: list[float] = []
    places, sizes = [0] * len(lines), [0] * len(lines)
    free: dict[int, list[int]] = {}  # by the number of terms
    routines: dict[tuple, tuple[int, int, int]] = {}
    for number, (line, (_, counts)) in enumerate(zip(lines, plan.shapes, strict=True)):
        kind, a, b, extra, detail = line
        if not (bits := needs[number]):
            continue
        size = sizes[number] = 2 * counts[1] + counts[2] + counts[3]
        if kind != "number" and free.get(size):
            to = places[number] = free[size].pop()
        else:
            to = places[number] = len(image)
            image += _constant(*detail) if kind == "number" else [0.0] * (TERMS + size)
        if kind == "number":
            continue
        x, y, base, first, last = places[a], places[b], places[extra], 0, 0
        if kind == "load":
            x = detail[0]
        elif kind == "routine":
            if detail not in routines:
                own, first = plan.routine_of(line), len(instructions)
                routines[detail] = len(image), first, first + len(own.instructions)
                image += own.image
                instructions += own.instructions
            given, (base, first, last) = base, routines[detail]
            code += KINDS["before_routine"], to, x, given, base, 0, 0, 0, 0, 0, 0, bits
        elif detail:
            base, first, last = 0, len(instructions), len(instructions) + 1
            instructions.append((detail[0], to, x, y, detail[1]))
        code += KINDS[kind], to, x, y, base, *counts, first, last, bits
        for operand in {a, b, extra}:
            if last_use[operand] == number and lines[operand].kind != "number":
                free.setdefault(sizes[operand], []).append(places[operand])
    for i, output in enumerate(plan.outputs):
        bits = 1 << min(i, LAST_BIT)
        _, linear, plain, crossed = plan.shapes[output][1]
        code += (
            KINDS["store"],
            starts[i],
            places[output],
            0,
            0,
            0,
            linear,
            plain + crossed,
            0,
            0,
            0,
            bits,
        )
    return (
        np.array(code, dtype=np.int64).reshape(-1, 12),
        np.array(instructions, dtype=np.int64).reshape(-1, 5),
        np.array(plan.tables, dtype=np.int64),
        np.array(image, dtype=float),
    )


def _constant(lo: float, hi: float) -> list[float]:
    """The model of a number. The factor covers the rounding of the difference."""
    if not hi - lo < inf:
        centre = min(max(0.0, lo), hi)
        return [lo, hi, centre, centre, inf, *_NO_TERMS]
    return [lo, hi, lo, lo, (hi - lo) * (1 + 2.0**-50), *_NO_TERMS]
