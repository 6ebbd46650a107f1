"""A run as plain data: all that a report needs, and all that a saved file holds."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..search.record.statistics import History, RuleStatistics
from ..search.record.tree_columns import Trace
from . import strict_json
from .results import Result, RootResult


@dataclass(frozen=True, eq=False, repr=False)
class SavedRun:
    title: str
    answer: dict[str, Any]  # what --json prints
    trace: Trace
    statistics: dict[str, RuleStatistics]
    history: History
    bounds: np.ndarray  # (2, variables), rounded outward
    fit: dict[str, Any] | None = None  # the picture of a fit

    @classmethod
    def of(cls, result: Result | RootResult) -> SavedRun:
        answer = json.loads(strict_json.dumps(result))
        trace, statistics, history = result._record
        model = result._model
        bounds = np.array(model.region.outer, dtype=float)
        fit = getattr(result, "_picture", None)
        return cls(model.title, answer, trace, dict(statistics), history, bounds, fit)
