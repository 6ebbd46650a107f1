"""How many boxes a round takes, and in how many parts they go to the threads."""

from typing import NamedTuple

import numpy as np

# Operations in a batch: enough to hide the fixed cost of a round, and no more than fit in cache.
_FIXED_COST, _CACHE = 12_000, 1_500_000
# Whatever the formula costs, those two sizes are at least _FEWEST boxes, and at most these.
_FEWEST, _MOST_TO_HIDE_COST, _MOST_IN_CACHE = 8, 256, 8192
# Batches grow by their first size in this many rounds. That is slow, since a better upper bound
# can still spare much work, and a dive takes a round per level.
_ROUNDS_TO_GROW = 8
# A wide search takes at least one in so many of its open boxes.
_ONE_IN = 4
# Several parts to a thread, so that the first ones are filed while the last ones run.
_PARTS_PER_THREAD = 12
# Threads take turns at the Python steps, so a part must fill at least one in so many of the cache.
_SMALLEST_PART = 4


class BatchSize(NamedTuple):
    boxes: int  # to take
    least: int  # that hide the fixed cost of a round
    in_cache: int


def batch_size(cost: int, rounds: int, wide: int, threads: int) -> BatchSize:
    """For a formula of `cost` operations. `wide` counts the open boxes, or is 0 in a dive."""
    least = min(max(_FIXED_COST // cost, _FEWEST), _MOST_TO_HIDE_COST)
    in_cache = min(max(_CACHE // cost, _FEWEST), _MOST_IN_CACHE)
    boxes = max(least + least * rounds // _ROUNDS_TO_GROW, wide // _ONE_IN)
    return BatchSize(min(boxes, in_cache * _most_parts(threads)), least, in_cache)


def divide(boxes: int, in_cache: int, threads: int) -> list[np.ndarray]:
    """The indices of each part. Parts are alike, but the last ones are cut finer, so that the
    threads finish together.
    """
    count = max(boxes // in_cache, min(threads, _SMALLEST_PART * boxes // in_cache), 1)
    count = min(count, _most_parts(threads))
    parts = [np.arange(i, boxes, count) for i in range(count)]
    if count > threads:
        cuts = slice(0, None, 2), slice(1, None, 4), slice(3, None, 4)
        parts[-threads:] = [part[cut] for cut in cuts for part in parts[-threads:]]
    return parts


def _most_parts(threads: int) -> int:
    return 1 if threads == 1 else _PARTS_PER_THREAD * threads
