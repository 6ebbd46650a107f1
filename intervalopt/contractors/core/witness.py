"""Upper bounds on the minimum, each with the box that proves it."""

from typing import NamedTuple

import numpy as np

from ...arithmetic import hazards
from .region import Region


class Witness(NamedTuple):
    """A box that holds a point of the region and on which the formula is defined and <= `upper`.

    `lower` is the other end of the formula's enclosure there, and shows the rounding error.
    """

    upper: float = np.inf
    lower: float = -np.inf
    ends: np.ndarray | None = None
    polished: bool = False  # whether `local_search` has been here

    def improved(self, region: Region, trials: np.ndarray, swept: np.ndarray) -> "Witness":
        """The best of this and the boxes `trials`, given the formula's `value` tape on them."""
        uppers = swept[1, 0]
        (better,) = (uppers < self.upper).nonzero()
        if not len(better):
            return self
        defined = swept[0, 1].view(np.int64)[better] & hazards.UNDEFINED == 0
        better = better[defined & region.meets(trials.take(better, axis=2))]
        if not len(better):
            return self
        best = better[uppers[better].argmin()]
        return Witness(float(uppers[best]), float(swept[0, 0, best]), trials[:, :, best].copy())
