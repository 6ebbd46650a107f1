"""A loan of boxes to a worker: what the worker is told, how it works, and what it reports.

Every rule's theorem speaks of the whole problem and a proved upper bound, and not of the other
open boxes. So what a worker leaves of some boxes may take their place in any cover.
"""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ...extensions.tapes.formula import System
from ..engine.goal import Goal, Snapshot
from ..engine.loop import limit_reached, run_round, runtime_for
from ..model import Model
from ..record.statistics import Statistics
from ..settings import Settings
from ..store.nodes import Nodes, joined, no_nodes

# A loan's bytes are for its report. Its rounds may take this many times their usual share of them.
_WORKSPACE = 8


class LoanLimits(NamedTuple):
    seconds: float
    boxes: int
    nbytes: int


class Loan(NamedTuple):
    nodes: Nodes
    limits: LoanLimits
    # The coordinator's phase: what it has learnt, its rounds and its order.
    learnt: Snapshot
    rounds: int
    deepest_first: bool
    diving: bool


class Report(NamedTuple):
    open: Nodes
    kept: Nodes
    stuck: Nodes
    learnt: Snapshot
    processed: int
    created: int
    rounds: int
    seconds: float
    evaluations: Counter[str]
    statistics: Statistics


@dataclass
class Job:
    """What stays the same for a whole search. Each of a worker's threads has its own copy."""

    make_goal: Callable[[Model, Settings], Goal]
    model: Model
    settings: Settings
    # What the rules keep from loan to loan.
    memory: dict[Hashable, Any] = field(default_factory=dict)

    def work(self, loan: Loan) -> Report:
        """Run at least one round, and go on while there is time. A worker concludes nothing."""
        goal = self._goal(loan)
        state = goal.state
        with runtime_for(goal) as runtime:
            while _has_work(goal) and not limit_reached(goal, runtime):
                run_round(goal, runtime)
                if state.seconds >= loan.limits.seconds:
                    break
        state.release_memory(goal.upper)
        kept, stuck = state.prune(goal.upper)
        return Report(
            joined([no_nodes(self.model.formula.variables), *state.frontier.parts()]),
            kept,
            stuck,
            goal.snapshot(),
            state.processed,
            state.tree.count - 1 - loan.nodes.size,
            state.rounds - loan.rounds,
            state.seconds,
            state.evaluations,
            state.statistics,
        )

    def _goal(self, loan: Loan) -> Goal:
        _, boxes, nbytes = loan.limits
        settings = replace(self.settings, box_limit=boxes, memory_limit=nbytes)
        goal = self.make_goal(self.model, settings)
        state = goal.state
        state.rounds, state.memory, state.workspace = loan.rounds, self.memory, _WORKSPACE
        state.frontier.pop(1)  # the whole region
        if loan.deepest_first:
            state.turn_deepest_first()
        elif loan.diving:  # the loan goes on the stack, so that the dive goes on where it was
            state.can_surface = False
            state.dive()
        state.frontier.push(state.tree.add(loan.nodes))
        goal.restore(loan.learnt)
        return goal


def _has_work(goal: Goal) -> bool:
    frontier = goal.state.frontier
    if goal.is_finishing or not len(frontier):
        return False
    return bool(frontier.deepest_first or frontier.lowest <= goal.ceiling())


def job_of(goal: Goal) -> Job | None:
    """None for a goal that cannot use a cluster."""
    if (make_goal := goal.for_workers()) is None:
        return None
    # The formula goes without the tapes that it has built, and the settings without the limits.
    f = goal.model.formula
    roots = f.nodes if isinstance(f, System) else f.nodes[0]
    bare = type(f)(f.constants, roots, f.variables, f.constraints, f.tolerance)
    tolerances = {name: getattr(goal.settings, name) for name in ("atol", "rtol", "xtol", "exact")}
    settings = replace(Settings.read(workers=1, tree_limit=0), **tolerances)
    return Job(make_goal, replace(goal.model, formula=bare, defined=None), settings)


def loan_of(goal: Goal, nodes: Nodes, limits: LoanLimits) -> Loan:
    state = goal.state
    order = state.frontier.deepest_first, state.is_diving
    return Loan(nodes, limits, goal.snapshot(), state.rounds, *order)


def take_in(goal: Goal, key: int, report: Report) -> None:
    """Put a report in the place of the loan `key`, as if its rounds had been the goal's own."""
    state = goal.state
    state.repay(key, report.open, report.kept, report.stuck, report.created, goal.upper)
    state.processed += report.processed
    state.rounds += report.rounds
    state.evaluations.update(report.evaluations)
    state.statistics.include(report.statistics)
    goal.merge(report.learnt, report.open)
    state.history.add(state.rounds, state.history_row(goal.lower, goal.upper))
