"""The boxes of a result of `pave`."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..report.results import PavingResult
from . import canvas
from .section import Section, section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INNER, _INNER_EDGE, _BOUNDARY = "#88ccee", "#3b8fbf", "#d55e00"
_MARGIN = 0.08  # of the set's extent, on each side of it


def draw_set(
    result: PavingResult, x: Any, y: Any, at: Any, xlim: Any, ylim: Any, ax: "Axes | None"
) -> "Axes":
    """The set's shadow on the plane of two variables or, with `at`, a slice of it."""
    wanted = {"x": (x, xlim)} | ({"y": (y, ylim)} if len(result.names) > 1 else {})
    inner, boundary = result.inner._ends, result.boundary._ends
    cut = _section(result, np.concatenate([inner, boundary], axis=2), wanted, at)
    ax = canvas.axes(ax)
    from matplotlib.patches import Patch

    is_shadow = at is None and not result._model.region.fixed[cut.held].all()
    sides, shares = _sides(cut, boundary, is_shadow)
    # The outline keeps a thin box visible. In a shadow, the inner boxes lie on top.
    style: dict[str, Any] = {"color": _BOUNDARY, "zorder": 1 if is_shadow else 3}
    widths = np.where(shares < 0.005, 1.0, 0.0)
    canvas.rectangles(ax, sides, gid="boundary", linewidths=widths, antialiased=True, **style)

    sides, shares = _sides(cut, inner, is_shadow)
    is_flat = (sides[0] == sides[1]).any(axis=0)
    widths = np.where(is_flat, 1.5, 0.3)
    edges = np.where(is_flat | ((shares > 0.004) & (not is_shadow)), _INNER_EDGE, _INNER).tolist()
    style = {"facecolors": _INNER, "edgecolors": edges, "zorder": 2}
    canvas.rectangles(ax, sides, gid="inner", linewidths=widths, **style)

    ax.set(xlim=cut.view[:, 0])
    ax.set(ylim=cut.view[:, 1]) if "y" in wanted else ax.set(ylim=(-1, 2), yticks=[])
    keys = {"inner": Patch(color=_INNER), "boundary": Patch(color=_BOUNDARY)}
    view = f"projected on {' and '.join(cut.labels)}" if is_shadow else cut.note()
    status = "" if result.success else f"status: {result.status}"
    return canvas.finish(ax, cut.labels[0], "".join(cut.labels[1:]), keys, view, status)


def _section(result: PavingResult, ends: np.ndarray, wanted: Any, at: Any) -> Section:
    """The view is the boxes' hull with a margin, and a slice goes through its middle by default."""
    outer = result._model.region.outer
    if not ends.shape[2]:
        return section(result.names, outer, np.empty((len(result.names), 0)), wanted, at)
    hull = np.clip([ends[0].min(axis=1), ends[1].max(axis=1)], -canvas.HUGE, canvas.HUGE)
    landmarks = np.column_stack([canvas.drawable(hull).mean(axis=0), *hull])
    cut = section(result.names, outer, landmarks, wanted, at)
    for k, (i, (_, limits)) in enumerate(zip(cut.shown, wanted.values(), strict=True)):
        lo, hi = hull[:, i]
        if limits is None and 1e-9 * max(-lo, hi) < hi - lo < canvas.HUGE:
            margin = _MARGIN * (hi - lo)
            cut.view[:, k] = np.clip([lo - margin, hi + margin], *outer[:, i])
    return cut


def _sides(cut: Section, ends: np.ndarray, is_shadow: bool) -> tuple[np.ndarray, np.ndarray]:
    """The rectangles in view, and the share of the view that each one's shorter side takes."""
    shown = ends[:, cut.shown]
    in_view = ((cut.view[1] >= shown[0].T) & (cut.view[0] <= shown[1].T)).all(axis=1)
    sides = cut.clipped(ends[:, :, in_view if is_shadow else cut.meets(ends)])
    shares = ((sides[1] - sides[0]) / np.diff(cut.view, axis=0).T).min(axis=0)
    if len(cut.shown) == 1:
        sides = np.concatenate([sides, np.tile([[[0.0]], [[1.0]]], sides.shape[2])], axis=1)
    return sides, shares
