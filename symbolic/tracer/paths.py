"""Follow every way through a function's branches, and join the results into piecewise formulas.

The function is called once for each path. An `if` on a variable gets a scripted answer, so the
calls walk the tree of decisions depth first. Each point of the box follows exactly one path.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from symbolic.conditions import as_condition, both, equated, negate, undefined, where
from symbolic.graph import Graph
from symbolic.limits import DECISION_LIMIT, PATH_LIMIT
from symbolic.sums import is_rolled
from symbolic.tracer.recording import refuse

Box = Sequence[tuple[float, float]]
# The nodes that a path returns, or None if the function has no value there.
Outcome = list[int] | None
# A number, and which side of it an open end lies on: 1 above, -1 below, 0 for a closed end.
End = tuple[Any, int]

# Past both of these, a function is too large to be called once for each of its paths.
_FEW_PATHS, _MANY_OPERATIONS = 16, 500_000
_TOO_MANY = (
    f"the branches give too many ways through the function (the limit is {PATH_LIMIT:,}, or "
    f"{_MANY_OPERATIONS:,} operations on them all); "
    "write np.where(x > 0, a, b), or move the 'if' into a function of plain numbers"
)
_LOOP = (
    f"a loop depends on a variable, or there are over {DECISION_LIMIT} branches in a row; "
    "give loops a fixed number of rounds, and write np.where(x > 0, a, b) for 'if'"
)
_CHANGING = "the function takes different branches from call to call; it must not be random"


class Path:
    """The answers for one call: those of `script`, and then True.

    A condition is no decision if the box or the earlier answers settle it.
    """

    def __init__(self, graph: Graph, box: Box, script: Sequence[tuple[int, bool]]) -> None:
        self.graph = graph
        self.box = box
        self.script = script
        self.decisions: list[int] = []
        self.operations = 0  # of the call, once it is over
        self.inside: tuple[object, ...] = ()  # the helpers whose own paths are being explored
        self.required: list[int] = []  # values without which the call would raise an error
        self._known: dict[int, bool] = {}
        self._ranges: dict[int, tuple[End, End]] = {}

    def decide(self, condition: int) -> bool:
        graph = self.graph
        if graph.ops[condition] == "const":
            return bool(graph.data[condition])
        if condition in self._known:
            return self._known[condition]
        opposite = negate(graph, condition)
        if_true, if_false = self._narrowed(condition), self._narrowed(opposite)
        if if_true is None or if_false is None:
            return if_false is None
        depth = len(self.decisions)
        if depth == DECISION_LIMIT:
            refuse(_LOOP)
        expected, answer = self.script[depth] if depth < len(self.script) else (condition, True)
        if expected != condition:
            refuse(_CHANGING)
        self.decisions.append(condition)
        self._known |= {condition: answer, opposite: not answer}
        self._ranges |= if_true if answer else if_false
        return answer

    def _narrowed(self, condition: int) -> dict[int, tuple[End, End]] | None:
        """The range of a node that the condition compares with a constant, given that it holds.
        None if that range is empty."""
        graph = self.graph
        equal, unequal = equated(graph, condition), equated(graph, negate(graph, condition))
        a, b = equal or unequal or (graph.left[condition], graph.right[condition])
        if "const" not in (graph.ops[a], graph.ops[b]):
            return {}
        node, value = (b, graph.data[a]) if graph.ops[a] == "const" else (a, graph.data[b])
        lo, hi = self._range(node)
        point, strict = (value, 0), int(graph.ops[condition] == "lt")
        if unequal:
            lo, hi = (value, 1) if lo == point else lo, (value, -1) if hi == point else hi
        elif equal:
            lo, hi = max(lo, point), min(hi, point)
        elif node == a:
            hi = min(hi, (value, -strict))
        else:
            lo = max(lo, (value, strict))
        return {node: (lo, hi)} if lo <= hi else None

    def _range(self, node: int) -> tuple[End, End]:
        if node in self._ranges:
            return self._ranges[node]
        is_bounded = self.box and self.graph.ops[node] == "var" and not is_rolled(self.graph, node)
        lo, hi = self.box[self.graph.data[node]] if is_bounded else (-math.inf, math.inf)
        return (lo, 0), (hi, 0)


def explore(
    graph: Graph, box: Box, run: Callable[[Path], Outcome], conditions: bool = False
) -> Outcome:
    """Join what `run` returns on every path: numbers, or else `conditions`."""
    # Each open decision, with the outcome of its True side in a list once that is known.
    stack: list[tuple[int, list[Outcome]]] = []
    operations = 0
    for count in range(PATH_LIMIT):
        if count >= _FEW_PATHS and operations > _MANY_OPERATIONS:
            break
        path = Path(graph, box, [(condition, not done) for condition, done in stack])
        outcome = _with_required(path, run(path), conditions)
        operations += path.operations
        if len(path.decisions) < len(stack):
            refuse(_CHANGING)
        stack += [(condition, []) for condition in path.decisions[len(stack) :]]
        while stack and stack[-1][1]:
            condition, (first,) = stack.pop()
            outcome = _join(graph, condition, first, outcome, conditions)
        if not stack:
            return outcome
        stack[-1][1].append(outcome)
    refuse(_TOO_MANY)


def _with_required(path: Path, outcome: Outcome, conditions: bool) -> Outcome:
    """Leave out the points where a value is undefined that was computed and then not used."""
    graph = path.graph
    if not outcome or not path.required:
        return outcome
    used = graph.always_evaluated([*outcome, *path.decisions])
    first, zero = outcome[0], graph.constant(0)
    for node in sorted(set(path.required) - used):
        nothing = graph.apply("mul", zero, node)
        if conditions:
            first = both(graph, graph.apply("le", zero, nothing), first)
        else:
            first = graph.apply("add", first, nothing)
    return [first, *outcome[1:]]


def _join(graph: Graph, test: int, first: Outcome, second: Outcome, conditions: bool) -> Outcome:
    if first is None:
        if second is None:
            return None
        first = [undefined(graph)] * len(second)
    elif second is None:
        second = [undefined(graph)] * len(first)
    if len(first) != len(second):
        refuse("the function returns more values on one branch than on another")
    choose = _choose_condition if conditions else _choose_number
    return [choose(graph, test, a, b) for a, b in zip(first, second, strict=True)]


def _choose_condition(graph: Graph, test: int, a: int, b: int) -> int:
    """In the form that `and` and `or` have in text. Python's return the test that settled them."""
    true, false, opposite = graph.constant(1), graph.constant(0), negate(graph, test)
    a, b = {test: true, opposite: false}.get(a, a), {test: false, opposite: true}.get(b, b)
    if a == false:
        test, a, b = opposite, b, a
    if (a, b) == (true, false):
        return test
    return as_condition(graph, where(graph, test, a, b))


