"""Performance profiles (Dolan and Moré, 2002): the share solved within a factor of the fastest."""

import os
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

from intervalopt import InputError

from . import table
from .outcome import Ending

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check(name: str) -> None:
    """Refuse before the run what would fail after it."""
    path = Path(name)
    if path.suffix != ".png":
        raise InputError(f"--profile: {name} must end in .png")
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"--profile: {name} cannot be written")
    if find_spec("matplotlib") is None:
        raise InputError("--profile needs Matplotlib; the `bench` extra installs it")


def factors(rows: Sequence[table.Row], time_limit: float) -> dict[str, list[float]]:
    """Each solver's times over the fastest, sorted, on the problems that it solved correctly."""
    found: dict[str, list[float]] = {solver: [] for solver in rows[0][1]}
    for problem, outcomes in rows:
        times = {
            solver: table.charged(outcome, time_limit)
            for solver, outcome in outcomes.items()
            if outcome.ending is Ending.SOLVED and not table.disagrees(solver, outcome, problem)
        }
        for solver, seconds in times.items():
            found[solver].append(seconds / min(times.values()))
    return {solver: sorted(values) for solver, values in found.items()}


def draw(sets: Mapping[str, Sequence[table.Row]], time_limit: float) -> "Figure":
    """A panel for each set."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.5 * len(sets), 3.6), layout="constrained")
    panels = figure.subplots(1, len(sets), sharey=True, squeeze=False)[0]
    for axes, (title, rows) in zip(panels, sets.items(), strict=True):
        curves = factors(rows, time_limit)
        end = 2 * max((curve[-1] for curve in curves.values() if curve), default=1)
        for (solver, curve), style in zip(curves.items(), cycle(["-", "--", "-.", ":"])):
            shares = [solved / len(rows) for solved in range(len(curve) + 1)]
            axes.step([1, *curve, end], [*shares, shares[-1]], style, where="post", label=solver)
        axes.set(title=f"{title} ({len(rows)})", xlabel="time over the fastest solver's")
        axes.set(xscale="log", xlim=(1, max(end, 10)), ylim=(0, 1.02))
    panels[0].set_ylabel("share of problems solved")
    panels[0].legend(loc="lower right")
    return figure
