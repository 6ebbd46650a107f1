"""Enclosures of the parts of a formula that have no variables."""

from collections.abc import Mapping, Sequence
from functools import cache

from symbolic import Graph
from symbolic.deadline import heed

from ...arithmetic import hazards, interval
from ...arithmetic.interval import Interval, precision
from ...arithmetic.multiprecision.conversion import rational_to_floats

# Far more than a float has, so that a constant's float enclosure is nearly always the tightest.
BITS = 160


@cache
def _pi(bits: int) -> Interval:
    with precision(bits):
        return interval.apply("acos", Interval(-1))


class Constants:
    """The values of a graph's constant nodes, at a precision of its own.

    Given a `box`, it encloses nodes with variables too, one node at a time.
    """

    def __init__(
        self,
        graph: Graph,
        bits: int = BITS,
        box: Sequence[tuple[float, float]] | Mapping[int, tuple[float, float]] = (),
    ) -> None:
        self.box = box
        self.graph = graph
        self.bits = bits
        self._values: dict[int, Interval] = {}
        self._floats: dict[int, tuple[float, float] | None] = {}
        self._doubtful: set[int] = set()  # not proved to be defined

    def enclose(self, node: int) -> Interval | None:
        """None unless the constant is proved to be defined. A branch not taken is empty."""
        value = self.if_defined(node)
        return None if node in self._doubtful else value

    def if_defined(self, node: int) -> Interval:
        """Holds the constant's value, if it has one."""
        graph, values = self.graph, self._values
        if node in values:
            return values[node]
        pending = [node]
        with precision(self.bits):
            while pending:
                a, b = graph.left[top := pending[-1]], graph.right[top]
                if a >= 0 and a not in values:
                    pending.append(a)
                elif b >= 0 and b not in values:
                    pending.append(b)
                else:
                    heed()
                    pending.pop()
                    value, is_defined = self._evaluate(top, [a, b] if b >= 0 else [a] * (a >= 0))
                    if not is_defined:
                        self._doubtful.add(top)
                    values[top] = value
        return values[node]

    def floats(self, node: int) -> tuple[float, float] | None:
        """`enclose`, rounded outward to floats."""
        if node not in self._floats:
            if self.graph.ops[node] == "const":
                self._floats[node] = rational_to_floats(self.graph.data[node])
            else:
                value = self.enclose(node)
                self._floats[node] = None if value is None or value.is_empty else value.to_floats()
        return self._floats[node]

    def _evaluate(self, node: int, children: list[int]) -> tuple[Interval, bool]:
        """The value, and whether it is proved to be defined."""
        name, operands = self.graph.ops[node], [self._values[child] for child in children]
        if name == "const":
            return Interval(self.graph.data[node]), True
        if name == "var":
            return Interval(*self.box[self.graph.data[node]]), True
        if name == "pi":
            return _pi(self.bits), True
        if name == "when" and operands[0] == 0:
            return Interval.empty(), children[0] not in self._doubtful
        if name != "join" and any(operand.is_empty for operand in operands):
            return Interval.empty(), False
        # An exponent with a variable makes a real power, even where its value is a whole number.
        may_be_whole = name == "pow" and not self.graph.varies[children[1]]
        if may_be_whole and is_integer(operands[1]):
            name = "pown"
        elif may_be_whole and holds_integer(operands[1]) and _needs_integer(*operands):
            return Interval.entire(), False
        result = interval.apply(name, *operands)
        if not self._doubtful.isdisjoint(children):
            return result, False
        rule = hazards.RULES[name]
        return result, rule is hazards.SMOOTH or not rule.find(*[*operands, result][:2]).undefined


def _needs_integer(base: Interval, exponent: Interval) -> bool:
    return base.lo < 0 or (base.lo == 0 and exponent.lo <= 0)


def is_integer(x: Interval) -> bool:
    return x.lo == x.hi and interval.apply("floor", x) == x


def holds_integer(x: Interval) -> bool:
    return not x.is_empty and interval.apply("floor", x).hi >= x.lo
