"""The outcome of `prove`, as text and as JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from . import strict_json, text

if TYPE_CHECKING:
    from .results import ProofResult


def describe(result: ProofResult) -> str:
    listing: list[str] = []
    if result.counterexample:
        listing = ["Counterexample:", *text.sides(result.counterexample, "  ")]
    elif result.names and result.boxes:
        listing = ["If it fails, it fails in one of these boxes:"]
        for number, box in enumerate(result.boxes[: text.MAX_BOXES], 1):
            listing += [f"  box {number}", *text.sides(box, "    ")]
        listing += text.omitted(len(result.boxes) - text.MAX_BOXES, "  ")
    return text.paragraphs([f"{result.status}: {result.message}"], listing, text.cost(result))


def dumps(result: Any) -> str:
    """One line of JSON, under the names of `ProofResult`."""
    found = result.counterexample
    answer = {
        "counterexample": None if found is None else strict_json.box(found),
        "boxes": [strict_json.box(box) for box in result.boxes],
        "certificate": result.certificate and str(result.certificate),
    }
    return strict_json.line(result, answer)
