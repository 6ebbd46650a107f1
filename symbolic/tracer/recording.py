"""The state of the call that is being traced."""

from collections.abc import Callable, Hashable, Mapping
from contextvars import ContextVar
from typing import Any, NamedTuple, NoReturn

from symbolic.errors import InputError
from symbolic.graph import Graph
from symbolic.limits import TRACE_LIMIT

TOO_MANY_OPERATIONS = f"the function does more than {TRACE_LIMIT:,} operations"


class Handlers(NamedTuple):
    """What traced values pass on to the modules that are built on them."""

    rules: Mapping[str, Callable[..., Any]]  # by the name of a ufunc
    functions: Mapping[Any, Callable[..., Any]]  # by NumPy's function
    ufunc: Callable[..., Any]
    function: Callable[..., Any]
    complex: Callable[..., Any]
    labelled: Callable[..., Any]


class Recording:
    """A call of a traced function.

    `scalar` is the type that a variable stands for. `always` says whether a condition is proved
    to be defined and true throughout the bounds.
    """

    def __init__(
        self,
        graph: Graph,
        handlers: Handlers,
        scalar: type,
        always: Callable[[int], bool] = lambda condition: False,
    ) -> None:
        self.graph = graph
        self.handlers = handlers
        self.scalar = scalar
        self.always = always
        self.choices: dict[int, list[int]] = {}  # the values of a node that is one of a few ints
        # Equalities of constants, which the graph leaves open for the sake of tolerances.
        self.settled: dict[int, bool] = {}
        # If a long array may be traced as one column: what stands for it in `symbolic.sums.slot`.
        self.column: Callable[[Any], Hashable] | None = None
        self.begin(None)

    def begin(self, path: Any) -> None:
        """`path`, a `paths.Path`, answers the function's `if` tests. The first call has none."""
        self.path = path
        self.operations = 0
        # Python's floats raise on a division by zero, and NumPy's do not.
        self.has_python_floats = self.scalar is float
        # How the function would differ on plain floats: ~True is -2, and float32 is contagious.
        self.inverts = self.has_short_floats = False
        self.skips_nan = False  # as pandas does in a sum
        self.cancelled: list[int] = []  # each t for which log(exp(t)) became t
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


def active() -> Recording:
    recording = ACTIVE.get()
    if recording is None:
        refuse("a traced variable is used outside the call or thread that it was passed to")
    return recording


def count_operation() -> Recording:
    recording = active()
    recording.operations += 1
    if recording.operations > TRACE_LIMIT:
        refuse(TOO_MANY_OPERATIONS)
    return recording


def exploring() -> bool:
    """Whether this is a later call, made with substitutes and able to branch."""
    recording = ACTIVE.get()
    return recording is not None and recording.path is not None
