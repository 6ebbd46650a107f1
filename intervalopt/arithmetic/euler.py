"""Euler's constant: an interval that follows the precision, and is exact when traced."""

from functools import lru_cache
from typing import Any

from symbolic import tracing
from symbolic.composed import Euler
from symbolic.tracer.values import exact

from .interval import Interval, apply
from .multiprecision.context import current_precision, precision
from .multiprecision.endpoints import Bounds

_OPERATORS = "add radd sub rsub mul rmul truediv rtruediv pow rpow neg"


@lru_cache(16)
def _enclosure(bits: int) -> Interval:
    with precision(bits):
        return -apply("digamma", Interval(1))


class _Euler(Interval, Euler):
    __slots__ = ()

    @property
    def _bounds(self) -> Bounds:  # type: ignore[override]
        return _enclosure(current_precision())._bounds

    def __reduce__(self) -> Any:
        return "euler"

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        given = (_value() if value is self else value for value in inputs)
        return getattr(ufunc, method)(*given, **options)


def _value() -> Any:
    return exact(euler) if tracing() else _enclosure(current_precision())


def _operator(name: str) -> Any:
    return lambda _, *other: getattr(_value(), name)(*other)


for _name in _OPERATORS.split():
    setattr(_Euler, f"__{_name}__", _operator(f"__{_name}__"))

euler: Interval = object.__new__(_Euler)
