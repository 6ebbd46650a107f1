"""The precise goal of enclosing every root of a system."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from mpmath import mpf

from ...arithmetic.interval import Interval, precision
from ...contractors.core.rule import Rule
from ...contractors.precise import rules
from ...contractors.precise.batch import PreciseBatch, on_each
from ...contractors.precise.box import PreciseBox
from ...contractors.precise.clearings import Clearings
from ...contractors.precise.problem import PreciseProblem, Sides, ends_of, is_bounded, sides_of
from ...contractors.precise.proofs import has_no_root, isolate, one_root
from ..engine.narrowing import Narrowing
from ..goals.answers import Answer
from ..goals.messages import ROOTS_ISOLATED
from ..goals.roots import FIRST_WIDTH, MAX_ROOTS, doubt, no_root, seconds_to_list
from ..model import Model
from ..results.fields import ResultFields, Root
from ..results.stop import Stop, stalled
from ..settings import Settings
from ..store.merging import MAX_GROUPS, merge, too_wide
from ..store.nodes import Nodes
from .goal import PreciseGoal, Start, exact_ends
from .state import float_ends

if TYPE_CHECKING:
    from ...contractors.isolation.polynomial import RealRoot

_RATIONAL = frozenset({"const", "var", "add", "sub", "neg", "mul", "div", "pown"})
_POLYNOMIAL_BITS = 2**15  # to which the precision may rise, to keep close roots apart


def polynomial_roots(model: Model) -> "list[RealRoot] | None":
    """Those of a rational function of one variable. No other system loads FLINT."""
    system = model.formula
    if system.variables > 1 or system.is_rolled:
        return None
    if any(
        system.graph.ops[node] not in _RATIONAL for node in system.graph.reachable(system.roots)
    ):
        return None
    from ...contractors.isolation.polynomial import real_roots

    return real_roots(system, model.bounds)


class PreciseRoots(PreciseGoal):
    spare_bits = 256
    _narrowing: Narrowing

    def __init__(
        self,
        model: Model,
        settings: Settings,
        start: Start | None = None,
        clearings: Clearings | None = None,
    ) -> None:
        self.rules = (
            rules.no_zero,
            Rule("exact_signs", on_each(self._exact_signs)),
            Rule("newton", rules.root_newton),
        )
        only_xtol = settings.exact._replace(atol=Fraction(0), rtol=Fraction(0))
        super().__init__(model, replace(settings, exact=only_xtol), start)
        # Around a multiple root the boxes can narrow for ever, which nobody has asked for.
        self._least_progress = FIRST_WIDTH if self.xtol is None else self.xtol
        width: Any = mpf(FIRST_WIDTH) if self.xtol is None else self.xtol / 2
        self._narrowing = Narrowing(self.state, width, self._unsettled, MAX_ROOTS)
        self._clearings = clearings or Clearings(model.formula, model.bounds)
        # By the ends of a box: the one root that it holds, and that root's multiplicity.
        self._proofs: dict[tuple[Any, ...], np.ndarray] = {}
        self._multiplicities: dict[tuple[Any, ...], int | None] = {}
        self._given_up: set[tuple[Any, ...]] = set()
        self._enclosures: dict[int, list[Interval]] = {}  # of `exact_roots`, by precision

    @cached_property
    def exact_roots(self) -> "list[RealRoot] | None":
        """Found on first use, when a time limit can cut that short."""
        return polynomial_roots(self.model)

    def set_aside(self, proved: np.ndarray, hopeless: np.ndarray) -> None:
        """Keep boxes in floats as they are: those with one simple root each, and others."""
        ends = exact_ends(np.concatenate([proved, hopeless], axis=2))
        for k, box in enumerate(ends.transpose(2, 0, 1)):
            if k < proved.shape[2]:
                self._proofs[_key(box)] = box
            else:
                self._given_up.add(_key(box))
        zeros = np.zeros(ends.shape[2], dtype=np.int64)
        nodes = Nodes(ends, np.full(len(zeros), -math.inf, dtype=object), zeros, zeros - 1)
        self.state.restore(self.state.tree.add(nodes), self.state.stores[0])

    def enough(self, batch: PreciseBatch) -> np.ndarray:
        widths = np.full(len(batch), self._narrowing.width, dtype=object)
        if self.exact_roots is not None:  # a box is divided until it has one root
            widths[[len(box.parts) > 1 for box in batch.boxes]] = -1
        return widths

    def _exact_signs(self, box: PreciseBox, _: PreciseBatch) -> None:
        """Tails, singular points, and simple roots that just break a constraint."""
        problem, clearings = box.problem, self._clearings
        for i, side in enumerate(clearings.without_tails(box.sides)):
            box.narrow(i, side)
        if box.alive and len(box.sides) == 1:
            clearings.look_in(problem, box.sides[0])
            box.narrow(0, clearings.narrowed(problem, box.sides[0]))
        if box.alive and problem.formula.constraints and not box.regularity.defined[0]:
            is_narrow = all(side.width <= FIRST_WIDTH for side in box.sides)
            box.alive = not (is_narrow and has_no_root(problem, box.sides))

    def _polynomial(self, box: PreciseBox, _: PreciseBatch) -> None:
        """All roots are known, so only their enclosures are left of a box."""
        box.parts = []
        for _root, part in self._roots_in(box.problem, box.sides[0]):
            is_joined = box.parts and part.lo <= box.parts[-1].hi
            box.parts.append(box.parts.pop() | part if is_joined else part)
        box.narrow(0, box.parts[0] | box.parts[-1] if box.parts else Interval.empty())

    def _roots_in(
        self, problem: PreciseProblem, side: Interval
    ) -> "list[tuple[RealRoot, Interval]]":
        """Those that a side may hold, in order."""
        found, bits = self.exact_roots or [], problem.bits
        if bits not in self._enclosures:
            self._enclosures[bits] = [root.enclosure(bits) for root in found]
        pairs = zip(found, self._enclosures[bits], strict=True)
        return sorted((p for p in pairs if not (p[1] & side).is_empty), key=lambda p: p[1].lo)

    def _split(self, batch: Any, *others: Any) -> tuple[np.ndarray, np.ndarray]:
        if self.exact_roots is None:
            return super()._split(batch, *others)
        parts, parents = [], []
        for k, box in enumerate(batch.boxes):
            batch.needs_precision |= len(box.parts) == 1
            parts += [ends_of([part & box.sides[0]]) for part in box.parts]
            parents += [k] * len(box.parts)
        return np.stack(parts, axis=2), np.array(parents)

    def conclusion(self) -> Stop | None:
        state = self.state
        if not len(state.frontier) and not state.aside:  # no box is left
            return no_root(self.model)
        if self.exact_roots is not None:
            rule = Rule("polynomial", on_each(self._polynomial))
            self.strategy = replace(self.strategy, contractors=(rule,))
            self.most_bits = self.settings.precision or max(self.most_bits, _POLYNOMIAL_BITS)
            self._free, self._idle = None, 0  # it needs no models, and cannot go on for ever
        ending = self._narrowing.ending(math.inf)
        if ending is None:
            return stalled(self._obstacle(False)) if self.is_idle else None
        if ending.box is None and self._settled(self._answer()).all():
            return self._isolated()
        return stalled(self._obstacle(ending.crowded or ending.box is None))

    def _isolated(self) -> Stop:
        """Each box holds exactly one root. The run is certified only if all of them are simple."""
        for ends, _ in self._answer().in_order():
            if (count := self._multiplicity(ends)) == 1:
                continue
            where = self.place(ends)
            if count:
                fact = f"and the multiple root near {where} has multiplicity {count}"
            else:
                with precision(self.bits):
                    equations = self.problem.evaluator(self.model.formula.unconstrained)
                    is_smooth = equations.value(sides_of(ends))[1].smooth.all()
                why = "may be multiple" if is_smooth else "lies where an equation is not smooth"
                fact = f"but the one near {where} {why}"
            return stalled(f"every root is isolated, {fact}")
        return ROOTS_ISOLATED

    def _multiplicity(self, ends: np.ndarray) -> int | None:
        """Of the one root in a proved box. Newton's proof notes none, since its root is simple."""
        return self._multiplicities.get(_key(ends), 1)

    def _prove(self, problem: PreciseProblem, merged: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ends, unique = merged.copy(), np.zeros(merged.shape[2], dtype=bool)
        for k, box in enumerate(merged.transpose(2, 0, 1)):
            found = self._proofs.get(key := _key(box))
            if found is None and key not in self._given_up:
                found = self._one_root(problem, box)
            if found is not None:
                ends[:, :, k], unique[k] = found, True
                if self.xtol is None:  # or else more precision may have to narrow it
                    self._proofs[key] = found
        return ends, unique

    def _one_root(self, problem: PreciseProblem, box: np.ndarray) -> np.ndarray | None:
        with precision(problem.bits):
            sides = sides_of(box)
            held = self._roots_in(problem, sides[0])
            if len(held) == 1 and held[0][0].is_sure:
                return self._noted([held[0][1]], held[0][0].multiplicity)
            ends, unique = isolate(one_root, problem, box[:, :, None])
            if unique[0]:
                return ends[:, :, 0]
            if len(sides) > 1 or not is_bounded(sides[0]):
                return None
            self._clearings.look_in(problem, sides[0])
            found = self._clearings.only_root(problem, sides[0])
            return None if found is None else self._noted([found[0]], found[1])

    def _noted(self, sides: Sides, multiplicity: int | None) -> np.ndarray:
        self._multiplicities[_key(ends := ends_of(sides))] = multiplicity
        return ends

    def _answer(self, merged: np.ndarray | None = None, seconds: float = math.inf) -> Answer:
        if merged is None:
            most = MAX_GROUPS if len(self.state.frontier) and not self._proofs else MAX_ROOTS
            merged = merge(self.left().ends, most).ends
        return self.reviewed(self._prove, merged, seconds)

    def _unsettled(self, merged: np.ndarray) -> np.ndarray:
        answer = self._answer(merged)
        is_open = [_key(box) not in self._given_up for box in merged.transpose(2, 0, 1)]
        return ~self._settled(answer)[answer.places] & np.array(is_open, dtype=bool)

    def _settled(self, answer: Answer) -> np.ndarray:
        if self.xtol is None:
            return answer.unique
        return answer.unique & ~too_wide(answer.ends, self.xtol)

    def _obstacle(self, crowded: bool) -> str:
        """About a box as the result will list it."""
        answer = self._answer()
        ends = answer.ends[:, :, (~self._settled(answer)).argmax()]
        where, bits = self.place(ends), f"{self.bits} bits"
        if not self.model.formula.is_square:
            return f"a root near {where} cannot be proved, since the system is not square"
        if self._answer(ends[:, :, None]).unique[0]:
            return f"xtol cannot be met: {bits} are too coarse near {where}"
        if self.stalled_by:
            cause, *hint = doubt(self.model, float_ends(ends), crowded).split("; ")
            tried = [] if _key(ends) in self._given_up else [f"{bits} did not settle it"]
            return "; ".join([cause, *tried, *hint])
        kinds = "a multiple root, a continuum, a near miss, or a root on a kink or a bound"
        return self.irregularity(ends) or f"near {where} there may be {kinds}, at {bits}"

    def result(self, stop: Stop) -> ResultFields:
        seconds = seconds_to_list(stop.status, self.state, self.settings)

        def describe() -> tuple[list[Root], str]:
            found = []
            for ends, has_one in self._answer(seconds=seconds).in_order():
                multiplicity = self._multiplicity(ends) if has_one else None
                found.append(Root(self.model.box(ends), multiplicity == 1, multiplicity))
            return found, stop.message

        summary = self.state.summary(self.model, stop, -math.inf, math.inf)
        return ResultFields("roots", dict(summary, precision=self.bits, _describe=describe))


def _key(ends: np.ndarray) -> tuple[Any, ...]:
    return tuple(ends.flat)
