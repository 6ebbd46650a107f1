"""The one branch-and-bound loop, its parts, and its result."""

# ruff: noqa: F401

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .strategies.direct import note_centre, potentially_optimal, trisection
    from .strategies.selection import OpenBoxes, best_first
    from .strategies.splitting import Bisection
    from .strategies.strategy import Strategy

# Imported on first use, so that a `Result` does not wait for the kernels.
_HOMES = {
    "strategies.direct": "note_centre potentially_optimal trisection",
    "strategies.selection": "OpenBoxes best_first",
    "strategies.splitting": "Bisection",
    "strategies.strategy": "Strategy",
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names.split()}

__all__ = [*_MODULES]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
