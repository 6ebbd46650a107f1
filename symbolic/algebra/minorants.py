"""A lower bound Σ aᵢ·|xᵢ|^dᵢ - K on a polynomial, with every aᵢ positive.

Each atom occurs once, so the bound's natural extension is its range, even on the whole space.
Floats only choose parameters; the inequality is derived from them in exact arithmetic.
"""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

from symbolic.algebra.polynomials import Monomial, Polynomial, term, total
from symbolic.exact import Rational, bits
from symbolic.graph import Graph
from symbolic.limits import NUMBER_BITS

Range = tuple[Rational | None, Rational | None]  # None is no bound
Span = tuple[Rational, Rational]

_QUADRATIC_ATOMS = 24  # the most in a form that is factored
_WORK = 200_000  # terms visited in one search for radii
_LOG_LIMIT = 3_000  # of the size of any term at the radii


def minorant(graph: Graph, polynomial: Polynomial, ranges: Mapping[int, Range]) -> int | None:
    """A node that is at most the polynomial wherever each atom is in its range, if one is found."""
    spans = _with_interval_coefficients(polynomial, ranges)
    for candidate in _without_squares(spans):
        if found := _absorb(_in_magnitudes(graph, candidate, ranges)):
            if any(bits(c) > NUMBER_BITS for c in found.values()):
                return None
            return total(
                graph,
                [
                    term(graph, c, [(graph.apply("abs", atom), power) for atom, power in monomial])
                    for monomial, c in found.items()
                ],
            )
    return None


def _with_interval_coefficients(
    polynomial: Polynomial, ranges: Mapping[int, Range]
) -> dict[Monomial, Span]:
    """Move the bounded atoms into the coefficients."""
    spans: dict[Monomial, Span] = {}
    for monomial, coefficient in polynomial.items():
        span, rest = [coefficient], []
        for atom, power in monomial:
            lo, hi = ranges[atom]
            if lo is None or hi is None:
                rest.append((atom, power))
            else:
                extremes = (lo, hi, 0) if lo < 0 < hi else (lo, hi)
                products = [c * x**power for c in span for x in extremes]
                span = [min(products), max(products)]
        below, above = spans.get(tuple(rest), (0, 0))
        spans[tuple(rest)] = below + span[0], above + span[-1]
    return spans


def _without_squares(spans: dict[Monomial, Span]) -> Iterator[dict[Monomial, Span]]:
    """The polynomial, then the same less a positive definite form that has its terms in x·y."""
    yield spans
    middle = {m: Fraction(lo + hi, 2) for m, (lo, hi) in spans.items()}
    diagonal = {m[0][0]: lo for m, (lo, _) in spans.items() if len(m) == 1 and m[0][1] == 2}
    cross = [
        m for m in spans if len(m) == 2 and all(p == 1 and diagonal.get(x, 0) > 0 for x, p in m)
    ]
    atoms = sorted({atom for monomial in cross for atom, _ in monomial})
    if not 0 < len(atoms) <= _QUADRATIC_ATOMS:
        return
    for exponent in (1, 3, 6, 12, 24, 48):
        form: Polynomial = {m: middle[m] for m in cross}
        form |= {((x, 2),): diagonal[x] * (1 - Fraction(1, 2**exponent)) for x in atoms}
        if _is_definite(form, atoms):
            yield spans | {m: (spans[m][0] - c, spans[m][1] - c) for m, c in form.items()}
            return


def _is_definite(form: Polynomial, atoms: list[int]) -> bool:
    """Whether elimination on the form's upper triangle meets only positive pivots."""
    rows = [
        [Fraction(2 * form[((x, 2),)] if x == y else form.get(((x, 1), (y, 1)), 0)) for y in atoms]
        for x in atoms
    ]
    for i, row in enumerate(rows):
        if row[i] <= 0 or bits(row[i]) > NUMBER_BITS // 4:
            return False
        for j in range(i + 1, len(rows)):
            if factor := row[j] / row[i]:
                rows[j][j:] = [a - factor * b for a, b in zip(rows[j][j:], row[j:], strict=True)]
    return True


