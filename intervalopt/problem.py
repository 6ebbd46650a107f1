"""A problem as the user states it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Problem:
    """An objective and its bounds, in any form that `minimize` takes."""

    objective: Any
    bounds: Any
    name: str = ""
