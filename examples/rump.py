"""Rump's polynomial: floats give a confident wrong answer, and intervals say how much they know."""

from fractions import Fraction

from intervalopt import Interval, precision


def rump(a, b):
    return (
        1335 * b**6 / 4
        + a**2 * (11 * a**2 * b**2 - b**6 - 121 * b**4 - 2)
        + 11 * b**8 / 2
        + a / (2 * b)
    )


exact = rump(Fraction(77617), Fraction(33096))
print(f"exact     {float(exact)}")
print(f"floats    {rump(77617.0, 33096.0)}")
for bits in (53, 100, 150):
    with precision(bits):
        enclosure = rump(Interval(77617), Interval(33096))
    print(f"{bits:>3} bits  {enclosure:.17}")
    assert exact in enclosure
