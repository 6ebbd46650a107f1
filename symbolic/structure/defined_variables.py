"""Variables that a constraint defines, as t is in "minimise t subject to t == f(x)".

Let a constraint's slack be c·t + r, where r is free of t. Then t can go in two cases:

1. The constraint is an exact equality, so t = -r/c at every feasible point.
2. The objective is w·t and terms free of t, no other constraint has t, and this one bounds t on
   the side towards which the objective falls. If t's own bound on that side is never the tighter
   one, a minimiser has t at the constraint's bound.

In both, the bounds of t become constraints on its definition.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import cycle
from typing import NamedTuple

from symbolic.deadline import heed
from symbolic.exact import Rational
from symbolic.graph import Graph
from symbolic.relations import Relation
from symbolic.structure.tree_decomposition import combination, summands

_TRIED = 4  # variables for each constraint


class Reduced(NamedTuple):
    """No node here has a variable of `definitions`."""

    root: int
    constraints: list[Relation]
    definitions: dict[int, int]


def reduce_problem(
    graph: Graph,
    root: int,
    constraints: Sequence[Relation],
    tolerance: Rational,
    bounds: Sequence[tuple[int | float, int | float]],
    all_hold: Callable[[tuple[Relation, ...]], bool],
) -> Reduced:
    """Substitute the variables of case 2, and those of case 1 that leave no constraint behind or
    stand in the objective as in case 2. `all_hold` proves relations within the bounds.
    """
    uses = Counter(i for slack, _ in constraints for i in _variables(graph, [slack]))
    costs = {i: weight for i, weight in _linear(graph, root).items() if uses[i] == 1}
    nodes = graph.reachable([root, *(slack for slack, _ in constraints)])
    # An exponent that became a constant could change the domain of its power.
    exponents = _variables(graph, [graph.right[n] for n in nodes if graph.ops[n] == "pow"])
    definitions: dict[int, int] = {}
    # The variables in each definition, and for each variable the definitions that have it.
    needs: dict[int, set[int]] = {}
    users: dict[int, set[int]] = {}
    left: list[Relation] = []
    for slack, symbol in constraints:
        heed()
        is_exact = symbol == "==" and not tolerance
        linear = {
            i: c
            for i, c in _linear(graph, slack).items()
            if i not in definitions and i not in exponents and (is_exact or i in costs)
        }
        # Those of the objective first, and then those with the fewest bounds.
        order = sorted(
            linear, key=lambda i: (i not in costs, sum(type(e) is int for e in bounds[i]))
        )
        for i in order[:_TRIED] if symbol != ">" else ():
            alike = i in costs and (costs[i] > 0) == (linear[i] > 0)
            if symbol == ">=" and not alike:
                continue
            target = 0 if is_exact or symbol == ">=" else -tolerance if alike else tolerance
            value = _solved(graph, slack, i, target)
            lo, hi = _at_least(graph, value, bounds[i][0]), _at_least(graph, bounds[i][1], value)
            kept: list[Relation]
            if i not in costs:
                defined = Relation(graph.apply("mul", graph.constant(0), value), ">=")
                implied, kept = [defined, *lo, *hi], []
            else:
                implied, kept = (
                    ([], lo + hi) if is_exact else (lo, hi) if costs[i] > 0 else (hi, lo)
                )
            own = _variables(graph, [value])
            if all_hold(tuple(implied)) and not _depends(own, i, needs, users):
                definitions[i], needs[i] = value, own
                for j in own:
                    users.setdefault(j, set()).add(i)
                left += kept
                break
        else:
            left.append(Relation(slack, symbol))
    copies = _resolved(
        graph, [root, *(slack for slack, _ in left), *definitions.values()], definitions
    )
    return Reduced(
        copies[root],
        [Relation(copies[slack], symbol) for slack, symbol in left],
        {i: copies[node] for i, node in definitions.items()},
    )


def _at_least(graph: Graph, a: int | float, b: int | float) -> list[Relation]:
    """Nothing if either is an infinite bound."""
    if isinstance(a, float) or isinstance(b, float):
        return []
    return [Relation(graph.apply("sub", a, b), ">=")]


def _variables(graph: Graph, roots: Sequence[int]) -> set[int]:
    return set(graph.variables_under(roots))


def _linear(graph: Graph, root: int) -> dict[int, Rational]:
    """The coefficients of the variables that occur only as summands."""
    terms = summands(graph, root)
    elsewhere = _variables(graph, [term for term in terms if graph.ops[term] != "var"])
    found = {graph.data[term]: c for term, c in terms.items() if graph.ops[term] == "var" and c}
    return {i: c for i, c in found.items() if i not in elsewhere}


def _solved(graph: Graph, slack: int, variable: int, target: Rational) -> int:
    """The value of the variable at which the slack is `target`."""
    terms = summands(graph, slack)
    c = Fraction(terms.pop(graph.variable(variable)))
    rest = combination(graph, {term: -weight / c for term, weight in terms.items()}, sorted(terms))
    return graph.apply("add", rest, graph.constant(target / c))


def _depends(
    variables: set[int], wanted: int, needs: dict[int, set[int]], users: dict[int, set[int]]
) -> bool:
    """Whether definitions lead from `variables` to `wanted`.

    It searches from both ends in turn and stops when either runs out, so that adding a link to a
    long chain costs little, at whichever end.
    """
    ahead, behind = set(variables), {wanted}
    ends = (ahead, list(ahead), needs), (behind, [wanted], users)
    for seen, pending, links in cycle(ends):
        if not pending:
            break
        fresh = links.get(pending.pop(), set()) - seen
        seen |= fresh
        pending += fresh
    return not ahead.isdisjoint(behind)


def _resolved(graph: Graph, roots: Sequence[int], definitions: dict[int, int]) -> dict[int, int]:
    """Copies of the roots and their parts, with the definitions in place of their variables."""
    copies, pending = {-1: -1}, list(roots)
    while pending:
        node = pending[-1]
        is_defined = graph.ops[node] == "var" and graph.data[node] in definitions
        parts = (
            [definitions[graph.data[node]]] if is_defined else [graph.left[node], graph.right[node]]
        )
        if missing := [part for part in parts if part not in copies]:
            pending += missing
        elif pending.pop() not in copies:
            new = [copies[part] for part in parts]
            changed = new != parts and not is_defined
            copies[node] = (
                graph.apply(graph.ops[node], *new) if changed else new[0] if is_defined else node
            )
    return copies
