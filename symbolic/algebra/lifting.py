"""Formulas as linear combinations of atoms: variables, constants, products and other functions."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from symbolic.exact import Rational, bits
from symbolic.graph import UNARY, Graph
from symbolic.operations import OPERATIONS, SMOOTH
from symbolic.structure.tree_decomposition import combination, summands

Form = dict[int, Rational]
_Monomial = tuple[Rational, dict[int, int]]

# The functions of one operand that are twice differentiable inside an interval. Also abs, which is
# convex, and tan, whose second derivative is unbounded both ways at a pole.
_CURVES = {"abs", "tan"} | {
    op for op in UNARY if OPERATIONS[op].smoothness is SMOOTH and OPERATIONS[op].domain.is_interval
}
_BITS, _POWER = 512, 64  # a longer coefficient or a higher power is not multiplied out


class Lifted(NamedTuple):
    """Each of `nodes` is the combination `forms[i]` of the first `atoms`, by position.

    The variables come first. A product (w, s, t) says that w = s·t, and a curve (w, t) that w is
    the node w's function of t. Any other atom is only known by its range.
    """

    nodes: list[int]
    atoms: int
    forms: list[Form]
    roots: list[int]
    products: list[tuple[int, int, int]]
    curves: list[tuple[int, int]]


def lift(graph: Graph, roots: Sequence[int], variables: int) -> Lifted:
    """The result's roots equal the given ones wherever those are defined."""
    ops, left, right = graph.ops, graph.left, graph.right
    roots = _Canonical(graph, roots).roots
    atoms = dict.fromkeys(graph.variable(i) for i in range(variables))
    forms: dict[int, Form] = {}
    products, curves, pending, one = [], [], roots[::-1], graph.constant(1)
    while pending:
        if (node := pending.pop()) in forms or node in atoms:
            continue
        form: Form = {}
        for term, weight in summands(graph, node).items():
            if ops[term] == "const":
                term, weight = one, weight * graph.data[term]
            form[term] = form.get(term, 0) + weight
        if form != {node: 1}:
            forms[node] = form
            pending += form
            continue
        atoms[node] = None
        op, a, b = ops[node], left[node], right[node]
        if not graph.varies[node]:
            continue
        if op in ("mul", "div"):
            products.append((node, a, b) if op == "mul" else (a, node, b))
            pending += a, b
        elif op in _CURVES or (op in ("pown", "pow") and ops[b] == "const"):
            curves.append((node, a))
            pending.append(a)
    place = {node: i for i, node in enumerate([*atoms, *forms])}
    return Lifted(
        nodes=list(place),
        atoms=len(atoms),
        forms=[{place[t]: w for t, w in forms.get(node, {node: 1}).items()} for node in place],
        roots=[place[root] for root in roots],
        products=[(place[w], place[s], place[t]) for w, s, t in products],
        curves=[(place[w], place[t]) for w, t in curves],
    )


class _Canonical:
    """Rewrites products so that 2*x*y and y*x/3 share an atom. The domain may grow."""

    def __init__(self, graph: Graph, roots: Sequence[int]) -> None:
        self.graph = graph
        self.monomials: dict[int, _Monomial] = {}
        self.sums: dict[int, int] = {}
        for node in graph.reachable(roots):
            if graph.ops[node] not in ("add", "sub") or not graph.varies[node]:
                self.monomials[node] = self._rewrite(node)
        self.roots = [self.node(root) for root in roots]

    def node(self, original: int) -> int:
        if original in self.monomials:
            coefficient, factors = self.monomials[original]
            return self.graph.apply("mul", self.graph.constant(coefficient), self._product(factors))
        if original not in self.sums:
            form: Form = {}
            for term, weight in summands(self.graph, original).items():
                coefficient, factors = self.monomials.get(term, (1, {term: 1}))
                atom = self._product(factors)
                form[atom] = form.get(atom, 0) + weight * coefficient
            self.sums[original] = combination(self.graph, form, sorted(form))
        return self.sums[original]

    def _monomial(self, original: int) -> _Monomial:
        return self.monomials.get(original) or (1, {self.node(original): 1})

    def _rewrite(self, node: int) -> _Monomial:
        graph = self.graph
        op, a, b, apply = graph.ops[node], graph.left[node], graph.right[node], graph.apply
        if op == "const" and graph.data[node]:
            return graph.data[node], {}
        if not graph.varies[node]:
            return 1, {node: 1}
        if op == "neg":
            coefficient, factors = self._monomial(a)
            return -coefficient, factors
        if op in ("mul", "div"):
            parts = [(self._monomial(a), 1), (self._monomial(b), 1 if op == "mul" else -1)]
            return _multiplied(parts) or (1, {node: 1})
        if op == "pown":
            return _multiplied([(self._monomial(a), graph.data[b])]) or (1, {node: 1})
        if op in ("min", "max"):
            s, t = self.node(a), self.node(b)
            distance = apply("abs", apply("sub", s, t))
            twice = apply("add" if op == "max" else "sub", apply("add", s, t), distance)
            return Fraction(1, 2), {twice: 1}
        if op == "pow" and graph.ops[a] == "const" and graph.data[a] > 0:
            return 1, {apply("exp", apply("mul", apply("log", a), self.node(b))): 1}
        if op in _CURVES or (op == "pow" and graph.ops[b] == "const"):
            return 1, {apply(op, self.node(a), b): 1}
        return 1, {node: 1}

    def _product(self, factors: dict[int, int]) -> int:
        graph = self.graph
        above = below = one = graph.constant(1)
        for base, power in sorted(factors.items()):
            if power > 0:
                above = graph.apply("mul", above, graph.apply("pown", base, graph.constant(power)))
        divisors = [(base, -power) for base, power in sorted(factors.items()) if power < 0]
        if above == one and len(divisors) == 1:
            return graph.apply("pown", divisors[0][0], graph.constant(-divisors[0][1]))
        for base, power in divisors:
            below = graph.apply("mul", below, graph.apply("pown", base, graph.constant(power)))
        if above == one:
            return graph.apply("pown", below, graph.constant(-1))
        return graph.apply("div", above, below)


def _multiplied(parts: list[tuple[_Monomial, int]]) -> _Monomial | None:
    """The product of powers of monomials, unless it grows too long."""
    coefficient: Rational = 1
    factors: dict[int, int] = {}
    for (scale, own), power in parts:
        if abs(power) > _POWER or bits(scale) * abs(power) > _BITS:
            return None
        if scale != 1:
            coefficient *= scale if power == 1 else Fraction(scale) ** power
        for base, exponent in own.items():
            factors[base] = factors.get(base, 0) + exponent * power
    fits = len(factors) <= _POWER and all(abs(power) <= _POWER for power in factors.values())
    return (
        (coefficient, {base: power for base, power in factors.items() if power}) if fits else None
    )
