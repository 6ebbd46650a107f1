"""The line or plane that a plot shows of a problem's space, and the tree's pieces on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from symbolic import InputError

from ..arithmetic.box import read_point
from ..search.record.tree_columns import KEPT, OPEN, SPLIT, Trace
from .canvas import HUGE, drawable

_HELD_SHOWN = 4


@dataclass(frozen=True)
class Section:
    """The variables `shown` range over `view`, of shape (2, shown). The others are as in `point`.

    A shown variable that is `fixed` keeps its value across the view.
    """

    names: Sequence[str]
    shown: list[int]
    view: np.ndarray
    point: np.ndarray
    fixed: np.ndarray

    @property
    def held(self) -> list[int]:
        return [i for i in range(len(self.names)) if i not in self.shown]

    @property
    def labels(self) -> list[str]:
        return [self.names[i] for i in self.shown]

    def note(self, lead: str = "slice at") -> str:
        parts = [f"{self.names[i]} = {self.point[i]:.4g}" for i in self.held[:_HELD_SHOWN]]
        parts += ["…"] * (len(self.held) > _HELD_SHOWN)
        return f"{lead} {', '.join(parts)}" if parts else ""

    def meets(self, ends: np.ndarray) -> np.ndarray:
        """Which of the boxes (2, variables, count) the section passes through, within the view."""
        inside = np.ones(ends.shape[2], dtype=bool)
        for i in self.held:
            inside &= (ends[0, i] <= self.point[i]) & (self.point[i] <= ends[1, i])
        for i, lo, hi in zip(self.shown, *self.view, strict=True):
            inside &= (ends[0, i] <= hi) & (lo <= ends[1, i])
        return inside

    def clipped(self, ends: np.ndarray) -> np.ndarray:
        """The shown sides of boxes, within the view."""
        sides = np.clip(ends[:, self.shown], *self.view[:, :, None])
        sides[:, self.fixed] = self.view[:, self.fixed, None]
        return sides

    def boxes(self, sides: np.ndarray) -> np.ndarray:
        """Boxes of the whole space, from their shown sides."""
        ends = np.tile(self.point[:, None], (2, 1, sides.shape[2]))
        ends[:, np.array(self.shown)[~self.fixed]] = sides[:, ~self.fixed]
        return ends

    def grid(self, count: int) -> Sequence[np.ndarray]:
        return np.meshgrid(*np.linspace(self.view[0], self.view[1], count).T)

    def sample(self, tape: Any, grid: Sequence[np.ndarray]) -> np.ndarray:
        """Each function of a formula's `value` tape on the grid; NaN where it is undefined."""
        return self._around(tape, grid, 0)

    def unbroken(self, tape: Any, grid: Sequence[np.ndarray]) -> np.ndarray:
        """Like `sample`, but also NaN next to a pole, so that no line is drawn across it."""
        near = self._around(tape, grid, 0.51 / (len(grid[0]) - 1))
        return np.where(np.isnan(near), np.nan, self.sample(tape, grid))

    def _around(self, tape: Any, grid: Sequence[np.ndarray], reach: float) -> np.ndarray:
        flat, radius = np.reshape(grid, (len(grid), -1)), reach * np.diff(self.view, axis=0).T
        sides = np.array([flat - radius, flat + radius])
        # In parts, which bounds the memory in many variables.
        parts = np.array_split(sides, len(self.names), axis=2)
        ends = np.concatenate([tape(self.boxes(p))[:, :-1] for p in parts if p.size], axis=2)
        return drawable(ends).mean(axis=0).reshape(-1, *grid[0].shape)


