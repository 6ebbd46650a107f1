"""Take logarithms of a comparison between two products of powers.

Theorem: let the bases of A be positive, and those of B not negative. If one of B's is zero, so is
B, and A > B. Otherwise A - B has the sign of log A - log B, and each logarithm is the sum of the
bases' logarithms times their exponents. A positive constant that is added to A may be left out.
"""

from collections.abc import Iterator
from dataclasses import replace

from symbolic import Graph
from symbolic.algebra.polynomials import total
from symbolic.relations import Relation
from symbolic.structure.tree_decomposition import summands

from .known_signs import is_small, reduced, variables_in
from .lemma import Lemma, Reduction, Situation
from .projection import projected
from .samples import is_likely

_RATIONAL = frozenset({"var", "add", "sub", "neg", "mul", "div", "pown"})
_MOST_FACTORS = 40


def logarithms(lemma: Lemma, _: Situation) -> Iterator[Reduction]:
    graph, (slack, symbol) = lemma.graph, lemma.relation
    if not is_small(lemma) or all(
        graph.ops[n] in _RATIONAL for n in lemma.nodes if graph.varies[n]
    ):
        return
    terms = [
        (weight * (graph.data[node] if graph.ops[node] == "const" else 1), node)
        for node, weight in summands(graph, slack).items()
    ]
    terms = sorted((w, graph.constant(1) if graph.ops[n] == "const" else n) for w, n in terms if w)
    if len(terms) == 3:
        terms = [(w, node) for w, node in terms if w < 0 or graph.ops[node] != "const"]
    if len(terms) != 2 or not terms[0][0] < 0 < terms[1][0]:
        return
    sides = [_factors(graph, graph.apply("mul", graph.constant(abs(w)), node)) for w, node in terms]
    factors = [pair for side in sides for pair in side if any(graph.varies[n] for n in pair)]
    # It pays if it brings down an exponent, or parts the variables.
    count = len(variables_in(lemma, slack))
    is_parted = all(len(variables_in(lemma, base)) < count for base, _ in factors)
    if not (any(graph.varies[power] for _, power in factors) or (is_parted and len(factors) > 1)):
        return
    smaller, larger = (
        total(graph, (graph.apply("mul", power, graph.apply("log", base)) for base, power in side))
        for side in sides
    )
    signs = [
        projected(replace(lemma, relation=Relation(base, sign)))
        for side, sign in zip(sides, (">=", ">"), strict=True)
        for base, _ in side
    ]
    main = replace(lemma, relation=Relation(graph.apply("sub", larger, smaller), symbol))
    variables = (base for base, _ in factors if graph.ops[base] == "var")
    main = reduced(main.assuming(*(Relation(base, ">") for base in variables)))
    if all(map(is_likely, signs)):
        yield Reduction([*signs, main])


def _factors(graph: Graph, root: int) -> list[tuple[int, int]]:
    """Bases with their exponents."""
    found, pending = list[tuple[int, int]](), [(root, graph.constant(1))]
    while pending:
        node, power = pending.pop()
        op, a, b = graph.ops[node], graph.left[node], graph.right[node]
        if len(found) > _MOST_FACTORS or not graph.varies[node]:
            found.append((node, power))
        elif op in ("mul", "div"):
            pending += (a, power), (b, power if op == "mul" else graph.apply("neg", power))
        elif op in ("pow", "pown") and (graph.varies[b] or graph.data[b]):  # 0^b is then 0
            pending.append((a, graph.apply("mul", power, b)))
        elif op == "sqrt":
            pending.append((a, graph.apply("div", power, graph.constant(2))))
        elif op == "exp":
            found.append((graph.apply("exp", graph.constant(1)), graph.apply("mul", power, a)))
        else:
            found.append((node, power))
    return found
