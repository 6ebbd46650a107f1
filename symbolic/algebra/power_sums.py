"""Formulas as sums of products of rational powers, in which logarithms and exponentials are split.

Wherever a formula is defined and what is `known` holds, each power in its sum is defined too, and
the sum has the formula's value. The domain may grow.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction

from symbolic.algebra.polynomials import total
from symbolic.deadline import heed
from symbolic.exact import bits
from symbolic.graph import Graph

Product = tuple[tuple[int, Fraction], ...]  # atoms, ascending, with powers other than zero
Sum = dict[Product, Fraction]  # without zeros

ANY, NOT_NEGATIVE, POSITIVE = range(3)
_ZERO, _ONE = Fraction(0), Fraction(1)
_UNIT: Sum = {(): _ONE}
_MOST_TERMS = 64  # of a product of sums
_HIGHEST_POWER, _LONGEST = 64, 4096  # to which a coefficient is raised, and its bits


class PowerSums:
    """`known` gives `ANY`, `NOT_NEGATIVE` or `POSITIVE` for a variable's node or a constant."""

    def __init__(self, graph: Graph, known: Callable[[int], int]) -> None:
        self.graph, self._known = graph, known
        self._sums: dict[int, Sum] = {}
        self._signs: dict[int, int] = {}
        self._logarithms: dict[int, Sum] = {}  # of the atoms that are exponentials

    def of(self, root: int) -> Sum:
        for node in self.graph.reachable([root]):
            if node not in self._sums:
                heed()
                self._sums[node] = self._expanded(node)
        return self._sums[root]

    def assume(self, root: int, sign: int) -> None:
        """Make known that a sum has this sign."""
        if len(terms := self._parted(self.of(root))[1]) > 1:
            node = self._whole(terms)
            self._signs[node] = max(self._signs[node], sign)

    def reduced(self, root: int, with_divisors: bool = True) -> int:
        """A node with the root's sign, without the positive factors that its terms share. A
        positive divisor of any term is multiplied out, if `with_divisors` or it is a variable."""
        graph, terms = self.graph, self.of(root)
        shared = []
        for atom, powers in _powers(terms).items():
            is_cleared = graph.ops[atom] == "var" or (with_divisors and graph.ops[atom] != "exp")
            power = min(powers) if is_cleared else sorted([min(powers), _ZERO, max(powers)])[1]
            shared += [(atom, power)] * (self._sign_of_power(atom, power) == POSITIVE)
        return self.node(_divided(terms, _merged(shared))[1])

    def sign(self, terms: Sum) -> int:
        signs = [
            min((self._sign_of_power(*factor) for factor in product), default=POSITIVE) * (c > 0)
            for product, c in terms.items()
        ]
        return ANY if ANY in signs else max(signs, default=NOT_NEGATIVE)

    def node(self, terms: Sum) -> int:
        graph, parts = self.graph, []
        for product, c in sorted(terms.items()):
            above, below, exponent = graph.constant(c), graph.constant(1), []
            for atom, power in product:
                if atom in self._logarithms:
                    exponent.append(graph.apply("mul", graph.constant(power), graph.left[atom]))
                elif power > 0:
                    above = graph.apply("mul", above, self._raised(atom, power))
                else:
                    below = graph.apply("mul", below, self._raised(atom, -power))
            above = graph.apply("mul", above, graph.apply("exp", total(graph, exponent)))
            parts.append(graph.apply("div", above, below))
        return total(graph, parts)

    def _raised(self, atom: int, power: Fraction) -> int:
        if power == Fraction(1, 2):
            return self.graph.apply("sqrt", atom)
        return self.graph.apply("pow", atom, self.graph.constant(power))

    def _sign_of_power(self, atom: int, power: Fraction) -> int:
        graph = self.graph
        if atom not in self._signs:
            is_plain = graph.ops[atom] == "var" or not graph.varies[atom]
            own = {"exp": POSITIVE, "cosh": POSITIVE, "abs": NOT_NEGATIVE}.get(graph.ops[atom], ANY)
            self._signs[atom] = self._known(atom) if is_plain else own
        sign = max(self._signs[atom], NOT_NEGATIVE * (power % 2 != 1))
        return POSITIVE if sign and power < 0 else sign

    def _expanded(self, node: int) -> Sum:
        graph = self.graph
        op, a, b = graph.ops[node], graph.left[node], graph.right[node]
        if op == "const":
            return _scaled(_UNIT, Fraction(graph.data[node]))
        if a < 0 or op in ("when", "join"):
            return _atom(node)
        p, q = self._sums[a], self._sums.get(b, {})
        if op in ("add", "sub"):
            return _added([p, q if op == "add" else _scaled(q, -_ONE)])
        if op == "neg":
            return _scaled(p, -_ONE)
        if op in ("mul", "div"):
            return self._times(p, q if op == "mul" else self._power(q, -_ONE))
        if op == "sqrt" or (op in ("pow", "pown") and graph.ops[b] == "const"):
            return self._power(p, _ONE / 2 if b < 0 else Fraction(graph.data[b]))
        if op == "exp":
            return self._exp(p)
        if op in ("log", "log2", "log10"):
            unit = graph.apply("log", graph.constant(int(op[3:] or 1)))
            return self._times(self._log(p), _atom(unit, -_ONE) if op[3:] else _UNIT)
        if op in ("pow", "abs"):
            factor, rest = (p, _UNIT) if self.sign(p) == POSITIVE else self._parted(p)
            factor = self._exp(self._times(q, self._log(factor))) if op == "pow" else factor
            if rest == _UNIT:
                return factor
            return self._times(factor, self._applied(op, rest, q if op == "pow" else None))
        return self._applied(op, p, None if b < 0 else q)

    def _applied(self, op: str, p: Sum, q: Sum | None = None) -> Sum:
        graph = self.graph
        node = graph.apply(op, self.node(p), -1 if q is None else self.node(q))
        if op == "pow" and self.sign(p):
            self._signs.setdefault(node, NOT_NEGATIVE)
        return self.of(node) if graph.ops[node] == "const" else _atom(node)

    def _parted(self, terms: Sum) -> tuple[Sum, Sum]:
        """A positive term whose atoms are positive, and the sum divided by that."""
        least = ((atom, min(powers)) for atom, powers in _powers(terms).items())
        common = (pair for pair in least if self._sign_of_power(pair[0], _ONE) == POSITIVE)
        return _divided(terms, _merged(common))

    def _whole(self, terms: Sum) -> int:
        """The sum as one atom."""
        node = self.node(terms)
        self._signs[node] = max(self._signs.get(node, ANY), self.sign(terms))
        return node

    def _factors(self, terms: Sum) -> list[tuple[int, Fraction]]:
        """Powers whose product is the sum. If that is not negative, no atom is: either none can
        be, or all but one are positive, or the sum is known to be negative."""
        factor, rest = self._parted(terms)
        ((common, size),) = factor.items()
        sides = (size.numerator, _ONE), (size.denominator, -_ONE)
        found = [*common, *((self.graph.constant(n), power) for n, power in sides if n != 1)]
        if list(rest.values()) == [1] and all(
            power.denominator > 1 or self._sign_of_power(atom, _ONE) for atom, power in min(rest)
        ):
            return [*found, *min(rest)]
        if self._signs[opposite := self._whole(_scaled(rest, -_ONE))] == POSITIVE:
            return [*found, (self.graph.constant(-1), _ONE), (opposite, _ONE)]
        return [*found, (self._whole(rest), _ONE)]

    def _times(self, p: Sum, q: Sum) -> Sum:
        if min(len(p), len(q)) > 1 and len(p) * len(q) > _MOST_TERMS:
            p, q = ({_merged(self._factors(each)): _ONE} for each in (p, q))
        return _added(self._term(c * d, [*u, *v]) for u, c in p.items() for v, d in q.items())

    def _term(self, c: Fraction, factors: Iterable[tuple[int, Fraction]]) -> Sum:
        """Whole powers of rationals go into the coefficient."""
        graph, kept = self.graph, []
        for atom, power in _merged(factors):
            base = graph.data[atom] if graph.ops[atom] == "const" else 0
            if base and power.denominator == 1 and abs(power) * bits(base) <= _LONGEST:
                c *= Fraction(base) ** int(power)
            else:
                kept.append((atom, power))
        graph.constant(c)  # which refuses one that is too long
        return {tuple(kept): c}

    def _power(self, p: Sum, n: Fraction) -> Sum:
        if n.denominator == 1 and len(p) == 1:
            ((product, c),) = p.items()
            factors = product if c == 1 else (*product, (self.graph.constant(c), _ONE))
            return self._term(_ONE, [(atom, power * n) for atom, power in factors])
        if not p and n > 0:
            return {}
        if n.denominator == 1 and 0 <= n <= _HIGHEST_POWER and len(p) ** int(n) <= _MOST_TERMS:
            result = _UNIT
            for _ in range(int(n)):
                result = self._times(result, p)
            return result
        return self._term(_ONE, [(atom, power * n) for atom, power in self._factors(p)])

    def _log(self, p: Sum) -> Sum:
        return _added(
            _scaled(self._logarithms.get(atom) or _atom(self.graph.apply("log", atom)), power)
            for atom, power in self._factors(p)
        )

    def _exp(self, p: Sum) -> Sum:
        graph, factors = self.graph, []
        for product, c in p.items():
            inner = self.node({product: _ONE})
            if graph.ops[inner] == "log":
                factors.append((graph.left[inner], c))
            elif graph.ops[atom := graph.apply("exp", inner)] == "exp":
                self._logarithms[atom] = {product: _ONE}
                factors.append((atom, c))
        return self._term(_ONE, factors)


