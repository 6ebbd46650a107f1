"""A problem as the user states it."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Problem:
    """An objective, its bounds and its constraints, in any form that `minimize` takes."""

    objective: Any
    bounds: Any
    name: str = ""
    constraints: tuple[Any, ...] = field(default=(), kw_only=True)
    # "maximize" for a model that says so, which `minimize` then refuses.
    sense: str = field(default="minimize", kw_only=True)
