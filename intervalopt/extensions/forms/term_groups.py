"""Enclose the terms of a decomposed sum on many tuples of sides at once."""

import numpy as np

from symbolic import gradient
from symbolic.structure.tree_decomposition import Forest, Pattern, patterns

from ..tapes.constants import Constants
from ..tapes.formula import Functions
from ..tapes.regularity import Regularity

# The rows of an enclosure: a lower bound on the tuple; the value at the centre, with an upper end
# of inf unless it is proved defined; and the slopes by each variable of the bag.
LEAST, CENTRE, SLOPES = 0, 1, 3
PARENT_SLOPE, OWN_SLOPE = SLOPES, SLOPES + 2  # of a pair
_CHUNK = 2**14


class _Group(Functions):
    def __init__(
        self, constants: Constants, pattern: Pattern, values: np.ndarray, slots: int
    ) -> None:
        super().__init__(constants, [pattern.root], slots + len(pattern.constants))
        self.values = values
        slopes = gradient(self.graph, pattern.root, self.variables)[:slots]
        outputs = self._lowering.values([pattern.root, *slopes])
        self.full = self._program.tape([*outputs, self._lowering.hazards(self.roots)])


class Terms:
    """Raises LookupError if a term has a constant that is not proved to be defined."""

    def __init__(self, constants: Constants, structure: Forest) -> None:
        def floats(node: int) -> tuple[float, float]:
            if (ends := constants.floats(node)) is None:
                raise LookupError
            return ends

        self.constant = floats(structure.constant)
        slots = structure.width + 1
        self.rows = SLOPES + 2 * slots
        self._groups = []
        self._group_of, self._column_of = np.empty((2, len(structure.terms)), dtype=np.int64)
        for number, pattern in enumerate(patterns(constants.graph, structure)):
            self._group_of[pattern.members] = number
            self._column_of[pattern.members] = np.arange(len(pattern.members))
            values = np.array([list(map(floats, row)) for row in pattern.constants])
            values = values.reshape(-1, len(pattern.members), 2).transpose(2, 0, 1).copy()
            self._groups.append(_Group(constants, pattern, values, slots))

    def enclose(
        self, terms: np.ndarray, cells: np.ndarray, sides: np.ndarray, centres: np.ndarray
    ) -> np.ndarray:
        """For term terms[k] on the columns cells[:, k] of `sides`, one for each slot of its bag.

        Where a term may not be Lipschitz, its slopes are the whole line and its centre has no
        lower bound. Where it is defined nowhere, its lower bound is inf.
        """
        out = np.empty((self.rows, len(terms)))
        groups = self._group_of.take(terms)
        order = groups.argsort(kind="stable")
        edges = groups.take(order).searchsorted(np.arange(len(self._groups) + 1)).tolist()
        for group, first, last in zip(self._groups, edges, edges[1:], strict=False):
            for start in range(first, last, _CHUNK):
                chosen = order[start : min(start + _CHUNK, last)]
                tuples = cells.take(chosen, axis=1)
                values = group.values.take(self._column_of.take(terms.take(chosen)), axis=2)
                box, centre = (
                    np.concatenate([ends.take(tuples, axis=1), values], axis=1)
                    for ends in (sides, centres)
                )
                out[:, chosen] = _rows(group.full(box), group.value(centre))
        return out


def _rows(on_box: np.ndarray, at_centre: np.ndarray) -> np.ndarray:
    slots = on_box.shape[1] - 2
    rows = np.concatenate([on_box[:1, 0], at_centre[:, 0], *on_box[:, 1:-1].swapaxes(0, 1)])
    regularity = Regularity(on_box[:, -1].view(np.int64), slots)
    unknown = np.isnan(rows).any(axis=0)
    if not regularity.everywhere_smooth or unknown.any():
        unknown |= ~(
            regularity.lipschitz.all(axis=0) & regularity.without_poles & regularity.defined
        )
        rows[LEAST, np.isnan(rows[LEAST])] = np.inf
        rows[CENTRE + 1, ~Regularity(at_centre[:, 1].view(np.int64), slots).defined] = np.inf
        rows[CENTRE::2, unknown], rows[SLOPES + 1 :: 2, unknown] = -np.inf, np.inf
    return rows
