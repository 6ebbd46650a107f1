"""Guess where a lemma in one variable is tight, singular or false. No proof rests on this."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from math import inf

import numpy as np
from flint import arb, ctx

from symbolic.algebra.substitution import simplest_rational

from ..arithmetic.balls import from_rational, working
from ..extensions.series.evaluation import Series
from .lemma import End, Lemma, Situation
from .recognition import fraction_of, recognised
from .scales import beside

_BITS, _ROUGH_BITS = 640, 192
_TRUSTED_BITS = 100  # of a zero, which may be a multiple one
_SAMPLES, _MOST_DIPS, _MOST_STEPS = 32, 12, 40
_FAR = 2.0**70
# The operations that are singular or have a kink where an operand is zero, and which operand.
_AT_ZERO = {"div": 1, "pow": 0, "pown": 0, "sqrt": 0, "log": 0, "abs": 0, "sign": 0}
_AT_TIE = frozenset({"min", "max", "lt", "le"})
_AT_ONE = frozenset({"asin", "acos", "atanh", "acosh", "log1p", "erfinv", "zeta", "li"})
_WAVES = frozenset({"sin", "cos", "tan", "besselj", "bessely", "floor", "ceil"})
_DECADES = 3, 6, 12, 30, 60, 120, 450  # at which the troughs of a wave are sought


class Survey:
    def __init__(self, lemma: Lemma, situation: Situation) -> None:
        self._lemma, self._graph, self._effort = lemma, lemma.graph, situation.effort
        (self._i,) = lemma.variables
        self._doubt = situation.doubt[:, self._i]
        self._series: dict[int, Series] = {}
        lo, hi = (self._float(end) for end in lemma.bounds[self._i])
        self.range = lo, hi
        self.doubted = float(self._doubt.min(initial=hi)), float(self._doubt.max(initial=lo))

    def _float(self, end: End) -> float:
        return end if isinstance(end, float) else float(self._lemma.constants.if_defined(end).mid)

    def _at(self, node: int, x: arb, terms: int = 1) -> list[arb] | None:
        if node not in self._series:
            self._series[node] = Series(self._graph, [node], self._i)
        return self._series[node].at([x] * len(self._lemma.bounds), terms)[0]

    def _near(self, point: End, side: int, size: arb) -> arb:
        """At a distance of 1/size."""
        if isinstance(point, float):
            return -side * size
        (centre,) = self._at(point, arb(0)) or [arb(0)]
        return (centre + side / size).mid()

    def is_flat(self, point: End, side: int) -> bool:
        """Whether the slack seems to be zero all along that side."""
        with working(_BITS):
            places = (self._near(point, side, arb(size)) for size in (9.7, 41.3))
            values = (self._at(self._lemma.relation.slack, x) for x in places)
            return all(f and f[0].contains(0) and f[0].rad() < 1e-120 for f in values)

    def suspects(self, point: End, side: int, k: int) -> Iterator[int]:
        """Points on that side, where the claim is false from 2^-k on, or k is 0."""
        graph, (lo, hi) = self._graph, self.range
        if k:
            if isinstance(point, float):  # the range may begin later
                start = abs(lo if point > 0 else hi)
                k = max(k, int(start).bit_length() if start < inf else 0)
            elif 0 < hi - lo < 1:
                k = max(k, 2 - int(np.log2(hi - lo)))
            yield beside(graph, point, side, k)
            yield beside(graph, point, side, 2 * k + 60)
            return
        if any(graph.ops[node] in _WAVES and graph.varies[node] for node in self._lemma.nodes):
            yield from self._troughs(point, side)
        elif isinstance(point, float):
            yield from (beside(graph, point, side, 2**j) for j in (6, 12, 19))

    def _troughs(self, point: End, side: int) -> Iterator[int]:
        slack = self._lemma.relation.slack
        for decades in _DECADES:
            for start in range(3):
                with working(_ROUGH_BITS + 14 * decades):
                    x = self._near(point, side, arb(10) ** decades * (1 + arb(start + 2).log()))
                    for _ in range(8 + decades.bit_length()):
                        if not (f := self._at(slack, x, 4)) or f[0] < 0:
                            break
                        # Newton's step downhill, cut to about a radian of the wave.
                        curvature = (4 * f[2] ** 2 + abs(6 * f[1] * f[3])).sqrt()
                        x = (x - f[1] / curvature).mid()
                    found = self._short(x) if f and f[0] < 0 else None
                if found is not None:
                    yield found

    def _short(self, x: arb) -> int:
        """A short number near x, at which the slack is still negative."""
        exact, bits = fraction_of(x), 4
        while bits < 2 * ctx.prec:
            room = abs(exact) / 2**bits
            near = simplest_rational(exact - room, exact + room)
            f = self._at(self._lemma.relation.slack, from_rational(near))
            if f and f[0] < 0 and self.range[0] <= near <= self.range[1]:
                return self._graph.constant(near)
            bits += bits // 2
        return self._graph.constant(exact)

    def landmarks(self) -> Iterator[tuple[int, bool]]:
        """Constant nodes, each with True if it may be tight or singular, and False if the claim
        seems to be false there."""
        slack, seen = self._lemma.relation.slack, list[arb]()
        for node in dict.fromkeys([*self._critical(), slack]):
            for a, b in self._dips(node):
                with working(_BITS):
                    found = self._landmark(node, a, b, seen)
                yield from found

    def _landmark(self, node: int, a: float, b: float, seen: list[arb]) -> list[tuple[int, bool]]:
        slack, x = self._lemma.relation.slack, self._bottom(node, arb(a), arb(b))
        around = x + arb(0, (abs(x) + (b - a)) * 2.0**-_TRUSTED_BITS)
        if any(map(around.overlaps, seen)) or ((f := self._at(slack, around)) and f[0] > 0):
            return []
        found, own = [], self._at(node, around)
        if not own or own[0].contains(0):
            seen.append(around)
            if (point := recognised(self._lemma, around)) is not None:
                found.append((point, True))
        if (f := self._at(slack, x)) and f[0] < 0:
            found.append((self._short(x), False))
        return found

    def _critical(self) -> Iterator[int]:
        """Formulas at whose zeros something happens."""
        graph = self._graph
        yield from (slack for slack, _ in self._lemma.given)
        for node in self._lemma.nodes:
            op, a, b = graph.ops[node], graph.left[node], graph.right[node]
            if not graph.varies[node] or (op == "pown" and graph.data[b] >= 0):
                continue
            if op in _AT_ZERO and graph.varies[operand := (a, b)[_AT_ZERO[op]]]:
                yield operand
            elif op in _AT_TIE:
                yield graph.apply("sub", a, b)
            elif op in _AT_ONE:
                yield graph.apply("sub", graph.apply("mul", a, a), graph.constant(1))
            elif op == "tan":
                yield graph.apply("cos", a)

    @cached_property
    def _samples(self) -> list[float]:
        """Evenly spaced, at all scales, and among the boxes in doubt. None is a simple number."""
        count, (lo, hi) = _SAMPLES * 3**self._effort, np.clip(self.range, -_FAR, _FAR)
        shares = (np.arange(count) + 0.4142135) / count
        a, b = np.arcsinh(np.array([lo, hi]) * 64)
        doubt = np.clip(self._doubt[:, : count // 2], -_FAR, _FAR)
        edges = np.array([1.1e-9, 1.1e-4, 1 - 1.1e-4, 1 - 1.1e-9])
        spread = lo + (hi - lo) * np.append(shares, edges), np.sinh(a + (b - a) * shares) / 64
        found = np.unique(np.concatenate([*spread, doubt[0] * 0.5857 + doubt[1] * 0.4143]))
        return found[(lo < found) & (found < hi)].tolist()

    def _slope(self, node: int, f: list[arb]) -> list[arb]:
        """The first three Taylor coefficients of the slope of the slack, or of another's square."""
        g = [k * c for k, c in enumerate(f)][1:]
        if node == self._lemma.relation.slack:
            return g
        return [sum((f[j] * g[k - j] for j in range(k + 1)), arb(0)) for k in range(len(g))]

    def _dips(self, node: int) -> list[tuple[float, float]]:
        """Neighbouring samples between which that slope turns positive, the lowest first."""
        with working(_ROUGH_BITS):
            values = [(x, f) for x in self._samples if (f := self._at(node, arb(x), 2))]
            values = [(x, f) for x, f in values if not self._slope(node, f)[0].contains(0)]
            found = [
                (min(abs(f[0]).mid(), abs(g[0]).mid()), a, b)
                for (a, f), (b, g) in pairwise(values)
                if self._slope(node, f)[0] < 0 < self._slope(node, g)[0]
            ]
        return [(a, b) for _, a, b in sorted(found)[: _MOST_DIPS * 3**self._effort]]

    def _bottom(self, node: int, a: arb, b: arb) -> arb:
        """Where that slope is zero, by Schröder's iteration, which is quick at multiple zeros."""
        x, small = (a + b) / 2, (abs(a) + abs(b)) * arb(2) ** (-_BITS // 2)
        for _ in range(_MOST_STEPS):
            if not (f := self._at(node, x, 4)) or (h := self._slope(node, f))[0].contains(0):
                break
            a, b = (x, b) if h[0] < 0 else (a, x)
            step = h[0] * h[1] / (h[1] ** 2 - 2 * h[0] * h[2])
            if abs(step) < small:
                return (x - step).mid()
            x = (
                (x - step).mid()
                if a < (x - step).mid() < b and step.is_finite()
                else ((a + b) / 2).mid()
            )
        return x
