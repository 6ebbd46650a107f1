"""Cut stretches off the range of a lemma in one variable, beside the points that defeat enclosures.

Those are infinity, and exact points at which the two sides are equal or an operation is singular.
An expansion gives a formula's sign on a whole stretch beside such a point (`extensions.ends`).

Theorem: the lemma holds on a stretch if its slack has the right sign throughout, or a hypothesis
has the wrong one. So it holds if it does at the points themselves and on what is left of the range.
How the points are found does not matter.
"""

from collections.abc import Generator, Iterable, Iterator
from fractions import Fraction
from math import inf
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

from symbolic import Graph
from symbolic.relations import Relation

from .lemma import End, Guess, Lemma, Reduction, Situation, Step
from .points import order_of, sign_at
from .scales import beside, logarithmic, sheds_a_logarithm

if TYPE_CHECKING:
    from .landmarks import Survey

_SIGNS = {">": (1,), ">=": (0, 1), "==": (0,)}
_MOST_NODES = 400  # at the first attempt
_LONGEST = 2  # a stretch has a reach of 2^-k, and this is the least k
_SHORT = 32  # beyond this k, the gap from a stretch to the rest is searched on a logarithmic scale
_LARGE = 16  # a bound beyond this is tried as part of a tail

# The sign and k, by formula, point, side and work. The parts of a lemma ask the same again.
_known: WeakKeyDictionary[Graph, dict[object, tuple[int, int] | None]] = WeakKeyDictionary()


class _Stretch(NamedTuple):
    """From `point`, which is not in it, to `beside(point, side, k)`."""

    point: End
    side: int
    k: int | None  # None if no stretch is known, and all is left to the logarithmic scale


def stretches(lemma: Lemma, situation: Situation) -> Iterator[Step]:
    if len(lemma.variables) != 1 or len(lemma.nodes) > _MOST_NODES * 4**situation.effort:
        return
    from .landmarks import Survey

    (i,), survey = lemma.variables, Survey(lemma, situation)
    lo, hi = lemma.bounds[i]
    # An end's stretch often removes all doubt, and if not then the parts come back here.
    ends = [(lo, 1), (hi, -1)]
    if (yield from _cut(lemma, survey, ends, 1.0)):
        return
    points = []
    for point, is_exact in survey.landmarks():
        if is_exact:
            points += [(point, 1), (point, -1)]
        else:
            yield Guess({i: point})
    if (yield from _cut(lemma, survey, points, 1.0)):
        return
    # Floats may overflow or cancel well before the point that is to blame.
    least, most = survey.doubted
    outside: list[tuple[End, int]] = [(-inf, 1)] * (least < -_LARGE) + [(inf, -1)] * (most > _LARGE)
    zero, (a, b) = lemma.graph.constant(0), survey.range
    outside += [(zero, 1)] * (a > 0 and least < 1 / _LARGE)
    outside += [(zero, -1)] * (b < 0 and most > -1 / _LARGE)
    yield from _cut(lemma, survey, [each for each in outside if each not in ends], 0.2)


def _cut(
    lemma: Lemma, survey: "Survey", places: Iterable[tuple[End, int]], work: float
) -> Generator[Step, None, bool]:
    """Each place is a point, and 1 or -1 for the side above or below it. True if it cut any."""
    (i,), constants = lemma.variables, lemma.constants
    (lo, hi), cuts, tried = lemma.bounds[i], [], set()
    for point, side in places:
        far = hi if side > 0 else lo
        if order_of(constants, far, point) != side or not _is_troublesome(lemma, point):
            continue
        is_within = _is_within(lemma, point)
        if is_within and isinstance(point, int) and point not in tried:
            tried.add(point)
            yield Guess({i: point})
        holds, k = _on_stretch(lemma, point, side, work, survey.is_flat(point, side))
        if holds:
            cuts.append(_Stretch(point, side, k))
        elif is_within:
            for x in survey.suspects(point, side, k):
                yield Guess({i: x})
            if not k and sheds_a_logarithm(lemma, point, side):
                cuts.append(_Stretch(point, side, None))
    if reduction := _rest(lemma, cuts):
        yield reduction
    return reduction is not None


