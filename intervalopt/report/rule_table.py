"""Where a search's effort went, rule by rule."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..search.record.statistics import RuleStatistics

HEADINGS = ("rule", "calls", "boxes", "removed", "volume", "seconds")


def rows(statistics: Mapping[str, RuleStatistics]) -> list[tuple[str, ...]]:
    """The slowest rule comes first."""
    return [
        (
            rule,
            f"{s.calls:,}",
            f"{s.boxes:,}",
            f"{s.removed:,}",
            f"{s.volume:.2%}",
            f"{s.seconds:.4f}",
        )
        for rule, s in sorted(statistics.items(), key=lambda pair: -pair[1].seconds)
    ]


def describe(statistics: Mapping[str, RuleStatistics]) -> str:
    table = [HEADINGS, *rows(statistics)]
    first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    return "\n".join(
        "  ".join([rule.ljust(first), *map(str.rjust, numbers, widths)]) for rule, *numbers in table
    )
