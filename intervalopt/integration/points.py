"""The exact points at which a range is cut, and guesses at the name of a singular one."""

import math
from collections.abc import Iterator
from fractions import Fraction

from flint import arb

from symbolic.algebra.substitution import simplest_rational
from symbolic.printing import abridged

from .analytic import Analytic

# A ball of radius zero, a constant node, or an infinity.
Point = arb | int | float
# The most constants of a formula that are tried as names.
_MOST_CONSTANTS = 200


def fraction(x: arb) -> Fraction:
    """Of a finite ball's midpoint."""
    mantissa, exponent = map(int, x.mid().man_exp())
    return Fraction(mantissa << max(exponent, 0), 1 << max(-exponent, 0))


def log2(x: arb) -> float:
    """Roughly, of the size of a finite ball's midpoint, which may be far beyond the floats."""
    mantissa, exponent = map(int, x.mid().man_exp())
    return math.log2(abs(mantissa)) + max(min(exponent, 2**60), -(2**60)) if mantissa else -math.inf


class Points:
    def __init__(self, analytic: Analytic, root: int) -> None:
        self._analytic, self._graph, self._root = analytic, analytic.graph, root
        self._written: list[int] | None = None

    def of(self, end: int | float) -> Point:
        """From a constant node or an infinity."""
        if isinstance(end, int) and self._graph.ops[end] == "const":
            above, below = self._graph.data[end].as_integer_ratio()
            if below.bit_count() == 1:
                return arb((above, 1 - below.bit_length()))
        return end

    def ball(self, point: Point) -> arb:
        if isinstance(point, arb):
            return point
        return self._analytic.constant(point) if isinstance(point, int) else arb(point)

    def node(self, point: Point) -> int:
        """Of a finite point."""
        return self._graph.constant(fraction(point)) if isinstance(point, arb) else int(point)

    def moved(self, point: Point, step: Fraction) -> Point:
        return self.of(self._graph.apply("add", self.node(point), self._graph.constant(step)))

    def text(self, point: Point) -> str:
        if isinstance(point, int) and len(name := abridged(self._graph, point, (), 24)) <= 24:
            return name
        if isinstance(point, float):
            return str(point)
        ball = self.ball(point).mid()
        return f"{float(ball):.12g}" if abs(log2(ball)) < 1000 else ball.str(12, radius=False)

    def names(self, lo: arb, hi: arb) -> Iterator[int]:
        """Short constants that are proved to lie strictly between two balls."""
        if lo < hi and max(abs(log2(end)) for end in (lo, hi, hi - lo) if end != 0) < 10_000:
            yield from (n for n in self._guesses(lo, hi) if lo < self._analytic.constant(n) < hi)

    def _guesses(self, lo: arb, hi: arb) -> Iterator[int]:
        graph = self._graph

        def simplest(a: arb, b: arb) -> int | None:
            """A rational between them, if it is shorter than chance would have it."""
            if not (a.is_finite() and b.is_finite()):
                return None
            first, last = sorted((fraction(a), fraction(b)))
            margin = (last - first) / 1024
            q = simplest_rational(first + margin, last - margin)
            is_short = q.denominator <= 4 or q.denominator**2 * (last - first) < 1 / 16
            return graph.constant(q) if is_short else None

        if (q := simplest(lo, hi)) is not None:
            yield q
        if (q := simplest(lo / arb.pi(), hi / arb.pi())) is not None:
            yield graph.apply("mul", q, graph.pi())
        if self._written is None:
            nodes = [node for node in graph.reachable([self._root]) if not graph.varies[node]]
            nodes = nodes[-_MOST_CONSTANTS:]
            self._written = [*nodes, *(graph.apply("neg", node) for node in nodes)]
        yield from self._written
        if lo > 0 or hi < 0:
            for name, inverse in ("sqrt", lambda x: x * x), ("exp", lambda x: abs(x).log()):
                if (q := simplest(inverse(lo), inverse(hi))) is not None:
                    yield (
                        graph.apply(name, q) if lo > 0 else graph.apply("neg", graph.apply(name, q))
                    )
        if abs(lo) < 20 and abs(hi) < 20 and (q := simplest(lo.exp(), hi.exp())) is not None:
            yield graph.apply("log", q)
