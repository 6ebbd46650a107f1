"""Take `and`, `or` and `not` apart into plain comparisons, each under hypotheses of its own.

A condition is evaluated from left to right, so at each point it follows one path through a tree of
comparisons. It is defined and true there exactly if each comparison on the path is defined, and
none takes the turn after which the condition is false. So `A or B` asks that A is defined, and that
B holds given `not A`.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from symbolic.conditions import negate
from symbolic.graph import Graph
from symbolic.relations import Relation

# Past these, a condition stays one formula with jumps.
MOST_COMPARISONS, MOST_CASES = 400, 64

# What is left to do once a test is decided: its branches for false and true, whether the outcome
# is negated, and what follows that.
_Rest = tuple[tuple[int, int], bool, "_Rest"] | None
# How far the evaluation has come: to the outcome, or to a comparison that is not yet decided.
_Place = bool | tuple[int, _Rest]
# The turns taken so far, each with whether the other one makes the condition false.
_Path = tuple[tuple[Relation, bool], ...]


class Case(NamedTuple):
    """Wherever all of `given` hold, the relation is defined, and holds if it is `required`."""

    given: tuple[Relation, ...]
    relation: Relation
    required: bool


def cases(graph: Graph, relation: Relation) -> list[Case]:
    """Cases that are all met at a point exactly if the relation is defined and true there.

    A turn that is required is no hypothesis of the later cases, which hold without it if it holds.
    """
    found = []
    for fork in _forks(graph, relation):
        given = _strongest([turn for turn, is_forced in fork.path if not is_forced])
        wanted = [fork.turns[not way] for way in (0, 1) if fork.outcomes[way] is False]
        found += [Case(given, turn, True) for turn in wanted] or [Case(given, fork.turns[1], False)]
    is_few = sum(case.required for case in found) <= MOST_CASES
    return found if found and is_few else [Case((), relation, True)]


def alternatives(graph: Graph, relation: Relation) -> list[tuple[Relation, ...]]:
    """The relation is defined and true exactly where all relations of some alternative are."""
    found = [
        _strongest([*(turn for turn, _ in fork.path), fork.turns[way]])
        for fork in _forks(graph, relation)
        for way in (1, 0)
        if fork.outcomes[way] is True
    ]
    return found if 0 < len(found) <= MOST_CASES else [(relation,)]


class _Fork(NamedTuple):
    """A comparison in the tree. The pairs are for its being false, and true."""

    path: _Path
    turns: tuple[Relation, Relation]
    outcomes: tuple[bool | None, bool | None]  # None if it takes more comparisons


def _forks(graph: Graph, relation: Relation) -> list[_Fork]:
    """In the order of evaluation. There are none for a plain comparison, or too large a tree."""
    slack, symbol = relation
    if graph.ops[slack] != "sub" or symbol == "==":
        return []
    sides = graph.right[slack], graph.left[slack]
    if not any(graph.ops[side] == "join" for side in sides):
        return []
    condition = graph.apply("lt" if symbol == ">" else "le", *sides)
    if choice_of(graph, condition) is None:
        return []
    forks = list(islice(_walk(graph, condition), MOST_COMPARISONS + 1))
    return forks if len(forks) <= MOST_COMPARISONS else []


def _walk(graph: Graph, condition: int) -> Iterator[_Fork]:
    def advance(node: int, rest: _Rest, known: dict[int, bool]) -> _Place:
        flipped = False
        while True:
            if graph.ops[node] == "const" or node in known:
                value = known.get(node, graph.data[node] == 1) != flipped
                if rest is None:
                    return value
                branches, flipped, rest = rest
                node = branches[value]
            elif choice := choice_of(graph, node):
                node, branches, is_negated = choice
                rest, flipped = (branches, flipped != is_negated, rest), False
            else:
                return negate(graph, node) if flipped else node, rest

    pending: list[tuple[_Place, _Path, dict[int, bool]]] = [(advance(condition, None, {}), (), {})]
    while pending:
        place, path, known = pending.pop()
        if isinstance(place, bool):
            continue
        node, rest = place
        opposite = negate(graph, node)
        turns = _relation(graph, opposite), _relation(graph, node)
        facts = [known | {node: way, opposite: not way} for way in (False, True)]
        after = [advance(node, rest, given) for given in facts]
        if_false, if_true = (each if isinstance(each, bool) else None for each in after)
        yield _Fork(path, turns, (if_false, if_true))
        for way in (0, 1):
            pending.append((after[way], (*path, (turns[way], after[not way] is False)), facts[way]))


def choice_of(graph: Graph, condition: int) -> tuple[int, tuple[int, int], bool] | None:
    """If a condition is what `as_condition` makes of a `where` between two conditions: the test,
    the branches for false and true, and whether it is negated."""
    ops, left, right = graph.ops, graph.left, graph.right
    half, truth = left[condition], right[condition]
    if is_negated := ops[half] == "join":
        half, truth = truth, half
    if ops[truth] != "join" or ops[half] != "const" or graph.data[half] != Fraction(1, 2):
        return None
    test, branches = left[left[truth]], (right[right[truth]], right[left[truth]])
    for node in test, *branches:
        if not (ops[node] in ("lt", "le") or (ops[node] == "const" and graph.data[node] in (0, 1))):
            return None
    return test, branches, is_negated


def _relation(graph: Graph, comparison: int) -> Relation:
    slack = graph.apply("sub", graph.right[comparison], graph.left[comparison])
    return Relation(slack, ">" if graph.ops[comparison] == "lt" else ">=")


def _strongest(relations: list[Relation]) -> tuple[Relation, ...]:
    strict = {slack for slack, symbol in relations if symbol == ">"}
    return tuple(each for each in relations if each.symbol == ">" or each.slack not in strict)
