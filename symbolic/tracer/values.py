"""The value that stands in for a number while a Python function is traced."""

import math
import operator
import sys
from collections.abc import Callable
from typing import Any, NoReturn

from symbolic import composed, conditions
from symbolic.errors import InputError
from symbolic.exact import finite_number, unrounded_base
from symbolic.sums import has_columns
from symbolic.tracer import frames
from symbolic.tracer.powers import power
from symbolic.tracer.recording import Recording, active, count_operation, exploring, refuse

_NO_NUMBER = "a variable has no single value, but a plain number is needed here"
_NO_INDEX = "a variable cannot be an index or count the rounds of a loop"
_NO_CONDITION = (
    "expected a condition such as x > 0; with &, | and ~, bracket each one, as in (x > 0) & (x < 1)"
)


def refuse_caret(*operands: object) -> NoReturn:
    if any(type(operand) is Condition for operand in operands):
        refuse("^ is not supported on conditions; write (a | b) & ~(a & b)")
    refuse("^ is not a power in Python; write x**2")


def node_of(recording: Recording, value: Any) -> int | None:
    """The node of a traced value or a plain real number, and None for anything else."""
    if isinstance(value, Traced):
        if type(value) is Condition:
            refuse("a comparison is not a number; write np.where(x > 0, 1, 0), or a - b for a == b")
        if type(value) is Complex:
            refuse("a real number is needed, not a complex one; take its abs() or .real")
        return _own_node(recording, value)
    if isinstance(value, composed.Euler):
        return composed.euler(recording.graph)
    number = finite_number(value)
    return None if number is None else recording.graph.constant(number)


def _own_node(recording: Recording, value: "Traced") -> int:
    if value.recording is not recording:
        refuse("the function uses a variable that it kept from another call or thread")
    return value.node


def _number(recording: Recording, value: Any) -> int:
    try:
        node = node_of(recording, value)
    except InputError as error:
        refuse(str(error))
    if node is None:
        refuse(f"a formula works on real numbers, not on {type(value).__name__}")
    return node


def _condition(recording: Recording, value: Any) -> int:
    if type(value) is Condition:
        return _own_node(recording, value)
    if not isinstance(value, bool) and getattr(value, "dtype", None) != "bool":
        refuse(_NO_CONDITION)
    return recording.graph.constant(int(value))


def exact(value: Any) -> "Traced":
    """A traced value for any number, so that Python does not round what is done to it."""
    if type(value) in (Traced, Complex):
        return value
    return record("add", 0, value)


def counted(value: Any) -> Any:
    """A condition as 1 or 0, and anything else as it is."""
    return record_where(value, 1, 0) if type(value) is Condition else value


def record(op: str, *operands: Any) -> "Traced":
    """Apply an operation, or a function of `composed`, to traced scalars and plain numbers."""
    recording = count_operation()
    if not _REAL.issuperset(kinds := tuple(map(type, operands))):
        # Plain arrays of objects give wrong real and imaginary parts, so this needs substitutes.
        if recording.path and any(issubclass(kind, complex | Complex) for kind in kinds):
            return recording.handlers.complex(op, *operands)
        # Two truth values give a truth value in NumPy and a number in Python. That matters only
        # for their sum, which stays refused.
        both_are_truths = len(kinds) == 2 and all(kind in (Condition, bool) for kind in kinds)
        if both_are_truths and op in _CONNECTIVES:
            return record_logic(_CONNECTIVES[op], *operands)
        if not (both_are_truths and op == "add"):
            operands = tuple(map(counted, operands))
    nodes = [_number(recording, operand) for operand in operands]
    if op == "log" and recording.graph.ops[nodes[0]] == "exp":
        recording.cancelled.append(recording.graph.left[nodes[0]])
    try:
        if op == "pow" and recording.graph.varies[nodes[1]]:
            return Traced(recording, power(recording.graph, *nodes))
        # A branch that is never taken would still hide the formula's shape from the search.
        if op == "xlogy" and recording.always((Traced(recording, nodes[1]) > 0).node):
            return record("mul", operands[0], record("log", operands[1]))
        if op in composed.FORMULAS:
            return Traced(recording, composed.call(recording.graph, op, *nodes))
        return Traced(recording, recording.graph.apply(op, *nodes))
    except InputError as error:
        refuse(str(error))


