"""Run a search with its callback, its progress line, its checkpoints and its precise stage."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from ..local.advice import Adviser
from ..search.engine.goal import Goal
from ..search.engine.interrupts import deferred_termination
from ..search.engine.ledger import clock
from ..search.engine.loop import Runtime, limit_reached, rounds, runtime_for
from ..search.goals.minimum import Minimum
from ..search.goals.scale import scaled
from ..search.model import Model
from ..search.precise.cancellation import Watch
from ..search.results.stop import BY_CALLBACK, INTERRUPTED, RUNNING, Status, Stop
from ..search.settings import Settings
from ..search.strategies.strategy import Strategy
from .flags import check_flag
from .results import public

if TYPE_CHECKING:
    from pathlib import Path

    from ..checkpoint.saver import Saver


def minimum_goal(
    model: Model, strategy: Strategy, settings: Settings, local: Adviser | None, substitute: bool
) -> Any:
    """Substituting the defined variables counts as part of the search, and gets half its time."""
    start = clock()
    settings, evaluations = scaled(settings, model)
    if substitute and model.formula.constraints and not model.formula.is_rolled:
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


def saver_for(
    checkpoint: Any,
    certificate: "Path | None",
    settings: Settings,
    kind: str,
    model: Model,
    given: Any,
    recipe: tuple[Any, Any] = ("auto", "auto"),
    **stated: Any,
) -> "Saver | None":
    """What saves a new run, if that is asked for. `given` is the user's formula or claim."""
    if checkpoint is None or checkpoint is False:
        return None
    from ..checkpoint.problem import Stated
    from ..checkpoint.saver import Saver, read_target

    problem = Stated(kind, model, given if isinstance(given, str) else None, **stated)
    return Saver(read_target(checkpoint, certificate), settings, problem, recipe)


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
    saver: "Saver | None" = None,
    completed: Callable[[Any], Any] = lambda running: running,
    beside: Callable[[Goal, Runtime, bool], Stop | None] = lambda *_: None,
) -> Any:
    """`completed` makes a running result speak for a whole job, of which this search is a part.

    `beside` is called between the rounds, and with True at a stall. It may settle the question.
    """
    check_flag("progress", progress)
    watchers = [goal.settings.callback] if goal.settings.callback else []
    limit = goal.settings.time_limit
    with ExitStack() as stack:
        if saver and saver.path:
            stack.enter_context(deferred_termination())
        if saver and (stop := saver.begin(goal)):
            return public(goal.result(stop), limit)
        if progress:
            from ..report.progress import live_line

            watchers.append(stack.enter_context(live_line()))
        one_round = None
        if goal.settings.client is not None:
            from ..search.cluster.lending import Lender

            one_round = stack.enter_context(closing(Lender(goal.settings.client, goal))).run_round

        def until_stop(runtime: Runtime) -> Stop:
            nonlocal goal
            steps, watch = rounds(goal, runtime, one_round), Watch(goal)
            stop = beside(goal, runtime, False)
            while not stop:
                if watch.is_due() and not runtime.asked:
                    from ..search.precise.escalation import to_series

                    if precise := runtime.in_time(partial(to_series, goal)):
                        goal = precise
                        steps, watch = rounds(goal, runtime, one_round), Watch(goal)
                before, stop = goal.state.rounds, next(steps)
                if stop and goal.state.rounds == before:  # there is nothing new to save or show
                    break
                if saver:
                    saver.update(goal, None)
                if watchers:
                    runtime.asked = _show(watchers, completed(public(goal.so_far(), limit)))
                if not (stop or runtime.asked):
                    stop = beside(goal, runtime, False)
            if stop.status is Status.STALLED:
                stop = beside(goal, runtime, True) or stop
            return stop

        with runtime_for(goal) as runtime:
            while (stop := until_stop(runtime)).status is Status.STALLED:
                from ..search.precise.escalation import after_stall  # which few searches need

                if not (precise := runtime.in_time(partial(after_stall, goal, stop))):
                    if runtime.alarm[0]:  # a stall is final only if more precision was ruled out
                        stop = limit_reached(goal, Runtime(runtime.alarm)) or stop
                    break
                goal = precise
            if saver:  # a counterexample that is not the goal's own is found again on resuming
                is_lost = stop.status is Status.REFUTED and goal.conclusion() != stop
                saver.update(goal, RUNNING if is_lost else stop)
        return public(goal.result(stop), limit)


def _show(watchers: list[Callable[[Any], object]], result: Any) -> Stop | None:
    """The stop that a watcher asks for, if one does."""
    try:
        for watcher in watchers:
            watcher(result)
    except StopIteration:
        return BY_CALLBACK
    except KeyboardInterrupt:
        return INTERRUPTED
    return None
