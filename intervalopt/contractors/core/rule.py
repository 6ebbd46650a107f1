"""What the search knows of a rule: its name, and whether it holds for every formula."""

from collections.abc import Callable, Iterable
from types import FunctionType
from typing import Any, TypeVar

from symbolic import InputError

Contractor = Callable[[Any], None]
T = TypeVar("T")

_GENERAL: set[object] = set()


def general(piece: T) -> T:
    """Declare that a function or a class, as a piece of a strategy, holds for every formula.

    Only such pieces are used on the parts of a formula. Any other may rest on the whole problem,
    so the declaration passes neither to a wrapper nor to a subclass.
    """
    _GENERAL.add(piece)
    return piece


def is_general(piece: object) -> bool:
    inner = piece.rules if isinstance(piece, Rule) else ()
    declared = piece if isinstance(piece, FunctionType) else type(piece)
    return declared in _GENERAL and all(map(is_general, inner))


@general
class Rule:
    """Rules that run in order, under one name in the statistics and the tree."""

    def __init__(self, name: str, *rules: Contractor) -> None:
        self.name = name
        self.rules = check_rules(type(self).__qualname__, rules)

    @property
    def __name__(self) -> str:
        """So that every rule shows its name as a function does."""
        return self.name

    @__name__.setter
    def __name__(self, name: str) -> None:
        self.name = name

    def __call__(self, batch: Any) -> None:
        for rule in self.rules:
            run_rule(rule, batch)


def rule_name(rule: object) -> str:
    """Saved runs and checkpoints store these names."""
    return getattr(rule, "__name__", type(rule).__name__)


def run_rule(rule: Callable[[Any], object], batch: Any) -> None:
    if rule(batch) is not None:
        raise InputError(
            f"the contractor {rule_name(rule)} returned a value; "
            "it must act through the batch's discard, narrow and bound"
        )


def check_part(what: str, part: Any) -> None:
    if isinstance(part, type):
        raise InputError(f"{what} takes an instance such as {part.__name__}(...), not the class")
    if not callable(part):
        raise InputError(f"{what} takes a function, not {part!r}")


def check_rules(what: str, rules: Any) -> tuple[Contractor, ...]:
    if not isinstance(rules, Iterable) or isinstance(rules, str | set | frozenset):
        raise InputError(f"{what} must be a list of functions, not {type(rules).__name__}")
    rules = tuple(rules)
    for rule in rules:
        check_part(what, rule)
    return rules