def record_comparison(symbol: str, a: Any, b: Any) -> "Condition":
    recording = count_operation()
    # Every number is on the same side of an infinity. The product keeps the other side's domain.
    if type(a) is Traced and isinstance(b, float) and math.isinf(b):
        a, b = 0 * a, math.copysign(1, b)
    elif type(b) is Traced and isinstance(a, float) and math.isinf(a):
        a, b = math.copysign(1, a), 0 * b
    sides = _number(recording, a), _number(recording, b)
    graph = recording.graph
    node = conditions.compare(graph, symbol, *sides)
    if a is b and symbol in ("==", "!=") and type(a) is Traced:  # a test for NaN
        _composed("isnan", a)
    if symbol in ("==", "!=") and graph.ops[sides[0]] == graph.ops[sides[1]] == "const":
        recording.settled[node] = (sides[0] == sides[1]) == (symbol == "==")
    return Condition(recording, node)


def record_logic(connective: Callable[..., int], *operands: Any) -> "Condition":
    """Apply `both`, `either` or `negate` to conditions and plain truth values."""
    recording = count_operation()
    nodes = [_condition(recording, operand) for operand in operands]
    return Condition(recording, connective(recording.graph, *nodes))


def record_where(condition: Any, a: Any, b: Any) -> Any:
    if not isinstance(condition, Traced):
        return a if condition else b
    recording = count_operation()
    if any(issubclass(type(x), complex | Complex) for x in (a, b)):
        a, b = exact(a), exact(b)
        return Complex(*(record_where(condition, *p) for p in ((a.real, b.real), (a.imag, b.imag))))
    nodes = _condition(recording, condition), _number(recording, a), _number(recording, b)
    return Traced(recording, conditions.where(recording.graph, *nodes))


def _composed(name: str, *operands: Any) -> Any:
    return active().handlers.rules[name](*operands)


def holds(condition: Any) -> bool:
    """Like `bool`, without a branch for a condition that is true throughout the bounds."""
    is_proved = type(condition) is Condition and condition.recording.always(condition.node)
    return is_proved or bool(condition)


def _check_divisor(ufunc: str, a: Any, b: Any) -> None:
    """If the function may catch a division by zero, then whether there is one is a branch."""
    if ufunc == "power":
        is_negative = type(b) in (int, float) and b < 0
        b = a if is_negative else None
    if type(b) is Traced and frames.catching(division=True) and not holds(b != 0):
        raise ZeroDivisionError("float division by zero")


def _operator(name: str, ufunc: str, *, swap: bool = False) -> Callable[["Traced", Any], Any]:
    """A binary operator; `name` is the graph's operation, or empty if it takes several."""

    def method(self: "Traced", other: Any) -> Any:
        operands = (other, self) if swap else (self, other)
        scalar = isinstance(other, (Traced, int, float))
        if not scalar and (isinstance(other, list | tuple) or hasattr(other, "shape")):
            import numpy

            return getattr(numpy, ufunc)(*operands)
        if ufunc in _DIVIDING and self.recording.has_python_floats:
            _check_divisor(ufunc, *operands)
        return record(name, *operands) if name else _composed(ufunc, *operands)

    return method


