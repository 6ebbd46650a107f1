"""Log the search tree as it grows, at the cost of little more than keeping arrays alive."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..store.nodes import Nodes, joined, no_nodes
from .tree_columns import KEPT, OPEN, SPLIT, Trace

_EVENT_BYTES = 400  # of the objects themselves


class Event(NamedTuple):
    """Something that happened to some nodes. `values` has the nodes' axis last."""

    kind: str  # "fate" with lower bounds, "narrowed" with ends, "gap", "upper" or "order"
    rule: str
    numbers: np.ndarray
    values: np.ndarray
    best: float = np.inf


class TreeLog:
    """Numbers every node, and records the first `limit` of them while `room` bytes last."""

    def __init__(self, limit: int, room: int) -> None:
        self.limit = limit
        self.room = room
        self.count = 0
        self.nbytes = 0
        self.born: list[Nodes] = []
        self.events: list[Event] = []

    def add(self, children: Nodes) -> Nodes:
        """Take nodes that carry their parents' numbers, and return them with their own."""
        first, self.count = self.count, self.count + children.size
        if self.nbytes + children.nbytes > self.room:
            self.limit = min(self.limit, first)
        fitting = max(self.limit - first, 0)
        if fitting and children.size:
            self.born.append(
                children.take(np.arange(fitting)) if self.count > self.limit else children
            )
            self.nbytes += self.born[-1].nbytes
        if self.count > self.limit:
            parents = children.number[fitting:]
            self.note(Event("cut", "", parents, parents))
        return children._replace(number=np.arange(first, self.count))

    def note(self, event: Event) -> None:
        """A later fate replaces an earlier one."""
        if self.count > self.limit:
            (recorded,) = ((event.numbers < self.limit) & (event.numbers >= 0)).nonzero()
            if not len(recorded):
                return
            numbers, values = event.numbers[recorded], event.values[..., recorded]
            event = event._replace(numbers=numbers, values=values)
        self.events.append(event)
        self.nbytes += event.numbers.nbytes + event.values.nbytes + _EVENT_BYTES

    def trace(self, names: Sequence[str], best: float, sign: int) -> Trace:
        """Open and kept nodes above `best` count as cut off. `sign` is -1 for a maximisation."""
        total, born = self.count, joined([no_nodes(len(names)), *self.born])
        size, labels = born.size, {OPEN: 0, KEPT: 1, SPLIT: 2}
        fate, gap, order = np.zeros(size, np.int64), np.full(size, -1), np.full(size, -1)
        lower, upper, bests = born.lower.copy(), np.full(size, np.inf), np.full(size, best)
        contracted, cut = born.ends.copy(), np.zeros(size, dtype=bool)
        steps = [(fate[:0], fate[:0], contracted[:, :, :0], lower[:0])]

        for kind, rule, numbers, values, then in list(self.events):
            label = labels.setdefault(rule, len(labels)) if rule else -1
            if kind == "fate":
                if rule == SPLIT:  # a rule that divides a box has logged it as removed
                    divided = numbers[fate[numbers] > labels[SPLIT]]
                    gap[divided] = fate[divided]
                fate[numbers], lower[numbers], bests[numbers] = label, values, then
            elif kind == "narrowed":
                changed = (values != contracted[:, :, numbers]).any(axis=(0, 1))
                numbers, values = numbers[changed], values[:, :, changed]
                contracted[:, :, numbers] = values
                steps.append(
                    (numbers, np.full(len(numbers), label), values, np.full(len(numbers), then))
                )
            elif kind == "gap":
                gap[numbers] = label
            elif kind == "cut":
                cut[numbers] = True
            else:
                (upper if kind == "upper" else order)[numbers] = values

        outdone = (fate < labels[SPLIT]) & (lower > best)
        if outdone.any():
            fate[outdone], bests[outdone] = labels.setdefault("cutoff", len(labels)), best
        gap[fate != labels[SPLIT]] = -1
        upper[np.isnan(upper)] = np.inf
        node, rule_of, ends, then_best = (
            np.concatenate(a, axis=-1) for a in zip(*steps, strict=True)
        )
        by_node = np.argsort(node, kind="stable")
        return Trace(
            names=tuple(names),
            total=total,
            labels=tuple(labels),
            box=born.ends,
            contracted=contracted,
            parent=born.number,
            depth=born.depth,
            order=order,
            lower=lower if sign > 0 else -upper,
            upper=upper if sign > 0 else -lower,
            best=sign * bests,
            fate=fate,
            gap=gap,
            cut=cut,
            step_node=node[by_node],
            step_rule=rule_of[by_node],
            step_box=ends[:, :, by_node],
            step_best=sign * then_best[by_node],
        )
