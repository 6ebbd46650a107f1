"""Try the tactics on a claim whose search is slow or has stalled, and search for their parts.

Each part's search has the tactics beside it in turn. An attempt has a number of boxes to spend on
all of that, which grows with those that the claim's own search has taken.
"""

import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from symbolic import InputError
from symbolic.algebra.substitution import substituted
from symbolic.deadline import heed

from ..search.engine.loop import Runtime
from ..search.goals.claim import Claim
from ..search.goals.messages import PROVED, REFUTED
from ..search.results.stop import Status, Stop
from ..search.store.nodes import Nodes
from .lemma import Guess, Hint, Lemma, Point, Reduction, Situation
from .order import TACTICS
from .points import breaks, completed, simplest_in
from .schedule import Schedule
from .tidying import lemma_of, model_for, tidied

_DEEPEST = 12  # parts within parts
_BOXES_FOR_A_PART = 100  # what its preparation counts as
_MOST_NODES = 5_000  # of a formula that is worth a try
_MOST_IN_DOUBT = 256

# `api.running.run`.
Run = Callable[..., Any]


class Verdict(NamedTuple):
    is_proved: bool = False
    counterexample: Point | None = None


@dataclass
class Attempt:
    """On one claim, by a search that `goal` is the pattern for."""

    goal: Any
    run: Run
    runtime: Runtime
    effort: int
    boxes: int = 0  # spent so far
    hints: set[str] = field(default_factory=set)
    _known: dict[Lemma, Verdict] = field(default_factory=dict)

    def on_claim(self, limit: int) -> Verdict:
        goal = self.goal
        if goal.model.formula.is_rolled or len(goal.model.formula.value) > _MOST_NODES:
            return Verdict()
        stated = lemma_of(goal.model, goal.strict)
        with suppress(InputError):  # a constant grew too long, or an end beyond the floats
            if (lemma := tidied(stated)) is None:
                return Verdict(True)
            return _for(stated, self._by_tactics(lemma, goal, limit, 0))
        return Verdict()

    def _by_tactics(self, lemma: Lemma, goal: Any, limit: int, depth: int) -> Verdict:
        """`limit` is the count of `boxes` at which to give up."""
        situation = Situation(_doubt(goal.left()), self.effort)
        for tactic in TACTICS:
            heed()
            if self.runtime.interrupt.is_set():
                break
            with suppress(InputError):
                for step in tactic(lemma, situation):
                    heed()
                    if self.runtime.interrupt.is_set():
                        return Verdict()
                    if isinstance(step, Hint):
                        self.hints.add(step.text)
                        continue
                    if isinstance(step, Guess):
                        verdict = _for(lemma, Verdict(False, completed(lemma, step.values)))
                    else:  # a quarter is kept for the steps to come
                        share = self.boxes + (limit - self.boxes) * 3 // 4
                        verdict = self._by_parts(lemma, step, share, depth + 1)
                    if any(verdict):
                        return verdict
        return Verdict()

    def _by_parts(self, lemma: Lemma, step: Reduction, limit: int, depth: int) -> Verdict:
        for given in step.parts:
            self.boxes += _BOXES_FOR_A_PART
            if (part := tidied(given)) is None:
                continue
            if part not in self._known:
                self._known[part] = Verdict()  # which a circle of reductions then comes to
                if self.boxes < limit and depth <= _DEEPEST:
                    self._known[part] = self._by_search(part, limit, depth)
            if not (verdict := self._known[part]).is_proved:
                return _for(lemma, verdict, step.own_back.get(given, step.back))
        return Verdict(True)

    def _by_search(self, lemma: Lemma, limit: int, depth: int) -> Verdict:
        verdict, counted = Verdict(), 0

        def attempt(goal: Any, _: Runtime, __: int, ___: int) -> Stop | None:
            nonlocal verdict, counted
            self.boxes, counted = self.boxes + goal.state.processed - counted, goal.state.processed
            verdict = self._by_tactics(lemma, goal, limit, depth)
            left = counted + max(limit - self.boxes, 0)
            goal.settings = replace(goal.settings, box_limit=left)
            return stop_for(verdict)

        settings = replace(
            self.goal.settings,
            box_limit=min(limit - self.boxes, sys.maxsize),
            time_limit=inf,  # it heeds the claim's alarm
            precision=None,
            tree_limit=0,
            callback=None,
            client=None,
        )
        goal = Claim(model_for(lemma, self.goal.model.positions), lemma.is_strict, settings)
        found = self.run(goal, beside=Schedule(attempt, once=True))
        self.boxes += found.nit - counted
        if any(verdict) or found.status is Status.UNKNOWN:
            return verdict
        if found.status is Status.PROVED:
            return Verdict(True)
        return Verdict(False, completed(lemma, simplest_in(lemma, found.counterexample._ends)))


def stop_for(verdict: Verdict) -> Stop | None:
    return PROVED if verdict.is_proved else REFUTED if verdict.counterexample else None


def _for(lemma: Lemma, verdict: Verdict, back: Mapping[int, int] | None = None) -> Verdict:
    """A part's counterexample is put in the lemma's coordinates, and counts only if it is one."""
    if (point := verdict.counterexample) is None:
        return verdict
    values = dict(enumerate(point))
    point = tuple(
        substituted(lemma.graph, back[i], values) if back and i in back else x
        for i, x in enumerate(point)
    )
    return Verdict(False, point if breaks(lemma, point) else None)


def _doubt(left: Nodes) -> np.ndarray:
    worst = np.argsort(left.lower, kind="stable")[:_MOST_IN_DOUBT]
    return left.ends[:, :, worst].astype(float)
