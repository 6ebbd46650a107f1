"""A model that is a Python function, f(x, a, b, ...), as for `curve_fit`.

It is traced on a few rows of symbols, and then on as many as the data have, which gives one formula
for all rows. A function that mixes rows, or depends on their number or places, is traced on the
data themselves.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np

from symbolic import Graph, InputError
from symbolic.sums import LONG
from symbolic.tracer.calls import trace_all
from symbolic.tracer.recording import refuse, tracing
from symbolic.tracer.rows import Rows, term_of

from ..extensions.tapes.table import Column
from ..modelling.crosscheck import sample_points
from ..modelling.reading import Reader, title_of
from .curve import Curve, substituted, variables_of
from .data import Predictors, common_length
from .parameters import FREE, of_function
from .ties import first_tie

_ROWS = 2, 3, 5  # of symbols, in each trace
_POINTS, _RADIUS = 4, 2.0**-36

_Found = tuple[tuple[str, ...], int] | None  # the columns used, and the formula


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
    one_row = _OneRow(call, x, good, reader)
    if found := one_row.find(rows):
        used, predicted = found
        common_length(measured | {f"x[{name!r}]": x.column(name) for name in used})
    good = {name: column for name, column in good.items() if len(column) == rows}
    floats = {name: column.floats.copy() for name, column in good.items()}
    if found:
        candidate = curve(one_row.graph, used, predicted, ())
        # Traced on floats, the function itself settles a row at a jump.
        are_floats = (candidate.ends[0] == candidate.ends[1])[: len(used)].all()
        is_clear = not are_floats or first_tie(candidate) is None
        if is_clear and _agrees(candidate, lambda point: call(x.arranged(floats), point), reader):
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


def _trace(reader: Reader, function: Callable[[Any], Any], column: Any = None) -> list[int]:
    def traced(graph: Graph, given: Any, names: Sequence[str], vector: bool) -> list[int]:
        return trace_all(graph, given, names, vector=True)

    return reader.read(traced, function, None, column)


class _OneRow:
    """Looks for the one formula that a function has for every row."""

    def __init__(
        self, call: Callable[..., Any], x: Predictors, good: dict[str, Column], reader: Reader
    ) -> None:
        self.call, self.x, self.parameters = call, x, reader.hull
        self.sides = [
            (good[name].ends.min(), good[name].ends.max()) if name in good else FREE
            for name in x.names
        ]
        self.graph = Graph()
        self._calls = 0

    def find(self, rows: int) -> tuple[list[str], int] | None:
        """The columns used and the formula, if a few rows and all `rows` give the same."""
        found, calls = set(), []
        for few in _ROWS:
            self._calls = 0
            try:
                found.add(self._on_symbols(np.arange(few)))
            except InputError:  # a loop with branches for each row soon has too many paths
                break
            calls.append(self._calls)
        if len(found) != 1 or (first := found.pop()) is None:
            return None
        with suppress(InputError):
            if self._on_columns(rows) == first:
                return list(first[0]), first[1]
        places, has_branches = np.arange(rows), len(calls) < len(_ROWS) or calls[0] < calls[-1]
        if has_branches or rows > LONG:
            symbols = _ROWS[0] if has_branches else LONG
            places = np.random.default_rng(0).permutation(rows) % symbols
        try:
            is_same = self._on_symbols(places) == first
        except InputError:
            return None
        return (list(first[0]), first[1]) if is_same else None

    def _on_columns(self, rows: int) -> _Found:
        """Each column is one value, which allows only elementwise operations."""

        def on_rows(columns: np.ndarray, parameters: list[Any]) -> Any:
            data = [Rows(symbol, rows, None) for symbol in columns[:, 0]]
            if self.x.axis is None:
                return term_of(self.call(self._arranged(data), parameters), rows)
            if self.x.is_single:
                return term_of(self.call(data[0], parameters), rows)
            return term_of(self.call(_Stacked(data, self.x.axis), parameters), rows)

        return self._formula(on_rows, np.zeros(1, int))

    def _on_symbols(self, places: np.ndarray) -> _Found:
        """Rows with the same place share their symbols, and so their branches too."""
        return self._formula(
            lambda columns, parameters: self.call(self._arranged(columns[:, places]), parameters),
            places,
        )

    def _arranged(self, columns: Any) -> Any:
        return self.x.arranged(dict(zip(self.x.names, columns, strict=True)))

    def _formula(self, call: Callable[[Any, list[Any]], Any], places: np.ndarray) -> _Found:
        """None unless each value has only the symbols of its place, and all in the same way."""
        count, width, size = len(self.parameters), len(self.sides), int(places.max()) + 1
        everything = [*self.parameters, *(side for side in self.sides for _ in range(size))]
        reader = Reader({f"v{i}": pair for i, pair in enumerate(everything)})

        def on_symbols(values: Any) -> Any:
            self._calls += tracing()
            return call(values[count:].reshape(width, size), list(values[:count]))

        nodes = _trace(reader, on_symbols, _no_other_column)
        nodes = nodes * len(places) if len(nodes) == 1 else nodes
        if len(nodes) != len(places):
            return None
        pairs, used = set(zip(nodes, places.tolist(), strict=True)), set()
        for node, place in pairs:
            own = {
                divmod(i - count, size) for i in variables_of(reader.graph, [node]) if i >= count
            }
            if any(other != place for _, other in own):
                return None
            used |= {column for column, _ in own}
        leaves = [self.graph.variable(i) for i in range(count)] + [-1] * (width * size)
        for at, column in enumerate(sorted(used), count):
            start = count + column * size
            leaves[start : start + size] = [self.graph.variable(at)] * size
        first, *others = set(substituted(reader.graph, list(set(nodes)), self.graph, leaves))
        return None if others else (tuple(self.x.names[i] for i in sorted(used)), first)


class _Stacked:
    """In place of a matrix of predictors, as far as taking them out goes."""

    def __init__(self, columns: list[Rows], axis: int) -> None:
        self._columns, self._axis = columns, axis

    @property
    def T(self) -> "_Stacked":
        return _Stacked(self._columns, -1 - self._axis)

    def __getitem__(self, index: Any) -> Rows:
        pair = index if isinstance(index, tuple) else (index, slice(None))
        which, rows = pair if self._axis else pair[::-1]
        if type(which) is not int or rows != slice(None):
            refuse("this needs the single rows")
        return self._columns[which]


def _no_other_column(data: np.ndarray) -> NoReturn:
    raise InputError("the function has data of its own for each row")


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
