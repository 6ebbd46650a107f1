"""Min-sum passes over the cells of a forest-shaped sum (Bertelè and Brioschi 1972).

Each variable has cells, and its term has live pairs: a cell of its parent and one of its own.
Every tree hangs from a dummy variable with one cell. These come first, and parents before children.

Theorem: take a point whose cells form live pairs, and let m be the centre of a variable's cell.
Subtracting λ·(x - m) from a child's term and adding it to the parent's leaves the sum unchanged,
for any λ, which may differ from cell to cell. So the sum of lower bounds on these adjusted terms
bounds the value, and its least value over all choices with a given pair bounds every point through
that pair. With λ near the child's slope each adjusted term is nearly flat, and the error is second
order.
"""

import numpy as np

from ...arithmetic.binary64.jit import helper, kernel
from ...arithmetic.binary64.scalar import add, mul, pair_at, sum_above, sum_below
from ...extensions.forms.term_groups import CENTRE, LEAST, OWN_SLOPE, PARENT_SLOPE

# The columns of the table of cells. The offset, which is the side minus its centre, is given. The
# results are the least bound through the cell and, for the subtree below it, a lower bound and the
# least upper bound at centres. The rest is working space, in which `_ADDED` is the sum of the
# λ of the cell's children.
OFFSET, THROUGH, BELOW, ATTAINED = 0, 2, 3, 4
_ADDED, _MESSAGE, _BEST, _LAMBDA, COLUMNS = 5, 7, 8, 9, 10


@helper
def _adjusted_bound(
    data: np.ndarray, pair: int, cells: np.ndarray, parent: int, own: int, errors: np.ndarray
) -> float:
    """The better of the natural and mean-value bounds on a adjusted term.

    Its distance below the centre's value is shared out between the two cells, as their `errors`.
    """
    added, minus = pair_at(cells, own, _ADDED), (-cells[parent, _LAMBDA], -cells[parent, _LAMBDA])
    across, along = pair_at(cells, parent, OFFSET), pair_at(cells, own, OFFSET)
    natural = sum_below(data[pair, LEAST], add(mul(minus, across), mul(added, along))[0])
    by_parent = mul(add(pair_at(data, pair, PARENT_SLOPE), minus), across)
    by_own = mul(add(pair_at(data, pair, OWN_SLOPE), added), along)
    bound = max(natural, sum_below(data[pair, CENTRE], add(by_parent, by_own)[0]))
    first, second = -by_parent[0], -by_own[0]
    if not 0 < first + second < np.inf:
        first, second = across[1] - across[0], along[1] - along[0]
    slack = min(data[pair, CENTRE + 1] - bound, 1e300) / (first + second)
    errors[0, pair], errors[1, pair] = slack * first, slack * second
    return bound


@helper
def _choose_slopes(
    data: np.ndarray, pairs: np.ndarray, cells: np.ndarray, first: int, last: int
) -> None:
    """For each of the parent's cells, the least slope of its most promising pair. Only advice."""
    for pair in range(first, last):
        parent, own = pairs[0, pair], pairs[1, pair]
        promise = data[pair, CENTRE + 1] + cells[own, BELOW]
        if promise < cells[parent, _BEST]:
            lo, hi = pair_at(data, pair, PARENT_SLOPE)
            cells[parent, _BEST], cells[parent, _LAMBDA] = promise, max(lo, 0.0) + min(hi, 0.0)


@kernel(
    "void(i8[::1], i8[::1], i8[::1], i8[:,::1], f8[:,::1], f8[:,::1], f8[::1], f8[:,::1], i8[::1])"
)
def min_sum(
    parents: np.ndarray,
    cell_starts: np.ndarray,
    pair_starts: np.ndarray,
    pairs: np.ndarray,
    data: np.ndarray,
    cells: np.ndarray,
    through: np.ndarray,
    errors: np.ndarray,
    choice: np.ndarray,
) -> None:
    """Fill in `cells`, which is zero but for its offsets; the bound `through` each pair, and its
    `errors`; and the `choice` of a cell for each variable whose centres give the least upper bound.
    """
    for variable in range(len(parents) - 1, -1, -1):
        if parents[variable] < 0:
            continue
        above = range(cell_starts[parents[variable]], cell_starts[parents[variable] + 1])
        first, last = pair_starts[variable], pair_starts[variable + 1]
        for cell in above:
            cells[cell, _BEST], cells[cell, _LAMBDA] = np.inf, 0.0
        _choose_slopes(data, pairs, cells, first, last)
        for cell in above:
            cells[cell, _MESSAGE] = cells[cell, _BEST] = np.inf
        for cell in range(cell_starts[variable], cell_starts[variable + 1]):
            cells[cell, THROUGH] = np.inf

        for pair in range(first, last):
            parent, own = pairs[0, pair], pairs[1, pair]
            through[pair] = sum_below(
                _adjusted_bound(data, pair, cells, parent, own, errors), cells[own, BELOW]
            )
            cells[parent, _MESSAGE] = min(cells[parent, _MESSAGE], through[pair])
            attained = sum_above(data[pair, CENTRE + 1], cells[own, ATTAINED])
            cells[parent, _BEST] = min(cells[parent, _BEST], attained)
        # Keep each pair's excess over the best one, which the bound through its parent includes.
        for pair in range(first, last):
            message = cells[pairs[0, pair], _MESSAGE]
            through[pair] = sum_below(through[pair], -message) if abs(message) < np.inf else 0.0

        for cell in above:
            added = cells[cell, _LAMBDA]
            cells[cell, _ADDED], cells[cell, _ADDED + 1] = add(
                pair_at(cells, cell, _ADDED), (added, added)
            )
            cells[cell, BELOW] = sum_below(cells[cell, BELOW], cells[cell, _MESSAGE])
            cells[cell, ATTAINED] = sum_above(cells[cell, ATTAINED], cells[cell, _BEST])

    for variable in range(len(parents)):
        choice[variable], least = cell_starts[variable], np.inf
        if parents[variable] < 0:
            cells[choice[variable], THROUGH] = cells[choice[variable], BELOW]
        for pair in range(pair_starts[variable], pair_starts[variable + 1]):
            parent, own = pairs[0, pair], pairs[1, pair]
            through[pair] = sum_below(cells[parent, THROUGH], through[pair])
            cells[own, THROUGH] = min(cells[own, THROUGH], through[pair])
            attained = data[pair, CENTRE + 1] + cells[own, ATTAINED]
            if parent == choice[parents[variable]] and attained < least:
                choice[variable], least = own, attained
