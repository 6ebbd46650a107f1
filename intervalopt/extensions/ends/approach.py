"""What a formula does next to one end of a variable's range. This is the package's interface.

A *stretch* is the set of x for t in (0, reach], where x = a + t, a - t, 1/t or -1/t. The end itself
is not in it, and the reach is at most 1/4. Every answer also proves that the formula is defined on
the whole stretch, and None proves nothing. The methods take Arb's lock, and heed the deadline.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from math import inf, isqrt
from typing import NamedTuple, TypeVar

from flint import arb
from mpmath.libmp import finf, fninf

from symbolic import Graph

from ...arithmetic import balls
from ...arithmetic.multiprecision.endpoints import ENTIRE, Bounds, intersection, is_infinite
from .constants import ONE, Exhausted, Outside, Unknown, ball
from .expansion import Expansion
from .formulas import bounds, coefficient, expand
from .integrals import integral
from .monomials import LONGEST_REACH, Scale, Stretch

Answer = TypeVar("Answer")

_FEWEST = 6
# The terms and the extra bits that are tried in turn, where cancellation leaves nothing.
_EFFORTS = (_FEWEST, 64), (14, 192), (24, 2048), (48, 512)
_MOST_HALVINGS = 2**19  # of the reach
_WORK, _WORK_PER_NODE = 150_000, 5_000  # products of coefficients, for one question


class Integral(NamedTuple):
    reach: Fraction  # a power of two
    value: Bounds  # over the stretch, with x rising. The whole line if it diverges.
    diverges: int = 0  # 1 or -1 if it is proved to be +∞ or -∞


class Sign(NamedTuple):
    reach: Fraction  # a power of two
    sign: int  # at every point of the stretch; 0 if the formula is zero throughout


class Approach:
    """The formula `root` as one variable goes to `end`: a constant node, or the float ±inf.

    `side` is 1 if x is above the end, and -1 if it is below; an infinite end ignores it. `others`
    bounds the other variables by index, and answers hold for all their values. `root` must not be
    rolled. `work` scales what one question may spend. Keep the object for further questions, since
    it remembers its work.
    """

    def __init__(
        self,
        graph: Graph,
        root: int,
        end: int | float,
        side: int = 1,
        variable: int = 0,
        others: Mapping[int, Bounds] | None = None,
        work: float = 1.0,
    ) -> None:
        self._graph, self._variable, self._others = graph, variable, others or {}
        self._is_infinite = end in (inf, -inf)
        self._side = side if not self._is_infinite else 1 if end > 0 else -1
        self._nodes = graph.reachable([root])
        self._end_nodes = [] if self._is_infinite else graph.reachable([int(end)])
        self._scales: dict[int, Scale] = {}
        self._expansions: dict[tuple[Fraction, int, int], Expansion | None] = {}
        self._is_outside = False
        self._allowance = self._most_work = work * (_WORK + _WORK_PER_NODE * len(self._nodes))

    @property
    def spent(self) -> float:
        """Products of coefficients, on the last question."""
        return self._most_work - self._allowance

    def integral(self, reach: Fraction, tolerance: Fraction, bits: int) -> Integral | None:
        """Over a stretch of at most this reach, and as long as can be found, with a width of at
        most `tolerance`. If the work runs out first it is the narrowest found, which is wider.

        The rest of the range begins at a ± result.reach, or ends at ±1/result.reach.
        """
        wide: list[tuple[arb, Integral]] = []

        def attempt(u: Expansion, reach: Fraction) -> Integral | None:
            t = u.stretch.scale.x.inverse
            value = integral(u, u.stretch.scale.one if self._is_infinite else t * t)
            if isinstance(value, int):
                return Integral(reach, ENTIRE, value)
            found = Integral(reach, balls.to_bounds(value, precision))
            if value.rad() * 4 <= balls.from_rational(tolerance):
                return found
            if not wide or value.rad() * 2 < wide[-1][0]:
                wide.append((value.rad(), found))
            return None

        self._allowance = self._most_work
        needed = tolerance.denominator.bit_length() - tolerance.numerator.bit_length()
        for terms, extra in _EFFORTS:
            precision, most = max(bits, needed) + extra, max(terms, min(needed // 6 + 6, 32))
            if found := self._longest(attempt, reach, most, precision, terms == _FEWEST):
                return found
        return wide[-1][1] if wide else None

    def sign(self, reach: Fraction) -> Sign | None:
        """On a stretch of at most this reach, and as long as can be found."""

        def attempt(u: Expansion, reach: Fraction) -> Sign | None:
            return None if u.sign is None else Sign(reach, u.sign)

        self._allowance = self._most_work
        for terms, extra in _EFFORTS:
            if found := self._longest(attempt, reach, terms, 64 + extra, terms == _FEWEST):
                if 2 * found.reach > min(reach, LONGEST_REACH):
                    return found
                other = self._longest(attempt, reach, terms + 8, 64 + extra, True)
                return max(found, other or found)
        return None

    def range(self, reach: Fraction, bits: int = 64) -> Bounds | None:
        """On the stretch of just this reach. Its ends may be infinite."""
        self._allowance, found = self._most_work, None
        for terms, extra in _EFFORTS:
            if known := self._ask(lambda u, _: bounds(u, bits), reach, terms, bits + extra):
                if found:
                    return intersection(found, known)
                found = known
        return found

    def limit(self, bits: int = 64) -> Bounds | None:
        """Holds every limit point at the end. Both bounds are infinite if the limit is."""

        def attempt(u: Expansion, _: Fraction) -> Bounds | None:
            large, c, _small = u.parts
            if large:
                return {1: (finf, finf), -1: (fninf, fninf)}.get(u.sign or 0)
            values.append(ball(c))
            is_narrow = values[-1].rel_accuracy_bits() >= bits
            return balls.to_bounds(values[-1], bits) if is_narrow else None

        self._allowance = self._most_work
        values, reach = list[arb](), Fraction(1, 2**_MOST_HALVINGS)
        for terms, extra in _EFFORTS:
            if found := self._ask(attempt, reach, terms, bits + extra):
                return found
        return balls.to_bounds(min(values, key=arb.rad), bits) if values else None

    def _longest(
        self,
        attempt: Callable[[Expansion, Fraction], Answer | None],
        reach: Fraction,
        terms: int,
        bits: int,
        is_hopeful: bool,
    ) -> Answer | None:
        """The answer for a reach 2^-k, with k nearly the least for which there is one. Unless
        there is hope of one, only short stretches are tried at first."""

        def ask(k: int) -> Answer | None:
            return self._ask(attempt, Fraction(1, 2**k), terms, bits)

        first = (-(-1 // min(reach, LONGEST_REACH)) - 1).bit_length()
        failed, steps = (
            first - 1,
            (0, 3, 20, _MOST_HALVINGS) if is_hopeful else (20, _MOST_HALVINGS),
        )
        for k in (first + step for step in steps):
            if found := ask(k):
                break
            failed = k
        else:
            return None
        while k - failed > 1 + k // 16:
            middle = max(isqrt(k * failed), failed + 1)
            if longer := ask(middle):
                found, k = longer, middle
            else:
                failed = middle
        return found

    def _ask(
        self,
        attempt: Callable[[Expansion, Fraction], Answer | None],
        reach: Fraction,
        terms: int,
        bits: int,
    ) -> Answer | None:
        key = reach, terms, bits
        with balls.working(bits, terms + 2):
            try:
                if key not in self._expansions and self._allowance > 0 and not self._is_outside:
                    self._expansions[key] = self._expand(reach, terms, bits)
                u = self._expansions.get(key)
                return attempt(u, reach) if u else None
            except (Unknown, Exhausted):
                return None

    def _expand(self, reach: Fraction, terms: int, bits: int) -> Expansion | None:
        if bits not in self._scales:
            self._scales[bits] = Scale()
        scale = self._scales[bits]
        stretch = Stretch(scale, reach, terms)
        x = Expansion(
            stretch, {scale.x if self._is_infinite else scale.x.inverse: self._side * ONE}
        )
        scale.field.allowance = self._allowance
        try:
            if not self._is_infinite:
                x += expand(self._graph, self._end_nodes, stretch, {})
            variables = {
                index: x.like(coefficient(ends))
                for index, ends in self._others.items()
                if not any(map(is_infinite, ends))
            }
            return expand(self._graph, self._nodes, stretch, {**variables, self._variable: x})
        except Unknown as failure:
            self._is_outside = isinstance(failure, Outside)
            return None
        finally:
            self._allowance, scale.field.allowance = scale.field.allowance, inf
