"""How the variables are handed to a traced function."""

import dis
import inspect
from collections.abc import Callable, Sequence
from typing import Any

from symbolic.errors import InputError
from symbolic.text.names import list_names
from symbolic.text.tokens import normalise

Parameter = inspect.Parameter
_REDUCTIONS = frozenset({"sum", "prod", "mean", "max", "min", "norm", "dot", "all", "any"})
# From the variables and `args` to the positional and keyword arguments of the call.
Arranger = Callable[[Any, Sequence[Any]], tuple[list[Any], dict[str, Any]]]


class MismatchError(InputError):
    """The function's parameters do not fit what it would be given."""


def arranger(
    function: Callable[..., Any], names: Sequence[str], vector: bool, extras: int
) -> Arranger:
    """`extras` is the length of `args`."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # built-in functions may have none
        signature = None

    def arrange(variables: Any, args: Sequence[Any]) -> tuple[list[Any], dict[str, Any]]:
        if vector or signature is None:
            return [variables, *args] if vector else [*variables, *args], {}
        by_name = dict(zip(map(normalise, names), variables, strict=True))
        return _match(list(signature.parameters.values()), by_name, args)

    if signature is None:
        return arrange
    positional, keywords = arrange(names, [None] * extras)
    try:
        bound = signature.bind(*positional, **keywords).arguments
        fits = vector or not any(
            _is_ignored(function, parameter, bound.get(parameter.name), names)
            for parameter in signature.parameters.values()
        )
    except TypeError:
        fits = False
    if fits:
        return arrange
    if vector:
        given, fix = "one array", 'give the bounds by name, as in {"x": (0, 1)}'
    else:
        given, fix = list_names(names), "give the bounds as a list of pairs to get one array"
    extra = f" and {extras} more from args" if extras else ""
    raise MismatchError(
        f"the function takes ({list_names(list(signature.parameters))}) but is given "
        f"{given}{extra}; match its parameters, or {fix}"
    )


def _is_ignored(
    function: Callable[..., Any], parameter: Parameter, received: Any, names: Sequence[str]
) -> bool:
    """Whether variables would land in a *args or **kwargs that is never read, in a function that
    seems to expect one array as SciPy's `f(v, *args)` does. A `*_` ignores them on purpose."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    if code is None or parameter.kind not in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
        return False
    if not any(received or ()) or not code.co_argcount > inspect.ismethod(function):
        return False
    is_named = code.co_varnames[inspect.ismethod(function)] in names
    if parameter.name.startswith("_") or (is_named and _REDUCTIONS.isdisjoint(code.co_names)):
        return False
    # From Python 3.13, one instruction may load two names.
    used = [step.argval for step in dis.get_instructions(code)]
    return not any(parameter.name in (v if type(v) is tuple else (v,)) for v in used)


def first_parameter(function: Callable[..., Any]) -> str | None:
    try:
        return next(iter(inspect.signature(function).parameters), None)
    except (TypeError, ValueError):
        return None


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
    optional = {p.name for p in parameters if p.default is not Parameter.empty}
    for slot, name in zip(slots, variables, strict=False):
        if slot != name and (slot in variables or slot in optional):
            raise MismatchError(
                f"the parameter {slot!r} would receive the variable {name!r}; "
                f"name the parameters after the variables ({list_names(list(variables))})"
            )
    return [*variables.values(), *args], {}
