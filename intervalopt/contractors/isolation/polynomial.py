"""The real roots of a rational function of one variable, exactly. Import this lazily (FLINT).

Square-free factoring gives the multiplicities. Descartes' rule of signs isolates the roots
(Collins and Akritas 1976), and secants narrow them (Abbott 2006). FLINT's own isolation is not
used, since no time limit could interrupt it. All arithmetic is in rationals.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from flint import fmpq, fmpq_poly

from symbolic import Graph
from symbolic.deadline import heed

from ...arithmetic.interval import Interval
from ...extensions.tapes.formula import System
from ..core.region import Bounds
from .faces import exact_ends

MOST_DEGREE, MOST_BITS = 600, 2**14  # of any polynomial on the way, and of its coefficients
_X, _ONE = fmpq_poly([0, 1]), fmpq_poly([1])


class _Unsuited(Exception):
    """The formula is no quotient of polynomials with rational coefficients, or too large a one."""


class RealRoot:
    """The number lo = hi, or else the only root of a square-free polynomial in [lo, hi], which is
    then at neither end.
    """

    def __init__(self, polynomial: fmpq_poly, lo: fmpq, hi: fmpq, multiplicity: int) -> None:
        self._polynomial, self._lo, self._hi = polynomial, lo, hi
        self.multiplicity = multiplicity
        self.is_sure = True  # to be within the bounds
        self._cells, self._values = 4, [polynomial(lo), polynomial(hi)]

    def enclosure(self, bits: int) -> Interval:
        """`ends`, rounded outward at the working precision."""
        return Interval(*self.ends(bits))

    def ends(self, bits: int) -> tuple[Fraction, Fraction]:
        """With about so many right bits."""
        while (excess := (self._hi - self._lo) * 2**bits) > (
            size := min(abs(self._lo), abs(self._hi))
        ):
            self._narrow(2 ** ((excess / size).ceil().bit_length() if size else 64))
        lo, hi = (Fraction(int(end.p), int(end.q)) for end in (self._lo, self._hi))
        return lo, hi

    def _narrow(self, most: int = 2**64) -> None:
        """Try the cell of a grid that the secant points to. The grid is finer after a success."""
        heed()
        p, lo, hi = self._polynomial, self._lo, self._hi
        cells, (at_lo, at_hi) = min(self._cells, most), self._values
        step, first, last = (hi - lo) / cells, at_lo.p * at_hi.q, at_hi.p * at_lo.q
        guess = lo + step * (cells * first // (first - last))
        for x in guess, guess + step:
            if self._lo < x < self._hi:
                value = p(x)
                if value == 0 or (value > 0) == (at_lo > 0):
                    self._lo, self._values[0] = x, value
                if value == 0 or (value > 0) != (at_lo > 0):
                    self._hi, self._values[1] = x, value
        self._cells = cells**2 if self._hi - self._lo <= step else 2 ** (cells.bit_length() // 2)

    def sign(self, q: fmpq_poly) -> int:
        """Of another polynomial. It vanishes at the root only if their common factor does."""
        common = self._polynomial.gcd(q)
        if self._lo < self._hi and common(self._lo) * common(self._hi) < 0:
            return 0
        while self._lo < self._hi and _sign_changes(q, self._lo, self._hi):
            self._narrow()
        value = q((self._lo + self._hi) / 2)
        return (value > 0) - (value < 0)


def real_roots(system: System, bounds: Bounds) -> list[RealRoot] | None:
    """All that may be within the bounds and meet the constraints. None for another system."""
    if system.is_rolled or not system.variables == len(system.roots) == 1:
        return None
    conditions = system.inequalities
    try:
        nodes = [system.roots[0], *(slack for slack, _ in conditions)]
        ((top, _), *slacks), divisors = _quotients(system.graph, nodes)
    except _Unsuited:
        return None
    if top.is_zero():
        return None
    (least, first), (last, most) = (_around(system, end) for end in bounds[0])
    found = []
    for factor, multiplicity in top.factor_squarefree()[1]:
        for divisor in divisors:  # where one is zero the formula is undefined, even if it cancels
            heed()
            factor //= factor.gcd(divisor)
        for root in isolated(factor, least, most, multiplicity):
            if _is_between(root, least, most) and all(
                root.sign(above) * root.sign(below) >= (symbol == ">")
                for (above, below), (_, symbol) in zip(slacks, conditions, strict=True)
            ):
                root.is_sure = _is_between(root, first, last)
                found.append(root)
    return found


def _around(system: System, end: int | float) -> Sequence[fmpq | None]:
    """Rationals below and above a bound, or None if it is infinite."""
    if isinstance(end, float):
        return None, None
    if system.graph.ops[end] == "const":
        return [_rational(system.graph.data[end])] * 2
    return [_rational(x) for x in exact_ends(system.constants.if_defined(end))]


def _rational(x: int | Fraction) -> fmpq:
    return fmpq(x.numerator, x.denominator)


def _is_between(root: RealRoot, lo: fmpq | None, hi: fmpq | None) -> bool:
    return (lo is None or root.sign(_X - lo) >= 0) and (hi is None or root.sign(_X - hi) <= 0)


def _quotients(
    graph: Graph, roots: list[int]
) -> tuple[list[tuple[fmpq_poly, fmpq_poly]], list[fmpq_poly]]:
    """Each root in lowest terms, and polynomials that have no zero just where all are defined."""
    known, divisors = {-1: (_ONE, _ONE)}, dict[int, fmpq_poly]()
    for node in graph.reachable(roots):
        heed()
        op, (a, p), (b, q) = graph.ops[node], known[graph.left[node]], known[graph.right[node]]
        if op in ("const", "var"):
            top, bottom = _X if op == "var" else _ONE * _rational(graph.data[node]), _ONE
        elif op in ("add", "sub"):
            top, bottom = a * q + b * p if op == "add" else a * q - b * p, p * q
        elif op in ("neg", "mul"):
            top, bottom = -a if op == "neg" else a * b, p * q
        elif op == "div":
            top, bottom, divisors[graph.right[node]] = a * q, p * b, b
        elif op == "pown":
            n = graph.data[graph.right[node]]
            _check_size(abs(n), a, p)
            top, bottom = (a**n, p**n) if n >= 0 else (p**-n, a**-n)
            if n < 0:
                divisors[graph.left[node]] = a
        else:
            raise _Unsuited
        if bottom.is_zero():
            raise _Unsuited
        common = top.gcd(bottom) * bottom.leading_coefficient()
        known[node] = top // common, bottom // common
        _check_size(1, *known[node])
    return [known[root] for root in roots], list(divisors.values())


def _check_size(power: int, *polynomials: fmpq_poly) -> None:
    for p in polynomials:
        bits = max(p.numer().height_bits(), p.denom().bit_length())
        if power * p.degree() > MOST_DEGREE or power * bits > MOST_BITS:
            raise _Unsuited


def _sign_changes(p: fmpq_poly, lo: fmpq, hi: fmpq) -> int:
    """Theorem (Descartes): p has at most so many roots in (lo, hi), and as many if it is 0 or 1."""
    heed()
    on_unit = p(fmpq_poly([lo, hi - lo])).numer()
    on_ray = fmpq_poly(on_unit.coeffs()[::-1])(_X + 1).numer()
    return sum(a != b for a, b in pairwise(c > 0 for c in on_ray.coeffs() if c))


def isolated(
    p: fmpq_poly, least: fmpq | None, most: fmpq | None, multiplicity: int
) -> Iterator[RealRoot]:
    """The roots of a square-free p from `least` to `most`, and perhaps others."""
    if p.degree() < 1:
        return
    # Fujiwara (1916): no root is larger than twice the greatest |c[n - k]/c[n]|^(1/k).
    lead, *sizes = (c.bit_length() for c in p.numer().coeffs()[::-1])
    exponents = [(size - lead + k) // k for k, size in enumerate(sizes, 1) if size > 0]
    reach, zero = fmpq(2) ** (2 + max(exponents, default=0)), fmpq(0)
    pending, spans, points = [(-reach, zero), (zero, reach)], [], [zero] * (p(zero) == 0)
    while pending:
        lo, hi = pending.pop()
        if (least is not None and hi <= least) or (most is not None and lo >= most):
            continue
        if (changes := _sign_changes(p, lo, hi)) == 1:
            spans.append((lo, hi))
        elif changes:
            middle = (lo + hi) / 2
            points += [middle] * (p(middle) == 0)
            pending += (lo, middle), (middle, hi)
    for x in points:  # so that no span has a root at an end
        p //= _X - x
    for lo, hi in [*spans, *zip(points, points, strict=True)]:
        yield RealRoot(p, lo, hi, multiplicity)