def _atom(node: int, power: Fraction = _ONE) -> Sum:
    return {((node, power),): _ONE}


def _powers(terms: Sum) -> dict[int, list[Fraction]]:
    """Of each atom, in each term."""
    products = [dict(product) for product in terms]
    atoms = {atom for product in products for atom in product}
    return {atom: [product.get(atom, _ZERO) for product in products] for atom in atoms}


def _divided(terms: Sum, common: Product) -> tuple[Sum, Sum]:
    """A positive multiple of the product, and the quotient, whose first coefficient is ±1."""
    inverse = [(atom, -power) for atom, power in common]
    rest = {_merged([*product, *inverse]): c for product, c in terms.items()}
    size = abs(rest[min(rest)]) if rest else _ONE
    return {common: size}, _scaled(rest, 1 / size)


def _scaled(terms: Sum, factor: Fraction) -> Sum:
    return {product: c * factor for product, c in terms.items() if factor}


def _added(sums: Iterable[Sum]) -> Sum:
    result: Sum = {}
    for terms in sums:
        for product, c in terms.items():
            result[product] = result.get(product, 0) + c
    return {product: c for product, c in result.items() if c}


def _merged(factors: Iterable[tuple[int, Fraction]]) -> Product:
    powers: dict[int, Fraction] = {}
    for atom, power in factors:
        powers[atom] = powers.get(atom, 0) + power
    return tuple(sorted(pair for pair in powers.items() if pair[1]))
