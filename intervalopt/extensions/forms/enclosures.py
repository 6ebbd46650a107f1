"""Run a formula's forms on boxes, and use each only where its hypotheses are proved."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from symbolic import Graph

from ...arithmetic.array import IntervalArray
from ...arithmetic.interval import Interval
from ..tapes import rows
from ..tapes.constants import Constants
from ..tapes.formula import Formula
from ..tapes.precise import Interpreted, PreciseConstants
from ..tapes.regularity import Regularity
from ..tapes.rows import Rows
from ..tapes.staging import Compiled
from ..taylor.choice import is_intricate, rows_of
from .alpha_bb import tangent_point
from .expansion import Entries, Expansion

FORMS = ("natural", "mean_value", "slope", "taylor", "alpha_bb", "taylor_model")

# The second-order forms are done without if the Hessian would add more nodes than this and ten
# times the formula's.
_HESSIAN_NODES = 100_000


def applies(form: str, regularity: Regularity) -> np.ndarray:
    """For each box: whether the formula is as regular there as the form's theorem asks."""
    holds = regularity.continuous & regularity.without_poles
    if form == "slope":
        return holds
    return holds & (regularity.lipschitz if form == "mean_value" else regularity.smooth).all(axis=0)


class Enclosures:
    """The node `root` on the boxes `box`, whose type chooses the back end."""

    def __init__(self, graph: Graph, root: int, box: Rows, centre: Rows = None) -> None:
        self.graph, self.root, self.box = graph, root, box
        self._compiled = isinstance(box, IntervalArray)
        self._centre = rows.point_at(box, 0.5) if centre is None else centre
        constants = Constants(graph) if self._compiled else PreciseConstants(graph)
        self._expansion = Expansion(constants, root, len(box))
        self.natural, words = self._run([self._expansion.natural])
        # A box with an empty side has no point, even if the formula does not read that side.
        self.natural = rows.choose(~rows.is_empty(box).any(axis=0), self.natural, Interval.empty())
        self.regularity = Regularity(words, len(box))

    def enclose(self, form: str, mixed: bool = False) -> Rows:
        """One row. It is the natural extension where the form does not apply."""
        if form == "best":
            result = self.natural
            for name in FORMS[1:]:
                if name != "taylor_model" or is_intricate(self._formula(self.root)):
                    result = result & self.enclose(name, mixed)
            return result
        if form == "taylor_model":
            return self._by_models()
        if form == "natural" or not (usable := self.usable(form)).any():
            return self.natural
        expansion = self._expansion
        if form == "mean_value":
            result, _ = self._run([expansion.mean_value(mixed)])
        elif form == "slope":
            result, _ = self._run([expansion.slope()])
        elif self.hessian_nodes is None:
            return self.natural
        elif form == "taylor":
            result, _ = self._run([expansion.taylor(self.hessian_nodes, mixed)])
        else:
            below, above = (self.alpha_bb(self.lowest_point(sign), sign)[:1] for sign in (1, -1))
            result = rows.upward(below) & -rows.upward(above)
        return rows.choose(usable & ~rows.is_empty(result), result, self.natural)

    def _by_models(self) -> Rows:
        """They are always in floats, and need no hypotheses."""
        ends, bounds = IntervalArray(self.box).ends, []
        ends = np.where(np.isnan(ends), 0.0, ends)  # `natural` is empty there
        for root in (self.root, self.graph.apply("neg", self.root)):
            if (models := rows_of(self._formula(root))) is None:
                return self.natural
            bounds.append(models.narrow(ends, np.array([[-np.inf, np.inf]])).lower)
        lo, hi = bounds[0], -bounds[1]
        found = IntervalArray.from_ends(np.where(lo <= hi, [lo, hi], np.nan)[:, None])
        return self.natural & (found if self._compiled else np.array([list(found[0])], object))

    def _formula(self, root: int) -> Formula:
        return Formula(Constants(self.graph), root, len(self.box))

    def usable(self, form: str) -> np.ndarray:
        return applies(form, self.regularity) & rows.is_bounded(self.box).all(axis=0)

    def gradient(self) -> Rows:
        values, _ = self._run(self._expansion.gradient())
        return self._where_proved(self.regularity.lipschitz, values)

    def hessian(self) -> Rows:
        """Of shape (variables, variables, boxes)."""
        expansion, count = self._expansion, len(self.box)
        entries = expansion.hessian(expansion.hessian_nodes() or {})
        values, _ = self._run([expansion.program.constant(0.0, 0.0), *entries.values()])
        places = np.zeros((count, count), dtype=np.int64)
        for place, (i, j) in enumerate(entries, 1):
            places[i, j] = places[j, i] = place
        smooth = self.regularity.smooth
        return self._where_proved(smooth[:, None] & smooth[None], values[places])

    @cached_property
    def hessian_nodes(self) -> Entries | None:
        limit = _HESSIAN_NODES + 10 * len(self.graph.reachable([self.root]))
        return self._expansion.hessian_nodes(limit)

    def alpha_bb(self, point: Rows, sign: int = 1) -> Rows:
        """The rows of `Underestimate.flat` at a point of the box. Needs `hessian_nodes`."""
        routine = self._routine(self._relaxation(sign))
        return routine(rows.stack([self.box, point, rows.widths(self.box)]))[0]

    def lowest_point(self, sign: int = 1) -> Rows:
        """A point of the box near the αBB underestimator's minimiser. It is sought in floats."""
        fast = self if self._compiled else self._in_floats
        return rows.point_at(
            self.box, tangent_point(fast._routine(fast._relaxation(sign)), fast.box)
        )

    @cached_property
    def _in_floats(self) -> "Enclosures":
        twin = Enclosures(self.graph, self.root, IntervalArray(self.box))
        twin.hessian_nodes = self.hessian_nodes
        return twin

    def _relaxation(self, sign: int) -> list[int]:
        assert self.hessian_nodes is not None
        return self._expansion.alpha_bb(self.hessian_nodes, sign).flat()

    def _where_proved(self, proved: np.ndarray, values: Rows) -> Rows:
        values = rows.choose(proved & ~rows.is_empty(values), values, Interval.entire())
        return rows.choose(~rows.is_empty(self.natural), values, Interval.empty())

    def _routine(self, values: Sequence[int]) -> Any:
        back_end = Compiled if self._compiled else Interpreted
        return back_end(self._expansion.program, values, self._expansion.words)

    def _run(self, values: Sequence[int]) -> tuple[Rows, np.ndarray]:
        return self._routine(values)(rows.stack([self.box, self._centre, rows.widths(self.box)]))