class Traced:
    """A node of the graph that behaves like a real number whose value is unknown."""

    __slots__ = ("node", "recording")

    def __init__(self, recording: Recording, node: int) -> None:
        self.recording = recording
        self.node = node

    __add__, __radd__ = _operator("add", "add"), _operator("add", "add", swap=True)
    __sub__, __rsub__ = _operator("sub", "subtract"), _operator("sub", "subtract", swap=True)
    __mul__, __rmul__ = _operator("mul", "multiply"), _operator("mul", "multiply", swap=True)
    __truediv__, __rtruediv__ = _operator("div", "divide"), _operator("div", "divide", swap=True)
    __pow__, _as_exponent = _operator("pow", "power"), _operator("pow", "power", swap=True)
    __mod__, __rmod__ = _operator("", "remainder"), _operator("", "remainder", swap=True)
    __floordiv__ = _operator("", "floor_divide")
    __rfloordiv__ = _operator("", "floor_divide", swap=True)
    __lt__, __le__ = _operator("", "less"), _operator("", "less_equal")
    __gt__, __ge__ = _operator("", "greater"), _operator("", "greater_equal")
    __eq__, __ne__ = _operator("", "equal"), _operator("", "not_equal")
    __and__, __rand__ = _operator("", "bitwise_and"), _operator("", "bitwise_and", swap=True)
    __or__, __ror__ = _operator("", "bitwise_or"), _operator("", "bitwise_or", swap=True)
    __xor__ = __rxor__ = refuse_caret

    def __hash__(self) -> NoReturn:
        if frames.is_asked_by_user(sys._getframe(1)):
            refuse("a variable cannot be a key of a dict or a cache, or a member of a set")
        raise TypeError("a variable is not hashable")  # a library may just be asking

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple[Any, Any]:
        return other // self, other % self

    def __invert__(self) -> "Condition":
        self.recording.inverts = True
        return record_logic(conditions.negate, self)

    def __bool__(self) -> bool:
        recording = count_operation()
        condition = _own_node(recording, self if type(self) is Condition else self != 0)
        if condition in recording.settled:
            return recording.settled[condition]
        if recording.path is None or has_columns(recording.graph, condition):
            refuse("a variable cannot steer Python here; write np.where(x > 0, a, b)")
        return recording.path.decide(condition)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """In the user's code, isinstance(x, float) holds. Libraries would go on to round."""
        if type(self) is Traced and frames.is_asked_by_user(sys._getframe(1)):
            return self.recording.scalar
        return type(self)

    @property
    def __pandas_priority__(self) -> int:
        return pandas_priority()

    def __rpow__(self, base: Any) -> Any:
        return self._as_exponent(unrounded_base(base))

    def __neg__(self) -> "Traced":
        return record("neg", self)

    def __pos__(self) -> "Traced":
        return self

    def __abs__(self) -> "Traced":
        return record("abs", self)

    def __floor__(self) -> "Traced":
        return record("floor", self)

    def __ceil__(self) -> "Traced":
        return record("ceil", self)

    def __float__(self) -> NoReturn:
        refuse(_NO_NUMBER)

    __int__ = __complex__ = __float__

    def __index__(self) -> int:
        if type(self) is not Traced or not (choices := self.recording.choices.get(self.node)):
            refuse(_NO_INDEX)
        return next((k for k in choices[:-1] if self <= k), choices[-1])

    def __trunc__(self) -> "Traced":
        return _composed("trunc", self)

    def __round__(self, digits: int | None = None) -> "Traced":
        scale = record("pow", 10, operator.index(digits or 0))
        return _composed("rint", self * scale) / scale

    def __repr__(self) -> str:
        return "<traced value>"

    def __format__(self, spec: str) -> str:
        return repr(self)

    def __deepcopy__(self, memo: object) -> "Traced":
        return self

    @property
    def real(self) -> "Traced":
        return self

    @property
    def imag(self) -> "Traced":
        return record("mul", 0, self)

    def item(self) -> "Traced":
        return self

    def astype(self, dtype: Any) -> Any:
        import numpy

        return numpy.atleast_1d(self).astype(dtype)[0]

    def clip(self, min: Any = None, max: Any = None, out: None = None) -> Any:
        return _composed("clip", self, min, max)

    def sum(self, axis: None = None, out: None = None) -> "Traced":
        return counted(self)

    copy = item

    def __getattr__(self, name: str) -> Any:
        """On a plain array of objects, a ufunc calls the method of its own name."""
        if name == "recording" or name not in self.recording.handlers.rules:
            raise AttributeError(f"a variable has no attribute {name!r}")
        return lambda *others: _composed(name, self, *others)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return active().handlers.ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return active().handlers.function(function, args, options)


class Condition(Traced):
    """A comparison of traced values, or a combination of such, whose truth is unknown."""

    __slots__ = ()

    def __repr__(self) -> str:
        return "<traced condition>"


class Complex(Traced):
    """Two traced real numbers. `norm` is the squared modulus, if it has a form of its own."""

    __slots__ = ("imag", "norm", "real")
    real: Any
    imag: Any

    def __init__(self, real: Any, imag: Any, norm: Traced | None = None) -> None:
        self.real, self.imag, self.norm = exact(real), exact(imag), norm
        self.recording = self.real.recording


def pandas_priority() -> int:
    """Above a Series's, it hands its operators over to us, which `series += x` cannot do."""
    return 5000 if exploring() and not frames.is_within("_inplace_method") else 0


_REAL = frozenset({Traced, int, float})
_DIVIDING = frozenset({"divide", "remainder", "floor_divide", "power"})
_CONNECTIVES = {"mul": conditions.both, "min": conditions.both, "max": conditions.either}
