"""What a sweep proves about the definedness and smoothness of a formula on each box."""

from functools import cache

import numpy as np

from ...arithmetic import hazards


@cache
def _bits(variables: int) -> np.ndarray:
    return 1 << np.arange(variables, dtype=np.int64)[:, None] % hazards.VARIABLE_BITS


class Regularity:
    """True is a proof, and False means not proved. The last axis of each mask is the boxes'."""

    def __init__(self, words: np.ndarray, variables: int) -> None:
        self._words = words
        self._variables = variables

    @property
    def everywhere_smooth(self) -> bool:
        """Whether every mask below is true throughout."""
        return not np.count_nonzero(self._words)

    @property
    def defined(self) -> np.ndarray:
        """At every point of the box."""
        return self._words[0] & hazards.UNDEFINED == 0

    @property
    def continuous(self) -> np.ndarray:
        """Defined and continuous on the box."""
        return self._words[0] & (hazards.UNDEFINED | hazards.DISCONTINUOUS) == 0

    @property
    def without_poles(self) -> np.ndarray:
        """No part of the formula is unbounded on a bounded part of the box."""
        return self._words[0] & hazards.POLE == 0

    @property
    def lipschitz(self) -> np.ndarray:
        """For each variable: no jump, pole or domain edge that involves it touches the box.

        Along that variable the formula is then Lipschitz on an open set around the box, wherever
        the others leave it defined, and the gradient's enclosure holds Clarke's derivative.
        """
        return self._words[0] & _bits(self._variables) == 0

    @property
    def smooth(self) -> np.ndarray:
        """For each variable: `lipschitz`, with no kink either, and so twice differentiable."""
        return (self._words[0] | self._words[1]) & _bits(self._variables) == 0
