"""How a search went: its tree, and its bounds."""

from typing import TYPE_CHECKING, Any

import numpy as np

from symbolic import InputError

from ..report.results import Result, RootResult
from ..search.record.tree_columns import KEPT, SPLIT
from . import canvas
from .canvas import GREY, INK, LINES, MANY, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CLOCKS = {"boxes": "boxes processed", "seconds": "seconds"}
# A history of fewer rounds shows each of them as a dot.
_DOTTED = 40


def tree(result: Result | RootResult, *, ax: "Axes | None" = None) -> "Axes":
    """The search tree from the root down, with each node coloured by its fate.

    Leaves are evenly spaced, so the width of a subtree is its share of the effort.
    """
    trace = canvas.trace_of(result)
    ax = canvas.axes(ax)
    from matplotlib.collections import LineCollection

    x, leaves = _layout(trace.parent.tolist())
    y, above, many = trace.depth, trace.parent[1:], len(trace) > MANY
    # A bar below each parent spans its children, and every node hangs from a bar.
    parents, first = np.unique(above, return_index=True)
    last = len(above) - np.unique(above[::-1], return_index=True)[1]
    bar = y[parents] + 0.4
    lines = [
        [[x[parents], y[parents]], [x[parents], bar]],
        [[x[first + 1], bar], [x[last], bar]],
        [[x[1:], y[above] + 0.4], [x[1:], y[1:]]],
    ]
    segments: Any = np.concatenate([np.array(line) for line in lines], axis=2).transpose(2, 0, 1)
    width = float(np.clip(10 / np.sqrt(leaves), 0.2, 0.8))
    ax.add_collection(
        LineCollection(segments, colors=GREY, linewidths=width, gid="edges", rasterized=many)
    )

    fates = np.where(trace.cut, len(trace.labels), trace.fate)
    split, kept = (fates == trace.labels.index(label) for label in (SPLIT, KEPT))
    palette, size = canvas.fate_colours(trace), float(np.clip(5000 / leaves, 10, 50))
    order = np.lexsort((~split, kept))  # the few that matter go on top
    ax.scatter(
        x[order],
        y[order],
        s=np.select([kept, split], [max(size, 30), size / 3], size)[order],
        c=palette[fates[order]],
        edgecolors=INK,
        linewidths=0.6 * (kept | (leaves < 100) & ~split)[order],
        zorder=3,
        gid="nodes",
        rasterized=many,
    )
    depth = int(y.max(initial=0))
    ax.set(xlim=(-0.02 * leaves, 1.02 * leaves), xticks=[])
    ax.set_ylim(1.03 * depth + 0.2, -0.03 * depth - 0.2)
    ax.locator_params(axis="y", integer=True, min_n_ticks=1)
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    note = canvas.cut_note(trace) or f"{len(trace):,} node{'s' * (len(trace) != 1)}"
    return canvas.finish(ax, "", "depth", canvas.fate_keys(trace, fates, palette), note)


def _layout(parents: list[int]) -> tuple[np.ndarray, int]:
    """Each node's place, midway between its outer children, and the number of leaves."""
    leaves = [0] * len(parents)
    for node in reversed(range(len(parents))):
        leaves[node] = leaves[node] or 1
        if node:
            leaves[parents[node]] += leaves[node]
    left, free = [0] * len(parents), [0] * len(parents)
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for node, parent in enumerate(parents[1:], 1):
        left[node] = free[node] = free[parent]
        free[parent] += leaves[node]
        first.setdefault(parent, node)
        last[parent] = node
    x = [edge + 0.5 for edge in left]
    for node in sorted(first, reverse=True):
        x[node] = (x[first[node]] + x[last[node]]) / 2
    return np.array(x), max(leaves, default=1)


def convergence(
    result: Result | RootResult, x: str = "boxes", *, gap: bool = False, ax: "Axes | None" = None
) -> "Axes":
    """Both bounds on the optimum against `x`, "boxes" or "seconds"; with `gap`, their distance.

    A search for roots has no bounds, so shows its open boxes.
    """
    canvas.trace_of(result)
    if not isinstance(x, str) or x not in _CLOCKS:
        raise InputError(f"x must be 'boxes' or 'seconds', not {x!r}")
    if gap and not isinstance(result, Result):
        raise InputError("a search for roots has no bounds, and so no gap")
    ax, history = canvas.axes(ax), result.history
    clock, lower, upper = getattr(history, x), drawable(history.lower), drawable(history.upper)
    notes = [] if result.success else [f"status: {result.status}"]

    if not isinstance(result, Result):
        label, series = "open boxes", {"open boxes": history.open_boxes}
    elif gap:
        label = "upper bound − lower bound"
        series = {"gap": np.where(upper > lower, upper - lower, np.nan)}
        if (upper > lower).any():
            ax.set_yscale("log")
        if (upper == lower).any():
            notes.append(f"the gap is zero after {clock[(upper == lower).argmax()]:.6g} {x}")
    else:
        label = f"bounds on the {result.sense[:3]}imum"
        series = {"upper bound": upper, "lower bound": lower}
        ax.fill_between(clock, lower, upper, step="post", color=GREY, alpha=0.15, linewidth=0)
        sizes = np.abs([*lower, *upper])
        final = max(np.fmax.reduce(np.abs([lower[-1], upper[-1]]), initial=0), 1)
        if (sizes > 1000 * final).any():
            ax.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(final)))
        elif np.ptp([*lower, *upper]) < 1e-6 * final:
            # The bounds met at once, and their last digits would pass for a wide gap.
            ax.set_ylim(upper[-1] - final / 10, upper[-1] + final / 10)
    if isinstance(result, Result) and upper[-1] > lower[-1]:
        notes.append(f"final gap {upper[-1] - lower[-1]:.2g}")
    if isinstance(result, Result) and np.isnan(upper - lower).any():
        notes.append("an infinite bound is not drawn")

    style: dict[str, Any] = {"marker": "o" if len(clock) < _DOTTED else "", "markersize": 3.5}
    keys = {
        name: ax.step(clock, values, where="post", c=colour, ls=dashes, gid=name, **style)[0]
        for (name, values), colour, dashes in zip(series.items(), LINES, ("-", "--"), strict=False)
    }
    if clock[-1] > 0:
        ax.set_xlim(0, 1.03 * clock[-1])
    ax.locator_params(axis="x", integer=x == "boxes")
    ax.grid(color="#e6e6e6", linewidth=0.5)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return canvas.finish(ax, _CLOCKS[x], label, keys if len(keys) > 1 else {}, "; ".join(notes))
