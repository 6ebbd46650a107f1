"""Read a box, or many, for one evaluation at the working precision."""

import math
import reprlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

import symbolic
from symbolic import InputError
from symbolic.readers.assumptions import check_signs
from symbolic.tracer.paths import Box

from ..arithmetic.array import IntervalArray
from ..arithmetic.binary64.environment import check_environment
from ..arithmetic.interval import Interval
from ..arithmetic.multiprecision.context import current_precision
from ..extensions.tapes import rows
from ..extensions.tapes.precise import PreciseConstants, column
from ..extensions.tapes.rows import Rows
from .bounds import is_sequence, region_of
from .reading import Reader

FLOAT_BITS = 53


class BoxReader(Reader):
    """`box` has a row for each variable. `shape` is that of the batch, or None for one box."""

    def __init__(self, bounds: Any, args: Any = (), precise: bool = False) -> None:
        """`precise` asks for `Interval` objects even at the precision of floats."""
        check_environment()
        bounds, batched = _separate(bounds)
        super().__init__(bounds, args)
        self.shape: tuple[int, ...] | None = None
        self._precise = PreciseConstants(self.graph)
        if not batched and (precise or current_precision() != FLOAT_BITS):
            pairs = zip(self.bounds.names, self.bounds.ends, strict=True)
            self.box: Rows = column(
                [self._side(f"a bound of {name}", *ends) for name, ends in pairs]
            )
            return
        outer = region_of(self.constants, self.bounds).outer
        sides = [batched.get(i, IntervalArray.from_ends(ends)) for i, ends in enumerate(outer.T)]
        try:
            shape = np.broadcast_shapes(*(side.shape for side in sides))
        except ValueError:
            shapes = ", ".join(str(side.shape) for side in batched.values())
            raise InputError(f"the bounds' shapes {shapes} do not broadcast") from None
        self.box, self.shape = _flatten(sides, shape), shape if batched else None

    def formula(self, given: Any, excluded: float | None = None) -> int:
        root = super().formula(given, excluded)
        check_signs(self.graph, self.bounds.names, self.extent)
        return root

    @cached_property
    def hull(self) -> Box:
        """A little wider than the box, since a derivative at its edge depends on both sides."""
        ends = np.array([self.extent(i) for i in range(len(self.box))], dtype=float)
        ends[ends[:, 0] > ends[:, 1]] = -np.inf, np.inf  # no box of the batch has a point
        return np.nextafter(ends, (-np.inf, np.inf)).tolist()

    def extent(self, index: int) -> tuple[Any, Any]:
        side = self.box[index]
        if isinstance(side, IntervalArray):
            return np.fmin.reduce(side.lo, initial=np.inf), np.fmax.reduce(side.hi, initial=-np.inf)
        return side[0].lo, side[0].hi

    def point(self, given: Any, what: str) -> Rows:
        """Holds the point `given`, which must be in the box."""
        values = self.coordinates(given, what)
        if isinstance(self.box, IntervalArray):
            point: Rows = _flatten([IntervalArray(value) for value in values], self.shape or ())
        else:
            point = column(values)
        point = point & self.box
        outside = (rows.is_empty(point) & ~rows.is_empty(self.box)).any(axis=1)
        if outside.any():
            raise InputError(
                f"{what} is outside the bounds of {self.bounds.names[outside.argmax()]}"
            )
        return point

    def coordinates(self, given: Any, what: str) -> list[Any]:
        """From a mapping, or a sequence in the order of the bounds."""
        names = self.bounds.names
        if isinstance(given, Mapping):
            by_name = {str(key): value for key, value in given.items()}
            values = [by_name[name] for name in names] if by_name.keys() == set(names) else []
        elif isinstance(given, set | frozenset):
            values = []
        else:
            values = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
        if len(values) != len(names):
            raise InputError(
                f"{what} needs one value for each of {reprlib.repr(names)}, "
                f"not {reprlib.repr(given)}"
            )
        pairs = zip(names, values, strict=True)
        return [self._coordinate(f"{what} of {name}", value) for name, value in pairs]

    def result(self, values: Rows) -> Any:
        """Give the last axis the shape of the batch."""
        if self.shape is None:
            return values[0] if values.ndim == 1 else values[..., 0]
        return values.reshape((*values.shape[:-1], *self.shape))

    def _coordinate(self, what: str, value: Any) -> Any:
        if self.shape is not None and isinstance(value, np.ndarray | IntervalArray | list):
            value = IntervalArray(value)
            if value.shape not in (self.shape, ()):
                raise InputError(f"{what} has the shape {value.shape}, not {self.shape}")
            return value
        if isinstance(value, Interval):
            return value
        try:
            node = symbolic.parse_bound(self.graph, value)
        except InputError as error:
            raise InputError(f"{what}: {error}") from None
        if isinstance(node, float):
            raise InputError(f"{what} must be finite")
        return self._side(what, node, node)

    def _side(self, what: str, lo: int | float, hi: int | float) -> Interval:
        ends: list[Any] = []
        for side, end in enumerate((lo, hi)):
            around = (end, end) if isinstance(end, float) else self._precise.floats(end)
            if around is None:
                raise InputError(f"{what} is undefined, or too near an undefined value to tell")
            ends.append(around[side])
        return Interval(*ends) + 0  # the sum rounds outward to the working precision


def _separate(bounds: Any) -> tuple[Any, dict[int, IntervalArray]]:
    """The bounds with a stand-in for each `IntervalArray`, and those arrays by position."""
    if not isinstance(bounds, Mapping) and not is_sequence(bounds):
        return bounds, {}
    ranges = list(bounds.values() if isinstance(bounds, Mapping) else bounds)
    batched = {i: side for i, side in enumerate(ranges) if isinstance(side, IntervalArray)}
    ranges = [(0, 0) if i in batched else side for i, side in enumerate(ranges)]
    if isinstance(bounds, Mapping):
        return dict(zip(bounds, ranges, strict=True)), batched
    return bounds if hasattr(bounds, "__len__") and not batched else ranges, batched


def _flatten(sides: list[IntervalArray], shape: tuple[int, ...]) -> IntervalArray:
    ends = np.empty((2, len(sides), *shape))
    for i, side in enumerate(sides):
        ends[0, i], ends[1, i] = side.ends
    return IntervalArray.from_ends(ends.reshape(2, len(sides), math.prod(shape)))
