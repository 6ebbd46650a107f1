"""Programs that may take an end of an interval, and their compiled back end.

Every instruction of a sweep gives more for wider operands, so none can pick out an end. The ends
are taken between two sweeps instead: the first computes the intervals, and the second loads them.
"""

from collections.abc import Sequence

import numpy as np

from ...arithmetic.array import IntervalArray
from ...arithmetic.binary64.environment import check_environment
from .program import Program


class StagedProgram(Program):
    """A program of the first input alone. The second holds the ends of the values in `opened`."""

    def __init__(self) -> None:
        super().__init__()
        self.opened: list[int] = []
        self._places: dict[int, int] = {}

    def ends(self, value: int) -> tuple[int, int]:
        """The two ends as points, of a value that does not itself depend on an end.

        An infinite end becomes the whole line, and the ends of the empty set are empty.
        """
        place = self._places.setdefault(value, len(self.opened))
        if place == len(self.opened):
            self.opened.append(value)
        return self.load(2 * place, 1), self.load(2 * place + 1, 1)


class Compiled:
    """Runs a staged program on binary64 rows of shape (rows, boxes).

    The outputs are `values`. A call also returns the hazard words, of shape (2, boxes).
    """

    def __init__(self, program: StagedProgram, values: Sequence[int], words: int) -> None:
        check_environment()
        self._opened = program.tape(program.opened)
        self._tape = program.tape([*values, words])
        if self._opened.inputs[1]:
            raise ValueError("an end was taken of a value that depends on another end")

    def __call__(
        self, rows: IntervalArray, ends: np.ndarray | None = None
    ) -> tuple[IntervalArray, np.ndarray]:
        swept = self._tape(rows.ends, self.ends(rows) if ends is None else ends)
        return IntervalArray.from_ends(swept[:, :-1]), swept[:, -1].view(np.int64)

    def ends(self, rows: IntervalArray) -> np.ndarray:
        """The first stage. It can be kept for as long as the rows that it reads stay the same."""
        opened = self._opened(rows.ends)
        points = opened.transpose(1, 0, 2).reshape(2 * opened.shape[1], opened.shape[2])
        infinite = np.isinf(points)
        return np.array([np.where(infinite, -np.inf, points), np.where(infinite, np.inf, points)])
