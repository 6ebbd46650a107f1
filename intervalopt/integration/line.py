"""An integral in one variable: cut the range into pieces, and always refine the widest.

| The piece | Its integral |
|---|---|
| The formula is analytic around it | A Gauss rule with a proved error, by Arb (Johansson 2018) |
| It ends at a singular point or at infinity | A series, from `extensions.ends` |
| The formula is bounded on it, and defined but for a null set | Its length times the range |

A piece with a kink or a jump is cut there, and one with a singular point is cut at that point if
its name can be guessed. Each side of a singular point has to converge by itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from heapq import heappop, heappush
from itertools import count, pairwise

from flint import acb, arb, ctx

from symbolic import Graph
from symbolic.deadline import heed

from ..arithmetic.balls import from_bounds, to_bounds, working
from ..arithmetic.interval import _wrap
from ..arithmetic.multiprecision.context import MAX_PRECISION
from ..arithmetic.multiprecision.endpoints import HUGE
from ..extensions.ends.approach import Approach
from ..search.results.stop import Reason, Status, Stop, stalled
from ..search.settings import Tolerances
from .analytic import UNKNOWN, Analytic
from .method import Concluded, Method, Sums, undefined
from .points import Point, Points, log2
from .ranges import Ranges
from .switches import Crossing, Switches

_ANY = arb(0, arb.pos_inf())
# Cuts in a row after which a piece without a bound is given up, and the same for a tail.
_MOST_FAILURES, _MOST_FAILURES_OF_TAIL = 160, 9
# Balls often fail on a piece only because it is wide. Intervals are tried after every fourth
# cut, and from so many on after each.
_PATIENCE = 12
_MOST_DEGREE = 512  # nothing interrupts Arb while it computes the nodes
# The pieces in a round, and the evaluations after which it ends early.
_ROUND, _ROUND_EVALUATIONS = 256, 4000


@dataclass(slots=True)
class _Piece:
    lo: Point
    hi: Point
    root: int  # the integrand, strictly between the ends
    bits: int
    failures: int = 0  # the cuts in a row that have left it not proved analytic
    value: arb = _ANY  # its integral
    values: arb = _ANY  # the integrand's range, if that is defined but for a null set
    crossing: Crossing | None = None
    is_analytic: bool = False

    @property
    def is_finite(self) -> bool:
        return not (isinstance(self.lo, float) or isinstance(self.hi, float))


def _whole_words(bits: float) -> int:
    return 64 * math.ceil(min(max(bits, 64), 2 * MAX_PRECISION) / 64)


class Line(Method):
    """The integral of `root` in variable 0, between two constant nodes or infinities."""

    bytes_per_box = 800
    crowd = 50_000

    def __init__(
        self,
        graph: Graph,
        root: int,
        ends: Sequence[int | float],
        name: str,
        tolerances: Tolerances,
    ) -> None:
        self._graph, self._name = graph, name
        self._analytic = Analytic(graph)
        self._points = Points(self._analytic, root)
        self._switches = Switches(self._analytic, self._points)
        self._ranges = Ranges(self._analytic)
        self._approaches: dict[tuple[int, int | float, int], Approach] = {}
        self._hopeless: set[tuple[int, int | float, int]] = set()  # ends that have no series
        loosest = max(tolerances.atol, tolerances.rtol)
        self._has_atol = tolerances.atol > 0
        digits = loosest.denominator.bit_length() - loosest.numerator.bit_length()
        self.bits = _whole_words(digits + 24)
        self._most_bits = 2 * self.bits + 2048
        # The widest comes first. Of those without a bound, it is the one with fewest failures.
        self._heap: list[tuple[float, int, int, _Piece]] = []
        self._order = count()
        self._abandoned: list[_Piece] = []
        lo, hi = map(self._points.of, ends)
        self._push(_Piece(lo, hi, root, self.bits))
        self._is_begun = False

    def __len__(self) -> int:
        return len(self._heap) + len(self._abandoned)

    def sums(self) -> Sums:
        values = [entry[3].value for entry in self._heap]
        total = sum(values, _ANY if self._abandoned else arb(0))
        return Sums(total, sum((value.abs_lower() for value in values), arb(0)).mid())

    def refine(self, width: arb, mass: arb, most: int) -> None:
        heap, until = self._heap, self.evaluations + _ROUND_EVALUATIONS + len(self) // 4
        share = width / (4 * max(len(heap), 32))
        enough = log2(width) - math.log2(4 * len(self))
        if width > 0 and mass > 0:
            needed = _whole_words(log2(mass) - log2(width) + 16)
            self.bits = max(self.bits, needed)
            if self._has_atol:
                self._most_bits = max(self._most_bits, 2 * needed)
        for step in range(min(most, 2 + len(heap) // 2, _ROUND + len(heap) // 16)):
            if self._abandoned and (not heap or heap[0][0] > -math.inf):
                raise Concluded(stalled(self.trouble()))
            if step and (-heap[0][0] < enough or self.evaluations > until):
                return
            piece = heap[0][3]
            with working(self._bits_for(piece)):
                parts = self._refined(piece, share) if self._is_begun else self._cut(piece, [], 0)
            heappop(heap)
            self._is_begun = True
            self.processed += 1
            for part in parts:
                self._push(part)

    def wind_up(self) -> None:
        pieces = [entry[3] for entry in self._heap if entry[0] == -math.inf]
        if len(pieces) <= 100 and not self._abandoned:
            for piece in pieces:
                with working(piece.bits):
                    self._survey(piece)

    def trouble(self) -> str:
        piece = self._abandoned[0] if self._abandoned else self._heap[0][3]
        if piece.value.is_finite():
            return f"the widest part is {self._where(piece)}"
        return f"it is undecided whether the integral exists {self._where(piece)}"

    def _where(self, piece: _Piece) -> str:
        with working(piece.bits):
            lo, hi = self._points.text(piece.lo), self._points.text(piece.hi)
            if piece.failures and isinstance(piece.lo, float) != isinstance(piece.hi, float):
                return f"as {self._name} goes to {lo if isinstance(piece.lo, float) else hi}"
            if piece.failures > 40 and (ends := self._singular_ends(piece)):
                lo = hi = self._points.text(ends[0][0])
        return f"near {self._name} = {lo}" if lo == hi else f"for {self._name} from {lo} to {hi}"

    def _push(self, piece: _Piece) -> None:
        error = log2(piece.value.rad()) if piece.value.is_finite() else math.inf
        heappush(self._heap, (-error, piece.failures, next(self._order), piece))

    def _bits_for(self, piece: _Piece) -> int:
        piece.bits = max(piece.bits, self.bits)
        if piece.bits > min(self._most_bits, MAX_PRECISION):
            message = f"{piece.bits:,} bits would be needed {self._where(piece)}"
            if not piece.value.is_finite():
                message = self.trouble()
            elif (
                not self._has_atol
                and (total := self.sums().total).is_finite()
                and total.contains(0)
            ):
                message = "the integral may be exactly zero, which no rtol can meet; give atol"
            raise Concluded(stalled(message))
        return piece.bits

    def _refined(self, piece: _Piece, share: arb) -> list[_Piece]:
        """Pieces to take its place."""
        if piece.value.is_finite():
            error = piece.value.rad()
            share = share.min(error / 16) if share > 0 else error / 2**30
        share = share.mid() if share > 0 else arb(2.0**-40)
        if not piece.is_finite:
            return self._tail(piece, share)
        lo, hi = self._points.ball(piece.lo), self._points.ball(piece.hi)
        needed = log2(abs(lo) + abs(hi)) - log2(hi - lo) + 32 if lo < hi else 2 * piece.bits
        if needed > piece.bits:  # to tell its ends well apart
            piece.bits = _whole_words(needed + 32)
            with working(piece.bits):
                return self._cut(piece, [], piece.failures)
        if piece.is_analytic:
            if self._by_gauss(piece, lo, hi, share):
                return [piece]
            return self._cut(piece, [_middle(lo, hi)], 0)
        if piece.crossing and (cuts := self._switches.cuts(piece.crossing, piece.lo, piece.hi)):
            parts = self._cut(piece, cuts, 0)
            for part in parts:
                if part.crossing and part.crossing[:2] == piece.crossing[:2]:  # a sliver
                    part.failures = max(piece.failures + 32, _PATIENCE) | 7
                    self._survey(part)
                    part.crossing = part.crossing if part.value.is_finite() else None
            return parts
        return self._rough(piece, lo, hi, share)

    def _by_gauss(self, piece: _Piece, lo: arb, hi: arb, share: arb) -> bool:
        """At a depth of one, Arb tries a single rule, and else gives the length times the range."""
        function, calls, real_calls = self._analytic.function(piece.root), 0, 0
        raised: list[BaseException] = []
        unheeded = 15 if piece.bits <= 256 else 0

        def integrand(z: acb, is_for_bound: bool) -> acb:
            nonlocal calls, real_calls
            try:
                if not calls & unheeded:
                    heed()
                calls += 1
                real_calls += not is_for_bound
                return UNKNOWN if raised else function((z,))
            except BaseException as error:  # which cannot pass through Arb
                raised.append(error)
                return UNKNOWN

        degree = min(piece.bits // 2 + 60, _MOST_DEGREE)
        found = acb.integral(integrand, lo, hi, abs_tol=share, deg_limit=degree, depth_limit=1).real
        self.evaluations += calls
        if raised:
            raise raised[0]
        if real_calls < 2 or not found.is_finite():
            return False
        if found.rad() < piece.value.rad():
            piece.value = found
        if (excess := log2(found.rad()) - log2(share)) > 1:  # which comes from rounding
            piece.bits = _whole_words(piece.bits + min(excess + 8, 2 * piece.bits))
        return True

    def _rough(self, piece: _Piece, lo: arb, hi: arb, share: arb) -> list[_Piece]:
        """For a finite piece that may hold a singular point, or a kink that was not located."""
        failures = piece.failures
        is_early = failures < _PATIENCE // 2 and self._switches.innermost(piece.root)
        if ends := [] if is_early else self._singular_ends(piece):
            self._survey(piece)
        if failures < 2 or failures % 8 == 7:
            for end, side in ends:
                reach = Fraction(2) ** math.floor(log2((hi - lo).lower()) - 0.5)
                if parts := self._by_series(piece, end, side, reach, share):
                    return parts
        if failures >= _MOST_FAILURES and not piece.value.is_finite():
            self._abandoned.append(piece)
            return []
        if failures % 8 == 7 or (failures in (0, 3) and not is_early):
            for name in map(self._points.of, self._points.names(lo, hi)):
                if self._is_singular(piece.root, name):
                    return self._cut(piece, [name], 0)
        return self._cut(piece, [_middle(lo, hi)], failures + 1)

    def _tail(self, piece: _Piece, share: arb) -> list[_Piece]:
        if isinstance(piece.lo, float) and isinstance(piece.hi, float):
            return self._cut(piece, [arb(0)], 0)
        self._survey(piece)
        sign, near = (1, piece.lo) if isinstance(piece.hi, float) else (-1, piece.hi)
        start = (sign * self._points.ball(near)).upper()
        exponent = math.floor(log2(start) + 1.5) if start > 0.5 else 0
        if parts := self._by_series(piece, sign * math.inf, -sign, Fraction(1, 2**exponent), share):
            return parts
        if piece.failures >= _MOST_FAILURES_OF_TAIL:
            if piece.value.is_finite():
                raise Concluded(stalled(f"no narrower bound is found {self._where(piece)}"))
            self._abandoned.append(piece)
            return []
        return self._cut(piece, [arb((sign, exponent + 2**piece.failures))], piece.failures + 1)

    def _by_series(
        self, piece: _Piece, end: Point, side: int, reach: Fraction, share: arb
    ) -> list[_Piece]:
        """Cut off a stretch at one end. The reach stops short of the other, at that `side`."""
        place = end if isinstance(end, float) else self._points.node(end)
        key = piece.root, place, side
        if key in self._hopeless or (len(self._hopeless) > 8 and key not in self._approaches):
            return []
        if key not in self._approaches:
            self._approaches[key] = Approach(self._graph, piece.root, place, side)
        tolerance = Fraction(2) ** math.floor(max(log2(share), -MAX_PRECISION))
        found = self._approaches[key].integral(reach, tolerance, piece.bits)
        self.evaluations += _ROUND_EVALUATIONS // 4
        if found is None:
            self._hopeless.add(key)
            return []
        if found.diverges:
            way = "" if isinstance(end, float) else " from above" if side > 0 else " from below"
            message = (
                f"the integral diverges to {found.diverges * math.inf} "
                f"as {self._name} goes to {self._points.text(end)}{way}"
            )
            raise Concluded(Stop(Status.DIVERGENT, Reason.SETTLED, message))
        if not (value := from_bounds(found.value)).is_finite():
            return []
        if isinstance(end, float):
            cut = self._points.of(self._graph.constant(-side / found.reach))
        else:
            cut = self._points.moved(end, side * found.reach)
        ends = (piece.lo, cut, piece.hi)
        near, far = (ends[:2], ends[1:])[::side]
        stretch = _Piece(near[0], near[1], piece.root, piece.bits, value=value, values=piece.values)
        if piece.value.is_finite() and not value.rad() < piece.value.rad() / 2:
            if piece.bits > 4 * self.bits:
                return []
            stretch.bits *= 2  # in case rounding is the cause
        return [
            stretch,
            self._enclosed(_Piece(far[0], far[1], piece.root, piece.bits, values=piece.values)),
        ]

    def _singular_ends(self, piece: _Piece) -> list[tuple[Point, int]]:
        ends = ((piece.lo, 1), (piece.hi, -1))
        return [(end, side) for end, side in ends if self._is_singular(piece.root, end)]

    def _is_singular(self, root: int, point: Point) -> bool:
        """Whether the formula seems not to be analytic there."""
        if self._graph.is_total(root) and not self._switches.innermost(root):
            return False  # though its value may be too large for Arb
        for bits in (ctx.prec, 4 * ctx.prec):
            with working(bits):
                box = [acb(self._points.ball(point))]
                if self._analytic.function(self._switches.resolved_on(root, box))(box).is_finite():
                    return False
        return True

    def _cut(self, piece: _Piece, cuts: list[Point], failures: int) -> list[_Piece]:
        """The cuts are proved to lie in order between its ends."""
        return [
            self._enclosed(_Piece(lo, hi, piece.root, piece.bits, failures, values=piece.values))
            for lo, hi in pairwise([piece.lo, *cuts, piece.hi])
        ]

    def _enclosed(self, piece: _Piece) -> _Piece:
        """A new piece with its first bounds."""
        if not piece.is_finite:
            return piece
        lo, hi = self._points.ball(piece.lo), self._points.ball(piece.hi)
        piece.root, piece.crossing = self._switches.resolved(piece.root, piece.lo, piece.hi)
        values = self._analytic.function(piece.root)((acb(lo.union(hi)),)).real
        self.evaluations += 1
        if values.is_finite():
            piece.is_analytic, piece.failures = True, 0
            if not piece.values.rad() < values.rad():
                piece.values = values
        piece.value = piece.values * (hi - lo)
        is_due = piece.failures % 4 == 3 or piece.failures >= _PATIENCE
        if not piece.is_analytic and (piece.crossing.others > 64 if piece.crossing else is_due):
            self._survey(piece)
        return piece

    def _survey(self, piece: _Piece) -> None:
        """Bound it by intervals, which are slow but need no analytic formula."""
        lo, hi = self._points.ball(piece.lo), self._points.ball(piece.hi)
        side = _wrap((to_bounds(lo, ctx.prec)[0], to_bounds(hi, ctx.prec)[1]))
        values, is_defined = self._ranges.survey(piece.root, [side])
        self.evaluations += 20
        if values.is_empty:
            first, last = self._points.text(piece.lo), self._points.text(piece.hi)
            place = f"between {first} and {last}" if first != last else f"in a range near {first}"
            raise undefined(self._graph, piece.root, f"for {self._name} {place}")
        if is_defined and piece.is_finite and values.mig._mpf_ == HUGE:
            raise Concluded(stalled(f"the integrand is too large {self._where(piece)}"))
        if is_defined and piece.is_finite and (ball := from_bounds(values._bounds)).is_finite():
            piece.values = ball
            if not piece.value.rad() < (value := ball * (hi - lo)).rad():
                piece.value = value


def _middle(lo: arb, hi: arb) -> arb:
    """A point inside a range whose ends are well apart. Many octaves are halved by ratio."""
    if hi - lo > 1024 and lo < -1 and hi > 1:
        return arb(0)
    sign, near, far = (1, lo, hi) if hi > -lo else (-1, -hi, -lo)
    first, last = log2(near) if near > 0 else 0.0, log2(far)
    if last - first > 8:
        return arb((sign, round((first + last) / 2)))
    # A short number, since the middle of [0, 2π] would be too close to π to tell them apart.
    unit = arb((1, math.floor(log2(hi - lo)) - 4))
    return ((((lo + hi) / 2).mid() / unit).mid().floor() * unit).mid()
