"""Run a search under the eyes of the user's callback and the progress line."""

from contextlib import ExitStack
from typing import Any

from ..local.advice import Adviser
from ..search.loop import Goal, search
from ..search.minimum import Minimum
from ..search.model import Model
from ..search.settings import Settings
from ..search.strategy import Strategy
from .results import public


def minimum_goal(
    model: Model, strategy: Strategy, settings: Settings, local: Adviser | None
) -> Any:
    if settings.precision is None:
        return Minimum(model, strategy, settings, local)
    from ..search.precise.minimum import PreciseMinimum

    return PreciseMinimum(model, settings)


def run(goal: Goal, progress: bool) -> Any:
    watchers = [goal.settings.callback] if goal.settings.callback else []

    def watch(found: Any) -> None:
        result = public(found)
        for watcher in watchers:
            watcher(result)

    with ExitStack() as stack:
        if progress:
            from ..report.progress import live_line

            watchers.append(stack.enter_context(live_line()))
        return public(search(goal, watch if watchers else None, _escalate))


def _escalate(goal: Goal, message: str) -> Any:
    from ..search.precise.escalation import escalate  # which few searches need

    return escalate(goal, message)
