"""Options that are on or off."""

import reprlib
from typing import Any

import numpy as np

from symbolic import InputError


def check_flag(name: str, value: Any) -> None:
    """Truth alone would take "no" for yes."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {reprlib.repr(value)}")
