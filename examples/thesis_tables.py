"""Rerun Tables 5.1 to 5.4 of Gonçalves (2009), and draw performance profiles in profiles.png.

Name some of the classic problems on the command line to run only those. Needs the `plot` extra.
"""

import argparse

import numpy as np
from matplotlib.figure import Figure

from intervalopt import minimize, problems

VARIANTS = ["bbia1", "bbia2", "diria1", "diria2"]


def run(problem, variant):
    """The three counts, and the best time of three."""
    options = {"atol": 1e-4, "xtol": 1e-4, "strategy": variant, "workers": 1}
    results = [minimize(problem, **options) for _ in range(3)]
    result = results[0]
    assert result.status == "certified"
    assert abs(result.fun - float(problem.minimum)) <= 1e-4
    return result.nfev, result.njev, result.nhev, min(result.seconds for result in results)


def row(name, *cells):
    print(f"{name:<20}" + "".join(f"{cell:>15}" for cell in cells))


def profile(axes, title, costs):
    """Dolan and Moré (2002): the share of problems solved within a factor of the best variant."""
    ratios = costs / costs.min(axis=1, keepdims=True)
    print(f"\n{title}")
    row("", "best on", "worst factor", "geometric mean")
    for variant, column, cost in zip(VARIANTS, ratios.T, costs.T, strict=True):
        factors = np.sort([1, *column, 1.1 * ratios.max()])
        axes.step(factors, (column <= factors[:, None]).mean(axis=1), where="post", label=variant)
        mean = np.exp(np.log(cost).mean())
        row(variant, f"{(column == 1).mean():.0%}", f"{column.max():.1f}", f"{mean:.3g}")
    axes.set_xscale("log", base=2)
    axes.set(title=title, xlabel="factor of the best", ylim=(0, 1.02))


classic = {problem.name: problem for problem in problems.classic()}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="PROBLEM")
names = parser.parse_args().names or list(classic)
if unknown := [name for name in names if name not in classic]:
    parser.error(f"{unknown[0]} is not one of {', '.join(classic)}")

ours = np.array([[run(classic[name], variant) for variant in VARIANTS] for name in names])
theirs = np.array([[classic[name].published[variant] for variant in VARIANTS] for name in names])

for v, variant in enumerate(VARIANTS):
    print(f"\nTable 5.{v + 1}: {variant}, with the published counts in brackets")
    row("", "nfev", "njev", "nhev", "seconds")
    for name, (*counts, seconds), published in zip(names, ours[:, v], theirs[:, v], strict=True):
        row(
            name,
            *(f"{a:.0f} ({b})" for a, b in zip(counts, published, strict=True)),
            f"{seconds:.3f}",
        )
    ratios = np.maximum(ours[:, v, :3], 1) / theirs[:, v]
    row("geometric mean ratio", *(f"{mean:.2f}" for mean in np.exp(np.log(ratios).mean(axis=0))))

figure = Figure(figsize=(13, 4), layout="constrained")
panels = figure.subplots(1, 3, sharey=True)
profile(panels[0], "Evaluations, published", theirs[:, :, 0])
profile(panels[1], "Evaluations, here", ours[:, :, 0])
profile(panels[2], "Seconds, here", ours[:, :, 3])
panels[0].set_ylabel("share of problems")
panels[0].legend(loc="lower right")
figure.savefig("profiles.png")