def _in_magnitudes(
    graph: Graph, spans: dict[Monomial, Span], ranges: Mapping[int, Range]
) -> Polynomial:
    """A lower bound that is a polynomial in the atoms' absolute values."""
    result: Polynomial = {(): 0}
    for monomial, (lo, hi) in spans.items():
        powers: dict[int, int] = {}
        for atom, power in monomial:
            base = graph.left[atom] if graph.ops[atom] == "abs" else atom
            powers[base] = powers.get(base, 0) + power
            least, most = ranges[atom]
            if power % 2 == 0 or (least is not None and least >= 0):
                continue
            if most is not None:  # continue with the atom's negative
                lo, hi, least = -hi, -lo, -most
            if least is not None and least >= 0:
                continue
            if least is not None and len(monomial) == 1 and lo > 0:
                # For odd p and x >= least, c·x^p >= lo·|x|^p - (lo + hi)·|least|^p.
                result[()] += (lo + hi) * least**power
            else:
                lo, hi = min(lo, -hi), max(hi, -lo)
        key = tuple(sorted(powers.items()))
        result[key] = result.get(key, 0) + lo
    return result


def _absorb(polynomial: Polynomial) -> Polynomial | None:
    """Pay for the negative terms of a polynomial in u >= 0 out of its highest pure powers.

    Young's inequality: with wᵢ = pᵢ/dᵢ, Σ wᵢ <= 1 and any radii rᵢ > 0,
    Π (uᵢ/rᵢ)^pᵢ <= Σ wᵢ·(uᵢ/rᵢ)^dᵢ + 1 - Σ wᵢ. The other positive terms are dropped.
    """
    degrees: dict[int, int] = {}
    for monomial, c in polynomial.items():
        if len(monomial) == 1 and c > 0:
            ((atom, power),) = monomial
            degrees[atom] = max(power, degrees.get(atom, 0))
    debts = {monomial: -c for monomial, c in polynomial.items() if monomial and c < 0}
    for monomial in debts:
        if any(atom not in degrees for atom, _ in monomial):
            return None
        if sum(Fraction(power, degrees[atom]) for atom, power in monomial) > 1:
            return None
    leading = {atom: polynomial[((atom, degree),)] for atom, degree in degrees.items()}
    radii = _radii(debts, leading, degrees)
    if radii is None:
        return None
    constant = polynomial[()]
    for monomial, debt in debts.items():
        size = debt * math.prod(radii[atom] ** power for atom, power in monomial)
        constant -= size
        for atom, power in monomial:
            share = size * Fraction(power, degrees[atom])
            leading[atom] -= share / radii[atom] ** degrees[atom]
            constant += share
    return {(): constant} | {((atom, degrees[atom]),): c for atom, c in leading.items()}


def _radii(
    debts: Polynomial, leading: dict[int, Rational], degrees: dict[int, int]
) -> dict[int, Fraction] | None:
    """Radii at which the debts take only part of each leading coefficient.

    A radius grows until its own load is down to the target, which raises the loads of the others.
    """
    shares: dict[int, list[tuple[float, Monomial]]] = {}
    for monomial, debt in debts.items():
        for atom, power in monomial:
            share = Fraction(debt * power, degrees[atom] * leading[atom])
            size = math.log(share.numerator) - math.log(share.denominator)
            shares.setdefault(atom, []).append((size, monomial))
    rounds = min(400, 2 + _WORK // (1 + 3 * sum(map(len, shares.values()))))
    for target in (0.5, 0.9, 0.999):
        logs = dict.fromkeys(shares, 0.0)
        for _ in range(rounds):
            settled = True
            for atom, terms in shares.items():
                sizes = [size + sum(p * logs[x] for x, p in m) for size, m in terms]
                top = max(sizes)
                load = top + math.log(sum(math.exp(size - top) for size in sizes))
                load -= degrees[atom] * logs[atom]
                if load > math.log((1 + target) / 2):
                    settled = False
                    logs[atom] += (load - math.log(target)) / degrees[atom]
            if any(log > 700 or log * degrees[x] > _LOG_LIMIT for x, log in logs.items()):
                break
            if settled:
                return {atom: Fraction(math.exp(log)) for atom, log in logs.items()}
    return None
