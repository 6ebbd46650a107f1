"""Formulas that are a monotone function of a sum or a product of parts with no common variable."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial, reduce
from typing import NamedTuple

from symbolic.errors import InputError
from symbolic.graph import Graph
from symbolic.operations import EVERYWHERE, OPERATIONS
from symbolic.structure.tree_decomposition import WIDTH, combination, decompose, summands, supports

_RISING_WHERE_DEFINED = frozenset(name for name, op in OPERATIONS.items() if op.rising)
_RISING = frozenset(op for op in _RISING_WHERE_DEFINED if OPERATIONS[op].domain is EVERYWHERE)


class Part(NamedTuple):
    """Variable k of `root` stands for the formula's `variables[k]`."""

    root: int
    variables: list[int]


class Separation(NamedTuple):
    """The formula is `outer` with part k for its variable k, and is defined where all parts are.

    It rises strictly with `sign` times the sum, or the product, of the parts.
    """

    outer: int
    parts: list[Part]
    sign: int
    is_product: bool


def separate(
    graph: Graph, root: int, sign_of: Callable[[int], int | None], defined: bool
) -> Separation | None:
    """None if there is nothing to gain. The summands that form a forest stay together as one part.

    `sign_of` gives a constant's sign, 0 if that is in doubt, and None if it may be undefined.
    `defined` says that the formula is defined at every point of interest.
    """
    core, sign, is_linear = _unwrap(graph, root, sign_of, defined)
    is_product = graph.ops[core] == "mul"
    try:
        if is_product:
            groups = _connected(graph, _factors(graph, core))
            roots = [reduce(partial(graph.apply, "mul"), nodes) for nodes, _ in groups]
            if len(groups) < 2:
                return None
        else:
            weights = summands(graph, core)
            groups = _with_forests_joined(graph, _connected(graph, weights))
            sizes = [len(variables) for _, variables in groups]
            # A lone part is worth a search of its own if that lets its variables be eliminated.
            if sum(sizes) - max(sizes, default=0) < 2 and (
                is_linear or len(groups) != 1 or sizes[0] < 3 or _width(graph, groups[0]) is None
            ):
                return None
            roots = [combination(graph, weights, nodes) for nodes, _ in groups]
    except InputError:  # a product of weights is too long
        return None
    joined = reduce(
        partial(graph.apply, "mul" if is_product else "add"), map(graph.variable, range(len(roots)))
    )
    parts = []
    for node, (_, variables) in zip(roots, groups, strict=True):
        renamed = {graph.variable(old): graph.variable(new) for new, old in enumerate(variables)}
        parts.append(Part(_substitute(graph, node, renamed), variables))
    return Separation(_substitute(graph, root, {core: joined}), parts, sign, is_product)


def _unwrap(
    graph: Graph, node: int, sign_of: Callable[[int], int | None], defined: bool
) -> tuple[int, int, bool]:
    """The node under all strictly monotone steps; their direction; whether `summands` sees it."""
    sign, is_linear = 1, True
    while True:
        op, a, b = graph.ops[node], graph.left[node], graph.right[node]
        if op == "neg":
            node, sign = a, -sign
        elif op in _RISING or (defined and op in _RISING_WHERE_DEFINED):
            node, is_linear = a, False
        elif op in ("add", "sub", "mul", "div") and graph.varies[a] != graph.varies[b]:
            inner, constant = (a, b) if graph.varies[a] else (b, a)
            direction = sign_of(constant)
            if op in ("add", "sub") and direction is not None:
                sign *= -1 if op == "sub" and inner == b else 1
            elif direction and (op == "mul" or inner == a):
                sign *= direction
                is_linear &= graph.ops[constant] == "const"
            else:
                return node, sign, is_linear
            node = inner
        else:
            return node, sign, is_linear


def _factors(graph: Graph, root: int) -> list[int]:
    """Nodes whose product is the root. A product that recurs is not taken apart again."""
    factors, seen, pending = [], set(), [root]
    while pending:
        node = pending.pop()
        if graph.ops[node] == "mul" and graph.varies[node] and node not in seen:
            seen.add(node)
            pending += graph.right[node], graph.left[node]
        else:
            factors.append(node)
    return factors


Group = tuple[list[int], list[int]]  # nodes, and their variables in order


def _connected(graph: Graph, nodes: Iterable[int]) -> list[Group]:
    """Group the nodes that share variables. The constant ones join the first group."""
    nodes = list(nodes)
    leader: dict[int, int] = {}

    def find(variable: int) -> int:
        while leader[variable] != variable:
            leader[variable] = leader[leader[variable]]
            variable = leader[variable]
        return variable

    last = graph.last_variable
    for node in graph.reachable(nodes):
        a, b = graph.left[node], graph.right[node]
        if graph.ops[node] == "var":
            leader[last[node]] = last[node]
        elif b >= 0 and graph.varies[a] and graph.varies[b]:
            leader[find(last[a])] = find(last[b])
    groups: dict[int, Group] = defaultdict(lambda: ([], []))
    for variable in sorted(leader):
        groups[find(variable)][1].append(variable)
    for node in nodes if groups else []:
        groups[find(last[node]) if graph.varies[node] else next(iter(groups))][0].append(node)
    return list(groups.values())


def _width(graph: Graph, group: Group) -> int | None:
    """That of a decomposition which is worth having."""
    nodes, variables = group
    found = supports(graph, nodes, WIDTH + 1)
    separators = found and decompose(variables, {found[node] for node in nodes})
    return max(map(len, separators.values())) if separators else None


def _with_forests_joined(graph: Graph, groups: list[Group]) -> list[Group]:
    forests: list[Group] = []
    others: list[Group] = []
    for group in groups:
        (forests if _width(graph, group) in (0, 1) else others).append(group)
    if forests:
        members = [node for nodes, _ in forests for node in nodes]
        others.append((members, sorted(v for _, variables in forests for v in variables)))
    return others


def _substitute(graph: Graph, root: int, images: Mapping[int, int]) -> int:
    new = {-1: -1, **images}
    pending = [root]
    while pending:
        node = pending.pop()
        if node in new:
            continue
        a, b = graph.left[node], graph.right[node]
        if not graph.varies[node]:
            new[node] = node
        elif a in new and b in new:
            new[node] = graph.apply(graph.ops[node], new[a], new[b])
        else:
            pending += node, a, b
    return new[root]
