"""Run a search under the eyes of the user's callback and the progress line."""

from contextlib import ExitStack
from typing import Any

from ..search.loop import Goal, search
from .results import public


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
        return public(search(goal, watch if watchers else None))
