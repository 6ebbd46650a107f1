"""The one kernel that runs a list of instructions over many boxes.

Boxes go through in blocks that keep the registers in cache. A register holds a row of packs, and
a pack is eight lower ends followed by eight upper ends. A constant is a single pack.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .basic import Span
from .jit import kernel
from .lanes import DOUBLE, INT64, Real, Whole
from .link import CONNECT, RANGES, call_linked, linked
from .operations import FIRST_SPECIAL, INSTRUCTIONS, LOAD, STORE

LANES = 8
_PACK = 2 * LANES
_BLOCK_BYTES = 2**18
_VECTOR = ir.VectorType(DOUBLE, LANES)


def vector_at(builder: Any, data: Any, *offsets: Any) -> Any:
    for offset in offsets:
        data = builder.gep(data, [offset])
    return builder.bitcast(data, _VECTOR.as_pointer())


@intrinsic
def _copy_lanes(_: Any, target: Any, to: Any, source: Any, start: Any) -> Any:
    """Copy eight floats between flat positions of two contiguous arrays."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        write, read = (
            context.make_array(signature.args[i])(context, builder, values[i]).data for i in (0, 2)
        )
        lanes = builder.load(vector_at(builder, read, values[3]), align=8)
        builder.store(lanes, vector_at(builder, write, values[1]), align=8)

    return types.void(target, types.int64, source, types.int64), emit


def _special(builder: Any, data: Any, code: Any, packs: Any, rows: list[Any]) -> None:
    """Emit the call of `tabulated.ranges`. If that cannot be had, the result is the whole line."""

    def is_missing() -> Any:
        return builder.icmp_signed("==", linked(builder, RANGES), INT64(0))

    with builder.if_then(is_missing()):
        call_linked(builder, CONNECT, [])
    with builder.if_else(is_missing()) as (missing, present):
        with missing, cgutils.for_range(builder, packs) as loop:
            for end, value in ((0, -np.inf), (LANES, np.inf)):
                at = vector_at(builder, data, rows[0], builder.mul(rows[1], loop.index), INT64(end))
                builder.store(ir.Constant(_VECTOR, [value] * LANES), at, align=8)
        with present:
            rows[::2] = (builder.ptrtoint(builder.gep(data, [at]), INT64) for at in rows[::2])
            call_linked(builder, RANGES, [builder.sub(code, INT64(FIRST_SPECIAL)), packs, *rows])


@intrinsic
def execute(_: Any, memory: Any, arguments: Any) -> Any:
    """Run one instruction on a row of packs. Each row is a position and a step per pack."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        code, packs, out, step, a, a_step, b, b_step, extra = cgutils.unpack_tuple(
            builder, values[1]
        )
        integers = ir.Constant(ir.VectorType(INT64, LANES), None)
        for lane in range(LANES):
            integers = builder.insert_element(integers, extra, INT64(lane))

        def ends(start: Any, step: Any, pack: Any) -> list[Any]:
            offset = builder.mul(step, pack)
            return [vector_at(builder, data, start, offset, INT64(end)) for end in (0, LANES)]

        done = builder.append_basic_block("done")
        special = builder.append_basic_block("special")
        switch = builder.switch(code, special)
        builder.position_at_end(special)
        _special(builder, data, code, packs, [out, step, a, a_step, b, b_step])
        builder.branch(done)
        for number, (name, instruction) in enumerate(INSTRUCTIONS.items()):
            block = builder.append_basic_block(name)
            switch.add_case(INT64(number), block)
            builder.position_at_end(block)
            with cgutils.for_range(builder, packs) as loop:
                x, y = (
                    Span(*(Real(builder, builder.load(end, align=8)) for end in operand))
                    for operand in (ends(a, a_step, loop.index), ends(b, b_step, loop.index))
                )
                result = instruction(x, y, Whole(builder, integers))
                for value, end in zip(result, ends(out, step, loop.index), strict=True):
                    builder.store(value.value, end, align=8)
            builder.branch(done)
        builder.position_at_end(done)

    return types.void(memory, arguments), emit


@kernel("void(i8[:, ::1], i8, f8[:, ::1], f8[:, :, ::1], f8[:, :, ::1], f8[:, :, ::1])")
def sweep(
    code: np.ndarray,
    registers: int,
    constants: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    out: np.ndarray,
) -> None:
    """Run `code` on every column of the inputs, which like `out` have shape (2, rows, boxes).

    A row of `code` is (instruction, target register, a, b, integer). Operand ~i is the constant
    whose ends are constants[i]. A load reads row a of `first` (b = 0) or `second` (b = 1), and a
    store writes operand a to the row of `out` that the target names. Nothing is range-checked.
    """
    boxes = out.shape[2]
    fitting = max(1, min(_BLOCK_BYTES // (8 * _PACK * max(registers, 1)), 16))
    block = min(fitting, (boxes + LANES - 1) // LANES)
    if block == 0:
        return
    memory = np.empty((len(constants) + registers * block) * _PACK + LANES)
    base = -(np.int64(memory.ctypes.data) >> 3) & (LANES - 1)  # aligned to a cache line
    for i in range(len(constants)):
        for lane in range(_PACK):
            memory[base + i * _PACK + lane] = constants[i, lane // LANES]
    bank = base + len(constants) * _PACK

    for start in range(0, boxes, block * LANES):
        count = min(boxes - start, block * LANES)
        full, packs = count // LANES, (count + LANES - 1) // LANES
        for line in range(len(code)):
            operation, target, a, b = code[line, 0], code[line, 1], code[line, 2], code[line, 3]
            to = bank + target * block * _PACK
            at, a_step = (bank + a * block * _PACK, _PACK) if a >= 0 else (base + ~a * _PACK, 0)
            if operation == LOAD:
                source = second if b else first
                for end in range(2):
                    row = (end * source.shape[1] + a) * boxes + start
                    for pack in range(full):
                        _copy_lanes(memory, to + pack * _PACK, source, row + pack * LANES)
                    if full < packs:  # spare lanes repeat the last box
                        for lane in range(LANES):
                            column = min(start + full * LANES + lane, boxes - 1)
                            memory[to + full * _PACK + lane] = source[end, a, column]
                    to += LANES
            elif operation == STORE:
                for end in range(2):
                    row = (end * out.shape[1] + target) * boxes + start
                    for pack in range(full):
                        _copy_lanes(out, row + pack * LANES, memory, at + pack * a_step)
                    for lane in range(count - full * LANES):
                        column = start + full * LANES + lane
                        out[end, target, column] = memory[at + full * a_step + lane]
                    at += LANES
            else:
                bt, b_step = (bank + b * block * _PACK, _PACK) if b >= 0 else (base + ~b * _PACK, 0)
                execute(
                    memory, (operation, packs, to, _PACK, at, a_step, bt, b_step, code[line, 4])
                )
