"""The best least-squares fit of a saturation curve, proved best over a box of parameters.

The data are BoxBOD, from NIST's Statistical Reference Datasets.
"""

import numpy as np

from intervalopt import minimize

days = np.array([1, 2, 3, 5, 7, 10])
oxygen_demand = np.array([109, 149, 149, 191, 213, 224])


def squared_error(parameters, t, y):
    level, rate = parameters
    return np.sum((y - level * (1 - np.exp(-rate * t))) ** 2)


fit = minimize(squared_error, [(0, 1000), (0, 10)], args=(days, oxygen_demand), xtol=1e-6)

[best] = fit.minimizers
level, rate = best.box.values()
print(f"{fit.status}: the least squared error is in {fit.minimum:.11}")
print(f"level in {level:.10}, rate in {rate:.10}")

assert fit.status == "certified" and abs(fit.fun - 1168.0088766) < 1e-4
