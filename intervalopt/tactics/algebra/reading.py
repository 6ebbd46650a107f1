"""Formulas as quotients of polynomials in atoms, and a lemma as facts about those.

An atom is a variable, a root, or any other part that is not arithmetic. All that is said here holds
at the points where every formula read is defined. No branch is entered, so each atom has a value
there, and no denominator is zero.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil, floor, lcm
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from symbolic import Graph, InputError
from symbolic.algebra.polynomials import term, total
from symbolic.deadline import heed

from ...extensions.tapes.constants import Constants
from ..lemma import Lemma
from ..tidying import region_for
from .facts import Fact, Polynomial

Quotient = tuple[Polynomial, Polynomial]

_ARITHMETIC = frozenset({"const", "neg", "add", "sub", "mul", "div", "pown"})
_MOST_ATOMS, _MOST_TERMS, _MOST_DEGREE, _MOST_BITS, _DEEPEST_ROOT = 20, 2_000, 120, 20_000, 12
_GRID = 1024  # an atom's range is widened to multiples of its reciprocal
_PAIRS = {"sin": ("cos", 1), "sinh": ("cosh", -1)}  # partner² + sign·function² = 1


class TooLarge(InputError):
    """The polynomials would be too large to work with."""


def rational(value: int | Fraction) -> Any:
    return fmpq(value.numerator, value.denominator)


def fraction(value: Any) -> Fraction:
    return Fraction(int(value.numerator), int(value.denominator))


class Reading:
    """`atoms` has a node for each generator of `ring`. Raises `TooLarge`."""

    def __init__(self, graph: Graph, formulas: Sequence[int]) -> None:
        self.graph = graph
        self.orders: dict[int, int] = {}  # by base: all its powers are whole ones of this root
        self.divisors: list[Polynomial] = []  # none is zero
        self.quotients: dict[int, Quotient] = {}
        nodes = self._entered(formulas)
        # A variable that has a root is a power of that, and no atom.
        others = [n for n in nodes if graph.ops[n] not in _ARITHMETIC and not self._exponent(n)]
        others = [n for n in others if graph.ops[n] != "var" or n not in self.orders]
        if len(others) + len(self.orders) > _MOST_ATOMS:
            raise TooLarge("too many atoms")
        self.atoms = others + [self._root(base) for base in self.orders]
        self.ring = fmpq_mpoly_ctx.get(("x", max(len(self.atoms), 1)), "degrevlex")
        self.plain = dict(zip(others, self.ring.gens(), strict=False))
        self.roots = dict(zip(self.orders, self.ring.gens()[len(others) :], strict=False))
        for node in nodes:
            heed()
            above, below = self._quotient(node)
            common = above.gcd(below) * below.leading_coefficient()
            self.quotients[node] = above / common, below / common

    def node_of(self, polynomial: Polynomial) -> int:
        graph, terms = self.graph, []
        for powers, c in polynomial.terms():
            factors = [(a, int(k)) for a, k in zip(self.atoms, powers, strict=False) if k]
            terms.append(term(graph, fraction(c), factors))
        return total(graph, terms)

    def signed(self, node: int) -> Polynomial:
        """A polynomial with the node's sign."""
        above, below = self.quotients[node]
        constant, factors = below.factor_squarefree()
        for factor, power in factors:
            above = _times(above, factor) if power % 2 else above
        return above * constant

    def variables(self) -> list[tuple[int, int]] | None:
        """For each generator, (i, k) if variable i is its k-th power. None if one is not such."""
        graph, pairs = self.graph, [*((n, 1) for n in self.plain), *self.orders.items()]
        if not pairs or any(graph.ops[node] != "var" for node, _ in pairs):
            return None
        return [(graph.data[node], order) for node, order in pairs]

    def _exponent(self, node: int) -> Fraction | None:
        """If the node is a fractional power. Its base is then not negative."""
        graph = self.graph
        if graph.ops[node] == "pow" and graph.ops[graph.right[node]] == "const":
            exponent = Fraction(graph.data[graph.right[node]])
            return exponent if 1 < exponent.denominator <= _DEEPEST_ROOT else None
        return Fraction(1, 2) if graph.ops[node] == "sqrt" else None

    def _root(self, base: int) -> int:
        if self.orders[base] == 2:
            return self.graph.apply("sqrt", base)
        return self.graph.apply("pow", base, self.graph.constant(Fraction(1, self.orders[base])))

    def _entered(self, formulas: Sequence[int]) -> list[int]:
        graph, seen, pending = self.graph, {-1}, list(formulas)
        while pending:
            if (node := pending.pop()) in seen:
                continue
            seen.add(node)
            if exponent := self._exponent(node):
                base = graph.left[node]
                self.orders[base] = lcm(self.orders.get(base, 1), exponent.denominator)
                pending.append(base)
            elif graph.ops[node] in _ARITHMETIC or graph.ops[node] == "abs":
                pending += graph.left[node], graph.right[node]
        return sorted(seen - {-1})

    def _quotient(self, node: int) -> Quotient:
        graph, one = self.graph, self.ring.constant(1)
        op, left, right = graph.ops[node], graph.left[node], graph.right[node]
        if node in self.plain:
            return self.plain[node], one
        if op == "const":
            return one * rational(graph.data[node]), one
        if op == "var":
            return self._power((self.roots[node], one), self.orders[node])
        if exponent := self._exponent(node):
            return self._power((self.roots[left], one), int(exponent * self.orders[left]))
        a, b = self.quotients[left]
        if op == "neg":
            return -a, b
        if op == "pown":
            return self._power((a, b), graph.data[right])
        c, d = self._inverse(self.quotients[right]) if op == "div" else self.quotients[right]
        if op in ("mul", "div"):
            return _times(a, c), _times(b, d)
        return _times(a, d) + _times(c if op == "add" else -c, b), _times(b, d)

    def _inverse(self, quotient: Quotient) -> Quotient:
        above, below = quotient
        if above.is_zero():
            raise TooLarge("a divisor is zero")
        if not above.is_constant() and above not in self.divisors:
            self.divisors.append(above)
        return below, above

    def _power(self, base: Quotient, exponent: int) -> Quotient:
        a, b = self._inverse(base) if exponent < 0 else base
        above = below = self.ring.constant(1)
        for bit in f"{abs(exponent):b}":
            above, below = _times(above, above), _times(below, below)
            above, below = (_times(above, a), _times(below, b)) if bit == "1" else (above, below)
        return above, below


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > 100 * _MOST_TERMS or a.total_degree() + b.total_degree() > _MOST_DEGREE:
        raise TooLarge("too many terms, or too high a degree")
    product = a * b
    if len(product) > _MOST_TERMS or any(c.height_bits() > _MOST_BITS for c in product.coeffs()):
        raise TooLarge("too many terms, or too long a coefficient")
    return product


