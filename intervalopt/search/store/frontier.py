"""The open boxes, in a heap: least lower bound first, or else deepest first."""

from collections.abc import Iterator

import numpy as np

from ...arithmetic.binary64.jit import helper, kernel
from .nodes import Nodes

# The columns of the heap. It is ordered by the key, and then by greater depth.
_KEY, _DEPTH, _SLOT = 0, 1, 2
# The columns of a slot, after which come the ends.
_LOWER, _NUMBER, _ENDS = 0, 1, 2


class Frontier:
    """A box lives in a slot, which the heap points to. Rows past the heap's end hold free slots."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.size = 0
        self.deepest_first = False
        # Boxes taken off the heap ahead of time. They are still part of the frontier.
        self._ready: Nodes | None = None
        # So are those that a cluster's workers have, by loan, with their least lower bound.
        self.lent: dict[int, tuple[Nodes, float]] = {}
        self._heap = np.empty((0, 3))
        self._slots = np.empty((0, _ENDS + 2 * variables))

    def __len__(self) -> int:
        lent = sum(nodes.size for nodes, _ in self.lent.values()) if self.lent else 0
        return self.size + lent + (self._ready.size if self._ready else 0)

    @property
    def bytes_per_box(self) -> int:
        return 8 * (3 + self._slots.shape[1])

    @property
    def nbytes(self) -> int:
        return len(self) * self.bytes_per_box

    @property
    def lowest(self) -> float:
        """The least lower bound; inf if there is no box."""
        least = self._ready.lower.min(initial=np.inf) if self._ready else np.inf
        if self.size:
            least = min(least, self._lowers().min() if self.deepest_first else self._heap[0, _KEY])
        if self.lent:
            least = min(least, *(lowest for _, lowest in self.lent.values()))
        return float(least)

    def push(self, nodes: Nodes) -> None:
        needed, capacity = self.size + nodes.size, len(self._heap)
        if needed > capacity:
            # Small steps, so that the memory held stays close to the memory needed.
            grown = needed + needed // 8 + 2**16 // self.bytes_per_box
            # In place, which needs no second copy. No view of either array outlives a method.
            self._heap.resize((grown, 3), refcheck=False)
            # Read-only, NumPy does not zero the new rows, for which all threads would wait.
            self._slots.flags.writeable = False
            self._slots.resize((grown, self._slots.shape[1]), refcheck=False)
            self._slots.flags.writeable = True
            self._heap[capacity:, _SLOT] = np.arange(capacity, grown)
        _push(self._heap, self._slots, self.size, self.deepest_first, *nodes)
        self.size = needed

    def pop(self, count: int, ceiling: float = np.inf) -> Nodes:
        """The first boxes in order. Best first, it stops at a lower bound above `ceiling`."""
        if (ready := self._ready) and 0 < ready.size <= count:
            self._ready = None
            return ready
        self._put_back()
        ceiling = np.inf if self.deepest_first else ceiling
        taken = _pop(self._heap, self.size, min(count, self.size), ceiling)
        self.size -= taken
        return self._read(self._heap[self.size : self.size + taken][::-1])

    def prepare(self, count: int, ceiling: float) -> None:
        """Do the work of the next `pop` now, while other threads are busy."""
        self._ready = self.pop(count, ceiling)

    def _put_back(self) -> None:
        if ready := self._ready:
            self._ready = None
            self.push(ready)

    def view(self) -> Nodes:
        """A copy of all boxes, in the positions that `take` counts."""
        self._put_back()
        return self._read(self._heap[: self.size])

    def parts(self) -> Iterator[Nodes]:
        """Copies of all boxes, a megabyte at a time."""
        if self._ready:
            yield self._ready
        for nodes, _ in list(self.lent.values()):
            yield nodes
        count = 2**20 // self.bytes_per_box + 1
        for start in range(0, self.size, count):
            yield self._read(self._heap[start : min(start + count, self.size)])

    def take(self, which: np.ndarray) -> Nodes:
        """Remove the boxes at these positions, or under this mask."""
        chosen = np.zeros(self.size, dtype=bool)
        chosen[which] = True
        size = self.size
        self._remove(chosen)
        return self._read(self._heap[self.size : size])

    def drop_above(self, upper: float) -> None:
        self._put_back()
        self.size = _rebuild(self._heap, self._slots, self.size, upper)

    def _remove(self, chosen: np.ndarray) -> None:
        """Move rows past the heap's end."""
        if count := np.count_nonzero(chosen):
            heap = self._heap[: self.size]
            self.size -= int(count)
            heap[: self.size], heap[self.size :] = heap[~chosen], heap[chosen]
            # A sorted array is a heap.
            heap = heap[: self.size]
            heap[:] = heap[np.lexsort((-heap[:, _DEPTH], heap[:, _KEY]))]

    def turn_deepest_first(self) -> None:
        self._put_back()
        self.deepest_first = True
        np.negative(self._heap[: self.size, _DEPTH], out=self._heap[: self.size, _KEY])
        self.drop_above(np.inf)

    def _lowers(self) -> np.ndarray:
        return self._slots[self._heap[: self.size, _SLOT].astype(np.int64), _LOWER]

    def _read(self, rows: np.ndarray) -> Nodes:
        columns = self._slots.take(rows[:, _SLOT].astype(np.int64), axis=0).T.copy()
        ends = columns[_ENDS:].reshape(2, self.variables, len(rows))
        depth, number = rows[:, _DEPTH].astype(np.int64), columns[_NUMBER].astype(np.int64)
        return Nodes(ends, columns[_LOWER], depth, number)


