"""Cut a box around a point of equality out of the range, by way of a Lagrangian.

Theorem: take constants λ and κ ≥ 0, with λ > 0 for each inequality g ≥ 0. Where those and the
equalities h = 0 hold, f - Σ λ·g/(1 + κ·g) + Σ (κ·h² - λ·h) is defined and at most f. It is less
than f if one of the g is strict. So the lemma holds in a box on which that function is not
negative, which `contractors.claims.equality_points` proves. The terms with κ make it convex across
the hypotheses, as in the augmented Lagrangian of Hestenes (1969).
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from symbolic.algebra.isolation import affine
from symbolic.algebra.substitution import substituted
from symbolic.relations import Relation

from ..contractors.claims.equality_points import Point, zone
from ..extensions.tapes.formula import Formula
from .known_signs import is_small, variables_in
from .lemma import Guess, Lemma, Reduction, Situation, Step
from .points import order_of
from .tidying import region_for

_MARGIN = 1e-13  # with which the search needs no help


def multipliers(lemma: Lemma, _: Situation) -> Iterator[Step]:
    graph = lemma.graph
    is_solvable = any(  # which is better
        graph.ops[affine(graph, slack, i)[0]] == "var"
        for slack, symbol in lemma.given
        if symbol == "=="
        for i in variables_in(lemma, slack)
    )
    if is_solvable or not is_small(lemma):
        return
    from .contacts import contact_of

    if (contact := contact_of(lemma)) is None:
        return
    yield Guess(values := dict(enumerate(contact.point)))
    if not contact.is_exact or contact.stiffness is None:
        return
    if (point := _placed(lemma, contact.point)) is None:
        return
    root, symbol = lemma.relation
    if lemma.constants.if_defined(substituted(graph, root, values)).lo > _MARGIN:
        return
    for k, weight in contact.multipliers.items():
        (slack, kind), value = lemma.given[k], lemma.constants.enclose(weight)
        if value is None or value.is_empty or (kind != "==" and not value.lo > 0):
            continue
        stiffness = Fraction(
            contact.stiffness / (1 if kind == "==" else max(float(value.lo), 1e-9))
        )
        bend = graph.apply("mul", graph.constant(stiffness.limit_denominator(64)), slack)
        if kind == "==":
            term = graph.apply("mul", slack, graph.apply("sub", weight, bend))
        else:
            damped = graph.apply("div", slack, graph.apply("add", graph.constant(1), bend))
            term = graph.apply("mul", weight, damped)
        root, symbol = graph.apply("sub", root, term), ">=" if kind == ">" else symbol
    formula, region = Formula(lemma.constants, root, len(lemma.bounds)), region_for(lemma)
    given = [each for each in lemma.given if each.symbol != "=="]
    found = zone(formula, region, point, Relation(root, symbol), given, seems_convex=True)
    if found is not None and (rest := _around(lemma, found)) is not None:
        yield Reduction(rest)


def _placed(lemma: Lemma, nodes: tuple[int, ...]) -> Point | None:
    """With the faces that it is on. None unless it is proved to be within the bounds."""
    faces = []
    for x, (lo, hi) in zip(nodes, lemma.bounds, strict=True):
        below, above = order_of(lemma.constants, lo, x), order_of(lemma.constants, x, hi)
        if not {below, above} <= {-1, 0}:
            return None
        faces.append(-1 if below == 0 else int(above == 0))
    return Point(nodes, tuple(faces))


def _around(lemma: Lemma, box: np.ndarray) -> list[Lemma] | None:
    """Slabs that cover the rest of the range. None unless the box has some width in the range."""
    constants, parts = lemma.constants, []
    for i in lemma.variables:
        lo, hi = lemma.bounds[i]
        a, b = (lemma.graph.constant(Fraction(x)) for x in np.nan_to_num(box[:, i]).tolist())
        below, above, *meets = (
            order_of(constants, *p) for p in ((lo, a), (b, hi), (a, hi), (lo, b))
        )
        if below is None or above is None or meets != [-1, -1]:
            return None
        parts += [lemma.within(i, lo, a)] * (below < 0) + [lemma.within(i, b, hi)] * (above < 0)
        lemma = lemma.within(i, a if below < 0 else lo, b if above < 0 else hi)
    return parts
