"""Run the search for a claim with the tactics beside it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import Any

from symbolic.deadline import SILENT, OutOfTime, heeded, heeding

from ..report.results import ProofResult
from ..search.engine.alarm import alarm_in
from ..search.engine.ledger import clock
from ..search.engine.loop import Runtime
from ..search.results.stop import Status, Stop
from .schedule import Schedule


@dataclass
class Budget:
    """What the tactics may still spend on all searches of a claim. The seconds count for the time
    limit too. The boxes count neither for the search's limit nor in its result."""

    seconds: float
    boxes: int


def with_tactics(
    goal: Any, budget: Budget, run: Callable[..., ProofResult], *options: Any
) -> ProofResult:
    """`run` is that of `api.running`, and `options` are for the claim's own search."""
    point, is_proved = None, False
    hints: set[str] = set()

    def attempt(goal: Any, runtime: Runtime, effort: int, allowance: int) -> Stop | None:
        nonlocal point, is_proved
        if (seconds := min(budget.seconds, goal.settings.time_limit - goal.state.seconds)) <= 0:
            return None
        from .attempts import Attempt, Verdict, stop_for

        work, start = Attempt(goal, partial(run, progress=False), runtime, effort), clock()
        # Their own alarm takes the place of the search's, which rings later.
        with (
            heeding(SILENT if seconds < inf else heeded()),
            alarm_in(seconds) as alarm,
            heeding(alarm),
            suppress(OutOfTime),
        ):
            is_proved, point = work.on_claim(min(allowance, budget.boxes))
        budget.seconds -= clock() - start
        budget.boxes -= work.boxes
        hints.update(work.hints)
        return stop_for(Verdict(is_proved, point))

    found = run(goal, *options, beside=Schedule(attempt))
    found = replace(found, _is_by_tactics=True) if is_proved else found
    if found.status is Status.UNKNOWN and hints:
        plain = found

        def describe() -> tuple[list[Any], str]:
            return plain.boxes, "; ".join([plain._description[1], *sorted(hints)])

        found = replace(plain, _describe=describe)
    if found.status is Status.REFUTED:
        from .counterexamples import with_exact_point

        found = with_exact_point(found, goal.strict, point)
    return found