@helper
def _precedes(heap: np.ndarray, i: int, j: int) -> bool:
    a, b = heap[i, _KEY], heap[j, _KEY]
    return a < b or (a == b and heap[i, _DEPTH] > heap[j, _DEPTH])


@helper
def _swap(heap: np.ndarray, i: int, j: int) -> None:
    for column in range(3):
        heap[i, column], heap[j, column] = heap[j, column], heap[i, column]


@helper
def _sink(heap: np.ndarray, size: int, row: int) -> None:
    child = 2 * row + 1
    while child < size:
        if child + 1 < size and _precedes(heap, child + 1, child):
            child += 1
        if not _precedes(heap, child, row):
            break
        _swap(heap, row, child)
        row, child = child, 2 * child + 1


@kernel("void(f8[:, ::1], f8[:, ::1], i8, b1, f8[:, :, :], f8[:], i8[:], i8[:])")
def _push(
    heap: np.ndarray,
    slots: np.ndarray,
    size: int,
    deepest_first: bool,
    ends: np.ndarray,
    lower: np.ndarray,
    depth: np.ndarray,
    number: np.ndarray,
) -> None:
    n = ends.shape[1]
    for box in range(len(lower)):
        row = size + box
        slot = int(heap[row, _SLOT])
        slots[slot, _LOWER], slots[slot, _NUMBER] = lower[box], number[box]
        for i in range(n):
            slots[slot, _ENDS + i], slots[slot, _ENDS + n + i] = ends[0, i, box], ends[1, i, box]
        heap[row, _KEY] = -depth[box] if deepest_first else lower[box]
        heap[row, _DEPTH] = depth[box]
        while row > 0 and _precedes(heap, row, (row - 1) >> 1):
            _swap(heap, row, (row - 1) >> 1)
            row = (row - 1) >> 1


@kernel("i8(f8[:, ::1], i8, i8, f8)")
def _pop(heap: np.ndarray, size: int, count: int, ceiling: float) -> int:
    """Move the first rows to the end of the heap, last to first, and say how many."""
    for taken in range(count):
        if heap[0, _KEY] > ceiling:
            return taken
        size -= 1
        _swap(heap, 0, size)
        _sink(heap, size, 0)
    return count


@kernel("i8(f8[:, ::1], f8[:, ::1], i8, f8)")
def _rebuild(heap: np.ndarray, slots: np.ndarray, size: int, upper: float) -> int:
    """Make a heap, in place, of the rows with a lower bound up to `upper`. Returns its size."""
    kept = 0
    for row in range(size):
        if not slots[int(heap[row, _SLOT]), _LOWER] > upper:
            _swap(heap, kept, row)
            kept += 1
    for row in range(kept // 2, -1, -1):
        _sink(heap, kept, row)
    return kept
