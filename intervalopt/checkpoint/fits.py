"""What a checkpoint of `fit` has besides the loss: the model for one row, and its data."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from symbolic.graph import Graph
from symbolic.readers.expression import Expression

from ..extensions.tapes.table import Column
from ..fitting.curve import Curve, variables_of
from ..fitting.losses import LOSSES, Fit
from ..modelling.reading import Reader
from ..report.run_checks import require
from ..search.model import Model
from .file import field
from .nodes import build, table_of


def describe_fit(fit: Fit, place: Mapping[int, int], columns: dict[Column, int]) -> dict[str, Any]:
    """`place` is that of the problem's nodes, among which are the ends of the stated bounds."""
    curve = fit.curve
    formulas = [curve.observed, curve.predicted, *([] if curve.sigma is None else [curve.sigma])]
    table, own = table_of(curve.graph, [*formulas, *curve.each], columns)
    return {
        "loss": fit.loss,
        "bounds": [
            [None if isinstance(end, float) else place[end] for end in pair]
            for pair in fit.model.bounds
        ],
        "names": [name for name, _ in curve.columns],
        "columns": [columns.setdefault(column, len(columns)) for _, column in curve.columns],
        "predictors": list(curve.predictors),
        "nodes": table,
        "formulas": [own[node] for node in formulas],
        "each": [own[node] for node in curve.each],
        "left": curve.left,
        "right": curve.right,
    }


def rebuild_fit(
    fields: Any, model: Model, columns: Sequence[Column], bound: Callable[[Any], Expression | None]
) -> Fit:
    """`model` is that of the search, whose bounds may keep only the best fits."""

    def chosen(key: str, among: Sequence[Any]) -> list[Any]:
        indices = field(fields, key, list)
        require(all(type(i) is int and 0 <= i < len(among) for i in indices), f"{key!r} is wrong")
        return [among[i] for i in indices]

    loss, names, pairs = field(fields, "loss", str), field(fields, "names", list), []
    require(loss in LOSSES and all(isinstance(name, str) for name in names), "the fit is malformed")
    for pair in field(fields, "bounds", list):
        require(isinstance(pair, list) and len(pair) == 2, "the fit's bounds are malformed")
        pairs.append((bound(pair[0]), bound(pair[1])))
    data, count = chosen("columns", columns), len(model.positions)
    is_table = len(data) == len(names) and len(set(map(len, data))) == 1
    require(is_table and len(pairs) == count, "the fit's data or bounds do not match")

    graph, spare = Graph(), bool(field(fields, "each", list))
    nodes = build(graph, field(fields, "nodes", list), count + len(data) + spare)
    formulas, each = chosen("formulas", nodes), chosen("each", nodes)
    is_shaped = len(formulas) in (2, 3) and len(each) in (0, len(data[0]))
    require(is_shaped and all(i < count for i in variables_of(graph, each)), "the model is wrong")
    require(all(graph.ops[node] != "when" for node in (*formulas, *each)), "a branch stands alone")
    observed, predicted, *sigma = formulas
    curve = Curve(
        graph,
        dict(zip(model.positions, pairs, strict=True)),
        list(zip(names, data, strict=True)),
        observed,
        predicted,
        sigma[0] if sigma else None,
        field(fields, "left", str),
        field(fields, "right", str),
        chosen("predictors", range(len(data))),
        each,
    )
    ends = [
        (-math.inf if lo is None else lo.node, math.inf if hi is None else hi.node)
        for lo, hi in pairs
    ]
    return Fit(curve, loss, replace(model, region=Reader(curve.bounds).region, bounds=ends))
