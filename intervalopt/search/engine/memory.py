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
    return state.nbytes <= 0.9 * limit


def largest_batch(state: State, limit: int) -> int:
    frontier = state.frontier
    n = frontier.variables
    # Roughly: some copies of a box and its gradient, and its Hessian if that is dense.
    most = state.workspace * _WORKSPACE * limit / (400 + 240 * n + 8 * min(n, 100) ** 2)
    if state.is_diving:
        most = min(most, (limit - state.nbytes) / (_LEVELS * frontier.bytes_per_box))
    return max(int(most), 2)
