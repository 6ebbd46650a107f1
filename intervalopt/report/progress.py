"""Progress of a running search, on standard error."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from time import monotonic
from typing import TYPE_CHECKING

from .text import bracket, goal

if TYPE_CHECKING:
    from .results import Result

# Seconds between updates: of the line on a terminal, and of a log, where each is a new line.
TERMINAL_PERIOD = 0.1
LOG_PERIOD = 1.0


@contextmanager
def live_line() -> Iterator[Callable[[Result], None]]:
    """Yield a callback that shows a running result. On a terminal the line is erased on exit.

    Nothing is shown for the first period, so a quick search neither flickers nor loads Rich.
    """
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    period = TERMINAL_PERIOD if on_terminal else LOG_PERIOD
    show: Callable[[str], None] | None = None
    due: float | None = None

    def update(result: Result) -> None:
        nonlocal show, due
        now = monotonic()
        if due is None:
            due = now + period
        elif now >= due:
            due = now + period
            show = show or (stack.enter_context(_terminal_line()) if on_terminal else _log)
            show(summary(result))

    with ExitStack() as stack:
        yield update


def summary(result: Result) -> str:
    """The bounds so far, their gap, the boxes searched and still open, and the time."""
    cost = f"{result.nit:,} boxes ({result.open_boxes:,} open)  {result.seconds:.1f} s"
    is_integral = hasattr(result, "integral")
    optimum = getattr(result, "integral" if is_integral else "optimum", None)  # roots have neither
    if optimum is None or optimum.is_empty:
        return cost
    # An interval minus itself ends at its width, which is so rounded up.
    _, gap = (optimum - optimum).to_decimals(2)
    name = "integral" if is_integral else goal(result)[:3]
    return f"{name} in {bracket(optimum, 8)}  gap {gap}  {cost}"


def _log(line: str) -> None:
    if sys.stderr is not None:
        try:
            print(line, file=sys.stderr, flush=True)
        except BrokenPipeError:
            raise
        except OSError:  # a log on a full disk must not cost the search
            pass


@contextmanager
def _terminal_line() -> Iterator[Callable[[str], None]]:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        # Rich reprints captured output on its own console: right only if both are the screen.
        redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
    ) as live:
        # A long line wraps. Cropping it could cut a bound's exponent off.
        yield lambda line: live.update(Text(line), refresh=True)
