"""A polynomial on [-1, 1] as a quadratic and a bound on the rest: its range, and its sign."""

from typing import NamedTuple

from flint import arb, arb_poly

from .functions import listed

# A part of [-1, 1], by exact ends.
Span = tuple[arb, arb]


class Quadratic(NamedTuple):
    """Holds a function if each of its values is within `rest` of constant + slope·t + bend·t²."""

    constant: arb
    slope: arb
    bend: arb
    rest: arb

    @classmethod
    def of(cls, polynomial: arb_poly) -> "Quadratic":
        constant, slope, bend, *higher = listed(polynomial, max(polynomial.length(), 3))
        return cls(constant, slope, bend, sum(map(abs, higher), arb(0)).upper())

    def subtracted_from(self, level: arb | int) -> "Quadratic":
        return Quadratic(level - self.constant, -self.slope, -self.bend, self.rest)

    @property
    def lowest(self) -> arb:
        """c·t² - s·|t| is least at its vertex, or at |t| = 1 if that comes first."""
        s, c = self.slope.abs_upper(), self.bend.lower()
        dip = c - s if 2 * c <= s else -s * s / (4 * c)
        return (self.constant + dip - self.rest).lower()

    @property
    def highest(self) -> arb:
        return -self.subtracted_from(0).lowest

    def not_negative(self) -> Span | None:
        """Ends around all t at which the function may be positive or zero. None if there is none.

        At such a t, slope·t ≥ -most, where `most` bounds the other terms. At a simple root this is
        a Newton step, which converges quadratically.
        """
        if self.highest < 0:
            return None
        lo, hi = arb(-1), arb(1)
        most = (self.constant + max(self.bend.upper(), arb(0)) + self.rest).upper()
        if self.slope > 0:
            lo = max(lo, (-most / self.slope).lower())
        elif self.slope < 0:
            hi = min(hi, (-most / self.slope).upper())
        return (lo, hi) if lo <= hi else None
