"""A search for roots, as text and as JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from . import strict_json, text

if TYPE_CHECKING:
    from .results import RootResult


def describe(result: RootResult) -> str:
    listing = text.boxes("root", result.roots, "root")
    return text.paragraphs([f"{result.status}: {result.message}"], listing, text.cost(result))


def dumps(result: Any) -> str:
    """One line of JSON, under the names of `RootResult`."""
    answer = {"roots": strict_json.boxes(result.roots), "precision": result.precision}
    return strict_json.line(result, answer)
