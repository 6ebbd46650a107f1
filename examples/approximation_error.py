"""The error of fdlibm's polynomial for the cosine, to ten digits. Floats cannot even see it."""

import math

from intervalopt import maximize, prove

# From the highest power of x^2 down. Each is a float, and so is read exactly.
COEFFICIENTS = [
    -1757820317994549 / 2**87,
    1261860039765105 / 2**79,
    -5205429506036397 / 2**74,
    457508533350745 / 2**64,
    -6405119470031223 / 2**62,
    1501199875790163 / 2**55,
    -1 / 2,
    1,
]
BOUNDS = {"x": (0, "pi/4")}


def error(x):
    total = 0
    for coefficient in COEFFICIENTS:
        total = total * x**2 + coefficient
    return abs(math.cos(x) - total)


sampled = max(error(k * math.pi / 4000) for k in range(1001))
print(f"largest error in floats, all of it rounding: {sampled:.3g}")

result = maximize(error, BOUNDS, rtol=1e-10)
print(f"largest true error: {result.maximum:.12}, near x = {result.x[0]:.6f}")
assert result.success and result.maximum.width < 1e-10 * result.maximum.lo

assert prove(lambda x: error(x) <= 2.0**-59, BOUNDS)
assert prove(lambda x: error(x) <= 2.0**-60, BOUNDS).status == "refuted"
print("it is proved to lie between 2^-60 and 2^-59")
