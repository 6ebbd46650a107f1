"""Whether a relation follows from hypotheses by adding them up.

No enclosure shows x ≥ z from x ≥ y and y ≥ z, since it holds with equality on a whole edge.

Theorem: let f and the slacks g[j] be defined at a point where each g[j] ≥ 0. For any λ ≥ 0,
f ≥ f - Σ λ[j]·g[j] there, and strictly if a strict hypothesis has λ[j] > 0. That difference is
formed exactly in the atoms of `symbolic.lifting`, so that terms cancel, and is then bounded by the
atoms' ranges. Floats only suggest λ.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from symbolic import InputError
from symbolic.algebra.lifting import Form, lift
from symbolic.exact import Rational
from symbolic.relations import Relation

from ..tapes.constants import Constants
from ..tapes.formula import Functions
from .combination import nonnegative_weights

_MOST_HYPOTHESES, _MOST_ATOMS, _DENOMINATOR = 300, 300, 10**6


def follows(
    constants: Constants,
    claim: Relation,
    hypotheses: Sequence[Relation],
    tolerance: Rational,
    box: np.ndarray,
) -> bool:
    """True proves the inequality at each point of the box where it is defined and they hold."""
    if claim in hypotheses or Relation(claim.slack, ">") in hypotheses:
        return True
    if not 0 < len(hypotheses) <= _MOST_HYPOTHESES:
        return False
    try:
        return _adds_up(constants, claim, hypotheses, tolerance, box)
    except (InputError, OverflowError):  # a constant grew too long
        return False


def _adds_up(
    constants: Constants,
    claim: Relation,
    hypotheses: Sequence[Relation],
    tolerance: Rational,
    box: np.ndarray,
) -> bool:
    graph, variables = constants.graph, box.shape[1]
    given = [relation for relation in hypotheses if relation.symbol != "=="]
    given += [
        Relation(graph.apply(op, graph.constant(tolerance), slack), ">=")
        for slack, symbol in hypotheses
        for op in ("add", "sub")
        if symbol == "=="
    ]
    roots = [claim.slack, *(slack for slack, _ in given), graph.constant(1)]
    lifted = lift(graph, roots, variables)
    if lifted.atoms > _MOST_ATOMS:
        return False
    wanted, *forms, (one,) = (lifted.forms[root] for root in lifted.roots)
    atoms = Functions(constants, lifted.nodes[: lifted.atoms], variables)
    ranges = atoms.value(box[:, :, None])[:, :-1, 0].T.tolist()

    # What is known not to be negative: the hypotheses, 1, and each atom's distance from its ends.
    known: list[Form] = [*forms, {one: 1}]
    for atom, ends in enumerate(ranges):
        for sign, end in zip((1, -1), ends, strict=True):
            if abs(end) < 1e15 and atom != one:
                known.append({atom: sign, one: -sign * Fraction(end)})

    rest, is_strict = dict(wanted), False
    weights = _suggested(wanted, known, lifted.atoms)
    for weight, form, relation in zip(weights, forms, given, strict=False):
        is_strict |= weight > 0 and relation.symbol == ">"
        for atom, coefficient in form.items():
            rest[atom] = rest.get(atom, 0) - weight * coefficient
    terms = [(c, ranges[atom][c < 0]) for atom, c in rest.items() if c]
    if not all(math.isfinite(end) for _, end in terms):
        return False
    least = sum(c * Fraction(end) for c, end in terms)
    return least > 0 or (least == 0 and (is_strict or claim.symbol == ">="))


def _suggested(wanted: Form, known: Sequence[Form], atoms: int) -> list[Fraction]:
    """Short fractions, none negative, with which the known forms may add up to the wanted one."""
    matrix = np.zeros((atoms, len(known) + 1))
    for column, form in enumerate([wanted, *known]):
        matrix[list(form), column] = [float(c) for c in form.values()]
    if (weights := nonnegative_weights(matrix[:, 1:], matrix[:, 0])) is None:
        return []
    usable = np.maximum(weights, 0.0)
    return [Fraction(weight).limit_denominator(_DENOMINATOR) for weight in usable.tolist()]
