"""A model that is a Python function, f(x, a, b, ...), as for `curve_fit`.

It is traced on a few rows of symbols, which gives one formula for all rows. A function that mixes
rows, or depends on their number or places, is traced on the data themselves.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from symbolic import Graph, InputError
from symbolic.tracer.calls import trace_all

from ..extensions.tapes.table import Column
from ..modelling.crosscheck import sample_points
from ..modelling.reading import Reader, title_of
from .curve import Curve, substituted, variables_of
from .data import Predictors, common_length
from .parameters import FREE, of_function

_ROWS = 2, 3, 5  # of symbols, in each trace
_POINTS, _RADIUS = 4, 2.0**-36


def read_function_model(
    function: Callable[..., Any], x: Predictors, y: Any, sigma: Any, bounds: Any
) -> Curve:
    if y is None:
        raise InputError("y is missing")
    y, sigma = (_named(x, *each) for each in (("y", y), ("sigma", sigma)))
    bounds, keywords = of_function(function, bounds)
    if x.axis is None:
        for name in (name for name in bounds if name in x.names):
            raise InputError(
                f"{name!r} is both a column and a parameter; the function gets all columns in its "
                f"first argument, as x[{name!r}]"
            )
    good: dict[str, Column] = {}
    for name in x.names:
        try:
            good[name] = x.column(name)
        except InputError:
            if x.axis is not None:  # a named column may be one that the function never reads
                raise
    measured = {"y": y} if sigma is None else {"y": y, "sigma": sigma}
    rows = common_length(measured if x.axis is None else good | measured)
    count, positional = len(bounds), len(bounds) - len(keywords)

    def call(data: Any, parameters: Sequence[Any]) -> Any:
        by_name = dict(zip(keywords, parameters[positional:], strict=True))
        return function(data, *parameters[:positional], **by_name)

    def curve(graph: Graph, used: Sequence[str], predicted: int, each: Sequence[int]) -> Curve:
        columns = [*((name, good[name]) for name in used), *measured.items()]
        observed = graph.variable(count + len(used))
        weight = None if sigma is None else graph.variable(count + len(used) + 1)
        if each:
            predicted = graph.variable(count + len(columns))
        right = f"{title_of(function)}(x, {', '.join(bounds)})"
        predictors = range(len(used))
        return Curve(
            graph, bounds, columns, observed, predicted, weight, "y", right, predictors, each
        )

    reader = Reader(bounds)
    if found := _for_one_row(call, x, good, reader):
        graph, used, predicted = found
        common_length(measured | {f"x[{name!r}]": x.column(name) for name in used})
    good = {name: column for name, column in good.items() if len(column) == rows}
    floats = {name: column.floats.copy() for name, column in good.items()}
    if found:
        candidate = curve(graph, used, predicted, ())
        if _agrees(candidate, lambda point: call(x.arranged(floats), point), reader):
            return candidate
    exact = {name: _exactly(column) for name, column in good.items()}
    data = x.given if hasattr(x.given, "columns") else x.arranged(exact)
    try:
        each = _trace(reader, lambda point: call(data, list(point)))
    except InputError as error:
        if any(column.dtype == object for column in exact.values()):
            raise InputError(f"{error} (x holds exact fractions; try floats)") from None
        raise
    if len(each) not in (1, rows):
        raise InputError(f"the model returns {len(each):,} values, but y has {rows:,}")
    shown = list(good) if len(x.names) == 1 else []
    return curve(reader.graph, shown, -1, each * (rows // len(each)))


def _exactly(column: Column) -> np.ndarray:
    if (column.ends[0] == column.ends[1]).all():
        return column.floats.copy()
    return np.array([column.exact(row) for row in range(len(column))], dtype=object)


def _named(x: Predictors, what: str, given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if given not in x.names:
        raise InputError(f"{what} is {given!r}, but x has no such column")
    return x.column(given)


def _trace(reader: Reader, function: Callable[[Any], Any]) -> list[int]:
    def traced(graph: Graph, given: Any, names: Sequence[str], vector: bool) -> list[int]:
        return trace_all(graph, given, names, vector=True)

    return reader.read(traced, function)


def _for_one_row(
    call: Callable[..., Any], x: Predictors, good: dict[str, Column], of_parameters: Reader
) -> tuple[Graph, list[str], int] | None:
    """The formula and the columns that it uses, if the number of rows does not change them."""
    few, *more = _ROWS
    try:
        first = _on_rows(call, x, good, of_parameters, few)
    except InputError:
        return None
    if first is None:
        return None
    graph, used, predicted = first
    leaves = [graph.variable(i) for i in range(len(of_parameters.positions) + len(used))]
    for rows in more:
        try:
            other = _on_rows(call, x, good, of_parameters, rows)
        except InputError:  # a loop with branches for each row soon has too many paths
            break
        if other is None or other[1] != used:
            return None
        if substituted(other[0], [other[2]], graph, leaves) != [predicted]:
            return None
    return first


def _on_rows(
    call: Callable[..., Any],
    x: Predictors,
    good: dict[str, Column],
    of_parameters: Reader,
    rows: int,
) -> tuple[Graph, list[str], int] | None:
    """The formula and the columns that it uses, if it is the same for each row of symbols."""
    count, width = len(of_parameters.positions), len(x.names)
    ranges = {name: column.ends for name, column in good.items()}
    sides = [(ranges[n].min(), ranges[n].max()) if n in ranges else FREE for n in x.names]
    everything = [*of_parameters.hull, *(side for side in sides for _ in range(rows))]
    reader = Reader({f"v{i}": pair for i, pair in enumerate(everything)})

    def on_symbols(values: Any) -> Any:
        columns = dict(zip(x.names, values[count:].reshape(width, rows), strict=True))
        return call(x.arranged(columns), list(values[:count]))

    nodes = _trace(reader, on_symbols)
    nodes = nodes * rows if len(nodes) == 1 else nodes
    if len(nodes) != rows:
        return None
    variables = [variables_of(reader.graph, [node]) - set(range(count)) for node in nodes]
    if any((i - count) % rows != row for row in range(rows) for i in variables[row]):
        return None
    used = sorted({(i - count) // rows for each in variables for i in each})
    graph = Graph()
    leaves = [graph.variable(i) for i in range(count)] + [-1] * (width * rows)
    for place, column in enumerate(used, count):
        leaves[count + column * rows : count + (column + 1) * rows] = [graph.variable(place)] * rows
    first, *others = substituted(reader.graph, nodes, graph, leaves)
    return (graph, [x.names[i] for i in used], first) if set(others) == {first} else None


def _agrees(curve: Curve, on_floats: Callable[[Any], Any], reader: Reader) -> bool:
    """Whether the function gives the formula's values on all the data, at a few points."""
    compared = np.zeros(curve.rows, bool)
    with np.errstate(all="ignore"):
        data = curve.ends + _RADIUS * np.abs(curve.ends) * [[[-1]], [[1]]]
        for number, point in enumerate(sample_points(reader.hull, 8 * _POINTS).T):
            if number >= _POINTS and compared.all():
                break
            try:
                values = np.broadcast_to(np.ravel(on_floats(list(point))), curve.rows).astype(float)
            except Exception:
                return False
            box = point + _RADIUS * np.abs(point) * [[-1], [1]]
            (lo, hi), _ = curve.enclose(curve.predicted, box, data)
            slack = 4 * (hi - lo) + _RADIUS * np.abs(values) + 1e-300
            known = np.isfinite([values, lo]).all(axis=0)
            if (known & ((values < lo - slack) | (values > hi + slack))).any():
                return False
            compared |= known
    return bool(compared.all())
