"""Eggholder: SciPy's `shgo` reports success at -935.3, but the minimum is proved to be -959.64.

Both solvers get the same NumPy function and the same bounds. Success, for a heuristic, means only
that it stopped as planned.
"""

import numpy as np
from scipy.optimize import shgo

from intervalopt import minimize


def eggholder(x):
    y = x[1] + 47
    return -y * np.sin(np.sqrt(abs(x[0] / 2 + y))) - x[0] * np.sin(np.sqrt(abs(x[0] - y)))


bounds = [(-512, 512), (-512, 512)]
guess = shgo(eggholder, bounds)
proof = minimize(eggholder, bounds)

print(f"shgo: {guess.fun:.4f} at {guess.x.round(3)}, success={guess.success}")
print(f"intervalopt: {proof.minimum:.10} at {proof.x.round(3)}, {proof.status}")

assert guess.success and guess.fun > proof.minimum.hi + 20
assert proof.status == "certified" and round(proof.fun, 2) == -959.64
