"""The shared expression graph."""

from collections.abc import Iterable
from typing import Any

from symbolic.deadline import heed
from symbolic.errors import InputError
from symbolic.exact import TOO_LONG, Rational
from symbolic.limits import EXPONENT_LIMIT, FOLD_BITS, NUMBER_BITS
from symbolic.operations import EVERYWHERE, OPERATIONS, WITH_ORDER

UNARY = frozenset(name for name, op in OPERATIONS.items() if len(op.partials) == 1)
BINARY = frozenset(OPERATIONS) - UNARY
_COMMUTATIVE = frozenset({"add", "mul", "min", "max"})
_TOTAL = frozenset(name for name, op in OPERATIONS.items() if op.domain is EVERYWHERE)


class Graph:
    """Formulas as one directed acyclic graph, in which equal subexpressions are one node.

    A node is an index into the parallel lists, and its children have smaller indices.
    The leaves are `const`, `var` and `pi`; the other operations are in `OPERATIONS`.

    `when` is its right operand where the condition on its left is 1, and has no value elsewhere.
    It occurs only under `join`, which is whichever of two `when`s with opposite conditions has
    a value. So a node under a `when` may be undefined where the formula is not.

    `apply` simplifies only where the value and the domain stay exactly the same, and never
    reassociates. It may swap the operands of a commutative operation; a constant goes left.
    """

    def __init__(self) -> None:
        self.ops: list[str] = []
        self.left: list[int] = []  # -1 if absent
        self.right: list[int] = []
        self.data: list[Any] = []  # a constant's int or Fraction, a variable's index, or None
        self.varies: list[bool] = []  # depends on a variable
        self.last_variable: list[int] = []  # the highest variable index it depends on, or -1
        self.signs: dict[int, frozenset[int]] = {}  # by variable: those that SymPy assumed
        self.redefined: dict[str, bool] = {}  # for `e` and its like, once text has used them
        self.slots: list[Any] = []  # columns of data and sums over them; see `symbolic.sums`
        self.slot_numbers: dict[Any, int] = {}
        self._total: list[bool] = []  # known to be defined everywhere
        self._nodes: dict[tuple[str, int, int], int] = {}

    def __len__(self) -> int:
        return len(self.ops)

    def constant(self, value: Rational) -> int:
        above, below = value.numerator, value.denominator
        key = ("const", above, below)
        node = self._nodes.get(key)
        if node is not None:
            return node
        if above.bit_length() > NUMBER_BITS or below.bit_length() > NUMBER_BITS:
            raise InputError(TOO_LONG)
        return self._append(key, -1, -1, above if below == 1 else value, -1, True)

    def variable(self, index: int, total: bool = True) -> int:
        key = ("var", index, -1)
        node = self._nodes.get(key)
        return self._append(key, -1, -1, index, index, total) if node is None else node

    def pi(self) -> int:
        key = ("pi", -1, -1)
        node = self._nodes.get(key)
        return self._append(key, -1, -1, None, -1, True) if node is None else node

    def apply(self, op: str, a: int = -1, b: int = -1) -> int:
        """The node for `op` on the nodes `a` and `b`."""
        ops = self.ops
        if b >= 0 and op in BINARY:
            a_is_constant, b_is_constant = ops[a] == "const", ops[b] == "const"
            if op in _COMMUTATIVE and not a_is_constant and (b_is_constant or b < a):
                a, b, a_is_constant, b_is_constant = b, a, b_is_constant, False
            elif op == "pow" or op == "pown":
                op = self._kind_of_power(op, b)
            elif op in WITH_ORDER:
                self.check_order(op, b)
            if a_is_constant or b_is_constant or a == b:
                node = self._simplify(op, a, b)
                if node is not None:
                    return node
        elif b < 0 <= a and op in UNARY:
            if ops[a] == "const":
                value = OPERATIONS[op].exact(self.data[a])
                if value is not None:
                    return self.constant(value)
            elif (op == "neg" and ops[a] == "neg") or (op == "log" and ops[a] == "exp"):
                return self.left[a]
        elif op == "pi":
            return self.pi()
        else:
            raise ValueError(f"{op!r} is not an operation on the nodes {a} and {b}")
        key = (op, a, b)
        node = self._nodes.get(key)
        if node is not None:
            return node
        last, total = self.last_variable[a], self._total[a]
        if b >= 0:
            total = total and self._total[b]
            if self.last_variable[b] > last:
                last = self.last_variable[b]
        if total and op not in _TOTAL:
            total = op in ("div", "pown") and ops[b] == "const" and self.data[b].numerator > 0
            total |= op in ("besselj", "besseli") and type(self.data[b]) is int
        return self._append(key, a, b, None, last, total)

    def is_total(self, node: int) -> bool:
        """Whether the node is known to be defined everywhere; for `when`, wherever it is taken."""
        return self._total[node]

    def variables_under(self, roots: Iterable[int]) -> list[int]:
        """The indices of the variables that occur in the roots."""
        return [self.data[node] for node in self.reachable(roots) if self.ops[node] == "var"]

    def reachable(self, roots: Iterable[int]) -> list[int]:
        """The roots and all nodes below them, in ascending order, which is an evaluation order."""
        heed()
        left, right = self.left, self.right
        seen = {-1, *roots}
        found = [node for node in seen if node >= 0]
        for node in found:  # which grows
            if (a := left[node]) not in seen:
                seen.add(a)
                found.append(a)
            if (b := right[node]) not in seen:
                seen.add(b)
                found.append(b)
        found.sort()
        return found

    def always_evaluated(self, roots: Iterable[int]) -> set[int]:
        """The nodes that the roots reach without entering a branch."""
        found, pending = {-1}, list(roots)
        while pending:
            node = pending.pop()
            if node not in found:
                found.add(node)
                pending += self.left[node], -1 if self.ops[node] == "when" else self.right[node]
        return found

    def _append(
        self, key: tuple[str, int, int], a: int, b: int, data: Any, last: int, total: bool
    ) -> int:
        if not len(self.ops) & 255:
            heed()
        node = self._nodes[key] = len(self.ops)
        self.ops.append(key[0])
        self.left.append(a)
        self.right.append(b)
        self.data.append(data)
        self.varies.append(last >= 0)
        self.last_variable.append(last)
        self._total.append(total)
        return node

    def _kind_of_power(self, op: str, exponent: int) -> str:
        if self.ops[exponent] == "const" and type(self.data[exponent]) is int:
            if abs(self.data[exponent]) > EXPONENT_LIMIT:
                raise InputError(f"an integer exponent is past the limit of ±{EXPONENT_LIMIT:.0e}")
            return "pown"
        if op == "pown":
            raise ValueError("pown needs an integer constant as its exponent")
        return "pow"

    def check_order(self, op: str, order: int, by_user: bool = False) -> None:
        orders = OPERATIONS[op].orders
        assert orders is not None
        allowed = orders if by_user else orders.with_derivatives()
        if not (self.ops[order] == "const" and allowed.hold(self.data[order])):
            raise InputError(f"the order of {op} must be {orders}")

    def _simplify(self, op: str, a: int, b: int) -> int | None:
        """A simpler node for a binary operation with a constant operand, or two equal ones."""
        if op in ("when", "join"):
            return None
        p = self.data[a] if self.ops[a] == "const" else None
        q = self.data[b] if self.ops[b] == "const" else None
        if p is not None and q is not None:
            value = OPERATIONS[op].exact(p, q)
            if value is None or value.denominator.bit_length() > FOLD_BITS:
                return None
            return self.constant(value)
        if a == b:
            if op == "mul":
                return self.apply("pown", a, self.constant(2))
            if op == "sub":
                return self.apply("mul", self.constant(0), a)
            if op in ("lt", "le") and self._total[a]:
                return self.constant(int(op == "le"))
            return a if op in ("min", "max") else None
        if type(p) is int:
            if (op == "add" and p == 0) or (op == "mul" and p == 1):
                return b
            if (op == "sub" and p == 0) or (op == "mul" and p == -1):
                return self.apply("neg", b)
            if op == "mul" and p == 0 and self._total[b]:
                return a
        elif type(q) is int:
            if (op == "sub" and q == 0) or (q == 1 and op in ("div", "pown")):
                return a
            if op == "pown" and q == 0 and self._total[a]:
                return self.constant(1)
        return None
