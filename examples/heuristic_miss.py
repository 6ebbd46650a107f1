"""A narrow well that differential evolution misses, and a proof of how deep it is.

Both solvers get the same NumPy function and the same bounds.
"""

import numpy as np
from scipy.optimize import differential_evolution

from intervalopt import minimize

WELL = np.array([7.3, -6.1])


def landscape(x):
    return np.sum(x**2) / 100 - 2 * np.exp(-1e4 * np.sum((x - WELL) ** 2))


bounds = [(-10, 10), (-10, 10)]
guess = differential_evolution(landscape, bounds, seed=0)
proof = minimize(landscape, bounds)

print(f"differential evolution: {guess.fun:.6f} at {guess.x.round(3)}")
print(f"intervalopt: {proof.minimum:.10} at {proof.x.round(3)}, {proof.status}")

assert proof.status == "certified" and proof.minimum.hi < guess.fun - 1
