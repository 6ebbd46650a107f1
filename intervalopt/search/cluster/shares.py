"""A worker's share of a search: what it is told, the goal that it runs, and what it reports.

Every rule's theorem speaks of the whole problem and a proved upper bound, and not of the other
open boxes. So what a worker leaves of some boxes may take their place in any cover.
"""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...contractors.claims.sign import in_zones
from ...contractors.core.batch import Batch
from ...contractors.core.constrained import ConstrainedBatch
from ...contractors.core.witness import Witness
from ..engine.loop import search
from ..goals.claim import Claim
from ..goals.minimum import Minimum
from ..goals.roots import Roots
from ..model import Model
from ..record.statistics import Statistics
from ..results.stop import RUNNING, Stop
from ..settings import Settings
from ..store.nodes import Nodes, joined, no_nodes


class Findings(NamedTuple):
    """What a goal has learnt, apart from its boxes."""

    best: Witness = Witness()
    unproved: float = math.inf
    zones: Sequence[np.ndarray] = ()
    counterexample: np.ndarray | None = None


class Terms(NamedTuple):
    """The most that a loan may take."""

    seconds: float
    boxes: int
    nbytes: int


class Loan(NamedTuple):
    nodes: Nodes
    terms: Terms
    findings: Findings
    # The coordinator's phase: its rounds, its order, and the width at which boxes are kept.
    rounds: int
    deepest_first: bool
    diving: bool
    width: float | None


class Report(NamedTuple):
    open: Nodes
    kept: Nodes
    stuck: Nodes
    findings: Findings
    processed: int
    created: int
    rounds: int
    seconds: float
    evaluations: Counter[str]
    statistics: Statistics


class _Share:
    """Makes a goal pause when its time is up or its boxes are done. It concludes nothing."""

    state: Any
    ceiling: Any
    seconds = 0.0
    first_round = 0

    def conclusion(self) -> Stop | None:
        state, frontier = self.state, self.state.frontier
        if not len(frontier) or (not frontier.deepest_first and frontier.lowest > self.ceiling()):
            return RUNNING
        return (
            RUNNING if state.rounds > self.first_round and state.seconds >= self.seconds else None
        )

    def result(self, stop: Stop) -> Any:
        return None


class _MinimumShare(_Share, Minimum):
    levels = 0


class _RootsShare(_Share, Roots):
    pass


class _ClaimShare(_Share, Claim):
    levels = 0

    def conclusion(self) -> Stop | None:
        return super().conclusion() if self.counterexample is None else RUNNING


@dataclass
class Job:
    """What stays the same for a whole search. Each of a worker's threads has its own copy."""

    kind: type
    model: Model
    settings: Settings
    options: dict[str, Any]
    # What the rules keep from loan to loan.
    memory: dict[Hashable, Any] = field(default_factory=dict)
    # The points that a claim has tried, and what came of them. Since no point is tried again,
    # every report repeats that, in case an earlier one was ignored.
    tried: frozenset[Any] = frozenset()
    contacts: int = 0
    found: Findings = field(default_factory=Findings)

    def work(self, loan: Loan) -> Report:
        goal = self._goal(loan)
        state = goal.state
        search(goal)
        if isinstance(goal, Claim):
            self.tried, self.contacts = frozenset(goal._tried), goal._contacts
            self.found = findings_of(goal)
        state.release_memory(goal.upper)
        kept, stuck = state.prune(goal.upper)
        return Report(
            joined([no_nodes(self.model.formula.variables), *state.frontier.parts()]),
            kept,
            stuck,
            findings_of(goal),
            state.processed,
            state.tree.count - 1 - loan.nodes.size,
            state.rounds - loan.rounds,
            state.seconds,
            state.evaluations,
            state.statistics,
        )

    def _goal(self, loan: Loan) -> Any:
        seconds, boxes, nbytes = loan.terms
        settings = replace(self.settings, box_limit=boxes, memory_limit=nbytes)
        goal = self.kind(model=self.model, settings=settings, **self.options)
        goal.seconds, goal.first_round = seconds, loan.rounds
        if loan.width is not None:
            goal._narrowing.width = loan.width
        if isinstance(goal, Minimum):
            goal.best, goal.lower = loan.findings.best, float(loan.nodes.lower.min())
            goal._polish = None  # the coordinator descends from each new best point
        if isinstance(goal, Claim):
            goal.zones = list(loan.findings.zones)
            goal._tried, goal._contacts = set(self.tried), self.contacts
            _tell(goal, self.found)
        state = goal.state
        state.rounds, state.memory = loan.rounds, self.memory
        state.workspace = 8  # the loan's bytes are for its report, and the rounds are not in that
        state.frontier.pop(1)  # the whole region
        if loan.deepest_first:
            state.turn_deepest_first()
        elif loan.diving:  # the loan goes on the stack, so that the dive goes on where it was
            state.can_surface = False
            state.dive()
        state.frontier.push(state.tree.add(loan.nodes))
        return goal


