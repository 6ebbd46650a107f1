"""What some polynomial equations imply about other polynomials, in rational arithmetic."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from symbolic.algebra.polynomials import Monomial, Polynomial
from symbolic.exact import Rational, bits
from symbolic.limits import FOLD_BITS

_WORK = 100_000  # terms formed in all


class Span:
    """The linear combinations of `equations`, after some atoms have been given `values`."""

    def __init__(self, equations: Iterable[Polynomial], values: Mapping[int, Rational]) -> None:
        self._values = values
        self._rows: list[tuple[Monomial, Polynomial]] = []
        self._work = 0
        for equation in equations:
            row = self._reduced(equation)
            if lead := max(row, default=()):
                self._rows.append((lead, row))

    def value(self, polynomial: Polynomial) -> Rational | None:
        """Its value wherever the equations hold, if it is a constant plus a combination of them."""
        rest = self._reduced(polynomial)
        return None if any(rest) else rest.get((), 0)

    def _reduced(self, polynomial: Polynomial) -> Polynomial:
        rest: Polynomial = {}
        for monomial, coefficient in polynomial.items():
            unknown = []
            for atom, power in monomial:
                if atom in self._values and bits(self._values[atom]) * power <= FOLD_BITS:
                    coefficient *= self._values[atom] ** power
                else:
                    unknown.append((atom, power))
            if coefficient:
                rest[tuple(unknown)] = rest.get(tuple(unknown), 0) + coefficient
        for lead, row in self._rows:
            if rest.get(lead) and self._work < _WORK:
                factor = Fraction(rest[lead]) / row[lead]
                self._work += len(row) * (1 + bits(factor) // 256)
                for monomial, coefficient in row.items():
                    rest[monomial] = rest.get(monomial, 0) - factor * coefficient
        return {monomial: coefficient for monomial, coefficient in rest.items() if coefficient}
