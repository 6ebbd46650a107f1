"""Decimal text for many floats at once, where an `Interval` for each would be too slow."""

from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context


def directed_decimals(values: Iterable[float], digits: int, upward: bool) -> list[str]:
    """Finite floats as JSON numbers. `decimal` converts exactly, then rounds once as it is told."""
    rounding = ROUND_CEILING if upward else ROUND_FLOOR
    context = Context(digits, rounding, Emin=-999, Emax=999, capitals=0, clamp=0, traps=[])
    return list(map(context.to_sci_string, map(context.create_decimal_from_float, values)))
