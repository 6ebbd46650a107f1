"""Where a search's effort went, and how its bounds closed, whatever the size of its tree."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arithmetic.binary64.jit import helper, kernel

_HISTORY_ROWS = 4096


@dataclass(slots=True)
class RuleStatistics:
    """What one rule did. `volume` is a share of the first box, slices and gaps included."""

    calls: int = 0
    boxes: int = 0
    removed: int = 0
    volume: float = 0.0
    seconds: float = 0.0


class Statistics(dict[str, RuleStatistics]):
    def __missing__(self, rule: str) -> RuleStatistics:
        return self.setdefault(rule, RuleStatistics())

    def include(self, other: "Statistics") -> None:
        for rule, more in other.items():
            total = self[rule]
            total.calls += more.calls
            total.boxes += more.boxes
            total.removed += more.removed
            total.volume += more.volume
            total.seconds += more.seconds

    def snapshot(self) -> "Statistics":
        return Statistics({rule: replace(entry) for rule, entry in self.items()})


class History(NamedTuple):
    """The state after each round. A long run keeps evenly spaced rounds, and the last."""

    seconds: np.ndarray
    boxes: np.ndarray
    open_boxes: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class HistoryLog:
    def __init__(self) -> None:
        self.rows: list[tuple[float, ...]] = []
        self.stride = 1

    def add(self, rounds: int, row: tuple[float, ...]) -> None:
        if rounds % self.stride == 0:
            self.rows.append(row)
            if len(self.rows) >= _HISTORY_ROWS:
                self.rows, self.stride = self.rows[1::2], 2 * self.stride


def history_of(rows: list[tuple[float, ...]], last: tuple[float, ...], sign: int) -> History:
    """`last` replaces the row of its own round. `sign` is -1 for a maximisation."""
    earlier = [row for row in rows if row[1] < last[1]]
    seconds, boxes, waiting, lower, upper = np.array([*earlier, last], dtype=float).T
    lower, upper = (lower, upper) if sign > 0 else (-upper, -lower)
    return History(seconds, boxes.astype(np.int64), waiting.astype(np.int64), lower, upper)


@helper
def _squeezed(x: float) -> float:
    return x / (1 + abs(x)) if abs(x) < np.inf else np.sign(x)


@kernel("f8(f8[:, :, :], f8[:, ::1])")
def volume(ends: np.ndarray, outer: np.ndarray) -> float:
    """The boxes' share of the box `outer`, in plain floats. A side that is infinite there is
    measured by x/(1 + |x|), and one that is thin is left out.
    """
    shares = np.ones(ends.shape[2])
    for i in range(ends.shape[1]):
        lo, hi = outer[0, i], outer[1, i]
        if hi - lo == np.inf:
            width = _squeezed(hi) - _squeezed(lo)
            for box in range(len(shares) if width > 0 else 0):
                shares[box] *= (_squeezed(ends[1, i, box]) - _squeezed(ends[0, i, box])) / width
        elif hi - lo > 1e-15 * max(-lo, hi, 1e-290):
            scale = 1 / (hi - lo)
            for box in range(len(shares)):
                shares[box] *= (ends[1, i, box] - ends[0, i, box]) * scale
    total = 0.0
    for share in shares:
        total += share
    return total
