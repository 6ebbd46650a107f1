"""Lemmas from text, and their exact truth at rational points, for piecewise rational formulas."""

import operator
from fractions import Fraction

from intervalopt.modelling.reading import Reader
from intervalopt.tactics.lemma import Lemma
from symbolic.relations import Relation

OPERATIONS = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "abs", "lt", "le")},
    **{"div": operator.truediv, "pown": operator.pow, "min": min, "max": max},
    "sign": lambda a: (a > 0) - (a < 0),
}
HOLDS = {">": operator.gt, ">=": operator.ge, "==": operator.eq}


def lemma_for(claim, given, bounds):
    """A relation is a formula's text, and how that compares with zero."""
    reader = Reader(bounds)
    relation, *others = (Relation(reader.formula(text), symbol) for text, symbol in (claim, *given))
    return Lemma(reader.constants, relation, tuple(others), tuple(reader.bounds.ends))


def value(graph, node, point):
    """None where it is undefined."""
    if isinstance(node, float):
        return node
    op, children = graph.ops[node], [c for c in (graph.left[node], graph.right[node]) if c >= 0]
    if op in ("var", "const"):
        return Fraction(point[graph.data[node]] if op == "var" else graph.data[node])
    a, *rest = operands = [value(graph, child, point) for child in children]
    if op in ("when", "join"):
        return rest[0] if (a == 1 if op == "when" else a is None) else None if op == "when" else a
    try:
        return None if None in operands else Fraction(OPERATIONS[op](*operands))
    except ZeroDivisionError:
        return None


def fails(lemma, point):
    def holds(relation):
        found = value(lemma.graph, relation.slack, point)
        return None if found is None else HOLDS[relation.symbol](found, 0)

    ends = [[value(lemma.graph, end, point) for end in pair] for pair in lemma.bounds]
    inside = all(lo <= x <= hi for x, (lo, hi) in zip(point, ends, strict=True))
    return inside and holds(lemma.relation) is False and all(map(holds, lemma.given))
