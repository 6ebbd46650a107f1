"""SciPy's global optimisers beside the proved minimum of Eggholder, drawn into ./eggholder.png.

Every solver gets the same NumPy function and bounds, and runs with its default settings. Success,
for a heuristic, means only that it stopped as planned. It needs Matplotlib, the `plot` extra.
"""

import numpy as np
from matplotlib.figure import Figure
from scipy import optimize

from intervalopt import minimize, plot

SEEDS = range(10)
NEAR = 0.01  # a run that ends this close to the minimum has found it


def eggholder(point):
    x, y = point
    return -(y + 47) * np.sin(np.sqrt(abs(x / 2 + y + 47))) - x * np.sin(np.sqrt(abs(x - y - 47)))


bounds = [(-512, 512), (-512, 512)]
proof = minimize(eggholder, bounds)
print(f"intervalopt: {proof.minimum:.12} at {proof.x.round(2)}, {proof.status}")
assert proof.status == "certified" and abs(proof.fun + 959.6407) < 1e-4

runs = {
    "differential_evolution": [
        optimize.differential_evolution(eggholder, bounds, rng=seed) for seed in SEEDS
    ],
    "dual_annealing": [optimize.dual_annealing(eggholder, bounds, rng=seed) for seed in SEEDS],
    "shgo": [optimize.shgo(eggholder, bounds)],
    "direct": [optimize.direct(eggholder, bounds)],
}
wrong = []
for name, results in runs.items():
    values = [result.fun for result in results]
    missed = [result for result in results if result.fun > proof.fun + NEAR]
    wrong += [result.x for result in missed]
    print(
        f"{name}: {min(values):.2f} to {max(values):.2f}, wrong in {len(missed)} of {len(results)},"
        f" success reported in {sum(result.success for result in results)}"
    )
assert wrong

figure = Figure(figsize=(7.5, 5), layout="constrained")
ax = plot.paving(proof, ax=figure.subplots())
legend = ax.get_legend()
crosses = ax.scatter(*np.transpose(wrong), marker="x", color="crimson", zorder=5, clip_on=False)
ax.legend(
    [*legend.legend_handles, crosses],
    [*(text.get_text() for text in legend.get_texts()), "wrong answers of SciPy"],
    loc="upper left",
    bbox_to_anchor=(1.02, 1),
    frameon=False,
)
ax.set(title="Eggholder: which rule excluded each region", xlabel="x", ylabel="y")
figure.savefig("eggholder.png", dpi=110)
