"""Run a search under the eyes of the user's callback and the progress line."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..local.advice import Adviser
from ..search.engine.interrupts import deferred_termination
from ..search.engine.ledger import clock
from ..search.engine.loop import Goal, search
from ..search.goals.minimum import Minimum
from ..search.goals.scale import scaled
from ..search.model import Model
from ..search.settings import Settings
from ..search.strategies.strategy import Strategy
from .flags import check_flag
from .results import public

if TYPE_CHECKING:
    from pathlib import Path

    from ..checkpoint.saver import Keeper


def minimum_goal(
    model: Model, strategy: Strategy, settings: Settings, local: Adviser | None, substitute: bool
) -> Any:
    """Substituting the defined variables counts as part of the search, and gets half its time."""
    start = clock()
    settings, evaluations = scaled(settings, model)
    if substitute and model.formula.constraints:
        from ..modelling.presolve import reduced

        model = reduced(model, settings.time_limit / 2)
    goal: Any
    if settings.precision is None:
        goal = Minimum(model, strategy, settings, local)
    else:
        from ..search.precise.minimum import PreciseMinimum

        goal = PreciseMinimum(model, settings)
    goal.state.evaluations["value"] += evaluations
    goal.state.set_clock(clock() - start)
    return goal


def keeper_for(
    checkpoint: Any,
    certificate: "Path | None",
    settings: Settings,
    kind: str,
    model: Model,
    given: Any,
    recipe: tuple[Any, Any] = ("auto", "auto"),
    **of_claim: Any,
) -> "Keeper | None":
    """What saves a new run, if that is asked for. `given` is the user's formula or claim."""
    if checkpoint is None or checkpoint is False:
        return None
    from ..checkpoint.problem import Stated
    from ..checkpoint.saver import Keeper, read_target

    problem = Stated(kind, model, given if isinstance(given, str) else None, **of_claim)
    return Keeper(read_target(checkpoint, certificate), settings, problem, recipe)


def with_lasting_stop(settings: Settings) -> Settings:
    """For a job of several searches. A callback that stops one, even in the round in which it
    would have ended anyway, stops those to come as well.
    """
    if (callback := settings.callback) is None:
        return settings
    has_stopped = False

    def heeded(result: Any) -> None:
        nonlocal has_stopped
        if has_stopped:
            raise StopIteration
        try:
            callback(result)
        except StopIteration:
            has_stopped = True
            raise

    return replace(settings, callback=heeded)


def run(
    goal: Goal,
    progress: bool,
    keeper: "Keeper | None" = None,
    completed: Callable[[Any], Any] = lambda running: running,
) -> Any:
    """`completed` makes a running result speak for a whole job, of which this search is a part."""
    check_flag("progress", progress)
    watchers = [goal.settings.callback] if goal.settings.callback else []
    limit = goal.settings.time_limit

    def watch(found: Any) -> None:
        result = completed(public(found, limit))
        for watcher in watchers:
            watcher(result)

    with ExitStack() as stack:
        if keeper and keeper.path:
            stack.enter_context(deferred_termination())
        if keeper and (stop := keeper.begin(goal)):
            return public(goal.result(*stop), limit)
        keep = keeper.keep if keeper else None
        if progress:
            from ..report.progress import live_line

            watchers.append(stack.enter_context(live_line()))
        lend = None
        if goal.settings.client is not None:
            from ..search.cluster.lending import Lender

            lend = stack.enter_context(closing(Lender(goal.settings.client, goal)))
        return public(search(goal, watch if watchers else None, _escalate, keep, lend), limit)


def _escalate(goal: Goal, message: str) -> Any:
    from ..search.precise.escalation import escalate  # which few searches need

    return escalate(goal, message)
