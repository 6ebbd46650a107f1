"""The goal of enclosing every root of a system."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...contractors.consistency.hull import hull_consistency
from ...contractors.core.constrained import infeasible
from ...contractors.core.rule import Contractor
from ...contractors.equations import EquationBatch, mean_value, newton, no_zero
from ...contractors.isolation.root_proof import isolate_roots
from ...extensions.tapes.formula import System
from ..engine.goal import Goal
from ..engine.narrowing import Narrowing
from ..engine.state import State
from ..model import Model
from ..results.fields import ResultFields, Root
from ..results.stop import Reason, Status, Stop, stalled
from ..settings import Settings
from ..store.merging import MAX_GROUPS, merge_stream, too_wide
from ..store.nodes import Nodes
from ..strategies.strategy import MODELS, Strategy
from .answers import Answer, Review
from .messages import ROOTS_ISOLATED, beyond_floats

# Without xtol, the width at which a box is first put to the proof.
FIRST_WIDTH = 1e-7
MAX_ROOTS = 100_000
# Terms cancel if a value's relative error exceeds the first across a box wider than the second.
_LOST, _WIDE = 1e-11, 1e-2
_CURVES = "; pave gives small boxes along a curve of roots"
_FINITE = "; try finite bounds"
_NARROWER = "; try narrower bounds"
_LOOSEN = "; try loosening the constraint a little"
_MULTIPLY = "; try multiplying the equation by its divisor, or bounds that leave the point out"
_PIECES = "; try the formula of each smooth piece by itself"
_WIDEN = "; try wider bounds"
_SLOPE = "; try solving for a repeated factor by itself"


def no_root(model: Model) -> Stop:
    which = " that meets the constraints" if model.labels else ""
    return Stop(Status.INFEASIBLE, Reason.SETTLED, f"there is no root within the bounds{which}")


def seconds_to_list(status: Status, state: State, settings: Settings) -> float:
    """A certified answer rests on its proofs, so none of them may be left out."""
    return math.inf if status is Status.CERTIFIED else state.seconds_left(settings)


class Roots(Goal):
    """Every box has the lower bound -inf, so the search only narrows."""

    _narrowing: Narrowing

    def __init__(self, model: Model[System], settings: Settings) -> None:
        self.model = model
        self.settings = settings
        rules: tuple[Contractor, ...] = (
            no_zero,
            MODELS,
            hull_consistency,
            mean_value,
            newton,
        )
        if any(symbol == ">" for _, symbol in model.formula.constraints):
            rules += (infeasible,)  # the rules may have left just the boundary, which is out
        self.strategy = Strategy((infeasible, *rules) if model.formula.constraints else rules)
        self.state = State(model.region.outer, settings)
        self._prove = partial(isolate_roots, model.formula, model.region, bounds=model.bounds)
        self._review = Review(model.region.units)
        width = FIRST_WIDTH if settings.xtol is None else settings.xtol / 2
        self._narrowing = Narrowing(self.state, width, self._unsettled, MAX_ROOTS, goes_on=True)

    def batch(self, nodes: Nodes) -> EquationBatch:
        return EquationBatch(self.model.formula, self.model.region, nodes.ends, nodes.lower)

    def enough(self, batch: EquationBatch) -> np.ndarray:
        return np.full(len(batch), self._narrowing.width)

    def for_workers(self) -> Callable[[Model, Settings], Goal]:
        return Roots

    def conclusion(self) -> Stop | None:
        if not len(self.state.frontier) and not self.state.aside:  # no box is left
            return no_root(self.model)
        ending = self._narrowing.ending(self.upper)
        if ending is None:
            return None
        if ending.box is None:
            return ROOTS_ISOLATED
        return stalled(self._obstacle(ending.box, ending.crowded))

    def _unsettled(self, merged: np.ndarray) -> np.ndarray:
        answer = self._review(merged, self._prove, self.settings.xtol)
        settled = answer.unique
        if self.settings.xtol is not None:
            settled = settled & ~too_wide(answer.ends, self.settings.xtol)
        return ~settled[answer.places]

    def answer(self, merged: np.ndarray) -> tuple[Answer, np.ndarray]:
        """The merged boxes put to the proof, and which of them need more work."""
        return self._review(merged, self._prove, self.settings.xtol), self._unsettled(merged)

    def _obstacle(self, ends: np.ndarray, crowded: bool) -> str:
        system, where = self.model.formula, self.model.place(ends)
        if system.is_square and self._prove(ends[:, :, None].copy())[1][0]:
            return f"xtol cannot be met: floats are too coarse near {where}"
        if cause := beyond_floats(system, ends, where):
            return f"{cause}, so no root there can be proved or ruled out; try rescaling it"
        return doubt(self.model, ends, crowded)

    def result(self, stop: Stop) -> ResultFields:
        summary = self.state.summary(self.model, stop, self.lower, self.upper)
        seconds = seconds_to_list(stop.status, self.state, self.settings)
        return ResultFields(
            "roots", dict(summary, _describe=lambda: (self._list_roots(seconds), stop.message))
        )

    def _list_roots(self, seconds: float) -> list[Root]:
        parts = (nodes.ends for nodes in self.state.cover(self.upper))
        merged, _ = merge_stream(parts, MAX_GROUPS if len(self.state.frontier) else MAX_ROOTS)
        answer = self._review(merged, self._prove, self.settings.xtol, seconds)
        return [
            Root(self.model.box(ends), unique, 1 if unique else None)
            for ends, unique in answer.in_order()
        ]


def doubt(model: Model[System], ends: np.ndarray, crowded: bool) -> str:
    """Why a box is neither ruled out nor proved to hold one root, and after "; " what to try."""
    system, where, box = model.formula, model.place(ends), ends[:, :, None].copy()
    regularity = EquationBatch(system, model.region, box, np.zeros(1)).regularity
    if not system.is_square:
        hint = _CURVES if len(system.roots) < system.variables or crowded else ""
        return f"a root near {where} cannot be proved, since the system is not square{hint}"
    if np.isinf(ends).any():
        return f"roots cannot be ruled out towards {where}{_FINITE}"
    if crowded and np.abs(ends).max() > 2.0**52:
        return (
            f"near {where} there are too many roots, or floats are too coarse to find them"
            + _NARROWER
        )
    if system.constraints and not regularity.defined[0]:
        (lo, hi), (least, most) = system.slacks.value(box)[:, :-1, 0], system.slack_ranges.T
        if ((lo <= least) | (hi > most)).any():
            return (
                f"a root near {where} may be on the boundary of a constraint, or just past it"
                + _LOOSEN
            )
    if not regularity.without_poles[0]:
        return f"a pole or singularity near {where} cannot be told from a root{_MULTIPLY}"
    if not regularity.smooth.all():
        return f"a root near {where} cannot be proved: the equations are not smooth there{_PIECES}"
    if not crowded and any(face.any() for face in model.region.touches(box)):
        return f"a root near {where} may be multiple, or just outside the bounds{_WIDEN}"
    if crowded and (ends[1] - ends[0]).min() > _WIDE and _cancels(system, ends):
        return f"terms cancel near {where}, and hide any root; try rewriting the equation"
    hint = _CURVES if crowded and system.variables > 1 else "" if crowded else _SLOPE
    return f"near {where} there may be a multiple root, a continuum, or a near miss{hint}"


def _cancels(system: System, ends: np.ndarray) -> bool:
    """Whether an equation that is not zero loses many digits at most points across a box."""
    shares = np.linspace(0.03, 0.96, 16)
    points = ends[0, :, None] * (1 - shares) + ends[1, :, None] * shares
    lo, hi = system.value(np.array([points, points]))[:, :-1]
    with np.errstate(all="ignore"):
        is_lost = hi - lo > _LOST * np.maximum(-lo, hi)
        is_clear = np.maximum(lo, -hi) > 1e3 * (hi - lo)
    return bool(((is_lost.mean(axis=1) > 0.5) & is_clear.any(axis=1)).any())
