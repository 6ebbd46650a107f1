"""Refute a fact by the signs of its coefficients, in coordinates that linear facts keep positive.

The polynomial is made a form, with 1 > 0 as one more linear fact. If the signs are mixed, it is
multiplied by the sum of the coordinates (Pólya 1928), or those are put in each order in turn and
replaced by their differences (Yang 2005). Nothing here is trusted.
"""

from collections.abc import Iterator
from itertools import combinations, islice, pairwise
from math import comb
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mat, fmpq_mpoly_ctx
from scipy.optimize import nnls

from .cases import Case
from .facts import Fact, Polynomial, Term
from .samples import occurring

_MOST_CHOICES, _MOST_BASES, _MOST_ORDERED, _POLYA_POWERS = 200, 8, 5, 8


class Form(NamedTuple):
    """The negative of a fact, in coordinates: each a fact, or a generator of either sign."""

    polynomial: Polynomial
    coordinates: list[Any]

    @property
    def signed(self) -> list[int]:
        """The coordinates that occur and are facts."""
        return [i for i in occurring(self.polynomial) if isinstance(self.coordinates[i], int)]

    def terms(self) -> list[Term] | None:
        """Which add up to it, if it is plainly not negative."""
        if any(c < 0 for c in self.polynomial.coeffs()):
            return None
        terms = []
        for powers, c in self.polynomial.terms():
            used, root = [], None
            for x, power in zip(self.coordinates, map(int, powers), strict=True):
                if isinstance(x, int):
                    used += [x] * power
                elif power % 2:
                    return None
                elif power:
                    root = x ** (power // 2) * (1 if root is None else root)
            terms.append(Term(c, tuple(used), root))
        return terms

    def is_hopeless(self) -> bool:
        """Whether it is negative on an edge of the cone, or in its middle."""
        p, signed = self.polynomial, self.signed
        edges = [[int(i == j) for j in range(len(self.coordinates))] for i in signed]
        middle = [int(j in signed) for j in range(len(self.coordinates))]
        return any(p(*point) < 0 for point in (*edges, middle))


def forms(case: Case, target: int, live: list[int]) -> Iterator[Form]:
    """`live` has the fact 1 > 0."""
    p, linear = -case[target], [k for k in live if case[k].total_degree() in (0, 1)]
    used = occurring(p)
    used = occurring(p, *(case[k] for k in linear if set(occurring(case[k])) & set(used)))
    ring, size, degree = p.context(), len(used) + 1, max(int(p.total_degree()), 0)
    keys = [ring.gen(i).monoms()[0] for i in used] + [(0,) * ring.nvars()]
    rows = {k: [case[k][key] for key in keys] for k in linear if {*occurring(case[k])} <= {*used}}
    rows = _essential(case, rows)
    rank, free = fmpq_mat(list(rows.values())).rank(), list[int]()
    axes = [[int(i == j) for j in range(size)] for i in range(size - 1)]
    for i in range(size - 1):
        if fmpq_mat([*rows.values(), *(axes[j] for j in (*free, i))]).rank() > rank + len(free):
            free.append(i)
    new = fmpq_mpoly_ctx.get(("y", size), "degrevlex")
    form = new.from_dict({(*(m[i] for i in used), degree - sum(m)): c for m, c in p.terms()})
    count = 0
    for chosen in islice(combinations(rows, rank), _MOST_CHOICES):
        matrix = fmpq_mat([*(rows[k] for k in chosen), *(axes[i] for i in free)])
        if matrix.det() == 0:
            continue
        old: list[Any] = [
            sum(c * y for c, y in zip(row, new.gens(), strict=True))
            for row in matrix.inv().tolist()
        ]
        if count == _MOST_BASES or not case.allowance.covers(_cost(form, old)):
            return
        count += 1
        yield Form(form.compose(*old), [*chosen, *(ring.gen(used[i]) for i in free)])


def _cost(p: Polynomial, images: list[Any]) -> float:
    """Of a linear substitution."""
    if all(len(image) == 1 for image in images):
        return 300 + 5 * len(p)
    spread = 1
    for image, degree in zip(images, p.degrees(), strict=True):
        spread *= comb(max(int(degree), 0) + len(image) - 1, len(image) - 1)
    terms = min(spread, comb(max(int(p.total_degree()), 0) + len(images) - 1, len(images) - 1))
    return 300 + terms * (3 + len(p) / 20)


def _essential(case: Case, rows: dict[int, list[Any]]) -> dict[int, list[Any]]:
    """Without the linear facts that others seem to imply. A constant stays, and goes first."""
    scaled = {k: np.array([float(c / max(map(abs, row))) for c in row]) for k, row in rows.items()}
    for k in sorted(rows, key=lambda k: case.facts[k].is_strict):
        if not case[k].is_constant() and (others := [j for j in scaled if j != k]):
            weights, miss = nnls(np.array([scaled[j] for j in others]).T, scaled[k])
            strict = [case.facts[j].is_strict for j in others]
            if miss < 1e-12 and (not case.facts[k].is_strict or weights @ strict > 1e-12):
                del scaled[k]
    return {k: rows[k] for k in sorted(scaled, key=lambda k: not case[k].is_constant())}


def by_signs(case: Case, target: int, form: Form) -> bool:
    terms = form.terms()
    return terms is not None and case.close([Term(1, (target,)), *terms])


def by_polya(case: Case, target: int, form: Form) -> bool:
    p, signed = form.polynomial, form.signed
    if len(signed) < 2 or signed != occurring(p) or form.is_hopeless():
        return False
    whole, raised = sum(p.context().gen(i) for i in signed), p
    for power in range(1, _POLYA_POWERS + 1):
        if not case.allowance.covers(3 * len(raised)):
            break
        raised *= whole
        if (terms := form._replace(polynomial=raised).terms()) is None:
            continue
        k = case.add([Term(1, (form.coordinates[i],)) for i in signed])
        inside = case.supposing(Fact(case[k], True))
        if not inside.close([Term(1, (target, *[inside.last] * power)), *terms]):
            return False
        # Where the sum is zero, so is any multiple of it, and a large one outweighs the form.
        zero, degree, large = case.deny(inside), int(p.total_degree()), sum(map(abs, p.coeffs()))
        if case.facts[k].is_strict:
            return case.close([Term(1, (k,)), Term(1, (zero,))])
        terms = form._replace(polynomial=p + large * whole**degree).terms() or []
        return case.close([Term(1, (target,)), Term(large, (zero, *[k] * (degree - 1))), *terms])
    return False


def by_ordering(case: Case, target: int, form: Form, depth: int) -> bool:
    if by_signs(case, target, form):
        return True
    if not depth or not 2 <= len(signed := form.signed) <= _MOST_ORDERED or form.is_hopeless():
        return False
    ring = form.polynomial.context()

    def sort(case: Case, chain: list[int], links: dict[tuple[int, int], int]) -> bool:
        """`chain` is in ascending order, and `links` has the facts that say so."""
        if len(chain) == len(signed):
            images, coordinates = list(ring.gens()), list(form.coordinates)
            for lower, upper in pairwise(chain):
                images[upper], coordinates[upper] = (
                    images[upper] + images[lower],
                    links[lower, upper],
                )
            if not case.allowance.covers(_cost(form.polynomial, images)):
                return False
            moved = Form(form.polynomial.compose(*images), coordinates)
            return by_ordering(case, target, moved, depth - 1)
        new = signed[len(chain)]
        for place, old in enumerate(chain):
            below = case.supposing(Fact(case[form.coordinates[old]] - case[form.coordinates[new]]))
            if not sort(
                below, [*chain[:place], new, *chain[place:]], links | {(new, old): below.last}
            ):
                return False
            links = links | {(old, new): case.deny(below)}
        return sort(case, [*chain, new], links)

    return sort(case, [], {})
