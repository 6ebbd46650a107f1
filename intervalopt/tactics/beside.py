"""Run the search for a claim with the tactics beside it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from ..report.results import ProofResult
from ..search.engine.loop import Runtime
from ..search.results.stop import Status, Stop
from .schedule import Schedule


def with_tactics(goal: Any, run: Callable[..., ProofResult], *options: Any) -> ProofResult:
    """`run` is that of `api.running`, and `options` are for the claim's own search."""
    boxes, point, is_proved = 0, None, False

    def attempt(goal: Any, runtime: Runtime, effort: int, allowance: int) -> Stop | None:
        from .attempts import Attempt, stop_for

        nonlocal boxes, point, is_proved
        work = Attempt(goal, partial(run, progress=False), runtime, effort)
        try:
            verdict = work.on_claim(min(allowance, goal.settings.box_limit - goal.state.processed))
        finally:
            boxes += work.boxes
            goal.settings = goal.settings.less(0, work.boxes)
        is_proved, point = verdict.is_proved, verdict.counterexample
        return stop_for(verdict)

    found = run(goal, *options, beside=Schedule(attempt))
    found = replace(found, _is_by_tactics=True) if is_proved else found
    if found.status is Status.REFUTED:
        from .counterexamples import with_exact_point

        found = with_exact_point(found, goal.strict, point)
    return replace(found, nit=found.nit + boxes) if boxes else found
