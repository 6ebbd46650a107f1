"""The search tree, logged as columns and turned into a graph on request."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arithmetic.box import Box
from .nodes import Nodes


class TreeLog:
    """Numbers every node, and records the first `limit` of them."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.count = 0
        self.nbytes = 0
        self._born: list[Nodes] = []
        self._fates: list[tuple[str, np.ndarray, np.ndarray]] = []

    def add(self, children: Nodes) -> Nodes:
        """Take nodes that carry their parents' numbers, and return them with their own."""
        first, self.count = self.count, self.count + children.size
        if first < self.limit and children.size:
            self._born.append(Nodes(*(array[..., : self.limit - first] for array in children)))
            self.nbytes += children.nbytes
        return children._replace(number=np.arange(first, self.count))

    def settle(self, fate: str, numbers: np.ndarray, lower: np.ndarray) -> None:
        """Record what became of some nodes. A later entry replaces an earlier one."""
        if self.count > self.limit:
            recorded = numbers < self.limit
            numbers, lower = numbers[recorded], lower[recorded]
        if len(numbers):
            self._fates.append((fate, numbers, lower))

    def graph(self, positions: Mapping[str, int], upper: float, sign: int) -> Any:
        """Open and kept nodes above `upper` count as cut off. `sign` is -1 for a maximisation."""
        import networkx

        tree = networkx.DiGraph(complete=self.count <= self.limit)
        size = sum(nodes.size for nodes in self._born)
        fates = np.full(size, "open", dtype=object)
        lowers = np.concatenate([np.empty(0), *(nodes.lower for nodes in self._born)])
        for fate, numbers, lower in list(self._fates):
            fates[numbers], lowers[numbers] = fate, lower
        fates[((fates == "open") | (fates == "kept")) & (lowers > upper)] = "cutoff"

        bound, number = "lower" if sign > 0 else "upper", 0
        for nodes in self._born:
            boxes = nodes.ends.transpose(2, 0, 1)
            for ends, depth, parent in zip(boxes, *(a.tolist() for a in nodes[2:]), strict=True):
                data = {bound: sign * float(lowers[number]), "depth": depth, "fate": fates[number]}
                tree.add_node(number, box=Box(positions, ends), **data)
                if parent >= 0:
                    tree.add_edge(parent, number)
                number += 1
        return tree
