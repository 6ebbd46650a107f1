"""Numbers whose operators emit LLVM instructions, on vectors or on scalars.

Writing the vectors out makes SIMD certain, where an auto-vectoriser gives up on the first branch.
No instruction carries a fast-math flag, so each is one correctly rounded IEEE 754 operation.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from llvmlite import ir
from numba.core import cgutils

DOUBLE = ir.DoubleType()
INT64 = ir.IntType(64)

# Adding this to a small whole float leaves the integer in the low bits.
_SHIFTER = 1.5 * 2.0**52
_SHIFTER_BITS = 0x4338 << 48


def _binary(instruction: str, reflected: bool = False) -> Callable[[Any, Any], Any]:
    def method(self: Lanes, other: Any) -> Any:
        a, b = self.value, self.like(other).value
        emit = getattr(self.builder, instruction)
        return type(self)(self.builder, emit(b, a) if reflected else emit(a, b))

    return method


def _comparison(instruction: str, relation: str) -> Callable[[Any, Any], Any]:
    def method(self: Lanes, other: Any) -> Mask:
        emit = getattr(self.builder, instruction)
        return Mask(self.builder, emit(relation, self.value, self.like(other).value))

    return method


class Lanes:
    """One value for each box of a pack."""

    element: Any

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder = builder
        self.value = value

    def __bool__(self) -> bool:
        raise TypeError("lanes have no single truth value: use select or if_any")

    def type_of(self, element: Any) -> Any:
        """The LLVM type with this many lanes of `element`."""
        shape = self.value.type
        return ir.VectorType(element, shape.count) if isinstance(shape, ir.VectorType) else element

    def constant(self, kind: type[L], number: float) -> L:
        shape = self.type_of(kind.element)
        value: Any = float(number) if kind is Real else int(number)
        if isinstance(shape, ir.VectorType):
            value = [value] * shape.count
        return kind(self.builder, ir.Constant(shape, value))

    def like(self: L, other: Any) -> L:
        return other if isinstance(other, type(self)) else self.constant(type(self), other)

    def call(self, name: str, result: Any, *arguments: Any) -> Any:
        """Call the LLVM intrinsic `name`, overloaded on the type of these lanes."""
        shape = self.value.type
        suffix = "f64" if self.element == DOUBLE else str(self.element)
        if isinstance(shape, ir.VectorType):
            suffix = f"v{shape.count}{suffix}"
        signature = ir.FunctionType(result, [argument.type for argument in arguments])
        module = self.builder.module
        function = cgutils.get_or_insert_function(module, signature, f"llvm.{name}.{suffix}")
        return self.builder.call(function, arguments)


L = TypeVar("L", bound=Lanes)


class Mask(Lanes):
    element = ir.IntType(1)

    __and__ = __rand__ = _binary("and_")
    __or__ = __ror__ = _binary("or_")
    __xor__ = _binary("xor")

    def __invert__(self) -> Mask:
        return self ^ True

    def any(self) -> Any:
        if not isinstance(self.value.type, ir.VectorType):
            return self.value
        return self.call("vector.reduce.or", self.element, self.value)


class Whole(Lanes):
    """Signed 64-bit integers."""

    element = INT64

    __add__ = __radd__ = _binary("add")
    __sub__ = _binary("sub")
    __rsub__ = _binary("sub", reflected=True)
    __and__ = _binary("and_")
    __or__ = _binary("or_")
    __lshift__ = _binary("shl")
    __rshift__ = _binary("ashr")
    __lt__ = _comparison("icmp_signed", "<")
    __le__ = _comparison("icmp_signed", "<=")
    __eq__ = _comparison("icmp_signed", "==")

    def as_bits(self) -> Real:
        """The floats with these bit patterns."""
        return Real(self.builder, self.builder.bitcast(self.value, self.type_of(DOUBLE)))

    def to_real(self) -> Real:
        """The same numbers as floats, if they are below 2^51 in size."""
        return (self + _SHIFTER_BITS).as_bits() - _SHIFTER


class Real(Lanes):
    """Floats. A comparison with NaN is false, except for !=."""

    element = DOUBLE

    __add__ = __radd__ = _binary("fadd")
    __mul__ = __rmul__ = _binary("fmul")
    __sub__ = _binary("fsub")
    __rsub__ = _binary("fsub", reflected=True)
    __truediv__ = _binary("fdiv")
    __rtruediv__ = _binary("fdiv", reflected=True)
    __lt__ = _comparison("fcmp_ordered", "<")
    __le__ = _comparison("fcmp_ordered", "<=")
    __gt__ = _comparison("fcmp_ordered", ">")
    __ge__ = _comparison("fcmp_ordered", ">=")
    __eq__ = _comparison("fcmp_ordered", "==")
    __ne__ = _comparison("fcmp_unordered", "!=")

    def __neg__(self) -> Real:
        return Real(self.builder, self.builder.fneg(self.value))

    def __abs__(self) -> Real:
        return self.map("fabs")

    def map(self, name: str, *others: Real | float) -> Real:
        arguments = [self.like(other).value for other in others]
        return Real(self.builder, self.call(name, self.value.type, self.value, *arguments))

    def is_nan(self) -> Mask:
        return self != self

    def bits(self) -> Whole:
        return Whole(self.builder, self.builder.bitcast(self.value, self.type_of(INT64)))

    def to_whole(self) -> Whole:
        """The same numbers as integers, if whole and below 2^51 in size; otherwise anything."""
        return (self + _SHIFTER).bits() - _SHIFTER_BITS


def select(mask: Mask, yes: Any, no: Any) -> Any:
    """`yes` where the mask holds and `no` elsewhere. Two plain numbers give floats."""
    model = next((x for x in (yes, no) if isinstance(x, Lanes)), None)
    if model is None:
        model = mask.constant(Real, 0.0)
    value = mask.builder.select(mask.value, model.like(yes).value, model.like(no).value)
    return type(model)(mask.builder, value)


def fma(a: Real, b: Real | float, c: Real | float) -> Real:
    """a·b + c with one rounding."""
    return a.map("fma", b, c)


def floor(x: Real) -> Real:
    return x.map("floor")


def nearest(x: Real) -> Real:
    """A nearest whole number."""
    return x.map("rint")


def smaller(a: Real, b: Real | float) -> Real:
    """The minimum; b if either is NaN."""
    return select(a < b, a, b)


def larger(a: Real, b: Real | float) -> Real:
    """The maximum; b if either is NaN."""
    return select(a > b, a, b)


def horner(x: Real, coefficients: Sequence[Real | float]) -> Real:
    """The polynomial with these coefficients, the constant one first."""
    total = x.like(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = fma(total, x, coefficient)
    return total


def if_any(mask: Mask, rare: Callable[[], Sequence[Any]], usual: Sequence[Any]) -> list[Any]:
    """`rare()` where the mask holds and `usual` elsewhere. Most packs skip the rare code."""
    builder = mask.builder
    before = builder.block
    with builder.if_then(mask.any(), likely=False):
        mixed = [select(mask, new, old) for new, old in zip(rare(), usual, strict=True)]
        inside = builder.block
    results = []
    for new, old in zip(mixed, usual, strict=True):
        merged = builder.phi(old.value.type)
        merged.add_incoming(old.value, before)
        merged.add_incoming(new.value, inside)
        results.append(type(old)(builder, merged))
    return results


def repeat(step: Callable[..., tuple[Mask, Sequence[Any]]], start: Sequence[Any]) -> Sequence[Any]:
    """Update the state by `step`, which also says which lanes need more, until none does."""
    builder = start[0].builder
    before = builder.block
    body, after = builder.append_basic_block("repeat"), builder.append_basic_block("repeated")
    builder.branch(body)
    builder.position_at_end(body)
    state = [type(x)(builder, builder.phi(x.value.type)) for x in start]
    more, updated = step(*state)
    for current, first, later in zip(state, start, updated, strict=True):
        current.value.add_incoming(first.value, before)
        current.value.add_incoming(later.value, builder.block)
    builder.cbranch(more.any(), body, after)
    builder.position_at_end(after)
    return updated


def lookup(name: str, table: Sequence[Sequence[float]], index: Whole) -> list[Real]:
    """Row `index` of a constant table. Any index is safe: one out of range reads row 0."""
    builder, columns = index.builder, len(table[0])
    array = builder.module.globals.get(name)
    if array is None:
        flat = [entry for row in table for entry in row]
        contents = ir.Constant(ir.ArrayType(DOUBLE, len(flat)), flat)
        array = cgutils.global_constant(builder.module, name, contents)
    index = select((index < len(table)) & ~(index < 0), index, 0)
    results = [index.constant(Real, 0.0) for _ in range(columns)]
    for lane in map(INT64, range(index.value.type.count)):
        start = builder.mul(builder.extract_element(index.value, lane), INT64(columns))
        for column, result in enumerate(results):
            entry = builder.load(builder.gep(array, [INT64(0), builder.add(start, INT64(column))]))
            result.value = builder.insert_element(result.value, entry, lane)
    return results
