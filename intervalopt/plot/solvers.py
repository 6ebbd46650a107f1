"""Pictures of the local solvers."""

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from symbolic import InputError

from ..local.interface import finite_array, start
from ..local.objective import FloatFormula
from ..local.potentially_optimal import potentially_optimal
from . import canvas
from .canvas import GREY, HUGE, INK, LINES, MANY, STAR, drawable
from .section import section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The samples along each axis, of a formula and of a black box.
_GRID, _COARSE_GRID = 241, 81


def direct_diagram(result: Any, *, ax: "Axes | None" = None) -> "Axes":
    """The last boxes of `local.direct`, as size against value (Jones, Perttunen and Stuckman 1993).

    Those that it would divide next are on the lower right hull, from where a line through the
    target touches it.
    """
    if not isinstance(result, Mapping) or "box_sizes" not in result:
        raise InputError("this plot needs a result of local.direct, with at least one box")
    ax = canvas.axes(ax)
    values, target = drawable(result["box_values"]), float(drawable(result["target"]))
    known = ~np.isnan(values)
    sizes, values, chosen = result["box_sizes"][known], values[known], result["box_chosen"][known]
    hull = potentially_optimal(sizes, values, values.min(initial=HUGE), epsilon=0)

    style: dict[str, Any] = {"linewidths": 0, "rasterized": len(sizes) > MANY, "zorder": 2}
    keys: dict[str, Any] = {
        "box": ax.scatter(sizes, values, s=12, c=GREY, alpha=0.7, gid="boxes", **style),
        "hull": ax.plot(sizes[hull], values[hull], c=LINES[0], lw=1.3, gid="hull")[0],
    }
    if chosen.any():
        sizes, values = sizes[chosen], values[chosen]
        keys["divided next"] = ax.scatter(
            sizes, values, s=36, c=LINES[1], edgecolors="white", zorder=4, gid="chosen"
        )
        ends = [0, sizes.min()], [target, values[sizes.argmin()]]
        keys["target"] = ax.plot(
            *ends, c=INK, lw=0.8, ls="--", marker=">", ms=5, markevery=[0], gid="target"
        )[0]
        keys["target"].set_clip_on(False)
    ax.set_xlim(left=0)
    ax.spines[["top", "right"]].set_visible(False)
    note = f"boxes: {len(known):,}; iterations: {result['nit']:,}"
    if not known.all():
        note += f"; not drawn, for want of a value: {(~known).sum():,}"
    return canvas.finish(ax, "size (half diagonal in the unit cube)", "f at the centre", keys, note)


def path(
    objective: Any,
    points: Any,
    bounds: Any = None,
    *,
    x: Any = None,
    y: Any = None,
    args: Any = (),
    at: Any = None,
    xlim: Any = None,
    ylim: Any = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """A solver's iterates over the contours of `objective`, which is as for any local solver.

    `points` has a point in each row, or maps labels to several such paths. They are projected on
    the plane of `x` and `y`. For the contours, the other variables are held at the end of the
    first path, or as `at` says.
    """
    given = points if isinstance(points, Mapping) else {"path": points}
    paths = {str(label): _rows(rows) for label, rows in given.items()}
    if len({rows.shape[1] for rows in paths.values()}) != 1:
        raise InputError("points must hold at least one path, and all in the same variables")
    landmarks = np.concatenate([rows[::-1] for rows in paths.values()]).T
    if len(landmarks) < 2:
        raise InputError("a path needs two variables")
    bounds = getattr(objective, "bounds", None) if bounds is None else bounds
    if hasattr(bounds, "__len__") and len(bounds) != len(landmarks):
        raise InputError(
            f"points have {len(landmarks)} entries, but there are {len(bounds)} bounds"
        )
    run = start(objective, landmarks[:, 0], args, bounds, maxfev=_COARSE_GRID**2)
    names = (
        [*map(str, bounds)] if isinstance(bounds, Mapping) else [f"x[{i}]" for i in range(run.n)]
    )
    cut = section(names, run.bounds, landmarks, {"x": (x, xlim), "y": (y, ylim)}, at)

    if isinstance(run.function, FloatFormula):
        grid = cut.grid(_GRID)
        values = cut.sample(run.function.formula.value, grid)[0]
    else:
        grid = cut.grid(_COARSE_GRID)
        samples = cut.boxes(np.reshape([grid, grid], (2, 2, -1)))[0].T
        with np.errstate(all="ignore"):
            run.errors = dict(np.geterr())
        values = [run.value(p) if (p == run.clip(p)).all() else np.nan for p in samples]
        values = np.reshape(values, grid[0].shape)
    ax = canvas.axes(ax)
    canvas.contours(ax, grid, values, colors="#a6a6a6", linewidths=0.6)

    keys = {}
    for (label, rows), colour in zip(paths.items(), cycle(LINES)):
        across, up = drawable(rows[:, cut.shown].T)
        keys[label] = ax.plot(across, up, "o-", c=colour, lw=1.3, ms=3, gid="path")[0]
        ax.plot(across[0], up[0], "o", mfc="white", mec=INK, zorder=4, gid="start")
        ax.plot(across[-1], up[-1], mfc=colour, mec=INK, gid="end", **STAR)
    keys["start"] = ax.plot([], [], "o", mfc="white", mec=INK)[0]
    keys["end"] = ax.plot([], [], mfc=GREY, mec=INK, **STAR)[0]
    ax.set(xlim=cut.view[:, 0], ylim=cut.view[:, 1])
    return canvas.finish(ax, cut.labels[0], cut.labels[1], keys, cut.note("contours at"))


def _rows(points: Any) -> np.ndarray:
    rows = finite_array(points)
    if rows.ndim != 2 or not rows.size:
        raise InputError("points must be a list of finite points, as callback=points.append makes")
    return rows
