"""A formula as a quotient of exact polynomials in atoms, so that equal formulas often look alike.

**Invariant.** At each point where a node is defined, so are the atoms of its quotient. The divisor
is not zero there, and the quotient is the node's value.

The operand of exp, sin or cos is split into terms q·t, with q rational. For each t there is one
angle g·t, such that every q/g is whole, and the addition theorems do the rest.
"""

from collections.abc import Hashable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly_ctx

from symbolic import Graph
from symbolic.algebra.polynomials import term, total
from symbolic.deadline import heed

from ...arithmetic.balls import working

Polynomial = Any
Quotient = tuple[Polynomial, Polynomial]
_MOST_ATOMS, _MOST_TERMS, _DEGREE, _MOST_PASSES, _BITS = 24, 200, 48, 8, 4096


class Factor(NamedTuple):
    node: int
    power: int
    is_divisor: bool


class _TooLarge(Exception):
    pass


def signed_factors(graph: Graph, root: int) -> tuple[int, list[Factor]] | None:
    """A sign and factors, whose product has the formula's sign wherever that is defined.
    Exponentials are left out. None if the polynomials grow too large."""
    divisions: dict[Hashable, fmpq] = {}
    with working(64):
        try:
            for _ in range(_MOST_PASSES):  # a pass that meets a finer angle is repeated
                before, atoms = dict(divisions), _Atoms(graph, divisions)
                quotient = atoms.quotient(root)
                if divisions == before:
                    return atoms.signed_factors(quotient)
        except _TooLarge:
            pass
    return None


