"""When a search makes way for the tactics. This module alone is quick to import."""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import Any

from ..search.engine.loop import Runtime
from ..search.results.stop import INTERRUPTED, Stop

# Most claims are settled within so many rounds and boxes.
_ROUNDS, _BOXES = 10, 3_000
# On a formula with more operations the tactics are slow and seldom help, so they wait longer.
_LONG, _PATIENCE = 70, 20
# What the first attempt may spend. The next comes when the search has spent its greater amount too.
_FIRST_ALLOWANCE, _GROWTH, _MOST_EFFORT = 30_000, 8, 3

# From the goal, the runtime, the effort and the boxes allowed, to a verdict if there is one.
Try = Callable[[Any, Runtime, int, int], Stop | None]


class Schedule:
    """Call it before and after each round of a search, and when that has stalled."""

    def __init__(self, attempt: Try, once: bool = False) -> None:
        self._attempt, self._effort, self._last = attempt, 0, 0 if once else _MOST_EFFORT

    def __call__(self, goal: Any, runtime: Runtime, is_final: bool = False) -> Stop | None:
        """`is_final` says that the search can do no more."""
        while self._effort <= self._last and not runtime.interrupt.is_set():
            allowance, state = _FIRST_ALLOWANCE * _GROWTH**self._effort, goal.state
            wait = _PATIENCE if self._last and len(goal.model.formula.value) > _LONG else 1
            is_first_due = state.rounds >= wait * _ROUNDS or state.processed >= wait * _BOXES
            is_first_due |= not state.rounds and _has_slow_rounds(goal)
            is_due = state.processed >= allowance if self._effort else is_first_due
            if not (is_due or (is_final and self._effort <= 1)):
                break
            self._effort += 1
            work = partial(self._attempt, goal, runtime, self._effort - 1, allowance)
            if stop := runtime.in_time(work):
                return stop
        return INTERRUPTED if is_final and runtime.interrupt.is_set() else None


def _has_slow_rounds(goal: Any) -> bool:
    """Floats need a table of the waves of a Bessel function, which is slow to make for a tail."""
    formula, outer = goal.model.formula, goal.model.region.outer
    if outer.shape[1] > 1 or abs(outer).max() < inf:
        return False
    ops = (formula.graph.ops[node] for node in formula.graph.reachable(formula.nodes))
    return not {"besselj", "bessely"}.isdisjoint(ops)
