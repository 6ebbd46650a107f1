"""The expansion of a formula, node by node."""

from collections.abc import Mapping, Sequence

from flint import arb, ctx, fmpq
from mpmath import mp
from mpmath.libmp import finf, fninf, fzero

from symbolic import Graph
from symbolic.deadline import heed

from ...arithmetic import balls, hazards, interval
from ...arithmetic.interval import Interval, precision
from ...arithmetic.multiprecision.endpoints import Bounds, intersection
from .constants import Outside, Unknown, Value, finite, rational
from .elementary import ELEMENTARY, either
from .expansion import Expansion
from .monomials import Stretch
from .special import SPECIAL

_RULES = ELEMENTARY | SPECIAL


def expand(
    graph: Graph, nodes: Sequence[int], stretch: Stretch, variables: Mapping[int, Expansion]
) -> Expansion:
    """Of the last of `nodes`, which are in an order of evaluation.

    A node that fails is left out, since it may lie in a branch that is not taken.
    """
    zero, values, untaken = Expansion(stretch, {}), dict[int, Expansion](), set[int]()
    outside = set[int]()
    for node in nodes:
        heed()
        op, data = graph.ops[node], graph.data[node]
        children = [child for child in (graph.left[node], graph.right[node]) if child >= 0]
        if op == "join":
            children = [child for child in children if child not in untaken]
        if op == "const":
            values[node] = zero.like(fmpq(data.numerator, data.denominator))
        elif op == "pi":
            values[node] = zero.like(stretch.field.pi)
        elif op == "var":
            if data in variables:
                values[node] = variables[data]
        elif op == "when" and children[0] in values and values[children[0]].sign == 0:
            untaken.add(node)
        elif not outside.isdisjoint(children):
            if op != "when" or children[0] in outside or _holds(values.get(children[0])):
                outside.add(node)
        elif children and all(child in values for child in children):
            try:
                values[node] = _apply(op, [values[child] for child in children])
            except Outside:
                outside.add(node)
            except Unknown:
                continue
    if nodes[-1] not in values:
        raise Outside if nodes[-1] in outside else Unknown
    return values[nodes[-1]]


def _holds(condition: Expansion | None) -> bool:
    return condition is not None and condition.sign == 1


def _apply(op: str, operands: list[Expansion]) -> Expansion:
    if op == "when" or (op == "join" and len(operands) == 1):
        return operands[-1]
    if op == "join":
        return either(*operands)
    try:
        if op in _RULES:
            return _RULES[op](*operands)
    except Outside:
        raise
    except Unknown:
        pass
    return operands[0].like(_by_intervals(op, [bounds(u, ctx.prec) for u in operands]))


def _by_intervals(op: str, operands: list[Bounds]) -> Value:
    """One ball for all values, if the operation is defined on the whole ranges of its operands."""
    with precision(ctx.prec):
        ranges = [Interval(*map(mp.make_mpf, x)) for x in operands]
        result = interval.apply(op, *ranges)
        if result.is_empty or hazards.RULES[op].find(*[*ranges, result][:2]).undefined:
            raise Outside if result.is_empty else Unknown
    return coefficient((result.lo._mpf_, result.hi._mpf_))


def coefficient(x: Bounds) -> Value:
    value = finite(balls.from_bounds(x))
    return rational(value) if value.is_exact() else value


def bounds(u: Expansion, bits: int) -> Bounds:
    """The range of an expansion."""
    try:
        lo, hi = (arb.nan() if end is None else end for end in u.range())
    except Unknown:
        lo = hi = arb.nan()
    found = balls.to_bounds(lo, bits)[0], balls.to_bounds(hi, bits)[1]
    return intersection(found, (fzero if u.sign == 1 else fninf, fzero if u.sign == -1 else finf))
