"""The outcome of `enclose_range`, as text and as JSON."""

import json
from typing import Any

from . import text


def describe(result: Any) -> str:
    """Of a `RangeResult`."""
    ends = _ends(result)
    answer = f"range in [{ends[0]}, {ends[1]}]" if ends else "no values"
    return text.paragraphs([answer, f"{result.status}: {result.message}"], text.cost(result))


def dumps(result: Any) -> str:
    """One line of JSON, under the names of `RangeResult`."""
    fields = {
        "status": str(result.status),
        "success": result.success,
        "message": result.message,
        "equality_tolerance": result.equality_tolerance,
        "range": _ends(result),
        "names": list(result.names),
        **{
            name: getattr(result, name)
            for name in ("nfev", "njev", "nhev", "nit", "open_boxes", "seconds")
        },
    }
    return json.dumps(fields, allow_nan=False)


def _ends(result: Any) -> tuple[str, str] | None:
    if result.range.is_empty:
        return None
    return result.range.to_decimals(max(map(text.optimum_digits, (result.lowest, result.highest))))
