"""The data of a fit, the best model found, and the residuals."""

from typing import TYPE_CHECKING, Any

import numpy as np

from symbolic import InputError

from ..api.fit_result import FitResult
from ..fitting.picture import picture
from .canvas import GREY, LINES, MANY, axes, drawable, finish

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 300


def fit(result: FitResult, *, ax: "Axes | None" = None) -> "Axes":
    """The data and the model at `result.x`, with the residuals in a panel below.

    They are drawn against the predictor, or against the model's value if there are several.
    """
    if not isinstance(result, FitResult):
        raise InputError(f"this plot needs a result of fit, not {type(result).__name__}")
    ax, shown = axes(ax), picture(result._fit.curve, result.x)
    x, y, residuals = (drawable(shown[key]) for key in ("x", "y", "residuals"))
    dots: dict[str, Any] = {"color": LINES[0], "linestyle": "", "marker": "o", "markeredgewidth": 0}
    dots |= {"markersize": 4.5 if len(x) <= _MOST_BARS else 1.5, "rasterized": len(x) > MANY}
    keys = {"data": ax.plot(x, y, gid="data", **dots)[0]}
    if result.weighted and len(x) <= _MOST_BARS:
        ax.vlines(x, y - shown["sigma"], y + shown["sigma"], color=LINES[0], linewidth=0.8)
    if result.x is not None:
        # The curve may have a pole between two rows, so only its values at the rows set the limits.
        fitted = drawable(y - residuals * (shown["sigma"] if result.weighted else 1))
        ax.update_datalim(np.column_stack([x, fitted]))
        ax.autoscale_view()
        ax.set_ylim(ax.get_ylim())
        line = drawable(shown["line_x"]), drawable(shown["line_y"])
        label = "best fit" if result.success else "best fit found"
        keys[label] = ax.plot(*line, color=LINES[1], gid="fit")[0]
    below = ax.inset_axes((0, -0.45, 1, 0.4), sharex=ax)
    below.axhline(0, color=GREY, linewidth=0.8)
    below.plot(x, residuals, gid="residuals", **dots)
    ax.tick_params(labelbottom=False)
    finish(below, shown["across"], "residual / sigma" if result.weighted else "residual", {})
    return finish(ax, "", shown["up"], keys, f"{result.status}: loss in {result.minimum:.6}")
