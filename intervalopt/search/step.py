"""The work on one batch: contract, set aside, split. It changes nothing shared."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arithmetic.binary64.environment import check_environment
from ..contractors.boxes import Boxes, Contractor, rule_name, run_rule
from .nodes import Nodes, joined
from .strategy import Strategy


@dataclass
class Outcome:
    """Where each box of a batch went."""

    evaluations: Counter[str]
    # The rule's name, the nodes' numbers and their lower bounds.
    removed: list[tuple[str, np.ndarray, np.ndarray]] = field(default_factory=list)
    kept: Nodes | None = None  # good enough
    stuck: Nodes | None = None  # cannot be divided
    again: Nodes | None = None  # narrowed, and to be bounded anew
    children: Nodes | None = None  # with their parents' numbers
    # What the rules keep for later rounds: for the run, and for the nodes with these numbers.
    memory: dict[Hashable, Any] = field(default_factory=dict)
    notes: tuple[np.ndarray, dict[Hashable, np.ndarray]] | None = None

    def add(self, where: str, nodes: Nodes) -> None:
        earlier = getattr(self, where)
        setattr(self, where, joined([earlier, nodes]) if earlier else nodes)


def step(
    batch: Boxes,
    nodes: Nodes,
    strategy: Strategy,
    enough: Callable[[Boxes], np.ndarray],
    wanted: int,
    hurry: Callable[[], bool],
) -> Outcome:
    """`enough` gives the width at which each box needs no more work, or -1 if there is none.

    Once `hurry` is true the boxes go back as they are, since a rule's first use can be slow.
    """
    check_environment()
    outcome = Outcome(batch.evaluations, memory=batch.memory, notes=(nodes.number, batch.notes))
    with np.errstate(all="ignore"):
        for rule in strategy.contractors:
            before = batch.ends
            _apply(rule, batch, nodes, outcome)
            if strategy.enough_progress and len(batch) and batch.ends is not before:
                progress = batch.progress_from(nodes.ends.take(batch.origin, axis=2))
                narrowed = (progress >= strategy.enough_progress) & (_widths(batch) > enough(batch))
                if narrowed.any():
                    outcome.add("again", _survivors(batch, nodes).take(narrowed))
                    batch.discard(narrowed)
                    batch.compress()
            if not len(batch):
                return outcome
            if hurry():
                outcome.add("again", _survivors(batch, nodes))
                return outcome
        widths = enough(batch)
        done = _widths(batch) <= widths
        if np.count_nonzero(done):
            outcome.kept = _survivors(batch, nodes).take(done)
            batch.discard(done)
            batch.compress()
        if len(batch):
            _file_parts(batch, nodes, *strategy.split(batch, wanted, widths[~done]), outcome)
    return outcome


def screen(batch: Boxes, nodes: Nodes, rules: Sequence[Contractor]) -> Outcome:
    """Contract boxes on their way to the frontier."""
    outcome = Outcome(batch.evaluations, memory=batch.memory, notes=(nodes.number, batch.notes))
    with np.errstate(all="ignore"):
        for rule in rules:
            if len(batch):
                _apply(rule, batch, nodes, outcome)
    outcome.again = _survivors(batch, nodes)
    return outcome


def _apply(rule: Contractor, batch: Boxes, nodes: Nodes, outcome: Outcome) -> None:
    run_rule(rule, batch)
    if removed := batch.compress():
        outcome.removed.append((rule_name(rule), nodes.number.take(removed[0]), removed[1]))
    while batch.replaced:
        origin, lower, parts = batch.replaced.pop()
        parent = nodes.take(np.full(parts.shape[2], origin))
        lowers = np.full(parent.size, lower)
        outcome.add("children", Nodes(parts, lowers, parent.depth + 1, parent.number))


def _widths(batch: Boxes) -> np.ndarray:
    return (batch.ends[1] - batch.ends[0]).max(axis=0)


def _survivors(batch: Boxes, nodes: Nodes) -> Nodes:
    origin = batch.origin
    return Nodes(batch.ends, batch.lower, nodes.depth.take(origin), nodes.number.take(origin))


def _file_parts(
    batch: Boxes, nodes: Nodes, ends: np.ndarray, parents: np.ndarray, outcome: Outcome
) -> None:
    left = _survivors(batch, nodes)
    alone = np.bincount(parents, minlength=len(batch)) == 1
    if np.count_nonzero(alone):
        whole = left.take(alone)
        narrowed = (whole.ends != nodes.ends.take(batch.origin[alone], axis=2)).any(axis=(0, 1))
        outcome.add("again", whole.take(narrowed))
        outcome.stuck = whole.take(~narrowed)
        divided = ~alone.take(parents)
        ends, parents = ends[:, :, divided], parents[divided]
    depth = left.depth.take(parents) + 1
    outcome.add("children", Nodes(ends, left.lower.take(parents), depth, left.number.take(parents)))
