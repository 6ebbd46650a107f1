"""The colour of each fate, shared by the plots and the page.

The hues are from Paul Tol's schemes for colour-blind readers. Rules have hues; what no
rule removed is grey or black.
"""

from collections.abc import Sequence
from itertools import cycle

_BUILT_IN = {
    "open": "#bbbbbb",
    "kept": "#000000",
    "split": "#777777",
    "unrecorded": "#eeeeee",
    "undefined": "#555555",
    "infeasible": "#997755",
    # The commonest rules share the "muted" scheme, so they differ the most.
    "cutoff": "#88ccee",
    "no_zero": "#88ccee",
    "hull_consistency": "#ddcc77",
    "monotonicity": "#44aa99",
    "mean_value": "#cc6677",
    "nonconvexity": "#aa4499",
    "newton": "#332288",
    "nested": "#999933",
    "independent_parts": "#225522",
    "elimination": "#004488",
    "completed_square": "#663333",
    "tabulated": "#ccddaa",
    "back_boxing": "#882255",
    "linear_inequality": "#117733",
    "box_consistency": "#ee8866",
    "gradient_consistency": "#0077bb",
    "shaving": "#eeaa33",
    "linear_relaxation": "#66aa33",
    "convex_bound": "#226666",
    "epigraph": "#aa7744",
    "fritz_john": "#9977ee",
    "slope": "#ffaabb",
    "taylor": "#cc3311",
    "residuals": "#ee99aa",
    "taylor_model": "#994455",
}
_SPARE = ("#ee7733", "#bbcc33", "#ee3377", "#6699cc", "#997700", "#225555")


def colours(labels: Sequence[str]) -> dict[str, str]:
    """A hex colour for each label. Other than built-in ones take spare colours, in name order."""
    spare = dict(zip(sorted(set(labels) - set(_BUILT_IN)), cycle(_SPARE)))
    return {label: _BUILT_IN.get(label) or spare[label] for label in labels}