def section(
    names: Sequence[str],
    bounds: np.ndarray,
    landmarks: np.ndarray,
    wanted: Mapping[str, tuple[Any, Any]],
    at: Any = None,
) -> Section:
    """`wanted` maps "x", and perhaps "y", to the user's variable and limits, each possibly None.

    `landmarks` are points, one to a column. The section passes through the first unless `at` says
    otherwise, and an unbounded view ends a little beyond them.
    """
    fixed = bounds[1] <= np.nextafter(bounds[0], HUGE)
    chosen = {axis: _position(names, axis, v) for axis, (v, _) in wanted.items() if v is not None}
    if len(set(chosen.values())) < len(chosen):
        raise InputError("x and y must be different variables")
    spare = (i for i in np.argsort(fixed, kind="stable").tolist() if i not in chosen.values())
    shown = [chosen[axis] if axis in chosen else next(spare) for axis in wanted]

    view = np.array([_window(lo, hi, xs) for lo, hi, xs in zip(*bounds, landmarks, strict=True)]).T
    point = drawable(landmarks[:, 0]) if landmarks.size else np.full(len(names), np.nan)
    point = np.clip(np.where(np.isnan(point), view.mean(axis=0), point), *bounds)
    if at is not None:
        if isinstance(at, Mapping):
            at = dict(zip(names, point, strict=True)) | {str(k): v for k, v in at.items()}
        point = read_point(at, names, "at")
        for i in np.flatnonzero((point < bounds[0]) | (point > bounds[1])).tolist():
            raise InputError(f"at puts {names[i]} outside its bounds")
    for i, (axis, (_, limits)) in zip(shown, wanted.items(), strict=True):
        if limits is not None:
            view[:, i] = lo, hi = read_point(limits, ["lo", "hi"], f"{axis}lim")
            if not -HUGE < lo < hi < HUGE:
                raise InputError(f"{axis}lim must be (lo, hi) with lo below hi, within ±{HUGE}")
    return Section(names, shown, view[:, shown], point, fixed[shown])


def _position(names: Sequence[str], axis: str, given: Any) -> int:
    if isinstance(given, Integral) and 0 <= int(given) < len(names):
        return int(given)
    if str(given) not in names:
        known = ", ".join(names[:8]) + ", ..." * (len(names) > 8)
        raise InputError(f"{axis} must be a variable ({known}) or its position, not {given!r}")
    return names.index(str(given))


def _window(lo: float, hi: float, landmarks: np.ndarray) -> tuple[float, float]:
    known = [x for x in (lo, hi, *landmarks.tolist()) if abs(x) < HUGE] or [0.0]
    least, most = min(known), max(known)
    size = max(-least, most)
    margin = (most - least) / 2 if most - least > 1e-6 * max(size, 1) else max(size / 2, 1)
    lo, hi = lo if abs(lo) < HUGE else least - margin, hi if abs(hi) < HUGE else most + margin
    return (lo, hi) if hi - lo > max(1e-14 * size, 1e-280) else (lo - margin, hi + margin)


def surviving(trace: Trace, fates: np.ndarray) -> np.ndarray:
    return np.isin(fates, [trace.labels.index(KEPT), trace.labels.index(OPEN)])


def pieces(trace: Trace, cut: Section, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sides (2, shown, count) and fates, such that the last piece to hold a point has its fate.

    A box that a rule narrowed is a piece of that rule, and what the rule left covers it later.
    Likewise children cover all of their parent but its gap. The fate after the trace's last label
    is `unrecorded`.
    """
    unrecorded = len(trace.labels)
    if not len(trace):
        return cut.clipped(bounds[:, :, None]), np.array([unrecorded])

    before = np.roll(trace.step_box, 1, axis=2)
    first = np.diff(trace.step_node, prepend=-1) != 0
    before[:, :, first] = trace.box[:, :, trace.step_node[first]]
    step_sides = cut.clipped(before)
    narrowed = (step_sides != cut.clipped(trace.step_box)).any(axis=(0, 1))
    steps = cut.meets(before) & (narrowed | ~cut.meets(trace.step_box))

    divided = np.where(trace.cut, unrecorded, trace.gap)
    last = np.where(trace.fate == trace.labels.index(SPLIT), divided, trace.fate)
    nodes = (last >= 0) & cut.meets(trace.contracted)

    sides = np.concatenate([step_sides[:, :, steps], cut.clipped(trace.contracted)[:, :, nodes]], 2)
    fates = np.concatenate([trace.step_rule[steps], last[nodes]])
    owners = np.concatenate([trace.step_node[steps], np.flatnonzero(nodes)])
    # A section along a split meets both sides. A point counts as removed only if both lose it.
    survives = surviving(trace, fates)
    order = np.lexsort((owners, survives))
    order = order[(survives | (sides[0] < sides[1]).all(axis=0))[order]]
    return sides[:, :, order], fates[order]
