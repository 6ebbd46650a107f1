"""Guess a closed form from the digits of a number. No proof rests on this."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from flint import arb, ctx, fmpz_mat

from symbolic.algebra.polynomials import total

from ..extensions.series.evaluation import Series
from .lemma import Lemma

_SPARE_BITS = 30  # by which a relation must be shorter than the digits that it explains
_MOST_CONSTANTS = 8  # of the lemma's own
_LONGEST = 8192  # bits of an exponent that a fraction is made for
# A function of the number, and the operation that undoes it.
_VIEWS: tuple[tuple[Callable[[arb], arb], str], ...] = (
    (lambda x: x, ""),
    (arb.log, "exp"),
    (arb.exp, "log"),
    (lambda x: x * x, "sqrt"),
    (arb.tan, "atan"),
    (lambda x: x.log().log(), "exp exp"),
    (arb.log1p, "expm1"),
    (lambda x: 2**x, "log2"),
)


def fraction_of(x: arb) -> Fraction:
    """The midpoint, unless that is extremely large or small."""
    mantissa, exponent = map(int, x.mid().man_exp())
    return mantissa * Fraction(2) ** max(min(exponent, _LONGEST), -_LONGEST)


def recognised(lemma: Lemma, x: arb) -> int | None:
    """A simple constant that may lie in a narrow ball. Call it inside `balls.working`."""
    graph = lemma.graph

    def value(node: int) -> arb:
        return (Series(graph, [node]).at([arb(0)], 1)[0] or [arb.nan()])[0]

    own = [node for node in _constants(lemma) if value(node).is_finite()]
    for node in graph.constant(0), *own:
        if x.overlaps(value(node)):
            return node
    one, two = graph.constant(1), graph.constant(2)
    usual = graph.pi(), graph.apply("exp", one), graph.apply("log", two)
    irrational = [*usual, *[node for node in own if graph.ops[node] != "const"][:_MOST_CONSTANTS]]
    irrational = [each for node in irrational for each in (node, graph.apply("div", one, node))]
    basis = {node: value(node) for node in (one, *irrational)}
    for view, undo in _VIEWS:
        for side in (1, -1) if x < 0 else (1,):
            if (found := _combination(lemma, view(side * x), basis)) is None:
                continue
            node = found
            for op in undo.split():
                node = graph.apply(op, node)
            if undo == "atan" and (turns := ((side * x - value(node)) / arb.pi()).unique_fmpz()):
                whole = graph.apply("mul", graph.constant(int(turns)), graph.pi())
                node = graph.apply("add", node, whole)
            node = graph.apply("mul", graph.constant(side), node)
            if x.overlaps(value(node)) and value(node).is_finite():
                return node
    return next((graph.apply("neg", node) for node in own if x.overlaps(-value(node))), None)


def _constants(lemma: Lemma) -> Iterator[int]:
    return (node for node in lemma.nodes if not lemma.graph.varies[node])


def _combination(lemma: Lemma, y: arb, basis: dict[int, arb]) -> int | None:
    """y as p, q·c, p + q·c or p ± √q, with rational p and q, and c from the basis."""
    graph, (one, *others) = lemma.graph, basis
    if not y.is_finite() or y.rel_accuracy_bits() < 2 * _SPARE_BITS or not 1e-99 < abs(y) < 1e99:
        return None
    for nodes in *([node] for node in basis), *([one, node] for node in others):
        if found := _relation([y, *(basis[node] for node in nodes)]):
            weights = (graph.constant(Fraction(-n, found[0])) for n in found[1:])
            return total(graph, map(graph.apply, ["mul"] * 2, weights, nodes))
    if found := _relation([y * y, y, arb(1)]):
        a, b, c = found
        centre, square = Fraction(-b, 2 * a), Fraction(b * b - 4 * a * c, 4 * a * a)
        root = graph.apply("sqrt", graph.constant(abs(square)))
        return graph.apply("add" if 2 * y > arb(-b) / a else "sub", graph.constant(centre), root)
    return None


def _relation(values: Sequence[arb]) -> list[int] | None:
    """Short whole weights with a sum of zero, the first of them not zero, by lattice reduction
    (Lenstra, Lenstra and Lovász 1982)."""
    if not all(x.is_finite() and 1e-200 < abs(x) < 1e200 for x in values):
        return None
    bits, size = min(values[0].rel_accuracy_bits(), ctx.prec // 2), fraction_of(values[0])
    rows = [
        [*(int(j == k) for j in range(len(values))), round(fraction_of(x) / size * 2**bits)]
        for k, x in enumerate(values)
    ]
    found = [int(n) for n in fmpz_mat(rows).lll().tolist()[0][:-1]]
    is_short = sum(n.bit_length() for n in found) <= bits - _SPARE_BITS
    is_zero = sum((n * x for n, x in zip(found, values, strict=True)), arb(0)).contains(0)
    return found if found[0] and is_short and is_zero else None
