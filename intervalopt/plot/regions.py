"""What became of each part of the bounds: in two variables, and in one."""

from typing import TYPE_CHECKING, Any

import numpy as np

from symbolic import InputError

from ..report.results import PavingResult, Result, RootResult
from ..search.results.stop import Status
from . import canvas
from .canvas import GREY, INK, STAR, drawable
from .section import Section, pieces, section, surviving
from .sets import draw_set

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TINT = 0.4
_GRID, _CURVE = 241, 2001
_STARS = 200
_BOUNDARIES, _EDGE = 100, "#b2182b"
# A box that spans less of the view than this is marked as a point.
_POINT = 0.02


def paving(
    result: Result | RootResult | PavingResult,
    x: Any = None,
    y: Any = None,
    *,
    at: Any = None,
    xlim: Any = None,
    ylim: Any = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The plane of the variables `x` and `y`, coloured by the fate of each point, with contours.

    It is a slice, not a projection: the other variables are held at the best point (or the first
    root), or as `at` says. Only the stars of the answer are projected, hollow if off the slice.

    Of a result of `pave` it draws the inner and boundary boxes: projected, unless `at` is given.
    """
    if isinstance(result, PavingResult):
        return draw_set(result, x, y, at, xlim, ylim, ax)
    trace = canvas.trace_of(result)
    if len(result.names) < 2:
        raise InputError("a paving needs two variables; plot.enclosures draws one")
    model, answers = result._model, _answers(result)
    cut = _section(result, answers, {"x": (x, xlim), "y": (y, ylim)}, at)
    ax = canvas.axes(ax)

    sides, fates = pieces(trace, cut, model.region.outer)
    palette = canvas.fate_colours(trace, _TINT)
    # An outline thins with its box, or small boxes would be all outline.
    shares = ((sides[1] - sides[0]) / np.diff(cut.view, axis=0).T).min(axis=0)
    # What no rule removed stays visible, however thin.
    thin = surviving(trace, fates) & (shares < _POINT / 4)
    widths = np.where(thin, 1.2, np.minimum(0.5, 40 * shares))
    edges = np.where(thin[:, None], palette[fates], 1.0)
    canvas.rectangles(
        ax, sides, gid="paving", facecolors=palette[fates], edgecolors=edges, linewidths=widths
    )
    keys = canvas.fate_keys(trace, fates, palette)

    grid = cut.grid(_GRID)
    if isinstance(result, Result):
        values = model.sign * cut.sample(model.formula.value, grid)[0]
        canvas.contours(ax, grid, values, colors=INK, linewidths=0.4, alpha=0.45)
    else:
        for i, value in enumerate(cut.unbroken(model.formula.value, grid)):
            if (value < 0).any() and (value > 0).any():
                style: dict[str, Any] = {"colors": INK, "linewidths": 1, "linestyles": [_dashes(i)]}
                ax.contour(*grid, value, levels=[0], **style).set_gid("zeros")
                keys[f"equation {i + 1}"] = ax.plot([], [], c=INK, lw=1, ls=_dashes(i))[0]

    if model.formula.constraints:
        for slack in cut.unbroken(model.formula.slacks.value, grid)[:_BOUNDARIES]:
            if (slack < 0).any() and (slack > 0).any():
                ax.contour(*grid, slack, levels=[0], colors=_EDGE, linewidths=1.3).set_gid(
                    "boundary"
                )
                keys["constraint boundary"] = ax.plot([], [], c=_EDGE, lw=1.3)[0]

    keys |= _mark(ax, result, cut, answers)
    ax.set(xlim=cut.view[:, 0], ylim=cut.view[:, 1])
    _tick_fixed(ax, cut)
    return canvas.finish(ax, cut.labels[0], cut.labels[1], keys, *_notes(result, cut))


def enclosures(
    result: Result | RootResult,
    x: Any = None,
    *,
    at: Any = None,
    xlim: Any = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The function of the variable `x`, and its natural enclosure on each piece, coloured by fate.

    Other variables are held as in `paving`.
    """
    if isinstance(result, PavingResult):
        raise InputError("a set has no function to draw; plot.paving draws its boxes")
    trace = canvas.trace_of(result)
    model, answers = result._model, _answers(result)
    cut = _section(result, answers, {"x": (x, xlim)}, at)
    ax = canvas.axes(ax)

    grid = cut.grid(_CURVE)
    curves = model.sign * cut.unbroken(model.formula.value, grid)
    sides, fates = _uncovered(*pieces(trace, cut, model.region.outer))
    ranges = model.formula.value(cut.boxes(sides))[:, :-1]
    ranges = ranges if model.sign > 0 else -ranges[::-1]
    level = float(drawable(result.fun)) if isinstance(result, Result) else 0.0
    bottom, top = _height(curves, ranges, level)

    palette = canvas.fate_colours(trace, _TINT)
    keys = canvas.fate_keys(trace, fates, palette)
    for i, curve in enumerate(curves):
        defined = ranges[0, i] <= ranges[1, i]
        ends = np.stack([sides[:, 0], np.clip(ranges[:, i], bottom, top)], axis=1)[:, :, defined]
        style = {"facecolors": palette[fates[defined]], "linewidths": 0.4}
        edges = 0.75 * canvas.fate_colours(trace)[fates[defined]]
        canvas.rectangles(ax, ends, gid="enclosures", edgecolors=edges, **style)
        label = "f" if len(curves) == 1 else f"equation {i + 1}"
        keys[label] = ax.plot(grid[0], curve, c=INK, lw=0.9, ls=_dashes(i), gid="function")[0]
    # A strip along the foot shows the fates where the enclosures are too thin to, or empty.
    foot = bottom - 0.04 * (top - bottom)
    strip = np.stack([sides[:, 0], np.tile([[foot], [bottom]], len(fates))], axis=1)
    canvas.rectangles(ax, strip, gid="paving", facecolors=palette[fates], linewidths=0)
    if not np.isnan(level):
        line = ax.axhline(level, c=GREY, lw=0.8, ls="--", gid="level")
        keys |= {"best value": line} if isinstance(result, Result) else {}

    keys |= _mark(ax, result, cut, answers, level)
    ax.set(xlim=cut.view[:, 0], ylim=(foot, top))
    _tick_fixed(ax, cut)
    return canvas.finish(ax, cut.labels[0], "f", keys, *_notes(result, cut))


def _answers(result: Result | RootResult) -> np.ndarray:
    found = result.optimizers if isinstance(result, Result) else result.roots
    ends = [[(side.lo, side.hi) for side in entry.box.values()] for entry in found]
    return np.array(ends, dtype=float).reshape(len(found), len(result.names), 2).T


def _section(result: Result | RootResult, answers: np.ndarray, wanted: Any, at: Any) -> Section:
    landmarks = drawable(answers).mean(axis=0)
    if isinstance(result, Result) and result.x is not None:
        landmarks = np.column_stack([result.x, landmarks])
    return section(result.names, result._model.region.outer, landmarks, wanted, at)


def _notes(result: Result | RootResult, cut: Section) -> list[str]:
    status = "" if result.success else f"status: {result.status}"
    return [cut.note(), "; ".join(filter(None, [status, canvas.cut_note(result._record.trace)]))]


def _tick_fixed(ax: "Axes", cut: Section) -> None:
    for axis, i, fixed in zip((ax.xaxis, ax.yaxis), cut.shown, cut.fixed, strict=False):
        if fixed:
            axis.set_ticks([cut.point[i]])


def _dashes(equation: int) -> Any:
    return ("solid", "dashed", "dotted", "dashdot")[equation % 4]


def _mark(
    ax: "Axes", result: Result | RootResult, cut: Section, answers: np.ndarray, level: float = 0.0
) -> dict[str, Any]:
    """Star the small boxes of the answer; in one variable, at the height `level`.

    The middle of a large box means nothing, so then the best point is marked instead.
    """
    name = f"{result.sense[:-2]}ser box" if isinstance(result, Result) else "root box"
    sides = drawable(answers[:, cut.shown])
    small = (sides[1] - sides[0] <= _POINT * np.diff(cut.view, axis=0).T).all(axis=0)
    # The boxes of an unfinished search are only what it has not yet looked at.
    small &= result.status is not Status.LIMIT
    # The best point may miss a box that is a few floats wide, and yet be in the same place.
    slack = 1e-6 * (1 + np.abs(cut.point))[:, None]
    on, middles = cut.meets(answers + np.array([-slack, slack])), sides.mean(axis=0)
    star = STAR | ({"marker": "o", "markersize": 3} if small.sum() > _STARS else {})
    marks: dict[str, tuple[np.ndarray, dict[str, Any]]] = {
        name: (middles[:, small & on], star | {"mfc": INK, "mec": "white"}),
        f"{name}, off the slice": (middles[:, small & ~on], star | {"mfc": "none", "mec": INK}),
    }
    if isinstance(result, Result) and result.x is not None and not small.all():
        cross = STAR | {"marker": "X", "markersize": 8, "mfc": INK, "mec": "white"}
        marks["best point"] = result.x[cut.shown, None], cross
    keys = {}
    for label, (points, style) in marks.items():
        seen = ((cut.view[0] <= points.T) & (cut.view[1] >= points.T)).all(axis=1)
        if seen.any() and not np.isnan(level):
            x, y = [*points[:, seen], np.full(seen.sum(), level)][:2]
            keys[label] = ax.plot(x, y, clip_on=False, gid=label, **style)[0]
    return keys


def _uncovered(sides: np.ndarray, fates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The parts of pieces on a line that no later piece covers, from left to right."""
    cuts = np.unique(sides)
    owner = np.full(len(cuts), -1)
    for piece, (lo, hi) in enumerate(cuts.searchsorted(sides[:, 0]).T.tolist()):
        owner[lo:hi] = piece
    changes = np.flatnonzero(np.diff(owner, prepend=-1))
    starts, stops = changes[:-1], changes[1:]
    owned = owner[starts] >= 0
    return cuts[np.array([starts, stops])[:, None, owned]], fates[owner[starts[owned]]]


def _height(curves: np.ndarray, ranges: np.ndarray, level: float) -> tuple[float, float]:
    """Room for the curves and the level, and some for the enclosures, but not for a pole."""
    known = curves[~np.isnan(curves)]
    least, low, high, most = np.quantile(known if known.size else [0], [0, 0.02, 0.98, 1])
    reach = 3 * (high - low) or np.inf
    lo, hi = np.fmin(max(least, low - reach), level), np.fmax(min(most, high + reach), level)
    span = hi - lo if hi - lo > max(1e-12 * abs(hi), 1e-280) else max(abs(hi), 1)
    lo = max(np.fmin.reduce(ranges[0], axis=None, initial=lo), lo - span / 3)
    hi = min(np.fmax.reduce(ranges[1], axis=None, initial=hi), hi + span / 3)
    return lo - span / 20, hi + span / 20
