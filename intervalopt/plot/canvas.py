"""What all plots share: the axes, the legend, and the look of boxes and contours."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from symbolic import InputError

from ..report.palette import colours
from ..search.record.explanation import UNRECORDED
from ..search.record.tree_columns import Trace
from ..search.results.base import ResultBase

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, GREY = "#1a1a1a", "#8c8c8c"
LINES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
STAR: dict[str, Any] = {
    "marker": "*",
    "markersize": 12,
    "markeredgewidth": 0.8,
    "linestyle": "",
    "zorder": 5,
}
# More shapes than this go into a PDF or SVG file as one image.
MANY = 20_000
# Matplotlib overflows on larger coordinates, so they count as infinite.
HUGE = 1e150
# Contours lie at these quantiles, so that a steep wall or a pole does not take them all.
_QUANTILES = (0.004, 0.025, 0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92, 0.975, 0.996)
# A line across the plot meets about this many contours at most.
_CROSSINGS = 22


def axes(ax: "Axes | None") -> "Axes":
    try:
        from matplotlib.axes import Axes
    except ImportError as error:
        raise ImportError("plots need Matplotlib: pip install 'intervalopt[plot]'") from error
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=(7, 4.6), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be a Matplotlib Axes, not {type(ax).__name__}")
    return ax


def trace_of(result: Any) -> Trace:
    if not isinstance(result, ResultBase):
        raise InputError(
            f"this plot needs a result of minimize, maximize or roots, not {type(result).__name__}"
        )
    return result._record.trace


def fate_colours(trace: Trace, tint: float = 0.0) -> np.ndarray:
    """RGB for each of the trace's labels and then for `unrecorded`, with a share of white."""
    from matplotlib.colors import to_rgb

    labels = [*trace.labels, UNRECORDED]
    palette = colours(labels)
    return tint + (1 - tint) * np.array([to_rgb(palette[label]) for label in labels])


def fate_keys(trace: Trace, fates: np.ndarray, palette: np.ndarray) -> dict[str, Any]:
    """The legend's entries for the fates that occur."""
    from matplotlib.patches import Patch

    labels = [*trace.labels, UNRECORDED]
    return {
        labels[fate]: Patch(facecolor=palette[fate], edgecolor=GREY, linewidth=0.4)
        for fate in np.unique(fates).tolist()
    }


def cut_note(trace: Trace) -> str:
    if trace.complete:
        return ""
    return f"{len(trace):,} of {trace.total:,} nodes recorded; raise tree_limit"


def finish(ax: "Axes", x: str, y: str, keys: Mapping[str, Any], *notes: str) -> "Axes":
    """Write the labels, the legend and the notes. No name is read as TeX, or hidden for its `_`."""
    texts = [ax.set_xlabel(x), ax.set_ylabel(y)]
    if note := "\n".join(filter(None, notes)):
        texts.append(ax.set_title(note, loc="left", fontsize="small", color="#4d4d4d"))
    if keys:
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}
        legend = ax.legend(
            list(keys.values()), ["-"] * len(keys), fontsize="small", borderaxespad=0, **place
        )
        for text, label in zip(legend.get_texts(), keys, strict=True):
            text.set_text(label)
            texts.append(text)
    for text in texts:
        text.set(parse_math=False, usetex=False)
    return ax


def rectangles(ax: "Axes", ends: np.ndarray, **style: Any) -> None:
    """One collection from finite ends of shape (2, 2, count). Later ones cover earlier ones."""
    from matplotlib.collections import PolyCollection

    (left, bottom), (right, top) = ends
    corners: Any = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    shapes = PolyCollection(corners.transpose(2, 0, 1), rasterized=len(left) > MANY, **style)
    ax.add_collection(shapes, autolim=False)


def drawable(values: Any) -> np.ndarray:
    """NaN, which leaves a blank, in place of what no axis can hold."""
    return np.where(np.abs(values) < HUGE, values, np.nan)


def contours(ax: "Axes", grid: Sequence[np.ndarray], values: np.ndarray, **style: Any) -> None:
    """A rugged function keeps only its shortest contours, which ring its peaks and pits."""
    values = drawable(values)
    known = values[~np.isnan(values)]
    if known.size and known.min() < known.max():
        levels = np.unique(np.quantile(known, _QUANTILES))
        above = values > levels[:, None, None]
        lengths = np.sum([np.diff(above, axis=axis).sum(axis=(1, 2)) for axis in (1, 2)], axis=0)
        order = np.argsort(lengths)
        count = (np.cumsum(lengths[order]) <= 2 * _CROSSINGS * len(values)).sum()
        levels = np.sort(levels[order[: max(count, 2)]])
        ax.contour(*grid, values, levels=levels, linestyles="solid", **style).set_gid("contours")
