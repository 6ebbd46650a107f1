"""The work on one batch: contract, set aside, split. It changes nothing shared."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..arithmetic.binary64.environment import check_environment
from ..contractors.boxes import Boxes, Contractor
from .nodes import Nodes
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


def rule_name(rule: Contractor) -> str:
    return getattr(rule, "__name__", type(rule).__name__)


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
    outcome = Outcome(batch.evaluations)
    with np.errstate(all="ignore"):
        for rule in strategy.contractors:
            rule(batch)
            if removed := batch.compress():
                outcome.removed.append((rule_name(rule), nodes.number.take(removed[0]), removed[1]))
                if not len(batch):
                    return outcome
            if hurry():
                outcome.again = _survivors(batch, nodes)
                return outcome
        widths = enough(batch)
        done = (batch.ends[1] - batch.ends[0]).max(axis=0) <= widths
        if np.count_nonzero(done):
            outcome.kept = _survivors(batch, nodes).take(done)
            batch.discard(done)
            batch.compress()
        if len(batch):
            _file_parts(batch, nodes, *strategy.split(batch, wanted, widths[~done]), outcome)
    return outcome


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
        outcome.again, outcome.stuck = whole.take(narrowed), whole.take(~narrowed)
        divided = ~alone.take(parents)
        ends, parents = ends[:, :, divided], parents[divided]
    depth = left.depth.take(parents) + 1
    outcome.children = Nodes(ends, left.lower.take(parents), depth, left.number.take(parents))
