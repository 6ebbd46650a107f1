"""An integral in several variables: halve the boxes whose enclosures are widest, many at a time.

A box with centre c and sides w, on which f is defined but for a null set, has a mean value in:

- the range of f;
- f(c) + Σ (Gᵢ - Gᵢ)·wᵢ/8, if f is Lipschitz with its gradient in G;
- f(c) + Σ Hᵢᵢ·wᵢ²/24 + Σ (Hᵢⱼ - Hᵢⱼ)·wᵢ·wⱼ/32 over i < j, if f is smooth with its Hessian in H.

These follow from Taylor's theorem, with each term integrated apart where it is positive and where
it is negative. Large smooth boxes also get a Gauss rule. All results are kept in floats.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from flint import acb, arb

from ..arithmetic.array import IntervalArray
from ..arithmetic.balls import to_bounds, working
from ..arithmetic.binary64 import elementwise
from ..arithmetic.interval import Interval, _wrap
from ..extensions.tapes.constants import Constants
from ..extensions.tapes.formula import Formula
from ..extensions.tapes.regularity import Regularity
from ..search.results.stop import stalled
from .analytic import Analytic
from .gauss import by_gauss
from .method import Concluded, Method, Sums, undefined
from .points import Points
from .ranges import Ranges
from .switches import Switches

# The most boxes in a round, and its evaluations by Arb.
_ROUND, _ROUND_EVALUATIONS = 2**16, 3000
# A box without a bound is given up once the side to halve is this small a part of the whole.
_NARROWEST = 2.0**-60
_MOST_UNBOUNDED = 50_000


class Boxes(Method):
    """The integral of `root` over a box of floats.

    `shown` has, for messages, each variable's name and the bounds that its side stands for.
    """

    crowd = 1_000_000
    bits = 96

    def __init__(
        self,
        constants: Constants,
        root: int,
        box: Sequence[tuple[float, float]],
        shown: Sequence[tuple[str, float, float]],
    ) -> None:
        self._formula, self._shown = Formula(constants, root, len(box)), shown
        self._analytic, self._root = Analytic(constants.graph), root
        self._switches = Switches(self._analytic, Points(self._analytic, root))
        self._whole = np.array(box, dtype=float).T
        self.bytes_per_box = 48 * len(box) + 80
        self._is_defined: bool | None = None  # on the whole box, but for a null set
        self._ends = self._whole[:, :, None].copy()
        self._values = np.array([[-np.inf], [np.inf]])
        self._is_smooth = np.zeros(1, dtype=bool)
        self._side = np.zeros(1, dtype=np.int64)  # to halve; -1 if nothing more can be done

    def __len__(self) -> int:
        return len(self._side)

    def sums(self) -> Sums:
        lo, hi = elementwise.total(self._values[:, :, None])[:, 0].tolist()
        with np.errstate(over="ignore"):
            mass = np.maximum(np.maximum(self._values[0], -self._values[1]), 0).sum()
        return Sums(arb(lo).union(hi), arb(min(float(mass), 1e308)))

    def wind_up(self) -> None:
        if self._is_defined is None:
            with working(self.bits):
                box = [Interval(*side) for side in self._whole.T.tolist()]
                is_defined = Ranges(self._analytic).survey(self._root, box).is_defined
            self._values, self._is_smooth, self._side = self._enclosed(self._ends, is_defined)
            self._is_defined = is_defined

    @np.errstate(over="ignore")
    def refine(self, width: arb, mass: arb, most: int) -> None:
        if self._is_defined is None:
            self.wind_up()
            self.processed += 1
            return
        errors, goal = self._errors(), float(width)
        chosen = self._widest(errors, goal, most)
        smooth, rough = chosen[self._is_smooth[chosen]], chosen[~self._is_smooth[chosen]]
        bounded = errors[rough][np.isfinite(errors[rough])]
        share = max(goal, bounded.sum() / 64) / (4 * max(len(self), 16))
        until, halved, tried = self.evaluations + _ROUND_EVALUATIONS + len(rough) // 4, [], 0
        while tried < len(smooth) and self.evaluations < until:
            if not self._by_gauss(index := int(smooth[tried]), share, float(errors[index])):
                halved.append(index)
            tried += 1
        # Along a kink there are too many smooth boxes for a rule on each.
        others = smooth[tried:][: 4 * len(rough)] if len(rough) > 100 else smooth[:0]
        self._choose_sides(rough)
        self._halve(np.concatenate([rough, np.array(halved, dtype=np.int64), others]))
        self.processed += len(rough) + tried + len(others)

    def trouble(self) -> str:
        errors = self._errors()
        widest = np.flatnonzero(errors == errors.max())
        index = int(widest[self._side[widest].argmin()])
        place = self._where(self._ends[:, :, index])
        if errors[index] < np.inf:
            return f"the widest part is {place}"
        return f"it is undecided whether the integral exists {place}"

    def _where(self, box: np.ndarray) -> str:
        parts = self._parts(self._whole[0, :, None], (box / 2).sum(axis=0)[:, None])[:, 0]
        pairs = zip(self._shown, parts.round(9).tolist(), strict=True)
        places = (f"{name} = {(1 - t) * lo + t * hi:.6g}" for (name, lo, hi), t in pairs)
        return f"around {', '.join(places)}"

    def _parts(self, lo: np.ndarray, hi: np.ndarray) -> np.ndarray:
        """Sides as parts of the whole box's, which may be longer than the largest float."""
        scale = np.where(abs(self._whole).max(axis=0) > 1e300, 4, 1)[:, None]
        first, last = self._whole[:, :, None] / scale
        return (hi / scale - lo / scale) / (last - first)

    def _errors(self) -> np.ndarray:
        with np.errstate(over="ignore"):
            return self._values[1] - self._values[0]

    def _widest(self, errors: np.ndarray, goal: float, most: int) -> np.ndarray:
        """The boxes to work on, widest first."""
        is_open = self._side >= 0
        if (is_unbounded := errors == np.inf).any():
            chosen = np.flatnonzero(is_unbounded)
            if len(chosen) > _MOST_UNBOUNDED or not is_open[chosen].all():
                raise Concluded(stalled(self.trouble()))
            return chosen[:most]
        final, rest = errors[~is_open].sum(), errors[is_open].sum()
        if rest == 0 or (final > goal and rest < final / 4):
            raise Concluded(stalled("in several variables, the floats allow no narrower result"))
        errors = np.where(is_open, errors, 0)
        chosen = np.flatnonzero(errors >= min(errors.max() / 8, 2 * rest / is_open.sum()))
        return chosen[np.argsort(-errors[chosen], kind="stable")[: min(most, _ROUND)]]

    def _by_gauss(self, index: int, share: float, before: float) -> bool:
        error = max(min(share, before / 64) or before * 2.0**-30, 1e-320)
        error = error if error < math.inf else 1.0
        with working(self.bits):
            box = self._ends[:, :, index].T.tolist()
            root = self._switches.resolved_on(self._root, [acb(arb(a).union(b)) for a, b in box])
            function = self._analytic.function(root)
            size = max(self._values[0, index], -self._values[1, index], 0.0)
            found, hardest, calls = by_gauss(function, box, arb(max(error, size * 2.0**-56)))
            self.evaluations += calls + 20
            self._side[index] = hardest
            if found is None or not found.is_finite():
                return False
            lo, hi = _wrap(to_bounds(found, self.bits)).to_floats()
        lo, hi = max(lo, self._values[0, index]), min(hi, self._values[1, index])
        self._values[:, index] = lo, hi
        if not hi - lo < before / 2:
            self._side[index] = -1
        return True

    def _choose_sides(self, rough: np.ndarray) -> None:
        """Prefer a cut that leaves one half smooth: it follows an edge that lies along an axis."""
        ends, count = self._ends.take(rough, axis=2), self._ends.shape[1]
        scores, parts = np.zeros((count, len(rough))), self._parts(*ends)
        for i, end in product(range(count if len(rough) else 0), (0, 1)):
            half = ends.copy()
            half[end, i] = ends[0, i] / 2 + ends[1, i] / 2
            words = self._formula.value(half)[:, -1].view(np.int64)
            is_freed = Regularity(words, count).smooth.all(axis=0)
            scores[i] = np.maximum(scores[i], is_freed * parts[i])
        self._side[rough] = np.where(scores.any(axis=0), scores.argmax(axis=0), self._side[rough])

    def _halve(self, chosen: np.ndarray) -> None:
        sides, each = self._side[chosen], np.arange(len(chosen))
        lower = self._ends[:, :, chosen]
        lo, hi = lower[:, sides, each]
        middle = lo / 2 + hi / 2
        is_wide = (lo < middle) & (middle < hi)
        is_wide &= np.isfinite(self._errors()[chosen]) | (
            self._parts(*lower)[sides, each] > _NARROWEST
        )
        self._side[chosen[~is_wide]] = -1
        if not is_wide.any():
            return
        upper = lower.copy()
        lower[1, sides, each] = upper[0, sides, each] = middle
        ends = np.concatenate([lower[:, :, is_wide], upper[:, :, is_wide]], axis=2)
        new = (ends, *self._enclosed(ends, bool(self._is_defined)))
        keep = np.ones(len(self), dtype=bool)
        keep[chosen[is_wide]] = False
        old = (self._ends, self._values, self._is_smooth, self._side)
        self._ends, self._values, self._is_smooth, self._side = [
            np.concatenate([kept.compress(keep, axis=-1), added], axis=-1)
            for kept, added in zip(old, new, strict=True)
        ]

    def _enclosed(self, ends: np.ndarray, is_defined: bool) -> tuple[np.ndarray, ...]:
        """For each box: its integral, whether it is smooth, and the side to halve."""
        ends, count = np.ascontiguousarray(ends), ends.shape[1]
        swept = self._formula.value(ends)
        self.evaluations += ends.shape[2]
        means, regularity = swept[:, 0].copy(), Regularity(swept[:, -1].view(np.int64), count)
        if (is_empty := np.isnan(means[0])).any():
            place = self._where(ends[:, :, is_empty.argmax()])
            raise undefined(self._analytic.graph, self._root, f"in a box {place}")
        lo, hi = (IntervalArray.from_ends(np.array([end, end])) for end in ends)
        widths, centres = hi - lo, (lo + hi) / 2
        is_lipschitz = regularity.lipschitz.all(axis=0) & regularity.defined
        is_smooth = regularity.smooth.all(axis=0) & is_lipschitz
        if (at := np.flatnonzero(is_lipschitz)).size:
            given = ends.take(at, axis=2), centres.ends.take(at, axis=2), widths[:, at]
            found = self._centred(*given, is_smooth[at])
            means[0, at], means[1, at] = (
                np.fmax(means[0, at], found[0]),
                np.fmin(means[1, at], found[1]),
            )
        values = IntervalArray.from_ends(means)
        for i in range(count):
            values = values * widths[i]
        integrals = np.where(regularity.defined | is_defined, values.ends, [[-np.inf], [np.inf]])
        is_suspect = ~regularity.smooth | regularity.smooth.all(axis=0)
        return integrals, is_smooth, (self._parts(*ends) * is_suspect).argmax(axis=0)

    def _centred(
        self, ends: np.ndarray, centres: np.ndarray, widths: Any, is_smooth: np.ndarray
    ) -> np.ndarray:
        """The ends of each mean value by the two formulas with derivatives."""
        formula = self._formula
        first = second = IntervalArray.from_ends(formula.value(centres)[:, 0])
        slopes = IntervalArray.from_ends(formula.gradient(ends))
        for i in range(formula.variables):
            first = first + (slopes[i] - slopes[i]) * widths[i] / 8
        if (hessian := formula.hessian) is None:
            return first.ends
        entries = IntervalArray.from_ends(hessian.tape(ends))
        for i in range(formula.variables):
            for k in range(hessian.starts[i], hessian.starts[i + 1]):
                if (j := int(hessian.columns[k])) >= i:
                    entry = entries[int(hessian.outputs[k])]
                    factor = entry / 24 if i == j else (entry - entry) / 32
                    second = second + factor * widths[i] * widths[j]
        both = np.fmax(first.lo, second.lo), np.fmin(first.hi, second.hi)
        return np.where(is_smooth, both, first.ends)
