"""Split a lemma into cases on the sign inside an `abs`, `min`, `max`, `sign` or a comparison.

Theorem: let the operation be evaluated wherever the claim and the hypotheses are, so that it is
defined at every point that counts. Each such point then meets one of the cases, and there the
operation has the value that the case puts in its place.
"""

from collections.abc import Iterator

from symbolic import Graph
from symbolic.algebra.rewriting import rebuilt
from symbolic.relations import Relation

from .lemma import Lemma, Reduction, Situation
from .tidying import linear_in_one

_KINKS = frozenset({"abs", "min", "max", "sign", "lt", "le"})
_MOST = 8  # beyond so many kinks, the cases are too many


def kinks(lemma: Lemma, situation: Situation) -> Iterator[Reduction]:
    graph = lemma.graph
    found = [node for node in lemma.nodes if graph.ops[node] in _KINKS and graph.varies[node]]
    always = graph.always_evaluated([slack for slack, _ in (lemma.relation, *lemma.given)])
    if len(found) > _MOST or not (found := [node for node in found if node in always]):
        return
    if not situation.effort and _bounds_an_error(lemma):
        return
    # A case that only cuts a variable's range is the simplest. Otherwise take an innermost one.
    cases = (_cases(graph, node) for node in found)
    node, chosen = min(
        zip(found, cases, strict=True),
        key=lambda pair: linear_in_one(lemma, pair[1][0][0].slack) is None,
    )
    yield Reduction([_in_case(lemma, node, *case) for case in chosen])


def _bounds_an_error(lemma: Lemma) -> bool:
    """|u| ≤ c in one variable is not tight at the kink, and two cases would double the work."""
    graph, slack = lemma.graph, lemma.relation.slack
    if len(lemma.variables) > 1 or graph.ops[slack] != "sub" or graph.varies[graph.left[slack]]:
        return False
    kinked = [node for node in lemma.nodes if graph.ops[node] in _KINKS and graph.varies[node]]
    return kinked == [graph.right[slack]] and graph.ops[kinked[0]] == "abs"


def _cases(graph: Graph, node: int) -> list[tuple[Relation, int]]:
    """Each hypothesis, with the node's value under it."""
    op, a, b = graph.ops[node], graph.left[node], graph.right[node]
    zero, one = graph.constant(0), graph.constant(1)
    up, down = (a, graph.apply("neg", a)) if b < 0 else _differences(graph, a, b)
    if op == "sign":
        signs = Relation(up, ">"), Relation(down, ">"), Relation(up, "==")
        return list(zip(signs, (one, graph.constant(-1), zero), strict=True))
    symbols = {"lt": (">=", ">"), "le": (">", ">=")}.get(op, (">=", ">="))
    values = {"abs": (up, down), "max": (a, b), "min": (b, a)}.get(op, (zero, one))
    return list(zip(map(Relation, (up, down), symbols), values, strict=True))


def _differences(graph: Graph, a: int, b: int) -> tuple[int, int]:
    return graph.apply("sub", a, b), graph.apply("sub", b, a)


def _in_case(lemma: Lemma, kink: int, hypothesis: Relation, value: int) -> Lemma:
    graph, values = lemma.graph, {kink: value}
    if graph.ops[kink] in ("lt", "le"):  # the other branch has the opposite comparison
        opposite = "le" if graph.ops[kink] == "lt" else "lt"
        twin = graph.apply(opposite, graph.right[kink], graph.left[kink])
        values[twin] = graph.constant(1 - graph.data[value])
    rewritten = lemma.mapped(lambda slack: rebuilt(graph, slack, lambda node, _: values.get(node)))
    return rewritten.assuming(hypothesis)
