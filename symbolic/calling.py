"""How the variables are handed to a traced function."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

from symbolic.errors import InputError
from symbolic.names import list_names
from symbolic.tokens import normalise

Parameter = inspect.Parameter


def arrange(
    function: Callable[..., Any],
    names: Sequence[str],
    variables: Any,
    vector: bool,
    args: Sequence[Any],
) -> tuple[list[Any], dict[str, Any]]:
    """The positional and keyword arguments of the call."""
    positional = [variables, *args] if vector else [*variables, *args]
    keywords: dict[str, Any] = {}
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # built-in functions may have none
        return positional, keywords
    if not vector:
        by_name = dict(zip(map(normalise, names), variables, strict=True))
        positional, keywords = _match(list(signature.parameters.values()), by_name, args)
    try:
        signature.bind(*positional, **keywords)
    except TypeError:
        if vector:
            given, fix = "one array", 'give the bounds by name, as in {"x": (0, 1)}'
        else:
            given, fix = list_names(names), "give the bounds as a list of pairs to get one array"
        extra = f" and {len(args)} more from args" if len(args) else ""
        raise InputError(
            f"the function takes ({list_names(list(signature.parameters))}) but is given "
            f"{given}{extra}; match its parameters, or {fix}"
        ) from None
    return positional, keywords


def _match(
    parameters: list[Parameter], variables: dict[str, Any], args: Sequence[Any]
) -> tuple[list[Any], dict[str, Any]]:
    """By name if the function can take every variable so, and otherwise by position."""
    kinds = {parameter.kind for parameter in parameters}
    slots = [p.name for p in parameters if p.kind <= Parameter.POSITIONAL_OR_KEYWORD]
    named = {*slots, *(p.name for p in parameters if p.kind == Parameter.KEYWORD_ONLY)}
    takes_any = Parameter.VAR_KEYWORD in kinds and Parameter.VAR_POSITIONAL not in kinds
    if variables.keys() <= named or (takes_any and len(slots) < len(variables) + len(args)):
        keywords, rest = dict(variables), list(args)
        positional = []
        for slot in slots:
            if slot not in keywords and not rest:
                break
            positional.append(keywords.pop(slot) if slot in keywords else rest.pop(0))
        return positional + rest, keywords
    for slot, name in zip(slots, variables, strict=False):
        if slot != name and slot in variables:
            raise InputError(
                f"the parameter {slot!r} would receive the variable {name!r}; "
                f"name the parameters after the variables ({list_names(list(variables))})"
            )
    return [*variables.values(), *args], {}