def job_of(goal: Any) -> Job | None:
    """None for a goal that is not in floats."""
    kind: type
    options: dict[str, Any]
    if isinstance(goal, Claim):
        kind, options = _ClaimShare, {"strict": goal.strict}
    elif isinstance(goal, Minimum):
        kind, options = _MinimumShare, {"strategy": goal.recipe, "local": goal.local}
    elif isinstance(goal, Roots):
        kind, options = _RootsShare, {}
    else:
        return None
    # The formula goes without the tapes that it has built, and the settings without the limits.
    f = goal.model.formula
    roots = f.roots if isinstance(goal, Roots) else f.root
    bare = type(f)(f.constants, roots, f.variables, f.constraints, f.tolerance)
    tolerances = {name: getattr(goal.settings, name) for name in ("atol", "rtol", "xtol", "exact")}
    settings = replace(Settings.read(workers=1, tree_limit=0), **tolerances)
    return Job(kind, replace(goal.model, formula=bare, defined=None), settings, options)


def is_tidying(goal: Any) -> bool:
    """Whether the gap is closed, and only a few small rounds are left."""
    return isinstance(goal, Minimum) and goal._closed is not None and not goal._narrowing


def loan_of(goal: Any, nodes: Nodes, terms: Terms) -> Loan:
    state, width = goal.state, goal._narrowing.width if goal._narrowing else None
    order = state.frontier.deepest_first, state.is_diving
    return Loan(nodes, terms, findings_of(goal), state.rounds, *order, width)


def findings_of(goal: Any) -> Findings:
    if isinstance(goal, Claim):
        return Findings(goal.best, goal._unproved, goal.zones, goal.counterexample)
    return Findings(goal.best, goal._unproved) if isinstance(goal, Minimum) else Findings()


def _tell(goal: Claim, found: Findings) -> None:
    goal.zones += [zone for zone in found.zones if not in_zones(zone[..., None], goal.zones)[0]]
    if found.counterexample is not None:
        goal.counterexample = found.counterexample


def take_in(goal: Any, key: int, report: Report) -> None:
    """Put a report in the place of the loan `key`, as if its rounds had been the goal's own."""
    state, found = goal.state, report.findings
    state.repay(key, report.open, report.kept, report.stuck, report.created, goal.upper)
    state.processed += report.processed
    state.rounds += report.rounds
    state.evaluations.update(report.evaluations)
    state.statistics.include(report.statistics)
    if isinstance(goal, Claim):
        _tell(goal, found)
    if isinstance(goal, Minimum):
        # A goal learns from batches, so the worst box that is left stands for the worker's.
        left = report.open
        batch: Batch = goal.batch(
            left.take(left.lower.argmin(0, keepdims=True)) if left.size else left
        )
        batch.best = min(goal.best, found.best, key=lambda best: best.upper)
        if isinstance(batch, ConstrainedBatch):
            batch.unproved = found.unproved
        goal.learn([batch])
    state.history.add(state.rounds, state.snapshot(goal.lower, goal.upper))
