"""Refute a fact by sums of squares: choose the products of facts, and the monomials for each.

Nothing here is trusted.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, combinations_with_replacement, islice
from math import comb, prod

from .cases import Case, multiple
from .facts import Polynomial, Term
from .gram import Block, decomposed, height
from .samples import Point, occurring

_MOST_PRODUCTS, _MOST_MONOMIALS, _MOST_ZEROS = 130, 500, 80
_WIDTH = 10  # A monomial is an integer with so many bits for each exponent.


def is_form(p: Polynomial) -> bool:
    return len({sum(m) for m in p.monoms()}) == 1


def by_squares(
    case: Case, target: int, live: list[int], zeros: Sequence[Point], factors: int, degree: int
) -> bool:
    """With products of up to so many `factors` from `live`, and terms of up to that `degree`.

    `zeros` are points at which the target is zero and no fact is negative, so every term is zero.
    """
    p, equalities = -case[target], case.equalities(live)
    ring, paired = p.context(), {k for pair in equalities for k in pair}
    signs = [k for k in live if k not in paired and not case[k].is_constant()]
    equalities = [pair for pair in equalities if case[pair[0]].total_degree() <= degree]
    known = [p, *(case[k] for k, _ in equalities), *(case[k] for k in signs if factors)]
    used, exactly = occurring(*known), all(map(is_form, known))

    def monomials(most: int) -> list[int]:
        degrees = [most] if exactly else range(most + 1)
        choices = (c for d in degrees for c in combinations_with_replacement(used, d))
        return [sum(1 << _WIDTH * i for i in choice) for choice in choices]

    def unpacked(m: int) -> Polynomial:
        return ring.from_dict(
            {tuple(m >> _WIDTH * i & 2**_WIDTH - 1 for i in range(ring.nvars())): 1}
        )

    def products(
        choices: Iterator[tuple[int, ...]],
    ) -> Iterator[tuple[tuple[int, ...], Polynomial, int]]:
        for chosen in islice(choices, 10 * _MOST_PRODUCTS):
            if (room := degree - sum(int(case[k].total_degree()) for k in chosen)) >= 0:
                yield chosen, prod((case[k] for k in chosen), start=ring.constant(1)), room

    def count(most: int) -> int:
        return comb(most + len(used) - exactly, most) if used else 1

    if count(degree // 2) > _MOST_MONOMIALS or (
        equalities and count(degree - 1) > 4 * _MOST_MONOMIALS
    ):
        return False
    parity, drafts = _Parity(known), []
    choices = (c for n in range(factors + 1) for c in combinations(signs, n))
    for chosen, product, room in islice(products(choices), _MOST_PRODUCTS):
        if not (exactly and room % 2):
            classes = defaultdict(list)
            for m in monomials(room // 2):
                classes[parity.of(m)].append(m)
            drafts += [(chosen, product, basis) for basis in classes.values()]
    if not case.facts[target].is_strict:  # then some other term must be positive
        strict = [k for k in signs if case.facts[k].is_strict]
        choices = (c for n in range(degree + 1) for c in combinations_with_replacement(strict, n))
        drafts += [(c, q, [0]) for c, q, _ in islice(products(choices), _MOST_PRODUCTS)]
    free = [
        (pair, m)
        for pair in equalities
        for m in monomials(degree - int(case[pair[0]].total_degree()))
        if not parity.of(m)
    ]
    if not case.allowance.covers(sum(50 + len(q) * len(basis) ** 2 for _, q, basis in drafts)):
        return False
    reached = {m + n for (k, _), m in free for n in _packed(case[k])}
    if not _prune([(_packed(q), basis) for _, q, basis in drafts], _packed(p), reached):
        return False
    blocks, scales = [], {}
    for chosen, product, basis in drafts:
        scales[chosen] = height(product)
        block = Block(chosen, product / scales[chosen], list(map(unpacked, basis)))
        inside = [z for z in zeros[:_MOST_ZEROS] if basis and product(*z) != 0]
        blocks.append(block.orthogonal_to([[b(*z) for b in block.basis] for z in inside]))
    if (
        not any(case.is_positive(Term(1, b.facts)) and 1 in b.basis for b in blocks)
        and not case.facts[target].is_strict
    ):
        return False
    weights = [unpacked(m) / height(case[k]) for (k, _), m in free]
    columns = [w * case[k] for w, ((k, _), _) in zip(weights, free, strict=True)]
    if (found := decomposed(p, blocks, columns, case.allowance)) is None:
        return False
    terms = [t._replace(weight=t.weight / scales[t.facts]) for t in found[0]]
    for pair in equalities:
        parts = (
            c * w for c, w, (own, _) in zip(found[1], weights, free, strict=True) if own == pair
        )
        terms += multiple(sum(parts, ring.constant(0)), pair)
    return case.close([Term(1, (target,)), *terms])


def _packed(p: Polynomial) -> dict[int, bool]:
    """Its monomials, each with whether its coefficient is positive."""
    return {sum(int(k) << _WIDTH * i for i, k in enumerate(m)): c > 0 for m, c in p.terms()}


class _Parity:
    """Tells monomials apart by the changes of sign that leave all the polynomials as they are.
    No square needs to mix two classes (Gatermann and Parrilo 2004).
    """

    def __init__(self, polynomials: Sequence[Polynomial]) -> None:
        self._odd = sum(1 << _WIDTH * i for i in range(polynomials[0].context().nvars()))
        self._basis: list[int] = []
        for m in {m & self._odd for p in polynomials for m in _packed(p)}:
            if rest := self.of(m):
                self._basis.append(rest)

    def of(self, monomial: int) -> int:
        rest = monomial & self._odd
        for vector in self._basis:
            rest = min(rest, rest ^ vector)
        return rest


def _prune(
    blocks: list[tuple[dict[int, bool], list[int]]], goal: dict[int, bool], free: set[int]
) -> bool:
    """Drop each monomial whose square gives a term that nothing could cancel. Without facts, that
    leaves no more than half the Newton polytope (Löfberg 2009). False if the goal is out of reach.
    """
    while True:
        above, below = set(free), set(free)  # the monomials that can get each sign
        for product, basis in blocks:
            mixed = {a + b for a, b in combinations(basis, 2)}
            for m, is_positive in product.items():
                either = {m + n for n in mixed}
                above |= either
                below |= either
                (above if is_positive else below).update(m + 2 * a for a in basis)
        if any(m not in (above if is_positive else below) for m, is_positive in goal.items()):
            return False
        possible, before = (above & below) | goal.keys(), sum(len(basis) for _, basis in blocks)
        for product, basis in blocks:
            basis[:] = [a for a in basis if all(m + 2 * a in possible for m in product)]
        if sum(len(basis) for _, basis in blocks) == before:
            return True
