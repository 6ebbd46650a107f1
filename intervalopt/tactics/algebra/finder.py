"""Find steps that refute some facts, the cheapest ways first. Nothing here is trusted.

One fact, the target, stands for the denial of the claim. `live` lists the others that are worth
using, as positions in the case.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from math import prod

from . import cones
from .cases import Allowance, Case, multiple
from .facts import Fact, Polynomial, Step, Term
from .samples import Point, holds, occurring, ranked
from .squares import by_squares, is_form

_MOST_TERMS, _MOST_ORDERED_FORMS = 3_000, 4

# From a case, its target and the live facts, to whether it has been closed.
Method = Callable[[Case, int, list[int]], bool]


def refutation(facts: Sequence[Fact], allowance: Allowance) -> list[Step] | None:
    """The first fact is the target."""
    case = Case(list(facts), allowance)
    live = [case.add([Term(1)]), *range(1, len(facts))]
    if _plainly(case, 0, live):
        return case.steps
    live = _plainer(case, live)
    return case.steps if _refute(case, 0, live) else None


def _refute(case: Case, target: int, live: list[int]) -> bool:
    if len(case[target]) > _MOST_TERMS or not case.allowance.covers(1_000 + 20 * len(case[target])):
        return False
    if _plainly(case, target, live):
        return True
    if eliminated := _eliminated(case, target, live):
        return _refute(case, *eliminated)
    target = _reduced(case, target, live)
    plain = _stripped(case, target, live, _plainly)
    if plain != target and _plainly(case, plain, live):
        return True
    live = _linked(case, plain, live)
    facts = [case.facts[k] for k in (plain, *live)]
    if not case.allowance.covers(10_000):
        return False
    points = ranked(facts)
    if any(all(holds(fact, point) for fact in facts) for value, point in points if value >= 0):
        return False
    if _by_cones(case, plain, live) or _by_conjugates(case, plain, live):
        return True
    if (plainer := _stripped(case, plain, live, _refute, all_but_one=True)) != plain:
        return _refute(case, plainer, live)
    return _by_squares(case, plain, live, [point for value, point in points if value == 0])


def _plainly(case: Case, target: int, live: list[int]) -> bool:
    """By one other fact, or by the signs of the coefficients."""
    p = case[target]
    if p.is_zero():
        return case.close([Term(1, (target,))])
    for k in live:
        if len(case[k]) == len(p):
            ratio = -p.leading_coefficient() / case[k].leading_coefficient()
            is_opposite = ratio > 0 and (p + ratio * case[k]).is_zero()
            if is_opposite and case.close([Term(1, (target,)), Term(ratio, (k,))]):
                return True
    return any(cones.by_signs(case, target, form) for form in cones.forms(case, target, live))


def _shown(case: Case, fact: Fact, live: list[int], method: Method) -> int | None:
    """The position of the fact, if the method proves it."""
    other = case.supposing(fact.denied())
    return case.deny(other) if method(other, other.last, live) else None


def _linked(case: Case, target: int, live: list[int]) -> list[int]:
    """The facts that are tied to the target by variables, less those that follow plainly."""
    used, own = set(occurring(case[target])), {k: set(occurring(case[k])) for k in live}
    for _ in live:
        used.update(*(each for each in own.values() if each & used))
    return [k for k in live if own[k] <= used]


def _plainer(case: Case, live: list[int]) -> list[int]:
    """Without factors of known sign, facts that say no more than the linear ones, and repeats."""
    paired = {k for pair in case.equalities(live) for k in pair}
    kept = [
        k for k in live if not case[k].is_zero() and (k in paired or case[k].total_degree() < 2)
    ]
    for k in live:
        if k not in kept and not case[k].is_zero():
            plain = _stripped(case, k, kept, _plainly, learnt=kept)
            if not _shown(
                Case(list(case.facts), case.allowance), case.facts[plain], kept, _plainly
            ):
                kept.append(plain)
    best: dict[str, int] = {}
    for k in kept:
        key = str(case[k] if k in paired else case[k] / abs(case[k].leading_coefficient()))
        if key not in best or case.facts[k].is_strict > case.facts[best[key]].is_strict:
            best[key] = k
    return list(best.values())


def _nonzero(case: Case, p: Polynomial) -> tuple[int, Polynomial] | None:
    """A strict fact that p divides, and the quotient."""
    for k, (q, is_strict) in enumerate(case.facts):
        if is_strict and q.total_degree() >= p.total_degree():
            quotient, rest = divmod(q, p)
            if rest.is_zero():
                return k, quotient
    return None


def _sign(case: Case, p: Polynomial, live: list[int], method: Method, strictly: bool) -> int | None:
    """The position of a fact on p or -p, which is strict if it must be, or if p cannot be zero."""
    divides = _nonzero(case, p)
    for q in (p, -p):
        if (k := _shown(case, Fact(q, strictly and not divides), live, method)) is not None:
            if divides:
                j, quotient = divides
                return case.conclude(Fact(q, True), Term(1, (j, j)), Term(1, (k, -1), quotient))
            return k
    return None


def _square(case: Case, p: Polynomial, live: list[int], method: Method) -> int | None:
    """The position of the fact p² > 0."""
    if divides := _nonzero(case, p):
        j, quotient = divides
        return case.conclude(Fact(p * p, True), Term(1, (j, j)), Term(1, (-1,), quotient))
    k = _sign(case, p, live, method, True)
    return None if k is None else case.add([Term(1, (k, k))])


def _stripped(
    case: Case,
    k: int,
    live: list[int],
    method: Method,
    all_but_one: bool = False,
    learnt: list[int] | None = None,
) -> int:
    """Fact k without its square factors, and those whose signs the method shows. Unless the fact
    is strict, they must not be zero. `learnt` gains the linear factors that are found positive.
    """
    rest, is_strict = case.facts[k]
    factors = sorted(rest.factor()[1], key=lambda pair: (pair[0].total_degree(), len(pair[0])))
    if not factors or (len(factors) == 1 and factors[0][1] == 1):
        return k
    used: list[int] = []
    for p, power in factors[:-1] if all_but_one else factors:
        is_wanted = power % 2 or (learnt is not None and p.total_degree() == 1)
        if is_wanted and (j := _sign(case, p, live, method, not is_strict)) is not None:
            used += [j] * power
            if learnt is not None and p.total_degree() == 1:
                learnt.append(j)
        elif power > 1 and (j := _square(case, p, live, method)) is not None:
            used += [j] * (power // 2)
    if not used:
        return k
    rest /= prod(case[j] for j in used)
    return case.conclude(Fact(rest, is_strict), Term(1, (k,)), Term(1, (*used, -1)))


def _powers(p: Polynomial, i: int) -> Iterator[Polynomial]:
    """Its coefficients as a polynomial in generator i, from the constant up."""
    while not p.is_zero():
        p, rest = divmod(p, p.context().gen(i))
        yield rest


def _eliminated(case: Case, target: int, live: list[int]) -> tuple[int, list[int]] | None:
    """Without a variable x for which an equality says a·x + b = 0, with a not zero."""
    options = [
        (pair, i, list(_powers(case[pair[0]], i))[1])
        for pair in case.equalities(live)
        for i, degree in enumerate(case[pair[0]].degrees())
        if degree == 1
    ]
    # A variable under a root stays unless it is all that is there: the root is squared away.
    options = [
        each for each in options if len(case[each[0][0]]) == 2 or not _root_in(case[each[0][0]])
    ]
    for pair, i, a in sorted(options, key=lambda each: each[2].total_degree()):
        square = (
            case.add([Term(a.leading_coefficient() ** 2)])
            if a.is_constant()
            else _square(case, a, live, _plainly)
        )
        if square is None:
            continue
        equality, new = case[pair[0]], {}
        b = equality - a * a.context().gen(i)
        for k in (target, *(k for k in live if k not in pair)):
            parts = list(_powers(case[k], i))
            if (half := len(parts) // 2) == 0:
                new[k] = k
                continue
            if not case.allowance.covers(len(case[k]) * len(equality) ** min(half, 4)):
                return None
            value = sum(c * (-b) ** n * a ** (2 * half - n) for n, c in enumerate(parts))
            factor = (value - case[k] * a ** (2 * half)) / equality
            new[k] = case.add([Term(1, (k, *[square] * half)), *multiple(factor, pair)])
        return new.pop(target), _plainer(case, list(new.values()))
    return None


def _root_in(equality: Polynomial) -> list[int]:
    """The generators s for which it is ±(s² - u), with u free of s."""
    found = []
    for i, degree in enumerate(equality.degrees()):
        if degree == 2:
            _, linear, leading = _powers(equality, i)
            found += [i] if linear.is_zero() and leading.is_constant() else []
    return found


def _roots(case: Case, live: list[int]) -> Iterator[tuple[int, tuple[int, int], Polynomial]]:
    """For equalities that say s² = u: the last such generator s, the equality, and u."""
    for pair in case.equalities(live):
        for i in _root_in(equality := case[pair[0]])[-1:]:
            constant, _, leading = _powers(equality, i)
            yield i, pair, -constant / leading


def _reduced(case: Case, target: int, live: list[int]) -> int:
    """With u for each s²."""
    for i, pair, u in sorted(_roots(case, live), key=lambda root: -root[0]):
        if len(parts := list(_powers(case[target], i))) > 2:
            s = u.context().gen(i)
            value = sum(c * u ** (n // 2) * s ** (n % 2) for n, c in enumerate(parts))
            factor = (value - case[target]) / case[pair[0]]
            target = case.add([Term(1, (target,)), *multiple(factor, pair)])
    return target


def _by_conjugates(case: Case, target: int, live: list[int]) -> bool:
    """Square away a root s ≥ 0 from the target a + b·s. If b ≤ 0, then a and a² - b²·s² have the
    target's sign. If a ≤ 0, then b²·s² - a² has.
    """
    if len(case[target]) ** 2 > 100 * _MOST_TERMS:
        return False
    roots, options = list(_roots(case, live)), list[tuple[int, Polynomial, list[int]]]()
    inner = occurring(*(u for _, _, u in roots))
    for i, _, u in roots:
        parts = list(_powers(case[target], i))
        signs = [k for k in live if case[k] == u.context().gen(i)]
        if len(parts) == 2 and signs and i not in inner:
            options += (i, parts[1], signs[:1]), (i, parts[0], [])
    for method, tried in ((_plainly, options), (_refute, options[:2])):
        for i, part, sign in tried:
            if (k := _shown(case, Fact(-part), live, method)) is not None:
                other, conjugate = (
                    case.add([Term(1, (target,)), Term(n, (k, *sign))]) for n in (1, 2)
                )
                norm = _reduced(case, case.add([Term(1, (target, conjugate))]), live)
                left = [j for j in (*live, other) if i not in occurring(case[j])]
                return _refute(case, norm, [j for j in left if not case[j].is_zero()])
    return False


def _by_cones(case: Case, target: int, live: list[int]) -> bool:
    forms = list(islice(cones.forms(case, target, live), _MOST_ORDERED_FORMS))
    if any(cones.by_polya(case, target, form) for form in forms):
        return True
    kept = case.allowance.left * 2 / 3  # for the other methods
    case.allowance.left -= kept
    is_closed = any(cones.by_ordering(case, target, f, depth) for depth in (1, 2, 4) for f in forms)
    case.allowance.left += kept
    return is_closed


def _by_squares(case: Case, target: int, live: list[int], zeros: list[Point]) -> bool:
    """With more and more products of facts, then a higher degree, then a positive multiplier."""
    if case.allowance.missed_solver or case[target].is_zero():
        return False
    p, choices = case[target], [live]
    degree, homogeneous = int(p.total_degree()), [k for k in live if is_form(case[k])]
    if is_form(p) and homogeneous != live:
        choices.insert(0, homogeneous)

    def attempt(case: Case, target: int, live: list[int], degree: int) -> bool:
        count = len(live) - 1 - 2 * len(case.equalities(live))
        levels = sorted({0, min(count, 1), min(count, max(degree, 2), 4)})
        return any(by_squares(case, target, live, zeros, n, degree) for n in levels)

    if any(attempt(case, target, each, degree) for each in choices):
        return True
    if len(live) > 1 and attempt(case, target, live, degree + 2 - degree % 2):
        return True
    used = occurring(p)
    linear = [k for k in choices[0] if len(case[k]) == 1 and case[k].total_degree() == 1]
    one = [] if is_form(p) else [Term(1)]
    multipliers = [[*one, *(Term(1, (), p.context().gen(i)) for i in used)]]
    if occurring(*(case[k] for k in linear)) == used:
        multipliers.insert(0, [*one, *(Term(1, (k,)) for k in linear)])
    for power in (1, 2):
        for terms in multipliers if used else ():
            m = case.add(terms)
            inside = case.supposing(Fact(case[m], True))
            raised = inside.add([Term(1, (target, *[inside.last] * power))])
            if attempt(inside, raised, choices[0], int(inside[raised].total_degree())):
                zero = case.deny(inside)
                if case.close([Term(1, (m,)), Term(1, (zero,))]):
                    return True
                return by_squares(case, target, [*choices[0], zero], [], 2, degree)
    return False