def _rest(lemma: Lemma, cuts: list[_Stretch]) -> Reduction | None:
    """What is left to prove, given the lemma on these stretches. None if that is everything."""
    (i,), graph = lemma.variables, lemma.graph
    pieces, points, gaps = [whole := lemma.bounds[i]], [], {}
    for point, side, k in cuts:
        edge: End = beside(graph, point, side, min(k or _SHORT, _SHORT))
        if k is None or k > _SHORT:
            far, near = whole[side > 0], k and beside(graph, point, side, k)
            beyond_near = side if near is None else order_of(lemma.constants, far, near)
            beyond_edge = order_of(lemma.constants, far, edge)
            if beyond_near is None or not _is_within(lemma, point):
                continue
            if beyond_near == side:
                edge = far if beyond_edge == -side else edge
                gap, x = logarithmic(lemma, point, side, edge, near)
                gaps[gap] = {i: x}
        pieces = _without(lemma, pieces, *((point, edge) if side > 0 else (edge, point)))
        if isinstance(point, int) and _is_within(lemma, point):
            points.append((point, point))
    if pieces == [whole]:
        return None
    parts = [lemma.within(i, *ends) for ends in dict.fromkeys([*points, *pieces])]
    return Reduction([*parts, *gaps], own_back=gaps)


def _is_within(lemma: Lemma, point: End) -> bool:
    """True unless it is proved to be outside the bounds."""
    lo, hi = lemma.bounds[lemma.variables[0]]
    return 1 not in (order_of(lemma.constants, lo, point), order_of(lemma.constants, point, hi))


def _is_troublesome(lemma: Lemma, point: End) -> bool:
    if isinstance(point, float):
        return True
    values = {lemma.variables[0]: point}
    return sign_at(lemma.constants, lemma.relation.slack, values) != 1 and all(
        sign_at(lemma.constants, slack, values) != -1 for slack, _ in lemma.given
    )


def _on_stretch(
    lemma: Lemma, point: End, side: int, work: float, is_flat: bool
) -> tuple[bool, int]:
    """Whether the lemma is proved on the stretch, and its k. If not, k is that of a stretch on
    which the claim is false, or 0."""
    from ..extensions.ends.approach import Approach

    graph, known = lemma.graph, _known.setdefault(lemma.graph, {})

    def holds(relation: Relation, work: float) -> tuple[bool | None, int]:
        if (key := (relation.slack, point, side, work)) not in known:
            approach = Approach(graph, relation.slack, point, side, lemma.variables[0], work=work)
            found = approach.sign(Fraction(1, 2**_LONGEST))
            known[key] = found and (found.sign, found.reach.denominator.bit_length() - 1)
        sign, k = known[key] or (None, 0)
        return None if sign is None else sign in _SIGNS[relation.symbol], k

    least = 0
    for relation in lemma.given:
        is_met, k = holds(relation, work / 4)
        if is_met is False:
            return True, k
        least = max(least, k)
    # No number of terms shows that a series is zero.
    is_true, k = holds(lemma.relation, work / 50 if is_flat else work)
    return bool(is_true), max(k, least) if is_true is False else k


def _without(lemma: Lemma, pieces: list[tuple[End, End]], a: End, b: End) -> list[tuple[End, End]]:
    """Closed intervals that hold all points of the pieces outside [a, b]."""
    rest: list[tuple[End, End]] = []
    for lo, hi in pieces:
        pairs = (lo, b), (a, hi), (lo, a), (b, hi)
        *meets, before, after = (order_of(lemma.constants, *pair) for pair in pairs)
        if meets != [-1, -1] or before is None or after is None:
            rest.append((lo, hi))
        else:
            rest += [(lo, a)] * (before < 0) + [(b, hi)] * (after < 0)
    return rest
