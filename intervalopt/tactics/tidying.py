"""A lemma in its plainest form, and the search's model of it."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from symbolic.algebra.polynomials import expanded, term, total
from symbolic.algebra.simplification import simplified
from symbolic.relations import Relation
from symbolic.text.names import Names

from ..contractors.core.region import Region
from ..extensions.forms.implication import follows
from ..extensions.forms.redundancy import needed
from ..extensions.tapes.formula import Formula
from ..extensions.tapes.lowering import Lowering
from ..extensions.tapes.program import Program
from ..modelling.bounds import Bounds, region_of
from ..search.model import Model
from .lemma import Lemma
from .points import completed, holds_at, order_of


def lemma_of(model: Model[Formula], strict: bool) -> Lemma:
    formula = model.formula
    given = formula.inequalities if formula.tolerance else formula.constraints
    claim = Relation(formula.root, ">" if strict else ">=")
    return Lemma(formula.constants, claim, tuple(given), tuple(model.bounds))


def region_for(lemma: Lemma) -> Region:
    """Raises `InputError` if an end is beyond the floats."""
    names = Names([f"x[{i}]" for i in range(len(lemma.bounds))])
    return region_of(lemma.constants, Bounds(names, list(lemma.bounds), False))


def model_for(lemma: Lemma, positions: Mapping[str, int]) -> Model[Formula]:
    formula = Formula(lemma.constants, lemma.relation.slack, len(positions), lemma.given)
    return Model(formula, region_for(lemma), positions, bounds=lemma.bounds)


def tidied(lemma: Lemma) -> Lemma | None:
    """A lemma that implies this one, or None if this one is plainly true.

    A hypothesis that bounds one variable moves to the bounds, and stays too if it is strict. A
    fixed variable gives way to its value, and one that does not occur is fixed.
    """
    for relation in lemma.given:
        if (narrower := _bounded_by(lemma, relation)) is None:
            return None
        lemma = narrower
    fixed = {i: lo for i, (lo, hi) in enumerate(lemma.bounds) if lo == hi and isinstance(lo, int)}
    lemma = lemma.substituted(fixed) if fixed.keys() & lemma.variables else lemma
    constants, graph, box = lemma.constants, lemma.graph, region_for(lemma).outer

    def enclose(nodes: list[int]) -> list[list[float]]:
        values = Lowering(constants, program := Program()).values(nodes)
        return program.tape(values)(box[:, :, None])[:, :, 0].T.tolist()

    slacks = [slack for slack, _ in (lemma.relation, *lemma.given)]
    simple = dict(zip(slacks, simplified(graph, slacks, box.T.tolist(), enclose), strict=True))
    lemma, given = lemma.mapped(simple.__getitem__), []
    for relation in lemma.given:
        holds = None if graph.varies[relation.slack] else holds_at(constants, relation, {})
        if holds is False:
            return None
        given += [] if holds else [relation]
    if not graph.varies[lemma.relation.slack] and holds_at(constants, lemma.relation, {}):
        return None
    lemma = replace(lemma, given=tuple(needed(constants, 0, box, given) if given else ()))
    if lemma.given and follows(constants, lemma.relation, lemma.given, 0, box):
        return None
    for i, value in enumerate(completed(lemma, {})):
        lemma = lemma if i in lemma.variables else lemma.within(i, value, value)
    return lemma


def linear_in_one(lemma: Lemma, node: int) -> tuple[int, int, int] | None:
    """(i, s, c) if the node is a positive multiple of s·(x[i] - c) wherever it is defined."""
    graph = lemma.graph
    (polynomial,) = expanded(graph, [node])
    varying = [m for m, c in polynomial.items() if c and any(graph.varies[atom] for atom, _ in m)]
    if len(varying) != 1 or len(varying[0]) != 1:
        return None
    ((atom, power),), factor = varying[0], Fraction(polynomial[varying[0]])
    if graph.ops[atom] != "var" or power != 1:
        return None
    rest = [term(graph, -c / factor, m) for m, c in polynomial.items() if c and m != varying[0]]
    root = total(graph, rest)
    if lemma.constants.enclose(root) is None:
        return None
    return graph.data[atom], 1 if factor > 0 else -1, root


def _bounded_by(lemma: Lemma, relation: Relation) -> Lemma | None:
    """None if no point is left."""
    if not (found := linear_in_one(lemma, relation.slack)):
        return lemma
    (i, sign, root), symbol = found, relation.symbol
    lo, hi = lemma.bounds[i]
    above_lo, below_hi = order_of(lemma.constants, root, lo), order_of(lemma.constants, hi, root)
    if above_lo is None or below_hi is None:
        return lemma
    for way, room in ((1, below_hi), (-1, above_lo)):
        if (symbol == "==" or sign == way) and (room < 0 or (room == 0 and symbol == ">")):
            return None
    if (symbol == "==" or sign > 0) and above_lo > 0:
        lo = root if below_hi else hi
    if (symbol == "==" or sign < 0) and below_hi > 0:
        hi = root if above_lo else lo
    given = tuple(each for each in lemma.given if each != relation or symbol == ">")
    return replace(lemma.within(i, lo, hi), given=given)
