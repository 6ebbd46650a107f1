"""The search tree as columns: what the graph, the plots and the report are all made from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...arithmetic.box import Box

# The fates that are no rule's name. They are the first labels of every trace.
OPEN, KEPT, SPLIT = "open", "kept", "split"


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """The last axis of each array is the nodes', or the steps'. Node 0 is the root, and a parent
    comes before its children. Bounds are on the user's own formula, also in a maximisation.
    """

    names: tuple[str, ...]
    # The nodes that the search made, of which these are the first.
    total: int
    # The fates and rules, which the arrays below give by position.
    labels: tuple[str, ...]

    box: np.ndarray  # (2, variables, nodes), as created
    contracted: np.ndarray  # what the rules left, before the split or the removal
    parent: np.ndarray  # -1 for the root
    depth: np.ndarray
    order: np.ndarray  # how many boxes were processed before its last turn; -1 if it had none
    lower: np.ndarray
    upper: np.ndarray
    best: np.ndarray  # the proved bound on the optimum when its fate was decided
    fate: np.ndarray
    gap: np.ndarray  # the rule that removed what its children leave out of `contracted`, or -1
    cut: np.ndarray  # whether it has children that were not recorded

    # Each time that a rule narrowed a box, by node and then in order.
    step_node: np.ndarray
    step_rule: np.ndarray
    step_box: np.ndarray  # (2, variables, steps): what the rule left
    step_best: np.ndarray

    def __len__(self) -> int:
        return len(self.parent)

    @property
    def complete(self) -> bool:
        return len(self) == self.total

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.names)}

    def steps_of(self, node: int) -> range:
        return range(*self.step_node.searchsorted([node, node + 1]).tolist())

    def graph(self) -> Any:
        import networkx

        tree = networkx.DiGraph(complete=self.complete, total=self.total, names=self.names)
        labels, positions = [*self.labels, None], self.positions
        steps: list[tuple[tuple[str | None, Box], ...]] = [()] * len(self)
        for node, rule, ends in zip(
            self.step_node.tolist(), self.step_rule.tolist(), _each(self.step_box), strict=True
        ):
            steps[node] += ((labels[rule], Box(positions, ends)),)
        boxes = [Box(positions, ends) for ends in _each(self.box)]
        columns = {
            "box": boxes,
            "contracted": [s[-1][1] if s else box for s, box in zip(steps, boxes, strict=True)],
            "narrowings": steps,
            **{key: getattr(self, key).tolist() for key in ("lower", "upper", "best", "depth")},
            "order": [None if order < 0 else order for order in self.order.tolist()],
            "fate": [labels[fate] for fate in self.fate.tolist()],
            "gap": [labels[rule] for rule in self.gap.tolist()],
            "cut": self.cut.tolist(),
        }
        rows = zip(*columns.values(), strict=True)
        tree.add_nodes_from(enumerate(dict(zip(columns, row, strict=True)) for row in rows))

        # Edges that divide the same variables share one mapping from name to position.
        divided = (self.box != self.contracted[:, :, self.parent]).any(axis=0).T
        kinds, kind_of = np.unique(divided, axis=0, return_inverse=True)
        subsets = [{self.names[i]: i for i in np.flatnonzero(kind).tolist()} for kind in kinds]
        edges = zip(self.parent.tolist(), kind_of.ravel().tolist(), _each(self.box), strict=True)
        tree.add_edges_from(
            (parent, child, {"split": Box(subsets[kind], ends)})
            for child, (parent, kind, ends) in enumerate(edges)
            if parent >= 0
        )
        return tree


def _each(ends: np.ndarray) -> np.ndarray:
    return ends.transpose(2, 0, 1)
