"""The work on one batch: contract, set aside, split. It changes nothing shared."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ..arithmetic.binary64.environment import check_environment
from ..contractors.batch import Batch, Contractor
from ..contractors.cutoff import cutoff, undefined
from ..contractors.trials import trials
from ..contractors.witness import Witness
from .nodes import Nodes
from .settings import Settings
from .strategy import Strategy


@dataclass(frozen=True)
class Aim:
    """When a box needs no more work, and how many boxes would fill the next round."""

    settings: Settings
    width: float
    wanted: int


@dataclass
class Outcome:
    """Where each box of a batch went."""

    best: Witness
    evaluations: Counter[str]
    # The rule's name, the nodes' numbers and their lower bounds.
    removed: list[tuple[str, np.ndarray, np.ndarray]] = field(default_factory=list)
    kept: Nodes | None = None  # good enough
    stuck: Nodes | None = None  # cannot be divided
    again: Nodes | None = None  # narrowed, and to be bounded anew
    children: Nodes | None = None  # with their parents' numbers


def rule_name(rule: Contractor) -> str:
    return getattr(rule, "__name__", type(rule).__name__)


def step(batch: Batch, nodes: Nodes, strategy: Strategy, aim: Aim) -> Outcome:
    check_environment()
    with np.errstate(all="ignore"):
        outcome = Outcome(batch.best, batch.evaluations)
        for rule in (undefined, cutoff, trials, *strategy.contractors):
            rule(batch)
            if removed := batch.compress():
                fate = "cutoff" if rule is trials else rule_name(rule)
                outcome.removed.append((fate, nodes.number.take(removed[0]), removed[1]))
                if not len(batch):
                    break
        if len(batch):
            _divide(batch, nodes, strategy, aim, outcome)
        outcome.best = batch.best
    return outcome


def _divide(batch: Batch, nodes: Nodes, strategy: Strategy, aim: Aim, outcome: Outcome) -> None:
    def survivors() -> Nodes:
        origin = batch.origin
        return Nodes(batch.ends, batch.lower, nodes.depth.take(origin), nodes.number.take(origin))

    good = batch.lower >= aim.settings.threshold(batch.upper)
    if np.count_nonzero(good):
        done = good & ((batch.ends[1] - batch.ends[0]).max(axis=0) <= aim.width)
        if np.count_nonzero(done):
            outcome.kept = survivors().take(done)
            batch.discard(done)
            batch.compress()
            good = good[~done]
            if not len(batch):
                return
    ends, parents = strategy.split(batch, aim.wanted, np.where(good, aim.width, 0.0))
    left = survivors()
    alone = np.bincount(parents, minlength=len(batch)) == 1
    if np.count_nonzero(alone):
        whole = left.take(alone)
        narrowed = (whole.ends != nodes.ends.take(batch.origin[alone], axis=2)).any(axis=(0, 1))
        outcome.again, outcome.stuck = whole.take(narrowed), whole.take(~narrowed)
        divided = ~alone.take(parents)
        ends, parents = ends[:, :, divided], parents[divided]
    depth = left.depth.take(parents) + 1
    outcome.children = Nodes(ends, left.lower.take(parents), depth, left.number.take(parents))