class _Atoms:
    def __init__(self, graph: Graph, divisions: dict[Hashable, fmpq]) -> None:
        self._graph, self._divisions = graph, divisions
        self._ring = fmpq_mpoly_ctx.get(("a", _MOST_ATOMS), "lex")
        self._one = self._ring.constant(1)
        self._indices: dict[Hashable, int] = {}
        self._nodes: list[int] = []
        self._squares: dict[int, Polynomial] = {}  # of atoms, in terms of earlier ones
        self._logs: dict[int, Quotient] = {}  # of the exponentials

    def quotient(self, root: int) -> Quotient:
        graph, values = self._graph, dict[int, Quotient]()
        for node in sorted(graph.always_evaluated([root]) - {-1}):
            heed()
            if graph.ops[node] == "const":
                q = graph.data[node]
                values[node] = self._one * fmpq(q.numerator, q.denominator), self._one
            elif graph.ops[node] in ("var", "pi", "join"):
                values[node] = self._atom(node, node), self._one
            elif graph.ops[node] != "when":
                operands = [values[k] for k in (graph.left[node], graph.right[node]) if k >= 0]
                values[node] = self._apply(node, *operands)
        return values[root]

    def signed_factors(self, u: Quotient) -> tuple[int, list[Factor]]:
        (a, above), (b, below) = (p.factor() for p in u)
        exponentials = [self._ring.gen(k) for k in self._logs]
        factors = [
            Factor(self._node(p), int(power), group is below)
            for group in (above, below)
            for p, power in group
            if p not in exponentials
        ]
        return (a * b > 0) - (a * b < 0), factors if a else []

    def _apply(self, node: int, u: Quotient, v: Any = None) -> Quotient:
        graph, one, (a, b) = self._graph, self._one, u
        match op := graph.ops[node]:
            case "neg":
                return -a, b
            case "add" | "sub":
                return self._sum(u, v if op == "add" else (-v[0], v[1]))
            case "mul" | "div":
                return self._product(u, v if op == "mul" else v[::-1])
            case "pown":
                return self._power(u, graph.data[graph.right[node]])
            case "exp" | "expm1":
                return self._sum(self._exp(u), (-one * (op == "expm1"), one))
            case "sinh" | "cosh" | "tanh":
                p, q = self._exp(u)
                odd, even, twice = p * p - q * q, p * p + q * q, 2 * p * q
                return self._reduced(even if op == "cosh" else odd, even if op == "tanh" else twice)
            case "sin" | "cos" | "tan":
                sine, cosine = self._sin_cos(u)
                return self._reduced(
                    cosine if op == "cos" else sine, cosine if op == "tan" else one
                )
            case "log" | "log1p":
                return self._log(u if op == "log" else (a + b, b))
            case "erfc":
                erf = graph.apply("erf", graph.left[node])
                return one - self._atom(("erf", str(u), "None"), erf), one
        if op == "abs" and a.leading_coefficient() < 0:
            u = -a, b
        key = op, str(u), str(v)
        atom = self._atom(key, node)
        if op in ("sqrt", "abs") and b == one:
            self._squares[self._indices[key]] = a if op == "sqrt" else a * a
        return atom, one

    def _atom(self, key: Hashable, node: int) -> Polynomial:
        if key not in self._indices:
            if len(self._nodes) == _MOST_ATOMS:
                raise _TooLarge
            self._indices[key] = len(self._nodes)
            self._nodes.append(node)
        return self._ring.gen(self._indices[key])

    def _node(self, p: Polynomial) -> int:
        terms = (
            (Fraction(int(c.p), int(c.q)), zip(self._nodes, map(int, powers), strict=False))
            for powers, c in p.terms()
        )
        graph = self._graph
        return total(graph, [term(graph, c, (f for f in factors if f[1])) for c, factors in terms])

    def _plain(self, p: Polynomial) -> Polynomial:
        """With each known square put in."""
        for k, square in sorted(self._squares.items(), reverse=True):
            if _small(p).degrees()[k] > 1:
                atom, before, p = self._ring.gen(k), p, 0 * p
                for n in range(0, int(before.degrees()[k]) + 1, 2):
                    part, weight = before // atom**n % atom**2, _raised(square, n // 2)
                    p = _small(p + part * weight)
        return _small(p)

    def _reduced(self, a: Polynomial, b: Polynomial) -> Quotient:
        a, b = self._plain(a), self._plain(b)
        if b.is_zero():  # the node is defined nowhere
            raise _TooLarge
        common = a.gcd(b) * b.leading_coefficient()  # the gcd is monic, and so the divisor stays
        return a / common, b / common

    def _sum(self, u: Quotient, v: Quotient) -> Quotient:
        return self._reduced(u[0] * v[1] + v[0] * u[1], u[1] * v[1])

    def _product(self, u: Quotient, v: Quotient) -> Quotient:
        return self._reduced(u[0] * v[0], u[1] * v[1])

    def _power(self, u: Quotient, n: int) -> Quotient:
        return self._reduced(*(_raised(p, abs(n)) for p in (u if n >= 0 else u[::-1])))

    def _angles(self, kind: str, u: Quotient) -> Iterator[tuple[Quotient, int, int]]:
        """u as a sum of whole multiples of angles: each angle, its node, and the multiple."""
        graph, divisor = self._graph, self._node(u[1])
        for powers, q in u[0].terms():
            t = self._ring.from_dict({powers: 1})
            node = graph.apply("div", self._node(t), divisor)
            old = self._divisions.get((kind, node), q)
            g = self._divisions[kind, node] = fmpq(old.p.gcd(q.p), old.q.lcm(q.q))
            angle = graph.apply("mul", graph.constant(Fraction(int(g.p), int(g.q))), node)
            yield (t * g, u[1]), angle, int((q / g).p)

    def _exp(self, u: Quotient) -> Quotient:
        result = self._one, self._one
        for angle, node, times in self._angles("exp", u):
            atom = self._atom(("exp", node), self._graph.apply("exp", node))
            self._logs[self._indices["exp", node]] = angle
            result = self._product(result, self._power((atom, self._one), times))
        return result

    def _sin_cos(self, u: Quotient) -> tuple[Polynomial, Polynomial]:
        graph, sine, cosine = self._graph, 0 * self._one, self._one
        for _, node, times in self._angles("sin", u):
            if abs(times) > _DEGREE:
                raise _TooLarge
            c, s = (self._atom((f, node), graph.apply(f, node)) for f in ("cos", "sin"))
            self._squares[self._indices["sin", node]] = 1 - c * c
            s = s if times > 0 else -s
            for _ in range(abs(times)):
                sine, cosine = (
                    self._plain(sine * c + cosine * s),
                    self._plain(cosine * c - sine * s),
                )
        return sine, cosine

    def _log(self, u: Quotient) -> Quotient:
        """The sum of log|f| over the factors f of u, none of which is zero where u is positive."""
        graph, one = self._graph, self._one
        (a, above), (b, below) = (p.factor() for p in u)
        if not a:
            raise _TooLarge
        exponentials = {str(self._ring.gen(k)): log for k, log in self._logs.items()}
        wholes = [(one * n, sign) for n, sign in ((abs(a / b).p, 1), ((a / b).q, -1)) if n != 1]
        result = 0 * one, one
        for p, power in *wholes, *above, *((p, -power) for p, power in below):
            if not (log := exponentials.get(str(p))):
                node = graph.apply("log", graph.apply("abs", self._node(p)))
                log = self._atom(("log", str(p)), node), one
            result = self._sum(result, (log[0] * power, log[1]))
        return result


def _small(p: Polynomial) -> Polynomial:
    heed()
    if len(p) > _MOST_TERMS or p.total_degree() > _DEGREE:
        raise _TooLarge
    if any(c.height_bits() > _BITS for c in p.coeffs()):
        raise _TooLarge
    return p


def _raised(p: Polynomial, n: int) -> Polynomial:
    if n > _DEGREE:
        raise _TooLarge
    result = p**0
    for _ in range(n):
        result = _small(result * p)
    return result
