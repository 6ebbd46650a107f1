"""What a picture of a fit shows, as plain data for the plot, the report page and a saved run."""

from typing import Any

import numpy as np

from .curve import Curve

_CURVE_POINTS = 400


def picture(curve: Curve, point: np.ndarray | None, most: int | None = None) -> dict[str, Any]:
    """Labels, and arrays with NaN for what has no value. Of over `most` rows, some are chosen.

    With one predictor, that runs across, and otherwise the model's value.
    """
    at = np.zeros(len(curve.bounds)) if point is None else point
    y = curve.values(curve.observed, at)
    fitted = np.full(curve.rows, np.nan) if point is None else curve.values(curve.predicted, at)
    sigma = None if curve.sigma is None else curve.values(curve.sigma, at)
    residuals = (y - fitted) / (1 if sigma is None else sigma)
    if len(curve.predictors) == 1:
        across, column = curve.columns[curve.predictors[0]]
        x = column.floats
    elif curve.predictors and point is not None:
        across, x = f"fitted {curve.left}", fitted
    else:
        across, x = "row", np.arange(1.0, curve.rows + 1)
    order = np.argsort(x, kind="stable")
    order = order[_spread(curve.rows, most or curve.rows)]
    line_x, line_y = x[order], fitted[order]
    if len(curve.predictors) == 1 and point is not None and not curve.each:
        # Both even steps, and steps that are fine where the data are dense.
        shares = np.linspace(0, 1, _CURVE_POINTS)
        line_x = np.union1d(np.quantile(x, shares), x.min() * (1 - shares) + x.max() * shares)
        data = np.repeat(curve.ends[:, :, :1], len(line_x), axis=2)
        data[:, curve.predictors[0]] = line_x
        line_y = curve.values(curve.predicted, point, data)
    shown = np.arange(curve.rows)
    if most and curve.rows > most:  # keep outliers, but too few to look like a pattern
        worst = np.argsort(-np.abs(residuals))[: 1 + most // 500]
        shown = np.union1d(order[_spread(len(order), most - len(worst))], worst)
    return {
        "across": across,
        "up": curve.left,
        "rows": curve.rows,
        "x": x[shown],
        "y": y[shown],
        "sigma": None if sigma is None else sigma[shown],
        "residuals": residuals[shown],
        "line_x": line_x,
        "line_y": line_y,
    }


def _spread(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
