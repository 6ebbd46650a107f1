"""Enclosures of the parts of a formula that have no variables."""

from functools import cache

from symbolic import Graph

from ..arithmetic import hazards, interval
from ..arithmetic.interval import Interval, precision
from ..arithmetic.multiprecision.conversion import rational_to_floats

# Far more than a float has, so that a constant's float enclosure is nearly always the tightest.
BITS = 160


@cache
def _pi(bits: int) -> Interval:
    with precision(bits):
        return interval.apply("acos", Interval(-1))


class Constants:
    """The values of a graph's constant nodes, at a precision of its own."""

    def __init__(self, graph: Graph, bits: int = BITS) -> None:
        self.graph = graph
        self.bits = bits
        self._values: dict[int, Interval | None] = {}

    def enclose(self, node: int) -> Interval | None:
        """None unless the constant is proved to be defined. A branch not taken is empty."""
        graph, values = self.graph, self._values
        pending = [node]
        with precision(self.bits):
            while pending:
                top = pending[-1]
                children = [child for child in (graph.left[top], graph.right[top]) if child >= 0]
                if missing := [child for child in children if child not in values]:
                    pending += missing
                elif pending.pop() not in values:
                    values[top] = self._evaluate(top, [values[child] for child in children])
        return values[node]

    def floats(self, node: int) -> tuple[float, float] | None:
        """`enclose`, rounded outward to floats."""
        if self.graph.ops[node] == "const":
            return rational_to_floats(self.graph.data[node])
        value = self.enclose(node)
        return None if value is None or value.is_empty else value.to_floats()

    def _evaluate(self, node: int, operands: list) -> Interval | None:
        name = self.graph.ops[node]
        if name == "const":
            return Interval(self.graph.data[node])
        if name == "pi":
            return _pi(self.bits)
        if name == "when" and operands[0] == 0:
            return Interval.empty()
        if any(operand is None for operand in operands):
            return None
        if name == "pow" and is_integer(operands[1]):
            name = "pown"
        result = interval.apply(name, *operands)
        rule = hazards.RULES.get(name)
        return None if rule and rule.find(*[*operands, result][:2]).undefined else result


def is_integer(x: Interval) -> bool:
    return x.lo == x.hi and interval.apply("floor", x) == x


def holds_integer(x: Interval) -> bool:
    return interval.apply("floor", x).hi >= x.lo
