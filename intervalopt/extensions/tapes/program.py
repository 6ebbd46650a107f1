"""Straight-line interval programs, and the tapes that run parts of them over many boxes."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from symbolic.deadline import heed

from ...arithmetic.binary64.jit import kernel
from ...arithmetic.binary64.operations import CODES, LOAD, STORE
from ...arithmetic.binary64.sweep import LANES, sweep

Floats = np.ndarray

# Instructions times boxes in one call of the kernel, which nothing interrupts.
_MOST_WORK = 2**24


@dataclass(frozen=True)
class Tape:
    """Code for the sweep kernel. A call maps ends (2, rows, boxes) to (2, outputs, boxes)."""

    code: np.ndarray
    registers: int
    constants: Floats
    inputs: tuple[int, int]
    outputs: int

    def __len__(self) -> int:
        return len(self.code)

    def __call__(self, first: Floats, second: Floats | None = None) -> Floats:
        first = np.ascontiguousarray(first)
        second = first if second is None else np.ascontiguousarray(second)
        boxes = first.shape[2]
        for ends, rows in zip((first, second), self.inputs, strict=True):
            if ends.shape[0] != 2 or ends.shape[1] < rows or ends.shape[2] != boxes:
                raise ValueError(f"expected ends of shape {(2, rows, boxes)}, got {ends.shape}")
        out = np.empty((2, self.outputs, boxes))
        step = max(_MOST_WORK // (len(self.code) + 1) // LANES, 1) * LANES
        if boxes <= step:
            heed()
            sweep(self.code, self.registers, self.constants, first, second, out)
            return out
        for start in range(0, boxes, step):
            some = np.s_[:, :, start : start + step]
            out[some] = self(first[some], None if second is first else second[some])
        return out

    def constants_for(self, parameters: Floats) -> Floats:
        """`constants` for each box, given the ends of its values for `Program.parameter`."""
        tables = np.repeat(self.constants[None], parameters.shape[2], axis=0)
        (places,) = (self.constants[:, 0] == inf).nonzero()
        tables[:, places] = parameters[:, self.constants[places, 1].astype(int)].T
        return tables


class Program:
    """A growing list of operations, each done once. A value is a line's number, or ~constant."""

    def __init__(self) -> None:
        self._lines: dict[tuple[int, int, int, int], int] = {}
        self._unpacked = array("q")
        self._packed = np.empty((0, 4), dtype=np.int64)
        self._constants: list[tuple[float, float]] = []
        self._constant_numbers: dict[tuple[float, float], int] = {}

    def load(self, row: int, source: int = 0) -> int:
        """A row of the first (0) or second (1) input."""
        return self._line((LOAD, row, source, 0))

    def constant(self, lo: float, hi: float) -> int:
        value = self._constant_numbers.setdefault((lo, hi), ~len(self._constants))
        if ~value == len(self._constants):
            self._constants.append((lo, hi))
        return value

    def parameter(self, number: int) -> int:
        """A constant whose ends `Tape.constants_for` fills in. No other begins at inf."""
        return self.constant(inf, number)

    def apply(self, name: str, a: int, b: int | None = None, integer: int = 0) -> int:
        if name == "mul" and b is not None:
            if self.is_factor(a):
                name, a, b = "scale", b, a
            elif self.is_factor(b):
                name = "scale"
        return self._line((CODES[name], a, a if b is None else b, integer))

    def total(self, terms: Sequence[int]) -> int:
        result = terms[0] if terms else self.constant(0.0, 0.0)
        for term in terms[1:]:
            result = self.apply("add", result, term)
        return result

    def listing(self) -> tuple[list[tuple[int, int, int, int]], list[tuple[float, float]]]:
        """Every line, as (operation's code, a, b, integer), and the ends of every constant."""
        return list(self._lines), list(self._constants)

    def tape(self, outputs: Sequence[int]) -> Tape:
        """Only the lines that these values need, in as few registers as their order allows."""
        if self._unpacked:
            fresh = np.frombuffer(self._unpacked, dtype=np.int64).reshape(-1, 4)
            self._packed, self._unpacked = np.concatenate([self._packed, fresh]), array("q")
        code = np.zeros((len(self._packed) + len(outputs), 5), dtype=np.int64)
        used = np.empty(len(self._constants), dtype=np.int64)
        length, registers, constants, *inputs = _allocate(
            self._packed, np.array(outputs, dtype=np.int64), code, used
        )
        pairs = [self._constants[i] for i in used[:constants].tolist()]
        table = np.array(pairs, dtype=float).reshape(-1, 2)
        return Tape(code[:length].copy(), registers, table, tuple(inputs), len(outputs))

    def is_factor(self, value: int) -> bool:
        """Whether the value is a constant that is finite and clear of zero."""
        if value >= 0:
            return False
        lo, hi = self._constants[~value]
        return 0 < lo <= hi < inf or -inf < lo <= hi < 0

    def _line(self, line: tuple[int, int, int, int]) -> int:
        count = len(self._lines)
        if not count & 255:
            heed()
        value = self._lines.setdefault(line, count)
        if value == count:
            self._unpacked.extend(line)
        return value


@kernel("UniTuple(i8, 5)(i8[:, ::1], i8[::1], i8[:, ::1], i8[::1])")
def _allocate(
    lines: np.ndarray, outputs: np.ndarray, code: np.ndarray, used: np.ndarray
) -> tuple[int, int, int, int, int]:
    """Write the sweep's code, and the numbers of the constants that it uses.

    Returns the counts of instructions, registers, constants, and rows read from each input.
    """
    count, size = len(lines), len(lines) + len(used)
    # Indexed by value, so that the constants, being negative, come at the end.
    last_use, place = np.empty(size, np.int64), np.empty(size, np.int64)
    first_store, next_store = np.empty(size, np.int64), np.empty(len(outputs), np.int64)
    for value in range(size):
        last_use[value] = first_store[value] = -1
    for row in range(len(outputs)):
        next_store[row], first_store[outputs[row]] = first_store[outputs[row]], row
    for line in range(count - 1, -1, -1):
        if (last_use[line] >= 0 or first_store[line] >= 0) and lines[line, 0] != LOAD:
            for side in range(1, 3):
                last_use[lines[line, side]] = max(last_use[lines[line, side]], line)

    free = np.empty(count, np.int64)
    length = registers = constants = spare = first_rows = second_rows = 0
    for value in range(-len(used), count):
        if last_use[value] < 0 and first_store[value] < 0:
            continue
        if value < 0:
            place[value], used[constants] = ~constants, ~value
            constants += 1
        else:
            operation, a, b = lines[value, 0], lines[value, 1], lines[value, 2]
            if operation != LOAD:
                # An instruction reads each pack before writing it, so it may overwrite an operand.
                for operand in (a, b if b != a else -1):
                    if operand >= 0 and last_use[operand] == value:
                        free[spare] = place[operand]
                        spare += 1
                a, b = place[a], place[b]
            elif b:
                second_rows = max(second_rows, a + 1)
            else:
                first_rows = max(first_rows, a + 1)
            if spare == 0:
                free[0], spare = registers, 1
                registers += 1
            place[value] = free[spare - 1]
            if last_use[value] >= 0:
                spare -= 1
            code[length, 0], code[length, 1], code[length, 2] = operation, place[value], a
            code[length, 3], code[length, 4] = b, lines[value, 3]
            length += 1
        row = first_store[value]
        while row >= 0:
            code[length, 0], code[length, 1], code[length, 2] = STORE, row, place[value]
            length += 1
            row = next_store[row]
    return length, registers, constants, first_rows, second_rows
