"""Minibex's values and the operations on them, within a budget of steps."""

import math
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any, NamedTuple

from symbolic import conditions
from symbolic.derivatives import gradient
from symbolic.errors import InputError, shorten
from symbolic.exact import bits
from symbolic.graph import Graph
from symbolic.limits import TRACE_LIMIT

_SAME_NAME = "sqrt exp sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh abs sign floor"
# None stands for two or more arguments.
ARITIES: dict[str, int | None] = {
    **dict.fromkeys([*_SAME_NAME.split(), "ceil", "ln", "sqr", "inf", "mid", "sup"], 1),
    **{"atan2": 2, "pow": 2, "chi": 3, "min": None, "max": None, "diff": None},
}
_NOT_SMOOTH = frozenset({"abs", "sign", "floor", "ceil", "min", "max", "join"})

End = int | float  # a node, or an infinity


class Range(NamedTuple):
    """An interval constant of more than one number."""

    lo: End
    hi: End


class Array(NamedTuple):
    """More than one entry, row by row. A value of any other type is 1 by 1."""

    rows: int
    columns: int
    entries: list[Any]


Value = End | Range | Array


def array(rows: int, columns: int, entries: list[Any]) -> Value:
    return entries[0] if len(entries) == 1 else Array(rows, columns, entries)


def as_array(value: Value) -> Array:
    return value if isinstance(value, Array) else Array(1, 1, [value])


def describe(value: Value) -> str:
    rows, columns, _ = as_array(value)
    return "a scalar" if rows == columns == 1 else f"a {rows} by {columns} array"


def node_of(value: Value) -> int:
    if isinstance(value, int):
        return value
    if isinstance(value, Array):
        raise InputError(f"expected a scalar, but this is {describe(value)}")
    if isinstance(value, Range):
        raise InputError("an interval constant is supported only after 'in', and in inf, mid, sup")
    raise InputError("oo is not a number; it can only be a bound")


