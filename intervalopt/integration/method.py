"""What the methods for a line and for a box share: their interface, and the loop around them."""

import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

from flint import arb

from symbolic import Graph, InputError
from symbolic.deadline import SILENT, OutOfTime, heeding

from ..arithmetic.balls import exactly, from_rational, to_bounds, working
from ..arithmetic.interval import Interval, _wrap
from ..arithmetic.multiprecision.endpoints import EXPONENT_LIMIT, intersection, is_infinite
from ..search.engine.ledger import clock
from ..search.results.stop import INTERRUPTED, Reason, Status, Stop, at_limit, stalled
from ..search.settings import Settings
from .points import log2

_MET = Stop(Status.CERTIFIED, Reason.SETTLED, "the tolerance is met")
# Boxes in which the default tolerance is fitted to a small integrand.
_FITTING = 2000


class Concluded(Exception):
    """A method can do no more, or has proved that there is no integral."""

    def __init__(self, stop: Stop) -> None:
        self.stop = stop


def undefined(graph: Graph, root: int, where: str) -> Concluded:
    message = f"the integrand has no value {where}"
    with heeding(SILENT):
        if any(graph.ops[node] == "pow" for node in graph.reachable([root])):
            message += " (a power takes a negative base only if its exponent is a constant integer)"
    return Concluded(Stop(Status.UNDEFINED, Reason.SETTLED, message))


class Sums(NamedTuple):
    total: arb  # not finite unless the integral is proved to exist
    mass: arb  # about a lower bound on the integral of |f|. It only advises.


class Method:
    """Its boxes cover the range and enclose their own integrals, also after an exception."""

    processed = 0
    evaluations = 0
    bits = 64
    bytes_per_box: int
    crowd: int  # the boxes after which it gives up, if no limit was set

    def __len__(self) -> int:
        raise NotImplementedError

    def sums(self) -> Sums:
        raise NotImplementedError

    def refine(self, width: arb, mass: arb, most: int) -> None:
        """Briefly work on `most` boxes or fewer, for a total this narrow. Zero means narrower."""
        raise NotImplementedError

    def trouble(self) -> str:
        """Where the widest part of the enclosure comes from."""
        raise NotImplementedError

    def wind_up(self) -> None:
        """Quick work that makes an early stop more useful."""


class Integration:
    def __init__(self, method: Method, settings: Settings, is_interrupted: Callable[[], bool]):
        self.method, self.settings, self.is_interrupted = method, settings, is_interrupted
        self.started = clock()
        self.integral = Interval.entire()

    def rounds(self) -> Iterator[None]:
        """Yields between rounds, with `integral` up to date, until it raises `Concluded`."""
        method, settings = self.method, self.settings
        while True:
            is_fitted = settings.has_default_tolerance and method.processed < _FITTING
            with working(method.bits + 64):
                total, mass = self._update()
                atol, rtol = map(from_rational, settings.exact[:2])
                atol = atol * mass if is_fitted and mass < 1 else atol
                if self._meets(atol, rtol):
                    raise Concluded(_MET)
                if abs(total) > 0 and abs(log2(total)) > EXPONENT_LIMIT:
                    raise Concluded(stalled("the integral is beyond the range of an Interval"))
                width = atol.max(rtol * _scale(total, mass)).lower()
            if method.processed:
                yield
            if stop := self._limit():
                raise Concluded(stop)
            try:
                method.refine(width, mass, settings.box_limit - method.processed)
            except OutOfTime:
                raise Concluded(self._limit() or at_limit(settings.quoted.time)) from None
            except InputError as error:  # from the graph, for a cut with too many digits
                raise Concluded(stalled(f"{error}; {self._trouble()}")) from None

    def conclude(self, stop: Stop) -> Stop:
        if stop.status in (Status.LIMIT, Status.STALLED):
            try:
                self.method.wind_up()
            except OutOfTime:
                pass
            except Concluded as concluded:
                stop = concluded.stop
        if stop.status in (Status.DIVERGENT, Status.UNDEFINED):
            self.integral = Interval.empty()
        elif stop is not _MET:
            with working(self.method.bits + 64):
                self._update()
                if stop.reason is not Reason.CALLBACK and self._meets(
                    *map(from_rational, self.settings.exact[:2])
                ):
                    return _MET
            if stop.reason in (Reason.LIMIT, Reason.CROWDED):
                return stop._replace(message=f"{stop.message}; {self._trouble()}")
        return stop

    def _trouble(self) -> str:
        with heeding(SILENT):  # the alarm may have rung already
            return self.method.trouble()

    def _update(self) -> Sums:
        sums = self.method.sums()
        if sums.total.is_finite():
            found = to_bounds(sums.total, self.method.bits + 64)
            self.integral = _wrap(intersection(found, self.integral._bounds))
        return sums

    def _meets(self, atol: arb, rtol: arb) -> bool:
        if any(map(is_infinite, self.integral._bounds)):
            return False
        lo, hi = map(exactly, self.integral._bounds)
        return hi - lo <= atol or hi - lo <= rtol * lo or hi - lo <= -rtol * hi

    def _limit(self) -> Stop | None:
        method, settings = self.method, self.settings
        if self.is_interrupted():
            return INTERRUPTED
        if method.processed >= settings.box_limit:
            return at_limit(settings.quoted.boxes)
        if clock() - self.started >= settings.time_limit:
            return at_limit(settings.quoted.time)
        if 2 * len(method) * method.bytes_per_box > settings.memory_limit:
            return at_limit(settings.quoted.memory)
        is_unlimited = settings.box_limit == sys.maxsize and settings.time_limit == float("inf")
        if is_unlimited and method.processed >= method.crowd:
            message = f"gave up after {method.processed:,} boxes (set a limit to go further)"
            return stalled(message, Reason.CROWDED)
        return None


def _scale(total: arb, mass: arb) -> arb:
    """A guess at the size of the integral. While it may be zero, each guess doubles the digits."""
    if not total.is_finite():
        return mass
    if (least := total.abs_lower()) > 0:
        return least
    most = total.abs_upper()
    return mass if log2(most) >= log2(mass) else most * most / mass
