"""The search for an extreme of one part of a formula, run a round at a time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from symbolic.structure.separation import Part

from ...contractors.core.region import Region
from ...contractors.core.witness import Witness
from ...contractors.structure.parts import independent_parts, label
from ...contractors.structure.phase import Budget
from ...extensions.tapes.formula import Formula
from ...local.advice import Adviser
from ..engine.ledger import clock
from ..engine.loop import rounds
from ..model import Model
from ..results.stop import Status
from ..settings import Settings
from ..store.merging import merge_stream
from ..strategies.strategy import Strategy, for_any_formula
from .bounding import Bounding

NewGoal = Callable[[Model, Strategy, Settings, Adviser | None], Bounding]


class PartSearch:
    """Minimises `sign` times a part, by the strategy of `whole` and to a share of its tolerances.

    It is the `Search` of `structure.phase`. Unless plain, it has a line in the statistics.
    """

    def __init__(
        self, whole: Bounding, new_goal: NewGoal, part: Part, sign: int, share: float, plain: bool
    ) -> None:
        self._whole, self._new_goal, self._is_certified = whole, new_goal, False
        self._levels = 0 if plain else whole.levels - 1
        formula, region, chosen = whole.model.formula, whole.model.region, part.variables
        root = part.root if sign > 0 else formula.graph.apply("neg", part.root)
        is_whole = root == formula.root and len(chosen) == formula.variables
        self._recipe = whole.recipe if is_whole else for_any_formula(whole.recipe)
        every = list(whole.model.positions)
        names = [every[i] for i in chosen]
        self._model = Model(
            Formula(formula.constants, root, len(chosen)),
            Region(
                region.outer.take(chosen, axis=1),
                region.inner.take(chosen, axis=1),
                region.fixed[chosen, 0],
                region.nominal[chosen],
            ),
            {name: i for i, name in enumerate(names)},
            bounds=[whole.model.bounds[i] for i in chosen] if whole.model.bounds else (),
        )
        self._label = None if plain else label(names)
        self._begin(whole.settings.atol * share, whole.settings.rtol * share)

    def _begin(self, atol: float, rtol: float) -> None:
        whole = self._whole
        seconds = whole.settings.time_limit - whole.state.seconds
        settings = replace(whole.settings, atol=atol, rtol=rtol, time_limit=seconds, tree_limit=0)
        settings = replace(settings, has_default_tolerance=False)  # a share is never relaxed
        self._goal = self._new_goal(self._model, self._recipe, settings, whole.local)
        self._goal.levels = self._levels
        self._rounds = rounds(self._goal)

    @property
    def lower(self) -> float:
        return self._goal.lower

    @property
    def best(self) -> Witness:
        return self._goal.best

    @property
    def nbytes(self) -> int:
        return self._goal.state.nbytes

    def advance(self, budget: Budget, nbytes: int) -> bool:
        goal, state, total, start = self._goal, self._goal.state, self._whole.state, clock()
        before, evaluations = state.processed, state.evaluations.copy()
        goal.settings = replace(goal.settings, box_limit=before + budget.left, memory_limit=nbytes)
        stop = next(self._rounds)
        self._is_certified = stop is not None and stop.status is Status.CERTIFIED

        budget.spent += state.processed - before
        for kind in ("value", "gradient", "hessian"):
            total.evaluations[kind] += state.evaluations[kind] - evaluations[kind]
        if self._label:
            entry, seconds = total.statistics[self._label], clock() - start
            entry.calls += 1
            entry.boxes += state.processed - before
            entry.seconds += seconds
            total.statistics[independent_parts.name].seconds -= seconds  # which will include them
        return stop is None

    def restart(self, atol: float) -> bool:
        if not self._is_certified:
            return False
        best = self.best
        self._begin(atol, 0.0)
        self._goal.best = best
        return True

    def cover(self) -> np.ndarray:
        return merge_stream(nodes.ends for nodes in self._goal.state.cover(self._goal.upper))[0]
