"""The frontier of a search that is short of memory."""

from collections.abc import Iterator

import numpy as np

from .frontier import Frontier
from .nodes import Nodes, joined


class Diving:
    """The boxes that were open wait, best first. New ones go on a stack, deepest first, which is
    emptied before more of the others are taken. So few boxes are added at any time.
    """

    deepest_first = False  # that order is for a search that only narrows

    def __init__(self, waiting: Frontier) -> None:
        self.waiting, self.lent = waiting, waiting.lent
        self.stack = Frontier(waiting.variables)
        self.stack.turn_deepest_first()
        self.variables, self.bytes_per_box = waiting.variables, waiting.bytes_per_box
        self._held = waiting.nbytes  # which the heap does not give back

    def __len__(self) -> int:
        return len(self.waiting) + len(self.stack)

    @property
    def nbytes(self) -> int:
        return self._held + self.stack.nbytes

    @property
    def lowest(self) -> float:
        return min(self.waiting.lowest, self.stack.lowest)

    def push(self, nodes: Nodes) -> None:
        self.stack.push(nodes)

    def pop(self, count: int, ceiling: float = np.inf) -> Nodes:
        if len(self.stack) >= count / 2:
            return self.stack.pop(count)
        nodes = self.stack.pop(count)
        return joined([nodes, self.waiting.pop(count - nodes.size, ceiling)])

    def parts(self) -> Iterator[Nodes]:
        yield from self.waiting.parts()
        yield from self.stack.parts()

    def drop_above(self, upper: float) -> None:
        self.waiting.drop_above(upper)
        self.stack.drop_above(upper)

    def surfaced(self) -> Frontier:
        for nodes in self.stack.parts():
            self.waiting.push(nodes)
        return self.waiting
