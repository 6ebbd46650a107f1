"""Keep a search within its memory limit."""

from .state import State

# Shares of the limit. Past the first, the search dives, until its boxes fit in the second.
_DIVE, _SURFACE = 0.75, 0.6
# The most for the boxes set aside, and for the enclosures of the boxes in a round.
_ASIDE, _WORKSPACE = 0.05, 0.1
# A dive adds a batch to the stack for each level, and must have room for this many more.
_LEVELS = 32
# The fewest boxes set aside that are worth merging, and the most that are then left.
_FEWEST, _MERGED = 16, 1024
# At the limit, the search goes on only if dropping boxes brings it below this share.
_GO_ON = 0.9
# Roughly the bytes that a box takes in a round: its own, for each variable, and for each entry of
# its Hessian, which is dense up to so many variables.
_PER_BOX, _PER_VARIABLE, _PER_ENTRY, _DENSE = 400, 240, 8, 100


def make_room(state: State, limit: int, upper: float) -> bool:
    """Between rounds. Returns whether the search can go on.

    A search that only narrows its boxes is depth-first already, and must keep them as they are.
    """
    frontier = state.frontier
    if state.can_dive and not frontier.deepest_first:
        most = max(int(_ASIDE * limit / frontier.bytes_per_box), _FEWEST)
        if state.aside > most:
            state.merge_aside(upper, min(most // 2, _MERGED))
        if state.is_diving:
            needed = len(frontier) * frontier.bytes_per_box
            if state.can_surface and state.nbytes - frontier.nbytes + needed < _SURFACE * limit:
                state.surface()
        elif state.nbytes > _DIVE * limit:
            state.release_memory(upper)
            if state.nbytes > _SURFACE * limit:
                state.dive()
    if state.nbytes <= limit:
        return True
    state.release_memory(upper)
    return state.nbytes <= _GO_ON * limit


def largest_batch(state: State, limit: int) -> int:
    frontier = state.frontier
    n = frontier.variables
    per_box = _PER_BOX + _PER_VARIABLE * n + _PER_ENTRY * min(n, _DENSE) ** 2
    most = state.workspace * _WORKSPACE * limit / per_box
    if state.is_diving:
        most = min(most, (limit - state.nbytes) / (_LEVELS * frontier.bytes_per_box))
    return max(int(most), 2)
