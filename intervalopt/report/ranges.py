"""The outcome of `enclose_range`, as text and as JSON."""

from typing import Any

from . import strict_json, text


def describe(result: Any) -> str:
    """Of a `RangeResult`."""
    ends = _ends(result)
    answer = f"range in [{ends[0]}, {ends[1]}]" if ends else "no values"
    return text.paragraphs([answer, f"{result.status}: {result.message}"], text.cost(result))


def dumps(result: Any) -> str:
    """One line of JSON, under the names of `RangeResult`."""
    return strict_json.line(result, {"range": _ends(result), "nhev": int(result.nhev)})


def _ends(result: Any) -> tuple[str, str] | None:
    if result.range.is_empty:
        return None
    return result.range.to_decimals(max(map(text.optimum_digits, (result.lowest, result.highest))))
