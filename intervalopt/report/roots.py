"""A search for roots, as text and as JSON."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from . import strict_json, text

if TYPE_CHECKING:
    from intervalopt.search.root_result import RootResult


def describe(result: RootResult) -> str:
    listing = text.boxes("root", result.roots, "root")
    return text.paragraphs([f"{result.status}: {result.message}"], listing, text.cost(result))


def dumps(result: Any) -> str:
    """One line of JSON, under the names of `RootResult`."""
    fields = {
        "status": str(result.status),
        "success": result.success,
        "message": result.message,
        "equality_tolerance": result.equality_tolerance,
        "roots": strict_json.boxes(result.roots),
        "precision": result.precision,
        "names": list(result.names),
        **{
            name: getattr(result, name) for name in ("nfev", "njev", "nit", "open_boxes", "seconds")
        },
    }
    return json.dumps(fields, allow_nan=False)
