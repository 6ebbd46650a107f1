"""The precise goal of enclosing every root of a system."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from mpmath import mpf

from ...contractors.core.rule import Rule
from ...contractors.precise import rules
from ...contractors.precise.batch import PreciseBatch
from ...contractors.precise.proofs import one_root
from ..engine.narrowing import Narrowing
from ..goals.answers import Answer
from ..goals.messages import ROOTS_ISOLATED
from ..goals.roots import FIRST_WIDTH, MAX_ROOTS, doubt, no_root, seconds_to_list
from ..model import Model
from ..results.fields import ResultFields, Root
from ..results.stop import Stop, stalled
from ..settings import Settings
from ..store.merging import MAX_GROUPS, merge, too_wide
from .goal import PreciseGoal, Start
from .state import float_ends


class PreciseRoots(PreciseGoal):
    rules = (rules.no_zero, Rule("newton", rules.root_newton))
    spare_bits = 256
    _narrowing: Narrowing

    def __init__(self, model: Model, settings: Settings, start: Start | None = None) -> None:
        only_xtol = settings.exact._replace(atol=Fraction(0), rtol=Fraction(0))
        super().__init__(model, replace(settings, exact=only_xtol), start)
        # Around a multiple root the boxes can narrow for ever, which nobody has asked for.
        self._least_progress = FIRST_WIDTH if self.xtol is None else self.xtol
        width: Any = mpf(FIRST_WIDTH) if self.xtol is None else self.xtol / 2
        self._narrowing = Narrowing(self.state, width, self._unsettled, MAX_ROOTS)

    def enough(self, batch: PreciseBatch) -> np.ndarray:
        return np.full(len(batch), self._narrowing.width, dtype=object)

    def conclusion(self) -> Stop | None:
        state = self.state
        if not len(state.frontier) and not state.aside:  # no box is left
            return no_root(self.model)
        ending = self._narrowing.ending(math.inf)
        if ending is None:
            if not self.is_idle:
                return None
            return stalled(self._obstacle(False))
        if ending.box is None:
            return ROOTS_ISOLATED
        return stalled(self._obstacle(ending.crowded))

    def _unsettled(self, merged: np.ndarray) -> np.ndarray:
        answer = self.answer(one_root, merged)
        return ~self._settled(answer)[answer.places]

    def _settled(self, answer: Answer) -> np.ndarray:
        if self.xtol is None:
            return answer.unique
        return answer.unique & ~too_wide(answer.ends, self.xtol)

    def _obstacle(self, crowded: bool) -> str:
        """About a box as the result will list it."""
        answer = self.answer(one_root)
        ends = answer.ends[:, :, (~self._settled(answer)).argmax()]
        where, bits = self.place(ends), f"{self.bits} bits"
        if not self.model.formula.is_square:
            return f"a root near {where} cannot be proved, since the system is not square"
        if self.answer(one_root, ends[:, :, None]).unique[0]:
            return f"xtol cannot be met: {bits} are too coarse near {where}"
        if self.stalled_by:
            return f"{doubt(self.model, float_ends(ends), crowded)}; {bits} did not settle it"
        kinds = "a multiple root, a continuum, a near miss, or a root on a kink or a bound"
        return self.irregularity(ends) or f"near {where} there may be {kinds}, at {bits}"

    def result(self, stop: Stop) -> ResultFields:
        seconds = seconds_to_list(stop.status, self.state, self.settings)

        def describe() -> tuple[list[Root], str]:
            most = MAX_GROUPS if len(self.state.frontier) else MAX_ROOTS
            found = self.answer(one_root, merge(self.left().ends, most).ends, seconds).in_order()
            return [Root(self.model.box(ends), unique) for ends, unique in found], stop.message

        summary = self.state.summary(self.model, stop, -math.inf, math.inf)
        return ResultFields("roots", dict(summary, precision=self.bits, _describe=describe))
