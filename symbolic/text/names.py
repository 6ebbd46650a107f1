"""The names of variables."""

from collections.abc import Sequence
from functools import cached_property

from symbolic.errors import InputError, shorten
from symbolic.limits import VARIABLE_LIMIT
from symbolic.text.tokens import is_name, normalise

# A search needs a variable, so a statement about constants gets one that no formula can use.
PLACEHOLDER = "no variable"


class Names(tuple[str, ...]):
    """Names that are indexed once, however many formulas are read with them."""

    @cached_property
    def places(self) -> dict[str, int]:
        """The index of each name as it is written."""
        return {name: i for i, name in enumerate(self)}

    @cached_property
    def typed(self) -> dict[str, int]:
        return _index(self, typed=True)

    @cached_property
    def untyped(self) -> dict[str, int]:
        return _index(self, typed=False)


def as_names(names: Sequence[str]) -> Names:
    return names if isinstance(names, Names) else Names(names)


def index_names(names: Sequence[str], *, typed: bool = True) -> dict[str, int]:
    """The index of each normalised name. If `typed`, names must be usable in formula text."""
    return as_names(names).typed if typed else as_names(names).untyped


def _index(names: Sequence[str], typed: bool) -> dict[str, int]:
    if len(names) > VARIABLE_LIMIT:
        raise InputError(f"there are {len(names):,} variables; the limit is {VARIABLE_LIMIT:,}")
    indices: dict[str, int] = {}
    for index, name in enumerate(names):
        if not isinstance(name, str):
            raise InputError(f"the name of a variable must be text, not {shorten(repr(name))}")
        if typed and not is_name(name) and name != PLACEHOLDER:
            raise InputError(
                f"{shorten(name)!r} cannot be the name of a variable; "
                "use letters, digits and underscores, and do not start with a digit"
            )
        first = indices.setdefault(normalise(name), index)
        if first != index:
            alike = "" if names[first] == name else f" (once written {shorten(names[first])!r})"
            raise InputError(f"the variable {shorten(name)!r} has bounds twice{alike}")
    return indices


def list_names(names: Sequence[str]) -> str:
    """The names for a message, with the middle of a long list left out."""
    shown = names if len(names) <= 5 else [names[0], names[1], "...", names[-1]]
    return ", ".join(map(shorten, shown))


def without_bounds(name: str, names: Sequence[str]) -> str:
    """What to say about a variable that is used but not declared."""
    has_others = len(names) and names[0] != PLACEHOLDER
    others = f" (there are bounds for {list_names(names)})" if has_others else ""
    return f"the variable {shorten(name)!r} has no bounds{others}"
