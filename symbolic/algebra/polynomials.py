"""The sums of a formula as exact polynomials, and their nested (Horner) form.

A polynomial's *atoms* are the nodes that were not expanded: variables, irrational constants,
other functions, and whatever would pass a size limit. Wherever a sum is defined, so are its atoms,
and it equals its polynomial.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

from symbolic.deadline import heed
from symbolic.exact import Rational, bits
from symbolic.graph import Graph
from symbolic.limits import FOLD_BITS

Monomial = tuple[tuple[int, int], ...]  # atoms, ascending, with their positive powers
# A coefficient that cancels stays as a zero, so that its atoms still limit the domain.
Polynomial = dict[Monomial, Rational]

_DEGREE = 256
_PAIRS = 4_000  # of terms in one product
_WORK = 200_000  # terms formed in all
_SUMS = ("add", "sub", "neg")
_EXPANDED = frozenset({*_SUMS, "mul", "div", "pown"})


def sums(graph: Graph, root: int, keep_squares: bool = False) -> dict[int, Polynomial]:
    """The whole sums under `root` in which a variable may occur twice, inner ones first.

    With `keep_squares`, even powers of sums of several variables are atoms.
    """
    nodes = graph.reachable([root])
    ops, left, right = graph.ops, graph.left, graph.right
    uses = Counter(child for node in nodes for child in (left[node], right[node]))
    whole = {root}.union(*((left[n], right[n]) for n in nodes if ops[n] not in _SUMS))
    expansion = Expansion(graph)
    variables, repeats = {-1: 0}, {-1: False}  # a set of variables, folded into 1024 bits
    found = {}
    for node in nodes:
        op, a, b = ops[node], left[node], right[node]
        variables[node] = (
            1 << graph.data[node] % 1024 if op == "var" else variables[a] | variables[b]
        )
        repeats[node] = repeats[a] or repeats[b] or bool(variables[a] & variables[b])
        square = op == "pown" and graph.data[b] % 2 == 0 and ops[a] in _SUMS
        if keep_squares and square and variables[a].bit_count() > 1:
            continue
        expansion.expand(node, spare=[c for c in (a, b) if uses[c] == 1 and c not in whole])
        if op in _SUMS and node in whole and repeats[node] and node in expansion.known:
            found[node] = expansion.known[node]
    return found


def expanded(graph: Graph, roots: Sequence[int]) -> list[Polynomial]:
    """Each root as a polynomial."""
    expansion = Expansion(graph)
    for node in graph.reachable(roots):
        expansion.expand(node, spare=[])
    return [expansion._of(root) for root in roots]


def horner(graph: Graph, polynomial: Polynomial) -> int:
    """A sum of Horner forms, each in one atom. A term goes with its highest power of a variable."""
    groups: dict[int, dict[int, list[int]]] = {}
    parts = []
    for monomial, coefficient in polynomial.items():
        varying = [factor for factor in monomial if graph.varies[factor[0]]]
        if not coefficient:
            parts += [graph.apply("mul", graph.constant(0), atom) for atom, _ in monomial]
        elif not varying:
            parts.append(term(graph, coefficient, monomial))
        else:
            lead, power = max(varying, key=lambda f: (graph.ops[f[0]] == "var", f[1]))
            rest = term(graph, coefficient, (f for f in monomial if f[0] != lead))
            groups.setdefault(lead, {}).setdefault(power, []).append(rest)
    for lead, coefficients in groups.items():
        powers = sorted(coefficients, reverse=True)
        node = graph.constant(0)
        for power, below in zip(powers, [*powers[1:], 0], strict=True):
            node = total(graph, [node, *coefficients[power]])
            node = graph.apply("mul", node, term(graph, 1, [(lead, power - below)]))
        parts.append(node)
    return total(graph, parts)


def nested(graph: Graph, root: int) -> int:
    """The same function on the same domain, with its `sums` in Horner form.

    Far from the origin this avoids ∞ - ∞. Near it, the original may have the narrower enclosure.
    """
    polynomials = sums(graph, root)
    new = {-1: -1}
    for node in graph.reachable([root]):
        a, b = graph.left[node], graph.right[node]
        if node in polynomials:
            renamed: Polynomial = {}
            for monomial, coefficient in polynomials[node].items():
                key = _merge((new.get(atom, atom), power) for atom, power in monomial)
                renamed[key] = renamed.get(key, 0) + coefficient
            result = horner(graph, renamed)
        elif (new[a], new[b]) != (a, b):
            result = graph.apply(graph.ops[node], new[a], new[b])
        else:
            result = node
        # An exponent that became a whole constant would let its power take negative bases.
        new[node] = result if graph.varies[result] else node
    return new[root]


def term(graph: Graph, coefficient: Rational, factors: Iterable[tuple[int, int]]) -> int:
    node = graph.constant(coefficient)
    for atom, power in factors:
        node = graph.apply("mul", node, graph.apply("pown", atom, graph.constant(power)))
    return node


def total(graph: Graph, nodes: Iterable[int]) -> int:
    result = graph.constant(0)
    for node in nodes:
        result = graph.apply("add", result, node)
    return result


def _merge(factors: Iterable[tuple[int, int]]) -> Monomial:
    powers: dict[int, int] = {}
    for atom, power in factors:
        powers[atom] = powers.get(atom, 0) + power
    return tuple(sorted(powers.items()))


class Expansion:
    """Polynomials for nodes given in ascending order. A node that has none is an atom."""

    def __init__(self, graph: Graph, most_work: int = _WORK) -> None:
        self.graph, self.most_work = graph, most_work
        self.known: dict[int, Polynomial] = {}
        self._work = 0
        self._tried = {-1}

    def polynomial(self, root: int) -> Polynomial:
        """For use in place of `expand`. It expands only what the root's polynomial needs."""
        graph, tried, pending, found = self.graph, self._tried, [root], []
        while pending:
            if (node := pending.pop()) not in tried:
                tried.add(node)
                if graph.ops[node] in _EXPANDED:
                    found.append(node)
                    pending += graph.left[node], graph.right[node]
        for node in sorted(found):
            self.expand(node, spare=[])
        return self._of(root)

    def expand(self, node: int, spare: list[int]) -> None:
        """The polynomials of the `spare` operands are not needed again, and may be changed."""
        heed()
        graph = self.graph
        op, a, b = graph.ops[node], graph.left[node], graph.right[node]
        result = None
        if not graph.varies[node] or self._work > self.most_work:
            return
        for c in a, b:
            if c >= 0 and graph.ops[c] == "const" and bits(graph.data[c]) > FOLD_BITS:
                return
        if op in ("add", "sub"):
            p, q = self._of(a), self._of(b)
            if op == "add" and len(p) < len(q):
                a, p, q = b, q, p
            result = self._add(p, q, 1 if op == "add" else -1, a in spare)
        elif op == "neg":
            result = self._add({}, self._of(a), -1, True)
        elif op == "mul":
            result = self._multiply(self._of(a), self._of(b))
        elif op == "div" and not graph.varies[b]:
            result = self._multiply(self._of(a), self._of(graph.apply(op, graph.constant(1), b)))
        elif op == "pown" and 0 < graph.data[b] <= _DEGREE:
            result = base = self._of(a)
            for _ in range(graph.data[b] - 1):
                result = result and self._multiply(result, base)
        if result:
            self.known[node] = result

    def _of(self, node: int) -> Polynomial:
        if polynomial := self.known.get(node):
            return polynomial
        return {(): self.graph.data[node]} if self.graph.ops[node] == "const" else {((node, 1),): 1}

    def _add(self, p: Polynomial, q: Polynomial, sign: int, in_place: bool) -> Polynomial | None:
        self._work += len(q) if in_place else len(p) + len(q)
        changed = {monomial: p.get(monomial, 0) + sign * c for monomial, c in q.items()}
        if _has_long(changed):
            return None
        result = p if in_place else p.copy()
        result.update(changed)
        return result

    def _multiply(self, p: Polynomial, q: Polynomial) -> Polynomial | None:
        if len(p) * len(q) > _PAIRS or self._work > self.most_work:
            return None
        if _degree(p) + _degree(q) > _DEGREE:
            return None
        self._work += len(p) * len(q)
        result: Polynomial = {}
        for first, c in p.items():
            for second, d in q.items():
                monomial = _product(first, second)
                result[monomial] = coefficient = result.get(monomial, 0) + c * d
                if bits(coefficient) > FOLD_BITS:
                    return None
        return result


def _product(first: Monomial, second: Monomial) -> Monomial:
    if not first or not second or first[-1][0] < second[0][0]:
        return first + second
    return second + first if second[-1][0] < first[0][0] else _merge(first + second)


def _has_long(polynomial: Polynomial) -> bool:
    for c in polynomial.values():
        if (c.bit_length() if type(c) is int else bits(c)) > FOLD_BITS:
            return True
    return False


def _degree(polynomial: Polynomial) -> int:
    most = 0
    for monomial in polynomial:
        degree = 0
        for _, power in monomial:
            degree += power
        if degree > most:
            most = degree
    return most
