"""Products in which a factor u tames log(u), written with the one operation `xlogx`.

Values and domains stay exactly as they are, since xlogx(u) = u·log(u) is undefined at 0 too.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

from symbolic.algebra.polynomials import total
from symbolic.algebra.products import Factors, Key, directions, factors, linear_form, product
from symbolic.algebra.rewriting import rebuilt
from symbolic.errors import InputError
from symbolic.graph import Graph

Enclose = Callable[[list[int]], Sequence[Sequence[float]]]

_BASES = {"log": None, "log1p": None, "log2": 2, "log10": 10}
_MOST_TERMS = 64  # that one product is multiplied out into


def with_entropies(graph: Graph, root: int, enclose: Enclose) -> int:
    """`enclose` gives floats around nodes on the box. A logarithm that stays finite is left."""
    nodes = graph.reachable([root])
    try:
        entropies = _Entropies(graph, nodes, enclose)
        return rebuilt(graph, root, entropies.replace) if entropies.least else root
    except InputError:  # a constant grew too long
        return root


class _Entropies:
    def __init__(self, graph: Graph, nodes: list[int], enclose: Enclose) -> None:
        self.graph, self.direction = graph, directions(graph)
        ops, left, right = graph.ops, graph.left, graph.right
        self.operands: dict[int, Factors] = {}  # of the logarithms
        bases = set()
        for node in nodes:
            if ops[node] in _BASES and graph.varies[node]:
                shift = graph.constant(int(ops[node] == "log1p"))
                self.operands[node] = factors(graph, graph.apply("add", shift, left[node]))
            elif ops[node] == "pow" and graph.varies[right[node]]:
                bases.add(left[node])
        asked = sorted(bases.union(u for parts in self.operands.values() for u, _ in parts))
        ranges = zip(asked, enclose(asked) if asked else (), strict=True)
        self.least = {node: lo for node, (lo, _) in ranges}
        if not any(lo <= 0 and graph.varies[node] for node, lo in self.least.items()):
            self.least = {}
            return
        # The nodes that are sums of products with a logarithm of something that may vanish.
        self.singular = {
            node
            for node, parts in self.operands.items()
            if any(self.least[u] <= 0 and graph.varies[u] for u, _ in parts)
        }
        for node in nodes:
            if ops[node] in ("add", "sub", "neg", "mul", "div", "pown") and (
                left[node] in self.singular or (right[node] in self.singular and ops[node] != "div")
            ):
                self.singular.add(node)

    def replace(self, node: int, copies: dict[int, int]) -> int | None:
        graph = self.graph
        op, a, b = graph.ops[node], graph.left[node], graph.right[node]
        if op == "pow" and graph.varies[a] and self.least.get(a, 1) <= 0:
            (key, scale), (other, times) = self.direction(a), self.direction(b)
            if key != other or times / scale < 0:  # else it is defined just where a > 0
                return None
            entropy = graph.apply("xlogx", copies[a])
            return graph.apply("exp", graph.apply("mul", graph.constant(times / scale), entropy))
        if op != "mul" or node not in self.singular or graph.ops[a] == "const":
            return None
        done, pending, is_tamed = list[Factors](), [factors(graph, node)], False
        while pending and len(done) + len(pending) < _MOST_TERMS:
            parts = pending.pop()
            if terms := self._tamed(parts, copies):
                is_tamed = True
            elif not (terms := self._distributed(parts)):
                done.append(parts)
            pending += terms
        if not is_tamed:
            return None
        terms = [[(copies.get(u, u), n) for u, n in parts] for parts in done + pending]
        return total(graph, [product(graph, parts) for parts in terms])

    def _tamed(self, parts: Factors, copies: dict[int, int]) -> list[Factors]:
        """Terms that add up to the product, with one logarithm taken together with its factor.

        Let w ≥ 0 with k odd, or u ≥ 0. Then uᵏ·w > 0 just where u > 0 and w > 0, if k is not zero,
        and there log(uᵏ·w) = k·log(u) + log(w).
        """
        graph = self.graph
        for i, (logarithm, times) in enumerate(parts):
            if times < 1 or logarithm not in self.singular or logarithm not in self.operands:
                continue
            inside = self.operands[logarithm]
            for position, (u, k) in enumerate(inside):
                rest = [*inside[:position], *inside[position + 1 :]]
                is_signed = k % 2 and all(self.least[v] >= 0 or n % 2 == 0 for v, n in rest)
                if not (graph.varies[u] and self.least[u] <= 0):
                    continue
                if not (is_signed or self.least[u] == 0):
                    continue
                for j, (factor, n) in enumerate(parts):
                    if n < 1 or not (entropy := self._entropy(factor, u, copies)):
                        continue
                    others = [(v, m - (at in (i, j))) for at, (v, m) in enumerate(parts)]
                    if base := _BASES[graph.ops[logarithm]]:
                        others.append((graph.apply("log", graph.constant(base)), -1))
                    terms = [[*others, (graph.constant(k), 1), *entropy]]
                    if rest:
                        w = product(graph, [(copies.get(v, v), m) for v, m in rest])
                        terms.append([*others, (factor, 1), (graph.apply("log", w), 1)])
                    return terms
        return []

    def _entropy(self, factor: int, u: int, copies: dict[int, int]) -> Factors:
        """factor·log(u), if the factor is a multiple of u, or a positive fractional power of it."""
        graph = self.graph
        (key, scale), (own, unit) = self.direction(factor), self.direction(u)
        if key == own:
            return [(graph.constant(scale / unit), 1), (graph.apply("xlogx", copies.get(u, u)), 1)]
        if graph.left[factor] == u and (exponent := self._exponent(factor)) > 0:
            entropy = graph.apply("xlogx", copies.get(factor, factor))
            return [(graph.constant(1 / exponent), 1), (entropy, 1)]
        return []

    def _exponent(self, node: int) -> Fraction:
        graph, b = self.graph, self.graph.right[node]
        if graph.ops[node] == "pow" and graph.ops[b] == "const":
            return Fraction(graph.data[b])
        return Fraction(graph.ops[node] == "sqrt", 2)

    def _distributed(self, parts: Factors) -> list[Factors]:
        """The product multiplied out over a sum with a logarithm that another factor may tame."""
        graph = self.graph
        for i, (node, n) in enumerate(parts):
            if n != 1 or node not in self.singular or graph.ops[node] not in ("add", "sub"):
                continue
            others = [*parts[:i], *parts[i + 1 :]]
            keys = {self.direction(v)[0] for v, m in others if m > 0}
            keys |= {self.direction(graph.left[v])[0] for v, _ in others if self._exponent(v) > 0}
            terms, rest = [], []
            for term, weight in linear_form(graph, node).items():
                if term in self.singular and not keys.isdisjoint(self._vanishing(term)):
                    terms.append([*others, (graph.constant(weight), 1), *factors(graph, term)])
                else:
                    rest.append(graph.apply("mul", graph.constant(weight), term))
            if terms:
                return [*terms, [*others, (total(graph, rest), 1)]] if rest else terms
        return []

    def _vanishing(self, term: int) -> set[Key]:
        logarithms = (node for node in self.graph.reachable([term]) if node in self.operands)
        return {self.direction(u)[0] for node in logarithms for u, _ in self.operands[node]}
