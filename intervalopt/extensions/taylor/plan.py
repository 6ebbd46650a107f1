"""From the instructions of an interval tape to steps on Taylor models."""

from fractions import Fraction
from typing import NamedTuple

from symbolic.deadline import heed
from symbolic.exact import Rational
from symbolic.operations import OPERATIONS, STEPS, WITH_ORDER

from ...arithmetic.binary64.operations import CODES
from ..tapes.program import Tape
from .patterns import CONSTANT, Pattern, TooLarge, merged
from .routines import Routine, is_piecewise, routine

_NAMES = {code: name for name, code in CODES.items()}
_ARITHMETIC = {"add": "add", "sub": "sub", "mul": "mul", "scale": "mul"}
_ALMOST_PI = 3.14159
_LARGEST_POWER = 2**20
# The cost of a step, and of an interval instruction, in terms computed.
_STEP, _INSTRUCTION = 12, 6


class Line(NamedTuple):
    """A line's number is its value. Every line has a range; a "plain" one has no model."""

    kind: str  # one of the kernel's, or "number", whose `detail` has the ends
    a: int
    b: int
    extra: int  # the margin of "refine", the range of "stepwise", or a routine's b
    detail: tuple  # an interval instruction and its integer, a routine's key, or a variable


class Plan:
    """Raises `TooLarge` as soon as the `cost` is above the budget."""

    def __init__(self, tape: Tape, order: int, budget: float) -> None:
        self.order, self.budget, self.cost = order, budget, 0
        self.lines: list[Line] = []
        # For each line, the number of its pattern and its row of `counts`. Constants come first.
        self.shapes: list[tuple[int, tuple[int, ...]]] = []
        self.patterns: list[Pattern] = [CONSTANT]
        self.tables: list[int] = []
        self.outputs = [0] * tape.outputs
        self._numbers: dict[tuple, int] = {}
        self._pattern_numbers = {CONSTANT: 0}
        self._merged: dict[tuple[int, int, bool], tuple[int, tuple[int, ...]]] = {}

        self.zero = self._number(0.0, 0.0)
        # Indexed as in the tape, so the constants, being negative, come at the end.
        values = [0] * tape.registers + [self._number(*x) for x in tape.constants[::-1].tolist()]
        for code, target, a, b, integer in tape.code.tolist():
            name = _NAMES[code]
            if name == "load" and b:  # the second input follows the first, and has constants
                given = self._add(Line(name, 0, 0, 0, (tape.inputs[0] + a,)), self._variable(0))
                values[target] = self._natural("hull", given, given)
            elif name == "load":
                values[target] = self._add(Line(name, 0, 0, 0, (a,)), self._variable(a))
            elif name == "store":
                self.outputs[target] = values[a]
            else:
                values[target] = self._apply(name, values[a], values[b], integer)

    def routine_of(self, line: Line) -> Routine:
        return routine(line.detail[0], self.order, line.detail[1])

    def _apply(self, name: str, a: int, b: int, integer: int = 0) -> int:
        shapes = self.shapes
        if name in _ARITHMETIC and (shapes[a][0] or shapes[b][0]):
            kind = _ARITHMETIC[name]
            return self._add(Line(kind, a, b, 0, ()), self._shape(a, b, kind == "mul"))
        if name == "intersect":  # of two enclosures of one value
            return self._refined(b, a, margin=self._number(1.0, 1.0))
        if name not in OPERATIONS and name not in ("scale", "square"):  # it gives hazard words
            return self._add(Line("plain", a, b, 0, (CODES[name], integer)))
        if not (shapes[a][0] or shapes[b][0]):
            return self._natural(name, a, b)
        if name == "neg":
            return self._apply("sub", self.zero, a)
        if name == "square":
            return self._series("pown", a, a, 2)
        if name == "div":
            inverse = self._apply("pown", b, self._number(-1.0, -1.0))
            return self._apply("mul", a, inverse)
        if name == "pown":
            exponent = self.lines[b]
            if exponent.kind != "number" or not 0 < abs(exponent.detail[0]) < _LARGEST_POWER:
                return self._stepwise(name, a, b)
            return self._series(name, a, b, int(exponent.detail[0]))
        if name in WITH_ORDER and self.lines[b].kind == "number":
            lo, hi = map(Fraction, self.lines[b].detail)
            return self._series(name, a, b, lo + (hi - lo) / 3**40)  # a float only if lo == hi
        if name == "atan2":
            return self._angle(a, b)
        if name == "pow" and shapes[b][0]:
            power = self._unary("exp", self._apply("mul", b, self._unary("log", a)))
            return self._refined(self._natural(name, a, b), power, margin=a)
        if is_piecewise(name):
            return self._add(Line("routine", a, b, b, (name, None)), self._shape(a, b, False))
        is_function = name == "pow" or len(OPERATIONS[name].partials) == 1
        if is_function and OPERATIONS[name].smoothness is not STEPS:
            return self._series(name, a, b)
        return self._stepwise(name, a, b)

    def _angle(self, y: int, x: int) -> int:
        """Turn the point back by the angle at the centre. If it is then right of the axis, the
        arctangent of its slope is the rest of the angle, up to a whole turn. There is no such turn
        if the sum lies strictly between -π and π.
        """
        apply = self._apply
        y0, x0 = self._centre(y), self._centre(x)
        across = apply("add", apply("mul", x, x0), apply("mul", y, y0))
        height = apply("sub", apply("mul", y, x0), apply("mul", x, y0))
        rest = self._unary("atan", apply("div", height, across))
        angle = apply("add", rest, apply("atan2", y0, x0))
        size, most = self._natural("abs", angle, angle), self._number(_ALMOST_PI, _ALMOST_PI)
        margin = self._natural("min", across, apply("sub", most, size))
        return self._refined(self._natural("atan2", y, x), angle, margin)

    def _centre(self, a: int) -> int:
        return self._add(Line("centre", a, 0, 0, ()))

    def _unary(self, name: str, a: int) -> int:
        return self._apply(name, a, a)

    def _series(self, name: str, a: int, b: int, second: Rational | None = None) -> int:
        return self._add(Line("routine", a, a, b, (name, second)), self._shape(a, a, True))

    def _refined(self, natural: int, other: int, margin: int) -> int:
        line = Line("refine", other, natural, margin, ())
        return self._add(line, self._shape(other, natural, False))

    def _stepwise(self, name: str, a: int, b: int) -> int:
        line = Line("stepwise", a, b, self._natural(name, a, b), ())
        return self._add(line, self._shape(a, b, False))

    def _natural(self, name: str, a: int, b: int) -> int:
        return self._add(Line("constant", a, b, 0, (CODES[name], 0)))

    def _number(self, lo: float, hi: float) -> int:
        return self._add(Line("number", 0, 0, 0, (lo, hi)))

    def _variable(self, index: int) -> tuple[int, tuple[int, ...]]:
        return self._numbered(((index,), ())), (0, 1, 0, 0)

    def _shape(self, a: int, b: int, multiply: bool) -> tuple[int, tuple[int, ...]]:
        key = self.shapes[a][0], self.shapes[b][0], multiply and self.order == 2
        if key not in self._merged:
            heed()
            pattern, table, counts = merged(self.patterns[key[0]], self.patterns[key[1]], key[2])
            self._merged[key] = self._numbered(pattern), (len(self.tables), *counts)
            self.tables += table
        return self._merged[key]

    def _numbered(self, pattern: Pattern) -> int:
        number = self._pattern_numbers.setdefault(pattern, len(self.patterns))
        if number == len(self.patterns):
            self.patterns.append(pattern)
        return number

    def _add(self, line: Line, shape: tuple[int, tuple[int, ...]] = (0, (0, 0, 0, 0))) -> int:
        number = self._numbers.setdefault(line, len(self.lines))
        if number == len(self.lines):
            self.lines.append(line)
            self.shapes.append(shape)
            _, linear, plain, crossed = shape[1]
            self.cost += _STEP + linear + plain + 2 * crossed
            if line.kind == "routine":
                self.cost += _INSTRUCTION * len(self.routine_of(line).instructions)
            if self.cost > self.budget:
                raise TooLarge
        return number
