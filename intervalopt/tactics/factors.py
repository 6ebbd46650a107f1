"""Reduce a lemma to the signs of the factors of its numerator and denominator.

Theorem: where the slack is defined, it is a constant times whole powers of polynomials in atoms
that are defined too, and those with negative powers are not zero. Its sign is then the product of
the signs of the odd powers, unless a factor is zero. For a strict claim, none may be.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symbolic.relations import Relation

from ..extensions.tapes.constants import Constants
from .algebra.reading import Reading
from .lemma import Lemma, Reduction, Situation
from .tidying import region_for

_SAMPLES, _MOST_TERMS = 12, 200


def signs_of_factors(lemma: Lemma, _: Situation) -> Iterator[Reduction]:
    reading = Reading(lemma.graph, [lemma.relation.slack])
    above, below = reading.quotients[lemma.relation.slack]
    if above.is_zero():
        yield from [] if lemma.is_strict else [Reduction([])]
        return
    (top, upper), (bottom, lower) = above.factor(), below.factor()
    if sum(power for _, power in upper) < 2 and not lower:
        return
    needed = [(p, power, lemma.is_strict) for p, power in upper if power % 2 or lemma.is_strict]
    needed += [(p, power, False) for p, power in lower if power % 2]
    if sum(len(p) for p, _, _ in needed) > _MOST_TERMS:
        return
    sign, parts = 1 if top * bottom > 0 else -1, []
    samples = _samples(lemma) if needed else []
    for p, power, is_strict in needed:
        node = reading.node_of(p)
        values = [value for sample in samples if not (value := sample.if_defined(node)).is_empty]
        is_negative = any(value.hi < 0 for value in values)
        if is_negative and any(value.lo > 0 for value in values):
            return
        if is_negative:
            sign, node = sign * (-1) ** power, reading.node_of(-p)
        parts.append(replace(lemma, relation=Relation(node, ">" if is_strict else ">=")))
    if sign > 0:
        yield Reduction(parts)


def _samples(lemma: Lemma) -> list[Constants]:
    """Random points that seem to meet the inequalities among the hypotheses. They only advise."""
    lo, hi = region_for(lemma).outer.clip(-1e300, 1e300)
    middle = np.clip(0.0, lo, hi)
    reach = 4 + np.abs(middle)
    lo, hi = np.maximum(lo, middle - reach), np.minimum(hi, middle + reach)
    found = []
    for shares in np.random.default_rng(0).random((4 * _SAMPLES, len(lo))):
        sample = Constants(lemma.graph, 64, [(x, x) for x in (lo + shares * (hi - lo)).tolist()])
        slacks = [slack for slack, symbol in lemma.given if symbol != "=="]
        values = map(sample.if_defined, slacks)
        if all(not value.is_empty and value.hi >= 0 for value in values):
            found.append(sample)
        if len(found) == _SAMPLES:
            break
    return found