def facts_of(lemma: Lemma) -> tuple[Reading, list[Fact]]:
    """Facts that all hold wherever the lemma fails. The first is the denial of its relation.

    If the reading has `variables`, the lemma's bounds and hypotheses hold wherever the facts do.
    """
    graph, gaps = lemma.graph, []
    for side in (0, 1):
        for i in lemma.variables:
            if isinstance(end := lemma.bounds[i][side], int):
                x = graph.variable(i)
                gaps.append(graph.apply("sub", *((end, x) if side else (x, end))))
    reading = Reading(graph, [lemma.relation.slack, *(slack for slack, _ in lemma.given), *gaps])
    facts = [Fact(reading.signed(lemma.relation.slack), lemma.is_strict).denied()]
    for slack, symbol in lemma.given:
        if symbol == "==":
            facts += _zero(reading.quotients[slack][0])
        else:
            facts.append(Fact(reading.signed(slack), symbol == ">"))
    facts += _of_atoms(lemma, reading)
    facts += (Fact(reading.signed(gap)) for gap in gaps)
    return reading, facts + [Fact(_times(p, p), True) for p in reading.divisors]


def _zero(polynomial: Polynomial) -> list[Fact]:
    return [] if polynomial.is_zero() else [Fact(polynomial), Fact(-polynomial)]


def _of_atoms(lemma: Lemma, reading: Reading) -> Iterator[Fact]:
    graph = lemma.graph
    for base, root in reading.roots.items():
        above, below = reading.quotients[base]
        yield Fact(root)
        yield from _zero(root ** reading.orders[base] * below - above)
    if not (others := {n: x for n, x in reading.plain.items() if graph.ops[n] != "var"}):
        return
    ranges = Constants(graph, box=region_for(lemma).outer.T.tolist())
    for node, x in others.items():
        op, operand = graph.ops[node], graph.left[node]
        if op == "abs":
            above, below = reading.quotients[operand]
            yield Fact(x)
            yield from _zero((x * below) ** 2 - above**2)
            yield from (Fact(x + way * above) for way in (1, -1) if below.is_one())
            continue
        if op == "exp":
            yield Fact(x, True)
        if op in _PAIRS and (partner := graph.apply(_PAIRS[op][0], operand)) in others:
            yield from _zero(others[partner] ** 2 + _PAIRS[op][1] * x**2 - 1)
        if not (value := ranges.if_defined(node)).is_empty:
            lo, hi = value.to_floats()
            if abs(lo) < 1e15:
                end = fmpq(floor(lo * _GRID), _GRID)
                yield Fact(x - end, floor(lo * _GRID) < lo * _GRID)
            if abs(hi) < 1e15:
                end = fmpq(ceil(hi * _GRID), _GRID)
                yield Fact(end - x, ceil(hi * _GRID) > hi * _GRID)
