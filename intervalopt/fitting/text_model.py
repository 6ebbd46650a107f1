"""A model that is text: a formula, or `left = right`."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from symbolic import Graph, InputError, parse
from symbolic.readers.equations import equals_signs
from symbolic.text.definitions import keyword, without_definitions
from symbolic.text.names import list_names
from symbolic.text.parser import parse_sides
from symbolic.text.tokens import (
    CONSTANTS,
    FUNCTIONS,
    INFINITIES,
    YIELDING,
    is_name,
    normalise,
    split,
)

from ..extensions.tapes.table import Column
from .curve import Curve, variables_of
from .data import Predictors, common_length
from .parameters import FREE

_WORDS = frozenset({"where", "and", "or", "not", *INFINITIES})


def names_in(text: str) -> list[str]:
    """Those that are no function and have no definition, in order of first use."""
    tokens = [*split(text), ""]
    at = keyword(tokens)
    defined = {normalise(a) for a, b in pairwise(tokens[at:]) if b == "="} if at else set()
    names = (normalise(a) for a, b in pairwise(tokens) if is_name(a) and b != "(")
    return [name for name in dict.fromkeys(names) if name not in defined and name not in _WORDS]


def calls_in(text: str) -> list[str]:
    """The functions in it whose place a column of the same name would take."""
    return [name for name in dict.fromkeys(map(normalise, split(text))) if name in YIELDING]


def equals_sign(text: str) -> int | None:
    """The offset of the sign between the two sides, if there are two."""
    signs = equals_signs(text)
    if len(signs) > 1:
        raise InputError(f"column {signs[1].start() + 1}: a model has only one '='")
    if not signs:
        return None
    start, end = signs[0].span()
    if not text[:start].strip() or not without_definitions(text)[end:].strip():
        raise InputError(f"column {start + 1}: '=' needs a formula on each side")
    return start


def read_text_model(
    text: str, x: Predictors, y: Column | str | None, sigma: Column | str | None, bounds: Any
) -> Curve:
    """`y` and `sigma` are columns, or formulas of the columns of `x`."""
    if x.axis == 0:
        raise InputError("x has a row for each point, but needs one for each predictor; give x.T")
    sign = equals_sign(text)
    if sign is None and y is None:
        raise InputError("y is missing; give it, or write the model as 'y = ...'")
    if sign is not None and isinstance(y, str):
        raise InputError("the model has a left side, so y must be None or an array")
    offered = {normalise(name): name for name in x.names}
    words, label = names_in(text), y if isinstance(y, str) else "y"
    y, sigma = _column_or_formula(x, "y", y), _column_or_formula(x, "sigma", sigma)
    for formula in (y, sigma):
        words += names_in(formula) if isinstance(formula, str) else []
    words += [name for name in calls_in(text) if name in offered]
    columns = {name: x.column(offered[name]) for name in words if name in offered}
    if sign is not None and y is not None:
        if "y" in offered or "y" not in names_in(text[:sign]):
            raise InputError("y is given, so the left side must use it, and x cannot have a 'y'")
        assert not isinstance(y, str)
        columns["y"] = y
    bounds = _bounds(bounds, words, columns, offered)
    _check_constants(text, columns)

    graph, names, listed = Graph(), [*bounds, *columns], list(columns.items())

    def node_of(name: str, given: Column | str) -> int:
        if not isinstance(given, str):
            listed.append((name, given))
            return graph.variable(len(bounds) + len(listed) - 1)
        try:
            return parse(graph, given, names)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    if sign is None:
        assert y is not None
        observed, predicted = node_of("y", y), parse(graph, text, names)
        left, right = label, text
    else:
        observed, predicted = parse_sides(graph, text, names, sign)
        left, right = text[:sign].strip(), text[sign:].lstrip("=").strip()
    weight = None if sigma is None else node_of("sigma", sigma)
    if not graph.varies[observed]:
        raise InputError(f"the left side must have a column of the data, but is {left}")
    if not listed:
        raise InputError("the model uses no column of the data")
    common_length({f"{name}": column for name, column in listed} | columns)
    used = sorted(i - len(bounds) for i in variables_of(graph, [predicted]) if i >= len(bounds))
    return Curve(graph, bounds, listed, observed, predicted, weight, left, right, used)


def _column_or_formula(x: Predictors, what: str, given: Column | str | None) -> Column | str | None:
    """A column may be called B-V, which is then no difference. A lone e is no constant."""
    if not isinstance(given, str):
        return given
    if given in x.names:
        return given if names_in(given) == [normalise(given)] else x.column(given)
    if given.strip() == "e" and "e" not in map(normalise, x.names):
        raise InputError(f"{what} is 'e', but there is no such column")
    return given


def _bounds(
    bounds: Any, words: list[str], columns: Mapping[str, Column], offered: Mapping[str, str]
) -> Mapping[str, Any]:
    """With no bounds at all, every name that is no column is a parameter."""
    others = [name for name in words if name not in columns and name not in CONSTANTS]
    if bounds is None and set(offered) & set(words):
        bounds = dict.fromkeys(others, FREE)
    if bounds is not None and not isinstance(bounds, Mapping):
        raise InputError("for a model that is text, give the bounds by name, as in {'a': (0, 1)}")
    listing = list_names(list(offered.values()))
    if bounds is None:
        raise InputError(f"the model uses none of the columns ({listing})")
    parameters = {normalise(str(name)) for name in bounds}
    for name in sorted(parameters & {*offered, *columns}):
        raise InputError(f"{name!r} is both a column and a parameter; rename one of them")
    for name in (name for name in others if name not in parameters):
        if name not in FUNCTIONS or name in YIELDING:
            raise InputError(
                f"{name!r} is neither a parameter with bounds nor a column ({listing}); give it "
                f"bounds, which may be (None, None), or give x as {{{name!r}: values}}"
            )
    if not bounds:
        raise InputError("the model has no parameters")
    return {str(name): pair for name, pair in bounds.items()}


def _check_constants(text: str, columns: Mapping[str, Column]) -> None:
    """A table may well have a column of errors called e."""
    is_base = any(a == "e" and b in ("^", "**") for a, b in pairwise(split(text)))
    if is_base and "e" in columns:
        raise InputError("e^ may mean the column 'e' or the constant; write exp(...), or (e)^...")
