"""Operations that undo each other on the range of their operand, such as sqrt(u)² for u ≥ 0.

Each result still has u in it, and so is undefined where u is. A range therefore needs to hold
only the values that u has.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

from symbolic.exact import Rational
from symbolic.graph import Graph
from symbolic.operations import OPERATIONS

_HALF = Fraction(1, 2)
_FAR = 2**1024  # beyond the floats, and so beyond every finite end of a domain
_INVERSES = {name: op.inverse for name, op in OPERATIONS.items() if op.inverse and name != "neg"}
# The operations that may be undone, and of whose first operand the range may be asked.
INNER = frozenset({"abs", "sqrt", "pow", "pown", *_INVERSES})
OUTER = frozenset({"abs", "sqrt", "pow", "pown", *_INVERSES.values()})


class Identities:
    """`make` is used in place of `Graph.apply`. An end of a range is NaN if nothing is known."""

    def __init__(
        self,
        graph: Graph,
        make: Callable[[str, int, int], int],
        range_of: Callable[[int], Sequence[float]],
    ) -> None:
        self.graph, self.make, self.range_of = graph, make, range_of

    def undone(self, op: str, a: int, b: int) -> int | None:
        """A simpler node for an operation of `OUTER`."""
        inner, u = self.graph.ops[a], self.graph.left[a]
        if op == "abs":
            return self._size(a)
        if inner not in INNER:
            return None
        if _INVERSES.get(inner) == op:
            return u if self._is_within_domain(inner, u) else None
        return self._power(a, q) if (q := self._exponent(op, b)) else None

    def product(self, a: int, b: int) -> int | None:
        """√u·√u as u, and (c·√u)·√u as c·u."""
        graph = self.graph
        if a == b:
            return self._power(a, 2)
        for root, rest in (a, b), (b, a):
            if graph.ops[root] == "sqrt" and graph.ops[rest] == "mul":
                c, d = graph.left[rest], graph.right[rest]
                if root in (c, d) and (square := self._power(root, 2)) is not None:
                    return self.make("mul", d if c == root else c, square)
        return None

    def _size(self, u: int) -> int | None:
        lo, hi = self.range_of(u)
        return u if lo >= 0 else self.make("neg", u, -1) if hi <= 0 else None

    def _exponent(self, op: str, b: int) -> Rational | None:
        if op in ("pow", "pown") and self.graph.ops[b] == "const":
            return self.graph.data[b]
        return _HALF if op == "sqrt" else None

    def _power(self, a: int, q: Rational) -> int | None:
        """(u^p)^q = |u|^(pq) for p > 0, if u ≥ 0 or p is even. If q < 0, both leave out u = 0."""
        graph = self.graph
        inner, u = graph.ops[a], graph.left[a]
        if inner == "abs":
            return self.make("pown", u, graph.constant(q)) if q % 2 == 0 else None
        p = self._exponent(inner, graph.right[a])
        if p is None or p <= 0 or type(p) is type(q) is int or (n := p * q).denominator != 1:
            return None
        if p % 2 != 0 and not self.range_of(u)[0] >= 0:
            return None
        if p % 2 == 0 and n % 2 != 0:
            u = self.make("abs", u, -1) if (size := self._size(u)) is None else size
        return self.make("pown", u, graph.constant(n))

    def _is_within_domain(self, op: str, u: int) -> bool:
        graph, domain, (lo, hi) = self.graph, OPERATIONS[op].domain, self.range_of(u)
        if not (domain.is_interval and lo <= hi):
            return False
        for end in max(lo, -_FAR), min(hi, _FAR):
            for slack, symbol in domain.conditions(graph, graph.constant(Fraction(end))):
                value = graph.data[slack]
                if value is None or value < 0 or (value == 0 and symbol == ">"):
                    return False
        return True
