"""Formulas with the same values and the same domain on a box, in which more is shared.

Besides the `identities`, equal polynomials become one node. Their values modulo a prime only
suggest which may be equal, and exact expansion decides. The expansion is then thrown away, since
its enclosures are wider: the form that stays is the written one with the fewest variables in it.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, lru_cache
from math import nan

from symbolic.algebra.identities import INNER, OUTER, Identities
from symbolic.algebra.polynomials import Expansion, Polynomial
from symbolic.algebra.tails import ERROR_FUNCTIONS, without_cancellation
from symbolic.conditions import where
from symbolic.errors import InputError
from symbolic.graph import Graph

Range = Sequence[float]

_PRIME = 2**61 - 1
_SUMS = ("add", "sub")
_MOST_NODES = 50_000
_WORK, _WORK_PER_NODE = 10_000, 5  # terms formed in all expansions
_VARIABLE = 1000.0  # an occurrence's weight; an operation weighs 1


def simplified(
    graph: Graph,
    roots: Sequence[int],
    box: Sequence[Range],
    enclose: Callable[[list[int]], Sequence[Range]],
) -> list[int]:
    """`enclose` gives floats around the values of nodes on the box. It is called at most twice."""
    if len(graph) > _MOST_NODES:
        return list(roots)
    try:
        copies = _Simplifier(graph, graph.reachable(roots), box, enclose).run()
        return _with_tails(graph, [copies[root] for root in roots], enclose)
    except InputError:  # a constant grew too long
        return list(roots)


def _with_tails(
    graph: Graph, roots: list[int], enclose: Callable[[list[int]], Sequence[Range]]
) -> list[int]:
    """It comes last, so that erf(u) has cancelled wherever it can."""
    if not any(op in graph.ops for op in ERROR_FUNCTIONS):
        return roots

    @cache
    def ranges() -> dict[int, Range]:
        calls = (node for node in graph.reachable(roots) if graph.ops[node] in ERROR_FUNCTIONS)
        operands = sorted({graph.left[node] for node in calls})
        return dict(zip(operands, enclose(operands), strict=True))

    return without_cancellation(graph, roots, lambda node: ranges()[node])


class _Simplifier:
    def __init__(
        self,
        graph: Graph,
        nodes: list[int],
        box: Sequence[Range],
        enclose: Callable[[list[int]], Sequence[Range]],
    ) -> None:
        self.graph, self.nodes, self.box, self.enclose = graph, nodes, box, enclose
        self.expansion = Expansion(graph, _WORK + _WORK_PER_NODE * len(nodes))
        self.residues: dict[int, int] = {}
        self.first: dict[int, int] = {}  # by residue
        self.merged: dict[int, int] = {}
        self.originals: dict[int, int] = {}  # of the operands that have a range

    def run(self) -> dict[int, int]:
        """The copy of each node."""
        graph, copies, make = self.graph, {-1: -1}, self.make
        ops, left, right, varies = graph.ops, graph.left, graph.right, graph.varies
        identities = Identities(graph, make, self._range_of)
        for node in self._lightest_first():
            op = ops[node]
            if op == "var" or not varies[node]:
                copies[node] = node
                self.first.setdefault(self._residue(node), node)
                continue
            if op == "when":
                continue
            if op == "join":
                taken, other = left[node], right[node]
                parts = [left[taken], right[taken], right[other]]
                changed = [copies[part] for part in parts]
                copies[node] = node if changed == parts else where(graph, *changed)
                continue
            a, b, copy = copies[left[node]], copies[right[node]], None
            if op == "mul":
                if ops[a] == "sqrt" or ops[b] == "sqrt":
                    copy = identities.product(a, b)
            elif op in OUTER or op in INNER:
                if op in INNER:
                    self.originals[a] = left[node]
                # An exponent that became a whole constant would let its power take negative bases.
                if op == "pow" and not varies[b]:
                    b = right[node]
                if op in OUTER:
                    copy = identities.undone(op, a, b)
            if copy is None:
                copy = make(op, a, b, node if a == left[node] and b == right[node] else -1)
            copies[node] = copy
        return copies

    def _lightest_first(self) -> list[int]:
        """An evaluation order too: no node is lighter than its operands, and the sort is stable."""
        ops, left, right = self.graph.ops, self.graph.left, self.graph.right
        weights = {-1: 0.0}
        for node in self.nodes:
            own = _VARIABLE if ops[node] == "var" else 1.0
            weights[node] = weights[left[node]] + weights[right[node]] + own
        return sorted(self.nodes, key=weights.__getitem__)

    def _range_of(self, node: int) -> Range:
        if self.graph.ops[node] == "var":
            return self.box[self.graph.data[node]]
        return self._ranges.get(self.originals.get(node, -1), (nan, nan))

    @cached_property
    def _ranges(self) -> dict[int, Range]:
        graph = self.graph
        operands = list({graph.left[node] for node in self.nodes if graph.ops[node] in INNER})
        return dict(zip(operands, self.enclose(operands), strict=True))

    def make(self, op: str, a: int, b: int, node: int = -1) -> int:
        """`Graph.apply`, or an earlier node that is equal. `node` is the former, if it is known."""
        graph, residues = self.graph, self.residues
        if node < 0:
            node = graph.apply(op, a, b)
        if graph.ops[node] == "const":  # nothing is simpler, and a condition must stay one
            return node
        if node in residues:
            return self.merged.get(node, node)
        p = residues.get(a) or self._residue(a)
        if op == "mul":
            residue = p * (residues.get(b) or self._residue(b))
        elif op == "add":
            residue = p + (residues.get(b) or self._residue(b))
        elif op == "sub":
            residue = p - (residues.get(b) or self._residue(b))
        elif op == "neg":
            residue = -p
        elif op == "pown" and graph.data[b] > 0:
            residue = pow(p, graph.data[b], _PRIME)
        elif op == "div" and graph.ops[b] == "const":
            residue = p * _reciprocal(self._residue(b), _PRIME)
        else:
            residue = self._residue(node)
        residues[node] = residue = residue % _PRIME
        other, sign = self.first.setdefault(residue, node) if residue else graph.constant(0), 1
        # Sharing a negative saves nothing unless there is more to it than one operation.
        if other == node:
            if op not in _SUMS or _PRIME - residue not in self.first:
                return node
            other, sign = self.first[_PRIME - residue], -1
            if graph.ops[other] not in _SUMS or graph.left[a] == graph.left[b] == -1:
                return node
        # Nor does taking u for (u + 1) - 1, whose enclosure is as good.
        elif b >= 0 and graph.ops[b] == "const" and other in (graph.left[a], graph.right[a]):
            return node
        if (equal := self._as_multiple(node, other, sign)) is None:
            return node
        self.merged[node] = equal
        residues.setdefault(equal, residue)
        if sign < 0:
            self.first[residue] = equal
        return equal

    def _residue(self, node: int) -> int:
        """That of a constant is its value. Any other node without one gets an arbitrary number."""
        if (residue := self.residues.get(node)) is None:
            if self.graph.ops[node] == "const":
                value = self.graph.data[node]
                residue = value.numerator * _reciprocal(value.denominator, _PRIME) % _PRIME
            else:
                residue = (node + 0x1E3779B97F4A7C15) ** 5 % _PRIME
            self.residues[node] = residue
        return residue

    def _as_multiple(self, node: int, other: int, sign: int) -> int | None:
        """The node by way of `other`, if it is `sign` times that.

        A polynomial is defined exactly where its atoms are, even those whose terms cancel. So
        `other` may have no atom of its own that can be undefined, and one that it lacks is added
        with the factor zero.
        """
        graph = self.graph
        p, q = self.expansion.polynomial(node), self.expansion.polynomial(other)
        if sign < 0:
            q = {monomial: -c for monomial, c in q.items()}
        lacking: set[int] = set()
        if p != q:
            if _without_zeros(p) != _without_zeros(q):
                return None
            if not (graph.is_total(node) and graph.is_total(other)):
                needed, had = _partial_atoms(graph, p), _partial_atoms(graph, q)
                if had - needed:
                    return None
                lacking = needed - had
        result = other if sign > 0 else graph.apply("neg", other)
        for atom in sorted(lacking):
            result = graph.apply("add", result, graph.apply("mul", graph.constant(0), atom))
        return result


@lru_cache(256)
def _reciprocal(number: int, prime: int) -> int:
    return pow(number, -1, prime) if number % prime else 0


def _without_zeros(polynomial: Polynomial) -> Polynomial:
    return {monomial: c for monomial, c in polynomial.items() if c}


def _partial_atoms(graph: Graph, polynomial: Polynomial) -> set[int]:
    return {atom for monomial in polynomial for atom, _ in monomial if not graph.is_total(atom)}