class Algebra:
    """`steps` counts the work done, each about the cost of one new node."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.steps, self.limit = 0, TRACE_LIMIT

    def foresee(self, steps: int) -> None:
        if self.steps + steps > self.limit:
            raise InputError(f"the model expands past the limit of {TRACE_LIMIT:,} operations")

    def spend(self, steps: int) -> None:
        self.foresee(steps)
        self.steps += steps

    def apply(self, op: str, a: Value, b: Value = -1) -> int:
        graph, a, b = self.graph, node_of(a), node_of(b)
        if graph.ops[a] != "const" or (b >= 0 and graph.ops[b] != "const"):
            return graph.apply(op, a, b)
        node = graph.apply(op, a, b)
        # Exact arithmetic on long numbers takes quadratic time, and an exact root many passes.
        length = max(
            bits(graph.data[n]) for n in (a, b, node) if n >= 0 and graph.ops[n] == "const"
        )
        is_root = op == "sqrt" or (op == "pow" and type(graph.data[b]) is not int)
        self.spend((length // 512) ** 2 + length // 64 + (length if is_root else 0))
        return node

    def whole(self, value: Value | None, role: str) -> int:
        number = self.graph.data[value] if isinstance(value, int) else None
        if not isinstance(value, int) or self.graph.varies[value] or type(number) is not int:
            raise InputError(f"{role} must be a constant whole number")
        if abs(number) > 10**18:
            raise InputError(f"{role} is too large")
        return number

    def unary(self, op: str, value: Value) -> Value:
        if not isinstance(value, Array):
            return value if op == "transpose" else self._negative(value)
        rows, columns, entries = value
        self.spend(len(entries))
        if op == "transpose":
            return Array(columns, rows, [x for j in range(columns) for x in entries[j::columns]])
        return Array(rows, columns, list(map(self._negative, entries)))

    def _negative(self, value: Any) -> Any:
        if isinstance(value, Range):
            return Range(self._negative(value.hi), self._negative(value.lo))
        return -value if isinstance(value, float) else self.apply("neg", value)

    def binary(self, op: str, a: Value, b: Value) -> Value:
        if op == "pow":
            return self._power(node_of(a), node_of(b))
        if op == "interval":
            return self._interval(a, b)
        if op == "ball":
            return self._interval(self.apply("sub", a, b), self.apply("add", a, b))
        if not isinstance(a, Array) and not isinstance(b, Array):
            return self.apply(op, a, b)
        if op == "mul" and isinstance(a, Array) and isinstance(b, Array):
            return self._product(a, b)
        if (op == "div" and isinstance(b, Array)) or (
            op in ("add", "sub") and as_array(a)[:2] != as_array(b)[:2]
        ):
            raise _mismatch(a, b)
        rows, columns, _ = a if isinstance(a, Array) else as_array(b)
        return Array(rows, columns, [self.apply(op, p, q) for p, q in self.pairs(a, b)])

    def pairs(self, a: Value, b: Value) -> list[tuple[Any, Any]]:
        """Matching entries. A scalar matches every entry."""
        if isinstance(a, Array) and isinstance(b, Array) and a[:2] != b[:2]:
            raise _mismatch(a, b)
        left, right = as_array(a).entries, as_array(b).entries
        count = max(len(left), len(right))
        self.spend(count)
        return list(zip(left * (count // len(left)), right * (count // len(right)), strict=True))

    def _product(self, a: Array, b: Array) -> Value:
        if a.columns != b.rows:
            raise _mismatch(a, b)
        self.spend(2 * a.rows * a.columns * b.columns)
        rows = [a.entries[i * a.columns : (i + 1) * a.columns] for i in range(a.rows)]
        columns = [b.entries[j :: b.columns] for j in range(b.columns)]
        plus, times = partial(self.apply, "add"), partial(self.apply, "mul")
        sums = [reduce(plus, map(times, row, column)) for row in rows for column in columns]
        return array(a.rows, b.columns, sums)

    def _power(self, base: int, exponent: int) -> int:
        """But for a constant whole exponent it is exp(b*ln(a)), which is undefined at a = 0.

        The graph's `pow` differs from that only at the base 0 with a positive exponent.
        """
        graph = self.graph
        a, b = (graph.data[n] if graph.ops[n] == "const" else None for n in (base, exponent))
        if (b is not None and (type(b) is int or b < 0)) or (a is not None and a > 0):
            return self.apply("pow", base, exponent)
        return self.apply("exp", self.apply("mul", exponent, self.apply("log", base)))

    def _interval(self, first: Value, last: Value) -> Value:
        graph = self.graph
        lo, hi = (end if isinstance(end, float) else node_of(end) for end in (first, last))
        if lo == math.inf or hi == -math.inf:
            raise InputError("this interval holds no number: an end is the wrong infinity")
        nodes = [end for end in (lo, hi) if isinstance(end, int)]
        if any(graph.varies[node] for node in nodes):
            raise InputError("the ends of an interval must be constant")
        values = [graph.data[node] for node in nodes if graph.ops[node] == "const"]
        if len(values) == 2 and values[0] > values[1]:
            raise InputError("the ends of this interval are reversed")
        return lo if lo == hi else Range(lo, hi)

    def join(self, parts: Sequence[Value], side_by_side: bool) -> Value:
        blocks = list(map(as_array, parts))
        self.spend(sum(len(block.entries) for block in blocks))
        rows, columns, _ = blocks[0]
        for block in blocks:
            if block.rows != rows if side_by_side else block.columns != columns:
                raise _mismatch(blocks[0], block)
        if not side_by_side:
            entries = [x for block in blocks for x in block.entries]
            return Array(len(entries) // columns, columns, entries)
        entries = [x for i in range(rows) for _, n, own in blocks for x in own[i * n : (i + 1) * n]]
        return Array(rows, len(entries) // rows, entries)

    def index(self, value: Value, picks: list[list[Any]], first: int) -> Value:
        """Each pick is [None] for all, [index] or [from, to]. Indices count from `first`."""
        rows, columns, entries = as_array(value)
        if len(picks) == 1:
            picks = [[None], *picks] if rows == 1 else [*picks, [None]]
        role = "an index" if isinstance(value, Array) else "an index (is a * missing?)"
        spans = []
        for pick, size in zip(picks, (rows, columns), strict=True):
            ends = (
                [first, first + size - 1] if pick == [None] else [self.whole(x, role) for x in pick]
            )
            for end in ends:
                if not first <= end < first + size:
                    raise InputError(
                        f"the index {end} is outside {first}:{first + size - 1}; "
                        f"{'round' if first else 'square'} brackets count from {first}"
                    )
            if ends[0] > ends[-1]:
                raise InputError(f"the range {ends[0]}:{ends[1]} is empty")
            spans.append(range(ends[0] - first, ends[-1] - first + 1))
        down, across = spans
        self.spend(len(down) * len(across))
        return array(
            len(down), len(across), [entries[i * columns + j] for i in down for j in across]
        )

    def fit(self, name: str, rows: int, columns: int, value: Value) -> Value:
        """A value in its declared shape. A scalar fills it, and a row will do for a column."""
        if not isinstance(value, Array):
            self.spend(rows * columns)
            return array(rows, columns, [value] * (rows * columns))
        if value[:2] != (rows, columns) and (1 not in value[:2] or value[:2] != (columns, rows)):
            declared = describe(Array(rows, columns, []))
            raise InputError(f"{shorten(name)!r} is declared as {declared}, not {describe(value)}")
        return Array(rows, columns, value.entries)

    def builtin(self, name: str, given: list[Value]) -> Value:
        graph = self.graph
        if name == "diff":
            return self._jacobian(given[0], given[1:])
        if name in ("inf", "mid", "sup"):
            lo, hi = self.ends(given[0])
            if name == "mid":
                return self.apply("div", self.apply("add", lo, hi), graph.constant(2))
            return lo if name == "inf" else hi
        first, *rest = map(node_of, given)
        if name == "chi":
            return conditions.where(graph, self.apply("le", first, graph.constant(0)), *rest)
        if name in ("pow", "sqr"):
            return self._power(first, rest[0] if rest else graph.constant(2))
        if rest:
            return reduce(partial(self.apply, name), rest, first)
        return self.apply("log" if name == "ln" else name, first)

    def ends(self, value: Value) -> Range:
        if isinstance(value, Range):
            return value
        if self.graph.varies[node := node_of(value)]:
            raise InputError("expected a constant or an interval, but this depends on a variable")
        return Range(node, node)

    def _jacobian(self, formulas: Value, variables: list[Value]) -> Value:
        graph = self.graph
        nodes = [node_of(x) for value in variables for x in as_array(value).entries]
        roots = list(map(node_of, as_array(formulas).entries))
        if any(graph.ops[node] != "var" for node in nodes):
            raise InputError("diff takes a formula and then variables")
        self.spend(len(roots) * len(nodes))
        count, entries = max(graph.data[node] for node in nodes) + 1, []
        for root in roots:
            below = graph.reachable([root])
            self.spend(10 * len(below) + (count + len(graph)) // 20)
            if any(graph.ops[node] in _NOT_SMOOTH and graph.varies[node] for node in below):
                raise InputError("diff of a formula with a kink or a jump is not supported")
            partials = gradient(graph, root, count)
            entries += [partials[graph.data[node]] for node in nodes]
        return array(len(roots), len(nodes), entries)


def _mismatch(a: Value, b: Value) -> InputError:
    return InputError(f"the sizes do not match: {describe(a)} and {describe(b)}")
