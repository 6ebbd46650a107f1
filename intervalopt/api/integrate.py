"""`integrate`."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from threading import Event
from typing import Any

from symbolic import InputError
from symbolic.deadline import Alarm, heeding

from ..arithmetic.interval import Interval
from ..search.engine.alarm import GRACE, alarm_in
from ..search.engine.interrupts import deferred_interrupt
from ..search.engine.ledger import clock
from ..search.results.stop import RUNNING, Status, Stop
from ..search.settings import Settings, Tolerance, Workers
from .flags import check_flag
from .running import _show


@dataclass(frozen=True, repr=False)
class IntegralResult:
    """Whatever the status, `integral` holds the integral if there is one.

    It is bounded only if the integral is proved to exist, and empty if it is proved not to.
    """

    integral: Interval
    status: Status
    message: str
    names: tuple[str, ...]  # the variables of integration
    nit: int
    open_boxes: int
    nfev: int
    seconds: float

    # As in every result.
    njev = 0
    equality_tolerance = None

    @property
    def success(self) -> bool:
        return self.status is Status.CERTIFIED

    def __repr__(self) -> str:
        return f"IntegralResult(status={self.status!r}, integral={self.integral}, nit={self.nit})"

    def __str__(self) -> str:
        from ..report.text import describe_integral

        return describe_integral(self)


class _Either(Alarm):
    """An alarm that Ctrl-C rings too, so that it cuts a long rule or series short."""

    def __init__(self, alarm: Alarm, interrupt: Event) -> None:
        super().__init__(1)
        self._alarm, self._interrupt = alarm, interrupt

    def __getitem__(self, _: Any) -> Any:
        return self._alarm[0] or self._interrupt.is_set()


def integrate(
    integrand: Any,
    bounds: Any = None,
    *,
    args: Any = (),
    atol: Tolerance | None = None,
    rtol: Tolerance | None = None,
    time_limit: float | None = None,
    box_limit: int | None = None,
    memory_limit: int | None = None,
    workers: Workers | None = None,
    progress: bool = False,
    callback: Callable[[IntegralResult], object] | None = None,
    checkpoint: None = None,
) -> IntegralResult:
    """Enclose the integral of a formula over its bounds, or prove that it has none.

    The integrand and the options are those of `minimize`. In `bounds`, one value in place of a pair
    fixes a parameter: {"x": (0, "inf"), "a": "0.5"}. In one variable the range may be infinite, and
    the integrand singular. The work runs on one thread, and cannot be saved as a checkpoint.
    """
    settings = Settings.read(**locals())
    check_flag("progress", progress)
    if settings.client is not None:
        raise InputError("an integral cannot run on a cluster; leave workers out")
    if checkpoint not in (None, False):
        raise InputError("an integral cannot be saved as a checkpoint")
    from ..integration.method import Concluded, Integration
    from ..integration.reading import read_integral

    def result(stop: Stop) -> IntegralResult:
        costs = method.processed, len(method), method.evaluations, clock() - work.started
        return IntegralResult(work.integral, stop.status, stop.message, names, *costs)

    method, names = read_integral(integrand, bounds, args, settings.exact)
    watchers = [settings.callback] if settings.callback else []
    with ExitStack() as stack:
        if progress:
            from ..report.progress import live_line

            watchers.append(stack.enter_context(live_line()))
        interrupt = stack.enter_context(deferred_interrupt())
        alarm = _Either(stack.enter_context(alarm_in(settings.time_limit + GRACE)), interrupt)
        work = Integration(method, settings, interrupt.is_set)
        steps, stop = work.rounds(), None
        while not stop:
            try:
                with heeding(alarm):
                    next(steps)
            except Concluded as concluded:
                stop = concluded.stop
            else:
                stop = _show(watchers, result(RUNNING)) if watchers else None
        with heeding(alarm):
            return result(work.conclude(stop))
