"""Draw how the 18 minimisers of Shubert's function are found, into ./shubert.png.

It needs Matplotlib, the `plot` extra.
"""

from matplotlib.figure import Figure

from intervalopt import minimize, plot, problems

result = minimize(problems.get("shubert2"), xtol=1e-6)
assert result.success and len(result.minimizers) == 18

figure = Figure(figsize=(10.4, 4.5), layout="constrained")
whole, detail = figure.subplots(1, 2)
lo, hi = -2.1, -0.2

plot.paving(result, ax=whole)
plot.paving(result, ax=detail, xlim=(lo, hi), ylim=(lo, hi))
whole.plot([lo, hi, hi, lo, lo], [lo, lo, hi, hi, lo], color="black", linewidth=1)
whole.set_title("Shubert's function: which rule removed each region", fontsize=11)
detail.set_title("The square, around two of the 18 minimisers", fontsize=11)
for ax in (whole, detail):
    ax.locator_params(nbins=4)

# One legend serves both.
legend = whole.get_legend()
labels = [text.get_text() for text in legend.get_texts()]
detail.legend(legend.legend_handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
legend.remove()
figure.savefig("shubert.png", dpi=115)

print(f"shubert.png: {result.nit} boxes prove that the minimum is in {result.minimum:.10}")