def _choose_number(graph: Graph, test: int, a: int, b: int) -> int:
    """`where`, with what both branches share taken outside, so that a sum stays a sum.

    Only sums, products and numerators are entered. They are monotone in the part that differs,
    so on a box across the jump the enclosure still ends at the two branches' values.
    """
    outside = []
    while a != b and (simple := _without_jump(graph, test, a, b)) is None:
        rests = dict(_splits(graph, b))
        shared = next(((key, rest) for key, rest in _splits(graph, a) if key in rests), None)
        if shared is None:
            break
        outside.append(shared[0])
        a, b = shared[1], rests[shared[0]]
    node = where(graph, test, a, b) if a == b or simple is None else simple
    for op, other in reversed(outside):
        node = graph.apply(op, node, other)
    return node


def _splits(graph: Graph, node: int) -> Iterator[tuple[tuple[str, int], int]]:
    """Each ((op, other), rest) for which the node equals op(rest, other)."""
    op, left, right = graph.ops[node], graph.left[node], graph.right[node]
    if op in ("add", "mul", "sub", "div"):
        yield (op, right), left
    if op in ("add", "mul"):
        yield (op, left), right
    elif op == "sub":
        yield ("add", left), graph.apply("neg", right)
    elif op == "neg":
        yield ("mul", graph.constant(-1)), left
    yield ("add", node), graph.constant(0)


def _without_jump(graph: Graph, test: int, a: int, b: int) -> int | None:
    """The choice as min, max or abs, if it is one. Unlike `where`, those have derivatives."""
    low, high = graph.left[test], graph.right[test]
    if (a, b) in ((low, high), (high, low)):
        return graph.apply("min" if a == low else "max", a, b)
    zero = graph.constant(0)
    if zero in (low, high):
        x = high if low == zero else low
        above, below = (a, b) if low == zero else (b, a)
        if (above, below) == (x, graph.apply("neg", x)):
            return graph.apply("abs", x)
    return None
