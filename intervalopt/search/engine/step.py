"""The work on one batch: contract, set aside, split. The rules change nothing shared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from symbolic.deadline import OutOfTime

from ...arithmetic.binary64.environment import check_environment
from ...contractors.core.batch import SMALL
from ...contractors.core.boxes import Boxes
from ...contractors.core.rule import Contractor
from ...contractors.structure.phase import Marker
from ..store.nodes import Nodes, joined
from ..strategies.strategy import Strategy
from .ledger import Ledger, clock


class Phases(Protocol):
    """A goal's work on its first box, at the places that the strategy marks."""

    running: dict[str, Any]  # by their markers' names
    has_run: bool
    waits: bool  # whether a step in this round has asked for another

    def are_due(self, nodes: Nodes) -> bool:
        """Whether the boxes of this round are just the first. If not, the phases are over."""

    def advance(self, marker: Marker, batch: Any) -> None: ...


@dataclass
class Outcome:
    """Where each box of a batch went."""

    batch: Boxes
    ledger: Ledger
    kept: Nodes | None = None  # good enough
    stuck: Nodes | None = None  # cannot be divided
    again: Nodes | None = None  # narrowed, and to be bounded anew
    children: Nodes | None = None  # with their parents' numbers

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
    recorded: int,
    ledger: type[Ledger],
    phases: Phases | None,
) -> Outcome:
    """`enough` gives the width at which each box needs no more work, or -1 if there is none.

    Once `hurry` is true the boxes go back as they are, since a rule's first use can be slow.
    The tree records the nodes numbered below `recorded`. `phases` is given if they are due.
    """
    check_environment()
    batch.phases = phases
    outcome = Outcome(batch, ledger(batch, nodes, recorded))
    with np.errstate(all="ignore"):
        for rule in strategy.contractors:
            before = batch.ends
            if isinstance(rule, Marker) and not phases:
                continue
            if not _apply(rule, outcome):
                return outcome
            waits = phases is not None and phases.waits
            if strategy.enough_progress and len(batch) and batch.ends is not before:
                progress = batch.progress_from(nodes.ends.take(batch.origin, axis=2))
                narrowed = (progress >= strategy.enough_progress) & (_widths(batch) > enough(batch))
                if narrowed.any():
                    _take_out(narrowed, outcome, "again")
            # If the first box is narrowed enough, the other rules' tapes need not be built.
            is_first = nodes.size == len(batch) == 1 and not nodes.depth[0] and not waits
            if is_first and _widths(batch) <= SMALL * batch.region.unit <= enough(batch):
                _take_out(np.ones(1, dtype=bool), outcome, "kept")
            if not len(batch):
                return outcome
            if waits or hurry():
                outcome.add("again", _survivors(batch, nodes))
                return outcome
        widths = enough(batch)
        done = _widths(batch) <= widths
        if np.count_nonzero(done):
            _take_out(done, outcome, "kept")
        if len(batch):
            start = clock()
            try:
                parts, parents = strategy.split(batch, wanted, widths[~done])
            except OutOfTime:
                outcome.add("again", _survivors(batch, nodes))
                return outcome
            _file_parts(batch, nodes, parts, parents, outcome)
            outcome.ledger.split(parts, clock() - start)
    return outcome


def screen(batch: Boxes, nodes: Nodes, rules: Sequence[Contractor], recorded: int) -> Outcome:
    """Contract boxes on their way to the frontier."""
    outcome = Outcome(batch, Ledger(batch, nodes, recorded))
    with np.errstate(all="ignore"):
        for rule in rules:
            if len(batch) and not _apply(rule, outcome):
                return outcome
    outcome.again = _survivors(batch, nodes)
    return outcome


def _apply(rule: Contractor, outcome: Outcome) -> bool:
    """False if time ran out. The boxes have then gone back as they were before the rule."""
    batch, nodes = outcome.batch, outcome.ledger.nodes
    ends, lower, origin = batch.ends, batch.lower, batch.origin
    try:
        divided = outcome.ledger.apply(rule)
    except OutOfTime:
        outcome.add("again", nodes.take(origin)._replace(ends=ends, lower=lower))
        return False
    for parts in divided:
        outcome.add("children", parts)
    return True


def _take_out(mask: np.ndarray, outcome: Outcome, where: str) -> None:
    """Move boxes out of the batch alive."""
    batch = outcome.batch
    outcome.add(where, _survivors(batch, outcome.ledger.nodes).take(mask))
    batch.discard(mask)
    batch.compress()
    outcome.ledger.recount()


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
