"""The value that stands in for a number while a Python function is traced."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NoReturn

from symbolic import conditions
from symbolic.errors import InputError
from symbolic.exact import finite_number, unrounded_base
from symbolic.graph import Graph
from symbolic.limits import TRACE_LIMIT

TOO_MANY_OPERATIONS = f"the function does more than {TRACE_LIMIT:,} operations"
_NO_NUMBER = (
    "a variable has no single value, so float(x), int(x), math.sin(x) and arrays of floats "
    "cannot take it; write np.sin(x) for math.sin(x), and drop float() and dtype=float"
)
_NO_BRANCH = (
    "a variable cannot be compared to steer Python, as in 'if x > 0', 'and', '0 < x < 1', min or "
    "max; write np.where(x > 0, a, b), (0 < x) & (x < 1), np.minimum(a, b) or np.maximum(a, b)"
)
_NO_CONDITION = (
    "expected a condition such as x > 0; with &, | and ~, bracket each one, as in (x > 0) & (x < 1)"
)


class Recording:
    """One call of a traced function."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.operations = 0
        # Kept because the function or NumPy may catch it and carry on along a wrong path.
        self.refusal: InputError | None = None


ACTIVE: ContextVar[Recording | None] = ContextVar("recording", default=None)


def tracing() -> bool:
    """Whether a function is being traced in this thread or task."""
    return ACTIVE.get() is not None


def refuse(message: str) -> NoReturn:
    """Fail the running trace, even if the exception is caught."""
    error = InputError(message)
    recording = ACTIVE.get()
    if recording is not None and recording.refusal is None:
        recording.refusal = error
    raise error


def refuse_caret(*operands: object) -> NoReturn:
    if any(type(operand) is Condition for operand in operands):
        refuse("^ is not supported on conditions; write (a | b) & ~(a & b)")
    refuse("^ is not a power in Python; write x**2")


def node_of(recording: Recording, value: Any) -> int | None:
    """The node of a traced value or a plain real number, and None for anything else."""
    if isinstance(value, Traced):
        if type(value) is Condition:
            refuse("a comparison is not a number; write np.where(x > 0, 1, 0), or a - b for a == b")
        return _own_node(recording, value)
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


def _count_operation() -> Recording:
    recording = ACTIVE.get()
    if recording is None:
        refuse("a traced variable is used outside the call or thread that it was passed to")
    recording.operations += 1
    if recording.operations > TRACE_LIMIT:
        refuse(TOO_MANY_OPERATIONS)
    return recording


def record(op: str, *operands: Any) -> "Traced":
    """Apply an operation of the graph to traced scalars and plain numbers."""
    recording = _count_operation()
    if op == "mul" and (type(operands[0]) is Condition) != (type(operands[1]) is Condition):
        # As in (x > 0) * x. Other arithmetic on truth values differs between Python and NumPy.
        operands = tuple(record_where(x, 1, 0) if type(x) is Condition else x for x in operands)
    nodes = [_number(recording, operand) for operand in operands]
    try:
        return Traced(recording, recording.graph.apply(op, *nodes))
    except InputError as error:
        refuse(str(error))


def record_comparison(symbol: str, a: Any, b: Any) -> "Condition":
    recording = _count_operation()
    sides = _number(recording, a), _number(recording, b)
    return Condition(recording, conditions.compare(recording.graph, symbol, *sides))


def record_logic(connective: Callable[..., int], *operands: Any) -> "Condition":
    """Apply `both`, `either` or `negate` to conditions and plain truth values."""
    recording = _count_operation()
    nodes = [_condition(recording, operand) for operand in operands]
    return Condition(recording, connective(recording.graph, *nodes))


def record_where(condition: Any, a: Any, b: Any) -> Any:
    if not isinstance(condition, Traced):
        return a if condition else b
    recording = _count_operation()
    nodes = _condition(recording, condition), _number(recording, a), _number(recording, b)
    return Traced(recording, conditions.where(recording.graph, *nodes))


def _composed(name: str, *operands: Any) -> Any:
    from symbolic.elementwise import RULES

    return RULES[name](*operands)


def _operator(name: str, ufunc: str, *, swap: bool = False) -> Callable[["Traced", Any], Any]:
    """A binary operator; `name` is the graph's operation, or empty if it takes several."""

    def method(self: "Traced", other: Any) -> Any:
        operands = (other, self) if swap else (self, other)
        scalar = isinstance(other, (Traced, int, float))
        if not scalar and (isinstance(other, list | tuple) or hasattr(other, "shape")):
            import numpy

            return getattr(numpy, ufunc)(*operands)
        return record(name, *operands) if name else _composed(ufunc, *operands)

    return method


class Traced:
    """A node of the graph that behaves like a real number whose value is unknown."""

    __slots__ = ("node", "recording")
    __hash__ = None  # type: ignore[assignment]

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

    def __invert__(self) -> "Condition":
        return record_logic(conditions.negate, self)

    def __bool__(self) -> NoReturn:
        refuse(_NO_BRANCH)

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

    def __round__(self, digits: int | None = None) -> NoReturn:
        refuse("round is not supported; write np.floor(x + 0.5)")

    def __repr__(self) -> str:
        return "<traced value>"

    def __format__(self, spec: str) -> str:
        return repr(self)

    def __deepcopy__(self, memo: object) -> "Traced":
        return self

    @property
    def real(self) -> "Traced":
        return self

    def item(self) -> "Traced":
        return self

    sum = copy = item

    def __getattr__(self, name: str) -> Any:
        """On a plain array of objects, a ufunc calls the method of its own name."""
        from symbolic.elementwise import RULES

        if name not in RULES:
            raise AttributeError(f"a variable has no attribute {name!r}")
        return lambda *others: RULES[name](self, *others)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        from symbolic.arrays import apply_ufunc

        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        from symbolic.arrays import apply_function

        return apply_function(function, args, options)


class Condition(Traced):
    """A comparison of traced values, or a combination of such, whose truth is unknown."""

    __slots__ = ()

    def __repr__(self) -> str:
        return "<traced condition>"
