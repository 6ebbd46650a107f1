"""The search for an extreme of one part of a formula, run a round at a time."""

from dataclasses import replace
from typing import Any

import numpy as np

from symbolic.structure.separation import Part

from ...contractors.core.batch import Batch
from ...contractors.core.region import Region
from ...contractors.core.witness import Witness
from ...contractors.structure.parts import label
from ...extensions.tapes.formula import Formula
from ..engine.ledger import clock
from ..engine.loop import search
from ..model import Model
from ..results.stop import RUNNING, Status, Stop
from ..store.merging import merge_stream
from ..strategies.strategy import for_any_formula
from .minimum import Minimum


class _Resumable(Minimum):
    """A goal that leaves the loop after the round `until`, and can enter it again."""

    until = 0

    def conclusion(self) -> Stop | None:
        if self.state.rounds < self.until:
            return None
        return super().conclusion() or RUNNING

    def result(self, stop: Stop) -> Any:
        return stop


class PartSearch:
    """Minimises `sign` times a part, by the strategy of `whole` and to a share of its tolerances.

    It is the `Search` of `contractors.batch`. Unless plain, it has a line in the statistics.
    """

    def __init__(self, whole: Minimum, part: Part, sign: int, share: float, plain: bool) -> None:
        self._whole, self._status = whole, Status.LIMIT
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
        )
        self._label = None if plain else label(names)
        self._begin(whole.settings.atol * share, whole.settings.rtol * share)

    def _begin(self, atol: float, rtol: float) -> None:
        whole = self._whole
        seconds = whole.settings.time_limit - whole.state.seconds
        settings = replace(whole.settings, atol=atol, rtol=rtol, time_limit=seconds, tree_limit=0)
        self._goal = _Resumable(self._model, self._recipe, settings, whole.local)
        self._goal.levels = self._levels

    @property
    def lower(self) -> float:
        return self._goal.lower

    @property
    def best(self) -> Witness:
        return self._goal.best

    @property
    def nbytes(self) -> int:
        return self._goal.state.nbytes

    def advance(self, batch: Batch, boxes: int, nbytes: int) -> bool:
        goal, state, start = self._goal, self._goal.state, clock()
        processed, evaluations = state.processed, state.evaluations.copy()
        goal.settings = replace(goal.settings, box_limit=processed + boxes, memory_limit=nbytes)
        goal.until = state.rounds + 1
        stop = search(goal)
        self._status = stop.status

        batch.extra_boxes += state.processed - processed
        spent = state.evaluations - evaluations
        batch.evaluations.update({kind: spent[kind] for kind in ("value", "gradient", "hessian")})
        if self._label:
            statistics, seconds = self._whole.state.statistics, clock() - start
            entry = statistics[self._label]
            entry.calls += 1
            entry.boxes += state.processed - processed
            entry.seconds += seconds
            statistics["independent_parts"].seconds -= seconds  # the rule's own will include them
        return stop == RUNNING

    def restart(self, atol: float) -> bool:
        if self._status is not Status.CERTIFIED:
            return False
        best = self.best
        self._begin(atol, 0.0)
        self._goal.best = best
        return True

    def cover(self) -> np.ndarray:
        return merge_stream(nodes.ends for nodes in self._goal.state.cover(self._goal.upper))[0]
