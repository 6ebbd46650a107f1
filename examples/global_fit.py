"""SciPy's `curve_fit` reports success at the wrong minimum, and `fit` proves the right one.

The data are a noisy spectrum: a narrow line at 7.5, beside a broad hump at 3. One peak and a
background are fitted to it, and the squared error has a local minimum at each of the two.
"""

import numpy as np
from scipy.optimize import curve_fit

from intervalopt import fit


def peak(x, height, centre, width, background):
    return height * np.exp(-(((x - centre) / width) ** 2)) + background


x = np.linspace(0, 10, 51)
y = peak(x, 6, 7.5, 0.3, 1) + peak(x, 1.5, 3, 1, 0) + np.random.default_rng(0).normal(0, 0.1, 51)
bounds = [0, 0, 0.1, 0], [10, 10, 5, 5]

local, _, _, message, _ = curve_fit(peak, x, y, bounds=bounds, p0=[2, 4, 1, 1], full_output=True)
local_error = np.sum((y - peak(x, *local)) ** 2)
print(f"curve_fit: {message}")
print(f"  centre {local[1]:.4f}, squared error {local_error:.4f}")

best = fit(peak, x, y, bounds)
print(f"fit: {best.status}")
print(f"  centre in {best.parameters['centre']:.6}, squared error in {best.minimum:.6}")

assert best.status == "certified" and abs(best.x[1] - 7.5) < 0.05
assert local_error > 3 * best.fun
