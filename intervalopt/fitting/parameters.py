"""The names of a model's parameters, and their bounds in each form that `fit` takes."""

import inspect
import reprlib
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from symbolic import InputError
from symbolic.text.names import list_names
from symbolic.text.tokens import normalise

from ..modelling.bounds import is_sequence, roughly

Parameter = inspect.Parameter
FREE = (None, None)


def of_function(function: Callable[..., Any], bounds: Any) -> tuple[dict[str, Any], list[str]]:
    """The bounds by name, in the signature's order, and the last names, which go in as keywords."""
    try:
        slots = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise InputError("the model has no signature; write it as lambda x, a, b: ...") from None
    if not slots or slots[0].kind > Parameter.VAR_POSITIONAL:
        raise InputError("the model must take x and then its parameters, as in f(x, a, b)")
    starred = next((p.name for p in slots if p.kind is Parameter.VAR_POSITIONAL), None)
    slots = [
        p for p in slots[1:] if p.kind not in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
    ]
    positional = [p.name for p in slots if p.kind is not Parameter.KEYWORD_ONLY]
    if not isinstance(bounds, Mapping):
        if starred and not positional:
            positional = [f"{starred}[{i}]" for i in range(_count(bounds, starred))]
        elif starred:
            raise InputError(f"the model takes *{starred}; give the bounds by name, as a mapping")
        if not positional:
            raise InputError("the model has no parameters after x")
        return dict(zip(positional, _pairs(bounds, positional), strict=True)), []
    given = {normalise(str(name)): pair for name, pair in bounds.items()}
    for slot in slots:
        if slot.name not in given and slot.default is Parameter.empty:
            raise InputError(
                f"the parameter {slot.name!r} has no bounds; (None, None) leaves it unbounded"
            )
    extra = [name for name in given if name not in {slot.name for slot in slots}]
    leading = next((i for i, name in enumerate(positional) if name not in given), len(positional))
    if extra and not (starred and leading == len(positional)):
        takes = list_names([slot.name for slot in slots])
        raise InputError(f"there are bounds for {extra[0]!r}, but the model takes x and ({takes})")
    keywords = [slot.name for slot in slots[leading:] if slot.name in given]
    return {name: given[name] for name in (*positional[:leading], *extra, *keywords)}, keywords


def _sides(bounds: Any) -> list[Any]:
    if not is_sequence(bounds):
        raise InputError(
            "bounds must be a mapping such as {'a': (0, 1)}, a list of pairs, or "
            f"(lower ends, upper ends), not {reprlib.repr(bounds)}"
        )
    return [list(side) if is_sequence(side) else side for side in bounds]


def _count(bounds: Any, starred: str) -> int:
    """Of the parameters, where only the bounds tell."""
    if hasattr(bounds, "lb"):
        return np.broadcast(bounds.lb, bounds.ub).size
    sides = [] if bounds is None else _sides(bounds)
    lengths = [len(side) for side in sides if isinstance(side, list)]
    if not lengths:
        raise InputError(f"the model takes *{starred}, so give bounds for each of its parameters")
    return max(lengths) if len(sides) == 2 else len(sides)


def _pairs(bounds: Any, names: Sequence[str]) -> list[Any]:
    count = len(names)
    if bounds is None:
        return [FREE] * count
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        sides = [np.squeeze(ends).tolist() for ends in (bounds.lb, bounds.ub)]
        as_pairs = None
    else:
        sides = _sides(bounds)
        _refuse_start(sides, names)
        _refuse_none(sides, names)
        fits = len(sides) == count and all(map(_is_pair, sides))
        as_pairs = sides if fits else None
    as_ends = None
    if len(sides) == 2 and not any(hasattr(side, "lo") for side in sides):
        ends = [side if isinstance(side, list) else [side] * count for side in sides]
        as_ends = list(zip(*ends, strict=True)) if set(map(len, ends)) == {count} else None
    if as_pairs and as_ends:
        return _meant(bounds, names, as_pairs, as_ends)
    if not (found := as_pairs or as_ends):
        raise InputError(
            f"the model has the parameters {list_names(names)}, but {reprlib.repr(bounds)} is "
            f"neither a pair for each nor (lower ends, upper ends)"
        )
    return found


def _is_pair(side: Any) -> bool:
    if not isinstance(side, list):
        return hasattr(side, "lo")
    return len(side) == 2 and not any(map(is_sequence, side))


def _refuse_none(sides: list[Any], names: Sequence[str]) -> None:
    """Beside a pair, None may stand for one parameter's range, or for one end of both."""
    if (
        len(sides) == len(names) == 2
        and any(s is None for s in sides)
        and any(map(_is_pair, sides))
    ):
        raise InputError(
            f"the bounds {reprlib.repr(sides)} may be one for each parameter, or (lower ends, "
            f"upper ends); give them by name, as in {{{names[0]!r}: (None, None), ...}}"
        )


def _refuse_start(sides: list[Any], names: Sequence[str]) -> None:
    """`curve_fit` takes a starting point where `fit` takes the bounds."""
    if len(sides) == len(names) and all(
        isinstance(s, Real) and s not in (-np.inf, np.inf) for s in sides
    ):
        raise InputError(
            f"the bounds {reprlib.repr(sides)} look like a starting point, which goes in x0=; "
            f"give a pair (lo, hi) for each of {list_names(names)}"
        )


def _meant(bounds: Any, names: Sequence[str], as_pairs: list[Any], as_ends: list[Any]) -> list[Any]:
    """For two parameters both have one shape, so one must make no sense, or both agree."""
    (a, b), (c, d) = map(roughly, as_pairs)
    if a >= c or b >= d or b == c:  # `curve_fit` would refuse them
        return as_pairs
    if a > b or c > d or (a == b and c == d) or np.inf in (c, -b):
        return as_ends
    first, second = (
        dict(zip(names, map(tuple, each), strict=True)) for each in (as_pairs, as_ends)
    )
    raise InputError(
        f"the bounds {reprlib.repr(bounds)} may be two pairs, or curve_fit's (lower ends, upper "
        f"ends); write {first} or {second}"
    )
