"""The kernel that computes Taylor models over many boxes."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..binary64.jit import helper, kernel
from ..binary64.lanes import INT64
from ..binary64.scalar import sum_above
from ..binary64.sweep import LANES, execute
from . import GROUP, models
from .models import CENTRE, HUGE, LINEAR, QUADRATIC, RADIUS, RANGE, STEPS, TERMS, Model, Step

# Three more kinds of line move data, or only run interval instructions.
LOAD, STORE, PLAIN = -1, -2, -3
KINDS = {"load": LOAD, "store": STORE, "plain": PLAIN} | {name: k for k, name in enumerate(STEPS)}
# In the output, a model is the ends of its range, its constant term, its radius and its terms.
# A second row has the blame under each linear term.
HEADER = 4
_BLOCK_BYTES, _MOST_PACKS = 2**19, 8


@intrinsic
def _step(_: Any, memory: Any, tables: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data, table = (
            context.make_array(signature.args[i])(context, builder, values[i]).data for i in (0, 1)
        )
        kind, packs, size, *places, at, linear, plain, crossed = cgutils.unpack_tuple(
            builder, values[2]
        )
        done = builder.append_basic_block("done")
        switch = builder.switch(kind, done)
        for number, (name, operation) in enumerate(STEPS.items()):
            switch.add_case(INT64(number), block := builder.append_basic_block(name))
            builder.position_at_end(block)
            with cgutils.for_range(builder, packs) as loop:
                pack = builder.gep(data, [builder.mul(loop.index, size)])
                out, a, b, extra = (Model(builder, builder.gep(pack, [place])) for place in places)
                operation(Step(out, a, b, builder.gep(table, [at]), linear, plain, crossed), extra)
            builder.branch(done)
        builder.position_at_end(done)

    return types.void(memory, tables, arguments), emit


@helper
def scaling(lo: float, hi: float) -> tuple[float, float]:
    """The centre and the half-width that take t in [-1, 1] over a side; inf if it is too wide."""
    centre = min(max(0.5 * lo + 0.5 * hi, lo), hi)
    if not hi - lo < HUGE:
        return min(max(0.0, lo), hi), np.inf
    return centre, max(sum_above(hi, -centre), sum_above(centre, -lo))


@kernel(
    "void(i8[:,::1], i8[:,::1], i8[::1], f8[::1], f8[:,:,::1], i8[::1], i8[::1], f8[:,:,::1])",
    GROUP,
    [models],
)
def sweep_models(
    code: np.ndarray,
    instructions: np.ndarray,
    tables: np.ndarray,
    image: np.ndarray,
    ends: np.ndarray,
    wanted: np.ndarray,
    order: np.ndarray,
    out: np.ndarray,
) -> None:
    """Run `code` on the columns of `ends` that `order` lists. Each gets two rows of `out`.

    A line of `code` has its kind; the places in memory of the result, a, b and one more model or a
    routine; the fields of a `Step` for the table; the first and last of the interval `instructions`
    that run before the step; and the bits of the outputs that need it. Places count vectors, of
    which `image` has the first values. Those in `instructions` start from the routine's.

    A line is skipped if no box of the block has one of its bits in `wanted`. Nothing is checked.
    """
    size, boxes = len(image) * LANES, len(order)
    # The packs of a block take each line in turn, so that the processor can overlap their work.
    block = max(min(_BLOCK_BYTES // (8 * size), _MOST_PACKS, (boxes + LANES - 1) // LANES), 1)
    spare = np.empty(block * size + LANES)
    memory = spare[-(np.int64(spare.ctypes.data) >> 3) & (LANES - 1) :]  # aligned to a cache line
    for pack in range(block):
        for i in range(len(image)):
            for lane in range(LANES):
                memory[pack * size + i * LANES + lane] = image[i]

    for start in range(0, boxes, block * LANES):
        count, bits = min(boxes - start, block * LANES), 0
        packs = (count + LANES - 1) // LANES
        for k in range(count):
            bits |= wanted[order[start + k]]
        for line in range(len(code)):
            kind, to, a, b = code[line, 0], code[line, 1], code[line, 2], code[line, 3]
            is_needed = code[line, 11] & bits != 0
            if kind == STORE:
                for k in range(count):
                    row, counts = out[order[start + k]], (code[line, 6], code[line, 7])
                    at = k // LANES * size + a * LANES + k % LANES
                    _store(memory, at, *counts, is_needed, row[0, to:], row[1, to:])
            elif not is_needed:
                continue
            elif kind == LOAD:
                for k in range(packs * LANES):  # spare lanes repeat the last box
                    box = order[start + min(k, count - 1)]
                    at = k // LANES * size + to * LANES + k % LANES
                    _load(memory, at, ends[0, a, box], ends[1, a, box])
            else:
                base = code[line, 4] * LANES
                for k in range(code[line, 9], code[line, 10]):
                    operation, integer = instructions[k, 0], instructions[k, 4]
                    result = base + instructions[k, 1] * LANES
                    x, y = base + instructions[k, 2] * LANES, base + instructions[k, 3] * LANES
                    execute(memory, (operation, packs, result, size, x, size, y, size, integer))
                places = to * LANES, a * LANES, b * LANES, base
                table = code[line, 5], code[line, 6], code[line, 7], code[line, 8]
                _step(memory, tables, (kind, packs, size, *places, *table))


@helper
def _load(memory: np.ndarray, to: int, lo: float, hi: float) -> None:
    centre, half = scaling(lo, hi)
    memory[to + RANGE * LANES], memory[to + (RANGE + 1) * LANES] = lo, hi
    memory[to + CENTRE * LANES] = memory[to + (CENTRE + 1) * LANES] = centre
    memory[to + RADIUS * LANES] = 0.0 if half < np.inf else np.inf
    memory[to + LINEAR * LANES] = memory[to + TERMS * LANES] = half if half < np.inf else 0.0
    memory[to + QUADRATIC * LANES] = 0.0
    memory[to + (TERMS + 1) * LANES] = 0.0 if half < np.inf else HUGE


@helper
def _store(
    memory: np.ndarray,
    at: int,
    linear: int,
    rest: int,
    known: bool,
    row: np.ndarray,
    blame: np.ndarray,
) -> None:
    row[0] = memory[at + RANGE * LANES] if known else -np.inf
    row[1] = memory[at + (RANGE + 1) * LANES] if known else np.inf
    row[2] = memory[at + CENTRE * LANES] if known else 0.0
    row[3] = memory[at + RADIUS * LANES] if known else np.inf
    for k in range(linear + rest):
        field = at + (TERMS + k + min(k, linear)) * LANES
        row[HEADER + k] = memory[field] if known else 0.0
        blame[HEADER + k] = memory[field + LANES] if known and k < linear else 0.0
