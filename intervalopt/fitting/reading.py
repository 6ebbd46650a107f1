"""The arguments of `fit`, as a checked model with its data."""

import reprlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from symbolic import InputError
from symbolic.readers.sympy_bridge import is_sympy

from ..extensions.tapes.table import Column
from ..modelling.bounds import is_sequence
from .curve import Curve
from .data import Predictors, read_column
from .function_model import read_function_model
from .text_model import read_text_model
from .ties import check_ties


def read_curve(model: Any, x: Any, y: Any, bounds: Any, sigma: Any) -> Curve:
    read: Callable[..., Curve] = read_text_model if isinstance(model, str) else read_function_model
    if not isinstance(model, str) and (is_sympy(model) or not callable(model)):
        hint = "; give str(model)" if is_sympy(model) else ""
        raise InputError(f"the model must be text or a function, not {reprlib.repr(model)}{hint}")
    if isinstance(y, Mapping) and bounds is None:
        raise InputError("the third argument is y; give the bounds as bounds=")
    if y is not None and not isinstance(y, str):
        y = read_column("y", y)
    if not isinstance(x, Predictors):
        x = Predictors(x, len(y) if isinstance(y, Column) else None)
    if sigma is not None and not isinstance(sigma, str):
        sigma = _sigma(sigma, len(y) if isinstance(y, Column) else x.length)
    curve = read(model, x, y, sigma, bounds)
    curve.check(x.place)
    check_ties(curve, x.place)
    return curve


def _sigma(given: Any, rows: int) -> Column:
    if isinstance(given, bool | np.bool_):
        raise InputError(f"sigma must be a number, or one for each row, not {given}")
    if getattr(given, "ndim", 1) == 2:
        raise InputError(
            "sigma must have one number for each row; it cannot be a covariance matrix"
        )
    return read_column("sigma", given if is_sequence(given) else [given] * rows)
