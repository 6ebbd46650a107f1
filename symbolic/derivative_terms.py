"""Products and sums for derivatives, arranged to suit interval evaluation.

A product stays open, as a coefficient and powers of nodes, until it has to become a node. So
constants merge, u*u becomes u^2, and a factor that terms share is pulled out of their sum, which
by subdistributivity narrows it. Zero terms vanish and u/u cancels: the result may be defined on a
larger set than the plain product, and equals it wherever that is defined.
"""

from fractions import Fraction

from symbolic.exact import Rational, bits
from symbolic.graph import Graph
from symbolic.limits import EXPONENT_LIMIT, FOLD_BITS

# Powers by base, never changed once shared. They are multiplied in their order of arrival, so
# that products with the same beginning share nodes.
Factors = dict[int, int]
Term = tuple[Rational, Factors]

ZERO: Term = (0, {})
ONE: Term = (1, {})

# A longer product is closed into one node, which keeps the cost of each step constant.
_OPEN_FACTORS = 6


def times(graph: Graph, term: Term, node: int, power: int = 1) -> Term:
    """`term` times an integer power of `node`."""
    coefficient, factors = term
    if not power:
        return term
    ops, left, right = graph.ops, graph.left, graph.right
    # Look through a constant factor and a power, as in -(u^2) or 3*u.
    if ops[node] == "neg":
        coefficient, node = -coefficient if power & 1 else coefficient, left[node]
    elif power == 1 and ops[node] == "mul" and ops[left[node]] == "const":
        value = graph.data[left[node]]
        if bits(coefficient) + bits(value) < FOLD_BITS:
            coefficient, node = coefficient * value, right[node]
    if ops[node] == "const":
        value = graph.data[node]
        if (power == 1 or (power == -1 and value)) and bits(coefficient) + bits(value) < FOLD_BITS:
            if power == -1:
                return Fraction(coefficient, value), factors
            return value if coefficient == 1 else coefficient * value, factors
    elif ops[node] == "pown" and abs(power * graph.data[right[node]]) <= EXPONENT_LIMIT:
        node, power = left[node], power * graph.data[right[node]]
    if len(factors) >= _OPEN_FACTORS and node not in factors:
        factors = {to_node(graph, (1, factors)): 1}
    else:
        factors = factors.copy()
    if power := power + factors.get(node, 0):
        factors[node] = power
    else:
        factors.pop(node, None)
    return coefficient, factors


def total(graph: Graph, terms: list[Term]) -> Term:
    """The sum of `terms`, with like terms merged and shared factors pulled out."""
    if len(terms) > 1:
        terms = _merge_like_terms(graph, terms)
    if len(terms) > 1:
        terms = [_pull_out_shared(graph, group) for group in _group_by_shared_factor(terms)]
    if len(terms) <= 1:
        return terms[0] if terms else ZERO
    scale = terms[0][0]
    opposite = -scale
    if all(c in (scale, opposite) for c, _ in terms):
        return scale, {_add(graph, [(1 if c == scale else -1, f) for c, f in terms]): 1}
    return 1, {_add(graph, terms): 1}


def to_node(graph: Graph, term: Term) -> int:
    """Close a product. Its constant factors are multiplied first, and so cost nothing per box."""
    coefficient, factors = term
    if not factors or not coefficient:
        return graph.constant(coefficient)
    apply = graph.apply
    scale = -1 if coefficient == 1 else graph.constant(coefficient)
    product = -1
    divisors = []
    for base, power in factors.items():
        if power == -1 and graph.varies[base]:
            divisors.append(base)
            continue
        node = base if power == 1 else _power(graph, base, power)
        if graph.varies[node]:
            product = node if product < 0 else apply("mul", product, node)
        else:
            scale = node if scale < 0 else apply("mul", scale, node)
    if product < 0:
        product, scale = graph.constant(1) if scale < 0 else scale, -1
    for divisor in divisors:
        product = apply("div", product, divisor)
    return product if scale < 0 else apply("mul", scale, product)


def _power(graph: Graph, base: int, power: int) -> int:
    if abs(power) <= EXPONENT_LIMIT:
        return graph.apply("pown", base, graph.constant(power))
    chunk = EXPONENT_LIMIT if power > 0 else -EXPONENT_LIMIT
    count, rest = divmod(power, chunk)
    large = graph.apply("pown", base, graph.constant(chunk))
    large = graph.apply("pown", large, graph.constant(count))
    return graph.apply("mul", large, graph.apply("pown", base, graph.constant(rest)))


def _merge_like_terms(graph: Graph, terms: list[Term]) -> list[Term]:
    merged: dict[frozenset[tuple[int, int]], Term] = {}
    too_long = []
    for term in terms:
        key = frozenset(term[1].items())
        like = merged.get(key)
        if like is None:
            merged[key] = term
        elif bits(like[0]) < FOLD_BITS:
            merged[key] = like[0] + term[0], like[1]
        else:
            too_long.append((1, {to_node(graph, like): 1}))
            merged[key] = term
    return [term for term in merged.values() if term[0]] + too_long


def _group_by_shared_factor(terms: list[Term]) -> list[list[Term]]:
    """Put each term with the others that have its most common factor."""
    counts: dict[tuple[int, int], int] = {}
    for _, factors in terms:
        for factor in factors.items():
            counts[factor] = counts.get(factor, 0) + 1
    groups: dict[tuple[int, int] | None, list[Term]] = {}
    for term in terms:
        commonest = max(term[1].items(), key=counts.__getitem__, default=None)
        groups.setdefault(commonest, []).append(term)
    return list(groups.values())


def _pull_out_shared(graph: Graph, group: list[Term]) -> Term:
    if len(group) == 1:
        return group[0]
    shared = group[0][1]
    for _, factors in group:
        shared = {base: power for base, power in shared.items() if factors.get(base) == power}
    rest = [(c, {b: p for b, p in factors.items() if b not in shared}) for c, factors in group]
    # A fixed order and scale make equal sums one node, so that u' times u' is seen as a square.
    rest.sort(key=lambda term: sorted(term[1].items()), reverse=True)
    scale = rest[0][0]
    if any(bits(c) > FOLD_BITS for c, _ in rest):
        scale = 1
    inner = _add(graph, [(1 if c == scale else Fraction(c, scale), f) for c, f in rest])
    return times(graph, (scale, shared), inner)


def _add(graph: Graph, terms: list[Term]) -> int:
    """Add terms up, the positive ones first, so that a sign costs no node."""
    signed = sorted(terms, key=lambda term: term[0].numerator < 0)
    node = to_node(graph, signed[0])
    for coefficient, factors in signed[1:]:
        if coefficient == -1:
            node = graph.apply("sub", node, to_node(graph, (1, factors)))
        else:
            node = graph.apply("add", node, to_node(graph, (coefficient, factors)))
    return node
